//! Compiles the fixes that one assertion names. A fix that another calls is compiled into that one.

use std::sync::Arc;

use obelus_xml::edit::Site;
use obelus_xml::{Name, Namespace, NodeKind};
use obelus_xpath::expr::{Expr, Kinds, Op, VariableId};
use obelus_xpath::program::Program;
use obelus_xpath::scope::Scope;
use obelus_xpath::{Error, Origin, Result, Span, Statics, syntax};
use obelus_xslt::{Compiler, QUICK_FIX, expand_name, string_value, value_template};

use super::lookup::{self, children, children_named, role, token};
use super::menu::{Action, Entry, Fix, Menu, SUPPLIED, Target, Wording};
use crate::Problem;
use crate::compile::{Language, RuleCompiler};
use crate::model::{Markup, Message, Part};
use crate::outcome::AssertionId;

/// The calls that one fix may make, with those of the fixes that it calls.
const MAX_CALLS: usize = 100;

impl Menu {
    pub fn compile<'c>(
        language: &'c Language,
        scope: Scope<'c>,
        program: &'c Program,
        id: AssertionId,
    ) -> Self {
        let (_, rule, assertion) = language.schema.assertion(id);
        let mut inner = RuleCompiler::new(language, scope, Some(program));
        let visit_each = rule.visit_each.as_ref().map(|code| inner.expression(code, |items| items));
        let ids = SUPPLIED.map(|_| inner.scope.reserve());
        inner.focus = Kinds::all();
        let outside = inner.scope.depth();
        rule.variables.iter().for_each(|variable| inner.variable(variable));
        inner.scope.leave(outside);
        inner.bind_for(id.assertion, &rule.variables);
        for (local, id) in SUPPLIED.into_iter().zip(ids) {
            Name::new(Namespace::new(QUICK_FIX), local)
                .into_iter()
                .for_each(|name| inner.scope.bind_as(name, id));
        }

        let mut statics = (*language.statics).clone();
        if statics.namespace("sqf").is_none() {
            statics.declare("sqf", QUICK_FIX);
        }
        let references = assertion.fixes.as_deref().cloned().unwrap_or_default();
        let visible = lookup::visible(language.schema, rule, &references);
        let mut compiler = FixCompiler {
            inner,
            statics,
            visible,
            names: Vec::new(),
            callers: Vec::new(),
            calls: 0,
        };
        let (mut fixes, mut faults) = (Vec::<Fix>::new(), Vec::new());
        for id in references.ids.text.split_ascii_whitespace() {
            let named = compiler.find(id, Span::whole(language.origin(&references.ids)));
            let named = named.map_err(|error| faults.push((id.to_owned(), error.into()))).ok();
            for markup in named
                .iter()
                .flat_map(lookup::with_members)
                .filter(|markup| role(markup.node()) == "fix")
            {
                match compiler.fix(&markup) {
                    Ok(fix) if fixes.iter().any(|earlier| earlier.id == fix.id) => {}
                    Ok(fix) => fixes.push(Fix {
                        is_default: references.default.as_ref() == Some(&fix.id),
                        ..fix
                    }),
                    Err(error) => {
                        let fault = Problem::from(error);
                        let location = fault.location.clone().or(markup.node().location());
                        faults.push((
                            token(&markup, "id").unwrap_or_default(),
                            Problem { location, ..fault },
                        ));
                    }
                }
            }
        }
        Self { visit_each, supplied: ids[0], block: compiler.inner.block, fixes, faults }
    }
}

struct FixCompiler<'c, 's> {
    inner: RuleCompiler<'c, 's>,
    statics: Statics,
    visible: Vec<Markup>,
    /// The variables of the fix that is being read. They are in scope only while an expression is compiled.
    names: Vec<(Name, VariableId)>,
    /// The fixes that are being read, outermost first.
    callers: Vec<Markup>,
    calls: usize,
}

