//! Invokes templates: by name, by rule, and by the built-in rules of a mode.

use obelus_xml::{Name, Namespace, Node, NodeKind};
use obelus_xpath::atomic::Atomic;
use obelus_xpath::eval::Context;
use obelus_xpath::expr::{Expr, Kinds, Needs, VariableId};
use obelus_xpath::pattern::Pattern;
use obelus_xpath::types::SequenceType;
use obelus_xpath::value::{Collector, Item, Map, Sequence};
use obelus_xpath::{Error, Result};

use super::construct::{deep_copy, new_text, shallow_copy};
use super::tables::matches;
use super::{Dynamic, NoMatch, Tables, for_each_focus, instruction, parts};

/// The values of all `Dynamic` variables.
type Environment<'a> = [Sequence<'a>; Dynamic::COUNT as usize];

/// What an invoked template sees, given the maps of plain and of tunnel parameters as the first two operands.
fn environment<'a>(operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Environment<'a>> {
    let mut values = Environment::default();
    for (value, variable) in values.iter_mut().zip(VariableId::DYNAMIC..) {
        *value = context.variable(VariableId(variable))?.cloned().unwrap_or_default();
    }
    let [plain, tunnelled] = parts(operands);
    values[Dynamic::Parameters as usize] = plain.evaluate(context)?;
    let added = tunnelled.evaluate(context)?;
    let tunnel = &mut values[Dynamic::Tunnel as usize];
    let merged = match (tunnel.first(), added.first()) {
        (_, Some(Item::Map(new))) if new.iter().next().is_none() => tunnel.clone(),
        (Some(Item::Map(old)), Some(Item::Map(new))) => old
            .iter()
            .chain(new.iter())
            .map(|(key, value)| (key.clone(), value.clone()))
            .collect::<Map>()
            .into(),
        _ => added.clone(),
    };
    *tunnel = merged;
    Ok(values)
}

/// Runs a template's body with the caller's focus and none of its local variables.
fn invoke<'a>(
    body: &'a Expr,
    environment: &Environment<'a>,
    caller: &Context<'_, 'a>,
) -> Result<Sequence<'a>> {
    let mut context = Context::new(caller.run, caller.item);
    (context.position, context.size) = (caller.position, caller.size);
    caller.run.nested(|| {
        context
            .with_values(VariableId(VariableId::DYNAMIC), environment, |inner| body.evaluate(inner))
    })
}

/// The body of a template with an `xsl:context-item`.
#[derive(Debug)]
pub(crate) enum DeclaredFocus {
    Absent,
    Required(SequenceType),
    Optional(SequenceType),
}
instruction!(DeclaredFocus, Needs::FOCUS, Kinds::all(), refocuses: |_| true);

impl DeclaredFocus {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let mut inner = *context;
        match (self, context.item) {
            (Self::Absent, _) => inner.item = None,
            (Self::Required(_), None) => {
                return Err(Error::new("XTTE3090", "the template needs a context item"));
            }
            (Self::Required(wanted) | Self::Optional(wanted), Some(item))
                if !wanted.matches(&Sequence::from(item.clone())) =>
            {
                let message = format!(
                    "the context item of the template must be {wanted}, not {}",
                    item.describe()
                );
                return Err(Error::new("XTTE0590", message));
            }
            _ => {}
        }
        operands[0].evaluate(&inner)
    }
}

/// The value of a template's parameter.
#[derive(Debug)]
pub(crate) struct Parameter;
instruction!(Parameter, Needs::empty(), Kinds::all());

impl Parameter {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let [passed, key, default] = parts(operands);
        let (passed, key) = (passed.evaluate(context)?, key.optional_atomic(context)?);
        match (passed.first(), &key) {
            (Some(Item::Map(passed)), Some(key)) if let Some(value) = passed.get(key) => {
                Ok(value.clone())
            }
            _ => default.evaluate(context),
        }
    }
}

/// Plain parameters, tunnel parameters.
#[derive(Debug)]
pub(crate) struct CallTemplate(pub usize);
instruction!(CallTemplate, Needs::FOCUS | Needs::RUN | Needs::FRESH, Kinds::all());

impl CallTemplate {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        invoke(
            &Tables::of(context.run.program)?.templates[self.0],
            &environment(operands, context)?,
            context,
        )
    }
}

/// Plain parameters, tunnel parameters and, unless the current item is matched again, the items.
#[derive(Debug)]
pub(crate) enum ApplyTemplates {
    Mode(Name),
    CurrentMode,
    NextMatch,
    Imports,
}
instruction!(ApplyTemplates, Needs::FOCUS | Needs::RUN | Needs::FRESH, Kinds::all());

