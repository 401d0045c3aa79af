//! Compiles sequence constructors to expressions: the core here, and each family of instructions in a file.

mod atomized;
mod control;
mod declarations;
mod dynamic;
mod fix;
mod merge;
mod nodes;
mod templates;
mod text;

use std::sync::Arc;

use obelus_xml::Name;
use obelus_xpath::atomic::AtomicType;
use obelus_xpath::expr::{Expr, Instruction, Op, VariableId};
use obelus_xpath::pattern::ParsedPattern;
use obelus_xpath::scope::Scope;
use obelus_xpath::types::{ItemType, SequenceType};
use obelus_xpath::value::Sequence;
use obelus_xpath::{Error, Origin, Result, Span, Statics, Text, limits, syntax};

pub(crate) use declarations::TableSources;
pub(crate) use templates::arities;
pub use text::{string_value, value_template};

use crate::element::{Child, Element, Markup};
use crate::run::When;
use crate::{EXSLT_FUNCTIONS, NAMESPACE, QUICK_FIX, Stylesheet, run};

/// The instructions that are carried out.
const INSTRUCTIONS: &str = "analyze-string apply-imports apply-templates assert attribute break call-template choose \
    comment copy copy-of document element evaluate fallback for-each for-each-group fork if iterate map map-entry merge \
    message namespace next-iteration next-match number on-empty on-non-empty perform-sort processing-instruction \
    sequence source-document text try value-of variable where-populated";

/// What `element-available` says.
pub(crate) fn is_available(name: Name) -> bool {
    match name.uri() {
        NAMESPACE => INSTRUCTIONS.split(' ').any(|known| known == name.local()),
        EXSLT_FUNCTIONS => matches!(name.local(), "function" | "result"),
        _ => false,
    }
}

/// What becomes of the items that an instruction yields.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Use {
    Items,
    /// They are atomized at once, so no text node need be built.
    Values,
    /// As `Values`, and they are then converted to this type.
    Typed(AtomicType),
}

pub struct Compiler<'c, 's> {
    sheet: &'c Stylesheet,
    scope: &'c mut Scope<'s>,
    /// Set in a `let` of plain data, where braces in attributes are only braces.
    is_inert: bool,
    /// Set in a quick fix, whose content may hold elements of Schematron and of QuickFix.
    is_fix: bool,
    /// Set in the content of `sqf:stringReplace`, where `$1` in text stands for a group.
    has_groups: bool,
}

impl<'c, 's> Compiler<'c, 's> {
    pub fn new(sheet: &'c Stylesheet, scope: &'c mut Scope<'s>) -> Self {
        Self { sheet, scope, is_inert: false, is_fix: false, has_groups: false }
    }

    /// The value of a variable whose content is a sequence constructor. Without a type it is a document node.
    pub fn variable_content(
        &mut self,
        markup: &Markup,
        statics: &Statics,
        declared: Option<&SequenceType>,
    ) -> Result<Expr> {
        let node = markup.node();
        self.is_inert = std::iter::once(node)
            .chain(node.descendants())
            .all(|part| part.name().uri() != NAMESPACE);
        self.content_as_value(&self.sheet.element(markup, statics)?, declared)
    }

    /// The name and the value of an `xsl:variable` that stands in a message.
    pub fn lone_variable(
        &mut self,
        markup: &Markup,
        statics: &Statics,
    ) -> Result<(obelus_xml::Name, Expr)> {
        let element = self.sheet.element(markup, statics)?;
        Ok((element.name()?, self.value_of_binding(&element)?))
    }

    /// One instruction that stands in a message.
    pub fn lone_instruction(&mut self, markup: &Markup, statics: &Statics) -> Result<Expr> {
        let element = self.sheet.element(markup, statics)?;
        if !element.is_used()? {
            return Ok(nothing(element.span()));
        }
        self.sequence(&[Child::Element(element.clone())], &element, Use::Items)
    }

    fn expression(&mut self, origin: Arc<Origin>) -> Result<Expr> {
        syntax::parse(origin, self.scope)
    }

    fn required_expression(&mut self, element: &Element, attribute: &str) -> Result<Expr> {
        self.expression(element.required(attribute)?)
    }

    /// A test of whether the context item matches the pattern in an attribute.
    fn pattern_test(&mut self, origin: &Arc<Origin>) -> Result<Expr> {
        ParsedPattern::parse(origin, self.scope).map(ParsedPattern::into_test)
    }

    /// The attribute value template in an attribute, or a default.
    fn template_or(
        &mut self,
        element: &Element,
        attribute: &str,
        default: &'static str,
    ) -> Result<Expr> {
        element.attribute(attribute).map_or_else(
            || Ok(Expr::constant(default, element.span())),
            |text| value_template(&text, self.scope),
        )
    }

    fn content(&mut self, element: &Element, usage: Use) -> Result<Expr> {
        self.sequence(&element.children()?, element, usage)
    }