impl FixCompiler<'_, '_> {
    fn find(&self, id: &str, span: Span) -> Result<Markup> {
        let found = self.visible.iter().find(|markup| token(markup, "id").as_deref() == Some(id));
        found.cloned().ok_or_else(|| {
            let ids: Vec<_> =
                self.visible.iter().filter_map(|markup| token(markup, "id")).collect();
            let hint = obelus_xml::nearest(id, ids.iter().map(String::as_str))
                .map(|id| format!("did you mean `{id}`?"));
            Error::new("XTSE0650", format!("no fix has the id `{id}`")).with_hint(hint).at(&span)
        })
    }

    fn fix(&mut self, markup: &Markup) -> Result<Fix> {
        (self.names, self.callers, self.calls, self.inner.errors) = Default::default();
        let mut fix =
            Fix { id: self.required(markup, "id")?.text.trim_ascii().to_owned(), ..Fix::default() };
        if let Some(group) = markup.node().parent().filter(|parent| role(*parent) == "group") {
            fix.conditions
                .extend(self.expression(&Markup { id: group.id(), ..markup.clone() }, "use-when")?);
        }
        fix.for_each = self.expression(markup, "use-for-each")?;
        let condition = self.body(markup, &[], &[], &mut fix)?;
        fix.conditions.extend(condition);
        self.inner.errors.drain(..).next().map_or(Ok(fix), Err)
    }

    /// Adds what a fix holds to `fix`, and gives its `use-when`. `guards` are the conditions of its changes.
    fn body(
        &mut self,
        markup: &Markup,
        arguments: &[(Name, VariableId)],
        guards: &[Arc<Expr>],
        fix: &mut Fix,
    ) -> Result<Option<Expr>> {
        for parameter in children_named(markup, "param") {
            self.parameter(&parameter, arguments)?;
        }
        let mut condition = self.expression(markup, "use-when")?;
        let mut guards = guards.to_vec();
        let is_called = !self.callers.is_empty();
        let is_step = |child: &Markup| {
            matches!(
                role(child.node()),
                "add" | "delete" | "replace" | "stringReplace" | "call-fix"
            )
        };
        let lends_condition = condition.is_none() && children(markup).filter(is_step).count() == 1;
        if is_called {
            guards.extend(self.expression(markup, "use-when")?.map(Arc::new));
        }

        self.callers.push(markup.clone());
        for child in children(markup) {
            match (role(child.node()), child.node().name().local()) {
                ("", "let" | "variable") => {
                    let (name, value) = self
                        .with_names(|compiler, statics| compiler.fix_variable(&child, statics))?;
                    self.define(name, value);
                }
                ("", _) | ("param", _) => {}
                ("description", _) if is_called && fix.wording.is_some() => {}
                ("description", _) => fix.wording = Some(self.wording(&child)),
                ("user-entry", _) => {
                    let entry = self.entry(&child)?;
                    let is_new = fix.entries.iter().all(|earlier| earlier.name != entry.name);
                    fix.entries.extend(is_new.then_some(entry));
                }
                ("call-fix", _) => {
                    let theirs = self.call(&child, &guards, fix)?;
                    condition = condition.or(theirs.filter(|_| lends_condition));
                }
                _ if is_step(&child) => fix.actions.push(self.action(&child, &guards)?),
                (other, _) => {
                    return Err(self.error(&child, format!("sqf:{other} cannot stand in a fix")));
                }
            }
        }
        self.callers.pop();
        Ok(condition)
    }

    fn call(&mut self, call: &Markup, guards: &[Arc<Expr>], fix: &mut Fix) -> Result<Option<Expr>> {
        let reference = self.required(call, "ref")?;
        let callee = self.find(reference.text.trim_ascii(), Span::whole(reference.clone()))?;
        self.calls += 1;
        if self.callers.iter().any(|caller| caller.node() == callee.node()) {
            return Err(self.error(call, "this call leads back to itself, in a cycle"));
        } else if role(callee.node()) != "fix" {
            return Err(self.error(call, "a group cannot be called"));
        } else if self.calls > MAX_CALLS {
            return Err(Error::limit(format_args!("{MAX_CALLS} calls in one fix"))
                .at(&Span::whole(reference)));
        }
        let mut arguments = Vec::new();
        for argument in children_named(call, "with-param") {
            let (name, value) =
                self.with_names(|compiler, statics| compiler.fix_variable(&argument, statics))?;
            arguments.push((name, self.inner.add_to_block(value)));
        }
        let own = std::mem::take(&mut self.names);
        let condition = self.body(&callee, &arguments, guards, fix);
        self.names = own;
        condition
    }