impl ApplyTemplates {
    fn run<'a>(&self, operands: &'a [Expr], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let (tables, mut environment) =
            (Tables::of(context.run.program)?, environment(operands, context)?);
        let mode = match (self, environment[Dynamic::Mode as usize].first()) {
            (Self::Mode(mode), _) => *mode,
            (_, Some(Item::Atomic(Atomic::QName(mode)))) => {
                Name::new(Namespace::new(&mode.uri), &mode.local)?
            }
            _ => Name::NONE,
        };
        environment[Dynamic::Mode as usize] = Atomic::qname(mode.uri(), "", mode.local()).into();
        let applier = Applier { tables, mode, environment: &environment };
        if let [_plain, _tunnelled, items] = operands {
            return applier.all(&items.evaluate(context)?, context);
        }
        let Some(Item::Atomic(Atomic::Integer(current, _))) =
            environment[Dynamic::Rule as usize].first()
        else {
            return Err(Error::new("XTDE0560", "there is no current template rule"));
        };
        let (current, is_next) =
            (&tables.rules[*current as usize..], matches!(self, Self::NextMatch));
        let passed = |rule: &&super::TemplateRule| {
            if is_next {
                rule.template == current[0].template
            } else {
                rule.precedence == current[0].precedence
            }
        };
        applier.one(
            tables.rules.len() - current.len() + current.iter().take_while(passed).count(),
            context,
        )
    }
}

struct Applier<'e, 'a> {
    tables: &'a Tables,
    mode: Name,
    environment: &'e Environment<'a>,
}

impl<'a> Applier<'_, 'a> {
    fn all(&self, items: &[Item<'a>], context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let mut result = Collector::default();
        context.run.nested(|| {
            for_each_focus(items, context, |focus| result.extend(&self.one(0, focus)?))
        })?;
        Ok(result.finish())
    }

    /// Applies to the context item the best of the rules from `first` on.
    fn one(&self, first: usize, context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let item = context.context_item()?;
        for (index, rule) in self.tables.rules.iter().enumerate().skip(first) {
            let is_in_mode = rule.modes.as_ref().is_none_or(|modes| modes.contains(&self.mode));
            let fits = || match item {
                Item::Node(node) => matches(&rule.pattern, *node, context),
                _ => rule
                    .pattern
                    .matches_value(item, context)
                    .or_else(|error| Pattern::recover(error, context)),
            };
            if is_in_mode && fits()? {
                let mut environment = self.environment.clone();
                environment[Dynamic::Rule as usize] = index.into();
                return invoke(&self.tables.templates[rule.template], &environment, context);
            }
        }
        self.built_in(item, context)
    }

    /// XSLT 3.0, 6.7.
    fn built_in(&self, item: &Item<'a>, context: &Context<'_, 'a>) -> Result<Sequence<'a>> {
        let is_fix = !self.environment[Dynamic::InFix as usize].is_empty();
        let default = if is_fix { NoMatch::ShallowCopy } else { NoMatch::TextOnlyCopy };
        let action = self.tables.no_match.get(&self.mode).copied().unwrap_or(default);
        let inner = |node: Node<'a>| {
            let attributes = node.attributes().filter(|_| action != NoMatch::TextOnlyCopy);
            self.all(
                &attributes.chain(node.children()).map(Item::from).collect::<Vec<_>>(),
                context,
            )
        };
        match (action, item.as_node().map(|node| (node, node.kind()))) {
            (NoMatch::Fail, _) => {
                Err(Error::new("XTDE0555", format!("no template rule matches {}", item.describe())))
            }
            (_, None)
                if let Item::Array(array) = item
                    && action != NoMatch::DeepCopy =>
            {
                self.all(
                    &array.members().flat_map(|member| member.iter().cloned()).collect::<Vec<_>>(),
                    context,
                )
            }
            (NoMatch::DeepCopy, _) | (NoMatch::ShallowCopy, None) => {
                deep_copy(item, context).map(Into::into)
            }
            (NoMatch::ShallowCopy, Some((node, _))) => {
                shallow_copy(item, context, || inner(node)).map(Into::into)
            }
            (_, Some((node, NodeKind::Document)))
            | (NoMatch::TextOnlyCopy | NoMatch::ShallowSkip, Some((node, NodeKind::Element))) => {
                inner(node)
            }
            (NoMatch::TextOnlyCopy, None | Some((_, NodeKind::Text | NodeKind::Attribute))) => {
                new_text(&item.clone().into_text()?, context).map(Into::into)
            }
            _ => Ok(Sequence::Empty),
        }
    }
}