    /// What `select` gives or, without that, the children.
    fn select_or(&mut self, element: &Element, children: &[Child], usage: Use) -> Result<Expr> {
        match element.attribute("select") {
            Some(_)
                if children.iter().any(
                    |child| !matches!(child, Child::Element(e) if e.instruction() == "fallback"),
                ) =>
            {
                Err(element.error("XTSE0620", format!("{element} has both `select` and content")))
            }
            Some(select) => self.expression(select),
            None => self.sequence(children, element, usage),
        }
    }

    fn select_or_content(&mut self, element: &Element, usage: Use) -> Result<Expr> {
        self.select_or(element, &element.children()?, usage)
    }

    fn sequence(&mut self, children: &[Child], parent: &Element, usage: Use) -> Result<Expr> {
        let depth = self.scope.depth();
        // The variables will be bound around all parts, so their numbers are set aside before any part takes its own.
        let is_variable =
            |child: &&Child| matches!(child, Child::Element(element) if self.is_variable(element));
        let count = children.iter().filter(is_variable).count();
        let ids: Vec<_> = (0..count).map(|_| self.scope.reserve()).collect();
        let (mut parts, mut variables) = (Vec::new(), Vec::new());
        for child in children {
            match child {
                Child::Text(text) => {
                    parts.push((When::Always, text_node(self.literal_text(text, parent)?, usage)))
                }
                Child::Element(element) if self.is_variable(element) => {
                    let id = ids[variables.len()];
                    variables.push((id, self.value_of_binding(element)?));
                    self.scope.bind_as(element.name()?, id);
                }
                Child::Element(element) => {
                    let when = match element.instruction() {
                        "on-empty" => When::Empty,
                        "on-non-empty" => When::NonEmpty,
                        _ => When::Always,
                    };
                    parts.push((when, limits::with_stack(|| self.instruction(element, usage))?));
                }
            }
        }
        self.scope.leave(depth);
        let (conditions, parts): (Vec<_>, _) = parts.into_iter().unzip();
        let body = if conditions.iter().all(|when| *when == When::Always) {
            concatenation(parts, &parent.span())
        } else {
            special(run::Conditional(conditions), parts, parent)
        };
        // Variables are lazy, and a part names only those before it, so all can be bound around the whole.
        variables.into_iter().try_rfold(within_limit(body)?, |body, (variable, value)| {
            let value = atomized::cheapest(value, variable, &body, self.scope.declarations);
            with_variables(vec![(variable, value)], body, parent)
        })
    }

    /// The value of `xsl:variable`, `xsl:param` or `xsl:with-param`.
    pub(crate) fn value_of_binding(&mut self, element: &Element) -> Result<Expr> {
        let declared = element.declared_type()?;
        let value = match element.token("select") {
            Some(_) => self.select_or_content(element, Use::Items)?,
            None if let Some(value) = element.attribute("value").filter(|_| self.is_fix) => {
                self.expression(value)?
            }
            None => self.content_as_value(element, declared.as_ref())?,
        };
        let what = format!("the value of `${}`", element.token("name").unwrap_or(""));
        Ok(converted(value, declared, what, "XTTE0570"))
    }

    fn content_as_value(
        &mut self,
        element: &Element,
        declared: Option<&SequenceType>,
    ) -> Result<Expr> {
        let children = element.children()?;
        match declared {
            Some(_) => self.sequence(&children, element, usage_of(declared)),
            None if children.is_empty() => Ok(Expr::constant(Text::new(), element.span())),
            None => Ok(special(
                run::NewDocument::new(element),
                vec![self.sequence(&children, element, Use::Items)?],
                element,
            )),
        }
    }