    fn parameter(&mut self, parameter: &Markup, arguments: &[(Name, VariableId)]) -> Result<()> {
        let is_set = |flag| matches!(token(parameter, flag).as_deref(), Some("true" | "yes" | "1"));
        if is_set("abstract") {
            return Ok(());
        }
        let (name, span) = (self.name(parameter)?, self.span(parameter));
        let value = match arguments.iter().find(|(given, _)| *given == name) {
            Some((_, id)) => Expr::new(Op::Local(*id), Vec::new(), span),
            None if is_set("required") => {
                return Err(
                    self.error(parameter, format!("no value is given for `${}`", name.local()))
                );
            }
            None => self.parsed(parameter, "default")?.unwrap_or_else(|| Expr::constant("", span)),
        };
        self.define_typed(parameter, name, value)
    }

    fn entry(&mut self, entry: &Markup) -> Result<Entry> {
        let (name, written) = (self.name(entry)?, token(entry, "name").unwrap_or_default());
        let default =
            self.parsed(entry, "default")?.map(|value| self.inner.finish(Ok(string_value(value))));
        let wording = children_named(entry, "description")
            .next()
            .map(|description| self.wording(&description));
        let answer = format!("$Q{{{QUICK_FIX}}}answers('{}')", written.replace('\'', "''"));
        let answer =
            Origin::new(answer, entry.node().location(), self.inner.language.statics.clone());
        let value = syntax::parse(answer, &mut self.inner.scope)?;
        self.define_typed(entry, name, value)?;
        Ok(Entry { name: written, wording, declared_type: token(entry, "type"), default })
    }

    fn action(&mut self, action: &Markup, guards: &[Arc<Expr>]) -> Result<Action> {
        let kind = role(action.node());
        let target = match (kind, token(action, "position").as_deref().unwrap_or("first-child")) {
            ("stringReplace", _) => {
                let flags =
                    self.attribute(action, "flags")?.unwrap_or_else(|| self.text(action, ""));
                let [regex, flags] = [self.required(action, "regex")?, flags].map(|text| {
                    let parsed = self.in_scope(|inner| value_template(&text, &mut inner.scope));
                    self.inner.finish(parsed)
                });
                Target::Matches(Box::new([regex, flags]))
            }
            ("delete" | "replace", _) => Target::At(Site::Instead),
            (_, "first-child") => Target::At(Site::FirstChild),
            (_, "last-child") => Target::At(Site::LastChild),
            (_, "before") => Target::At(Site::Before),
            (_, "after") => Target::At(Site::After),
            (_, other) => {
                return Err(self.error(action, format!("`{other}` is no value of `position`")));
            }
        };
        let anchors = self.attribute(action, "match")?.unwrap_or_else(|| self.text(action, "."));
        let anchors = self.in_scope(|inner| syntax::parse(anchors, &mut inner.scope));
        let content = (kind != "delete").then(|| {
            let parsed = self.with_names(|compiler, statics| compiler.fix_content(action, statics));
            self.inner.finish(parsed)
        });
        let conditions = guards
            .iter()
            .cloned()
            .chain(self.expression(action, "use-when")?.map(Arc::new))
            .collect();
        Ok(Action { conditions, anchors: self.inner.finish(anchors), target, content })
    }

    fn wording(&mut self, description: &Markup) -> Wording {
        let title = children_named(description, "title").next();
        let ids = title.as_ref().and_then(|title| token(title, "ref")).unwrap_or_default();
        self.in_scope(|inner| {
            let diagnostics = inner.language.schema.diagnostics.iter();
            let translations = diagnostics
                .filter(|diagnostic| ids.split_ascii_whitespace().any(|id| id == diagnostic.id))
                .map(|diagnostic| &diagnostic.message)
                .map(|message| {
                    (message.language.clone().unwrap_or_default(), inner.message(message))
                })
                .collect();
            Wording {
                translations,
                title: title.map(|title| inner.message(&message_in(&title))).unwrap_or_default(),
                paragraphs: children_named(description, "p")
                    .map(|text| inner.message(&message_in(&text)))
                    .collect(),
            }
        })
    }

    fn define(&mut self, name: Name, value: Expr) {
        self.names.push((name, self.inner.add_to_block(value)));
    }

    /// Defines a variable with the `type` of the element that declares it.
    fn define_typed(&mut self, declaration: &Markup, name: Name, value: Expr) -> Result<()> {
        let value = match self.attribute(declaration, "type")? {
            Some(declared) => value.converted(
                syntax::parse_type(&declared)?,
                format!("the value of `${}`", name.local()),
                "XTTE0590",
            ),
            None => value,
        };
        self.define(name, value);
        Ok(())
    }

    fn in_scope<T>(&mut self, compile: impl FnOnce(&mut RuleCompiler) -> T) -> T {
        let outside = self.inner.scope.depth();
        self.names.iter().for_each(|(name, id)| self.inner.scope.bind_as(*name, *id));
        let compiled = compile(&mut self.inner);
        self.inner.scope.leave(outside);
        compiled
    }

    fn with_names<T>(&mut self, compile: impl FnOnce(&mut Compiler, &Statics) -> T) -> T {
        let statics = self.statics.clone();
        self.in_scope(|inner| {
            compile(&mut Compiler::new(&inner.language.sheet, &mut inner.scope), &statics)
        })
    }

    fn parsed(&mut self, markup: &Markup, attribute: &str) -> Result<Option<Expr>> {
        let text = self.attribute(markup, attribute)?;
        text.map(|text| self.in_scope(|inner| syntax::parse(text, &mut inner.scope))).transpose()
    }

    fn expression(&mut self, markup: &Markup, attribute: &str) -> Result<Option<Expr>> {
        Ok(self.parsed(markup, attribute)?.map(|parsed| self.inner.finish(Ok(parsed))))
    }

    fn attribute(&self, markup: &Markup, name: &str) -> Result<Option<Arc<Origin>>> {
        self.inner.language.sheet.fix_attribute(markup, &self.statics, name)
    }

    fn required(&self, markup: &Markup, name: &str) -> Result<Arc<Origin>> {
        let missing = || {
            self.error(markup, format!("sqf:{} needs the attribute `{name}`", role(markup.node())))
        };
        self.attribute(markup, name)?.ok_or_else(missing)
    }

    fn name(&self, markup: &Markup) -> Result<Name> {
        let written = self.required(markup, "name")?;
        expand_name(&written.text, &written.statics)
            .map_err(|error| error.at(&Span::whole(written)))
    }

    /// A text that an element implies.
    fn text(&self, markup: &Markup, text: &str) -> Arc<Origin> {
        Origin::new(text, markup.node().location(), self.inner.language.statics.clone())
    }

    fn span(&self, markup: &Markup) -> Span {
        Span::whole(self.text(markup, &format!("<{}", markup.node().qualified_name())))
    }

    fn error(&self, markup: &Markup, message: impl Into<String>) -> Error {
        Error::new("XTSE0010", message).at(&self.span(markup))
    }
}

/// The content of an `sqf:title` or an `sqf:p`.
fn message_in(markup: &Markup) -> Message {
    let parts = markup.node().children().filter_map(|node| match node.kind() {
        NodeKind::Text => Some(Part::Text(node.value().to_owned())),
        NodeKind::Element => Some(Part::Xslt(Markup { id: node.id(), ..markup.clone() })),
        _ => None,
    });
    Message { parts: parts.collect(), ..Message::default() }
}