    fn instruction(&mut self, element: &Element, usage: Use) -> Result<Expr> {
        if let Some(asked) = typed_validation(element) {
            return Ok(failure(
                element,
                "XTSE1660",
                format!("`{asked}` needs a schema-aware processor"),
            ));
        }
        match element.instruction() {
            "" if element.is(EXSLT_FUNCTIONS, "result") => {
                Ok(self.value_of_binding(element)?.wrapped(Op::SquareArray))
            }
            "" if self.is_fix && element.node().name().uri() == QUICK_FIX => {
                self.fix_instruction(element)
            }
            "" if element.is_extension() => self.fallback(element, usage),
            "" => self.literal_element(element, usage),
            "on-empty" | "on-non-empty" | "sequence" => self.select_or_content(element, usage),
            "value-of" => self.value_of(element, usage),
            "text" => self.text(element, usage),
            "number" => Ok(text_node(self.number(element)?, usage)),
            "if" => self.conditional(std::slice::from_ref(element), usage),
            "choose" => self.choose(element, usage),
            "for-each" => self.for_each(element, usage),
            "for-each-group" => self.for_each_group(element, usage),
            "perform-sort" => self.perform_sort(element),
            "analyze-string" => self.analyze_string(element, usage),
            "iterate" => self.iterate(element, usage),
            "next-iteration" | "break" => self.leave_iteration(element, usage),
            "try" => self.try_catch(element, usage),
            "message" => self.message(element),
            "map" | "map-entry" => self.map(element),
            "element"
            | "attribute"
            | "comment"
            | "processing-instruction"
            | "namespace"
            | "document" => self.new_node(element),
            "copy" => self.shallow_copy(element),
            "copy-of" => Ok(special(
                run::DeepCopy,
                vec![self.required_expression(element, "select")?],
                element,
            )),
            "call-template" => self.call_template(element),
            "apply-templates" | "next-match" | "apply-imports" => self.apply_templates(element),
            "fallback" => Ok(nothing(element.span())),
            "assert" => self.assertion(element),
            "evaluate" => self.evaluate(element),
            "source-document" => self.source_document(element, usage),
            "merge" => self.merge(element, usage),
            "fork" => self.content(element, usage),
            "where-populated" => {
                Ok(special(run::WherePopulated, vec![self.content(element, usage)?], element))
            }
            "result-document" => Ok(failure(
                element,
                "XTDE1480",
                format!("{element} is not supported: rules write no files"),
            )),
            _ if element.is_of_later_version => self.fallback(element, usage),
            other => {
                let nearest = obelus_xml::nearest(other, INSTRUCTIONS.split(' '));
                let hint = nearest.map(|known| format!("did you mean xsl:{known}?"));
                Err(element
                    .error(
                        "XTSE0010",
                        format!("{element} is no instruction, and cannot stand here"),
                    )
                    .with_hint(hint))
            }
        }
    }

    /// What stands for an instruction that is not known (XSLT 3.0, 24.2.3).
    fn fallback(&mut self, element: &Element, usage: Use) -> Result<Expr> {
        let (fallbacks, _) = element.split("fallback")?;
        if fallbacks.is_empty() {
            return Ok(failure(
                element,
                "XTDE1450",
                format!("the instruction {element} is not supported"),
            ));
        }
        let parts = fallbacks.iter().map(|fallback| self.content(fallback, usage));
        Ok(concatenation(parts.collect::<Result<_>>()?, &element.span()))
    }
}

/// The attribute by which an element asks for validation against a schema.
fn typed_validation(element: &Element) -> Option<&'static str> {
    let is_strict = element
        .standard_attribute("validation")
        .is_some_and(|how| how.text.trim_ascii() == "strict");
    if is_strict { Some("validation") } else { element.standard_attribute("type").map(|_| "type") }
}

/// An error that is raised if the element is reached.
fn failure(element: &Element, code: &'static str, message: String) -> Expr {
    special(run::Fail(element.error(code, message)), Vec::new(), element)
}

/// Binds variables around a body, the first outermost.
fn with_variables(
    variables: Vec<(VariableId, Expr)>,
    body: Expr,
    element: &Element,
) -> Result<Expr> {
    let bind = |body, (variable, value)| {
        within_limit(Expr::new(Op::Let(variable), vec![value, body], element.span()))
    };
    variables.into_iter().try_rfold(within_limit(body)?, bind)
}

fn usage_of(declared: Option<&SequenceType>) -> Use {
    match declared {
        Some(SequenceType { item: ItemType::Atomic(kind), .. }) => Use::Typed(*kind),
        _ => Use::Items,
    }
}

fn converted(
    value: Expr,
    declared: Option<SequenceType>,
    what: String,
    code: &'static str,
) -> Expr {
    match declared {
        Some(declared) => value.converted(declared, what, code),
        None => value,
    }
}

fn special(
    instruction: impl Instruction + 'static,
    operands: Vec<Expr>,
    element: &Element,
) -> Expr {
    Expr::new(Op::special(instruction), operands, element.span())
}

fn nothing(span: Span) -> Expr {
    Expr::constant(Sequence::Empty, span)
}

fn context_item(element: &Element) -> Expr {
    Expr::new(Op::ContextItem, Vec::new(), element.span())
}

fn concatenation(mut parts: Vec<Expr>, span: &Span) -> Expr {
    if parts.len() == 1 {
        parts.swap_remove(0)
    } else {
        Expr::new(Op::Sequence, parts, span.clone())
    }
}

fn text_node(string: Expr, usage: Use) -> Expr {
    match usage {
        Use::Items => string.wrapped(Op::special(run::NewText)),
        Use::Values | Use::Typed(_) => untyped(string),
    }
}

fn untyped(string: Expr) -> Expr {
    string.wrapped(Op::Cast { target: AtomicType::Untyped, optional: false })
}

fn within_limit(expr: Expr) -> Result<Expr> {
    if usize::from(expr.facts.height) > limits::NESTING {
        return Err(Error::limit(format_args!(
            "{} levels of nesting in an expression",
            limits::NESTING
        ))
        .at(&expr.span));
    }
    Ok(expr)
}
