//! Compiles what yields text: value templates, `xsl:value-of`, `xsl:text` and `xsl:number`.

use std::sync::Arc;

use obelus_xpath::expr::{Expr, Op};
use obelus_xpath::scope::Scope;
use obelus_xpath::{Error, Origin, Result, Span, Text, syntax};

use super::{Compiler, Use, context_item, special, text_node};
use crate::element::{Child, Element};
use crate::run;

/// The string that `xsl:value-of` makes of an expression, with no separator given.
pub fn string_value(select: Expr) -> Expr {
    let span = select.span.clone();
    joined(first_if_version_1(select), Expr::constant(" ", span))
}

fn first_if_version_1(select: Expr) -> Expr {
    let span = select.span.clone();
    if span.statics().version_1 {
        Expr::new(Op::Filter, vec![select, Expr::constant(1_i64, span.clone())], span)
    } else {
        select
    }
}

fn joined(items: Expr, separator: Expr) -> Expr {
    let span = items.span.clone();
    Expr::new(Op::special(run::SimpleContent), vec![items, separator], span)
}

/// Compiles text in which braces hold expressions, to an expression that gives a string.
pub fn value_template(origin: &Arc<Origin>, scope: &mut Scope) -> Result<Expr> {
    let (text, whole) = (origin.text.as_str(), Span::whole(origin.clone()));
    let (mut parts, mut literal, mut at) = (Vec::new(), String::new(), 0);
    while let Some(brace) = text[at..].find(['{', '}']).map(|found| at + found) {
        literal.push_str(&text[at..brace]);
        let fail = |code, message| {
            Error::new(code, message).at(&Span {
                start: brace as u32,
                end: brace as u32 + 1,
                ..whole.clone()
            })
        };
        if text[brace..].starts_with("{{") || text[brace..].starts_with("}}") {
            literal.push_str(&text[brace..=brace]);
            at = brace + 2;
            continue;
        }
        if text[brace..].starts_with('}') {
            return Err(fail("XTSE0370", "write `}}` for a closing brace"));
        }
        let end = closing_brace(text, brace).ok_or_else(|| {
            fail("XTSE0350", "this brace is never closed; write `{{` for a brace")
        })?;
        parts.push(Expr::constant(std::mem::take(&mut literal), whole.clone()));
        if !text[brace + 1..end].trim_ascii().is_empty() {
            let location = origin.location.as_ref().map(|start| start.after_value(&text[..=brace]));
            parts.push(string_value(syntax::parse(
                Origin::new(&text[brace + 1..end], location, origin.statics.clone()),
                scope,
            )?));
        }
        at = end + 1;
    }
    parts.push(Expr::constant(literal + &text[at..], whole.clone()));
    Ok(if parts.len() == 1 { parts.swap_remove(0) } else { Expr::new(Op::Concat, parts, whole) })
}

/// The brace that closes the one at `open`. Those in strings and comments do not count.
fn closing_brace(text: &str, open: usize) -> Option<usize> {
    let (bytes, mut at, mut braces, mut comments) = (text.as_bytes(), open, 0, 0);
    loop {
        match bytes.get(at..)? {
            [b'(', b':', ..] => (comments, at) = (comments + 1, at + 1),
            [b':', b')', ..] if comments > 0 => (comments, at) = (comments - 1, at + 1),
            _ if comments > 0 => {}
            [quote @ (b'"' | b'\''), rest @ ..] => {
                at += 1 + rest.iter().position(|byte| byte == quote)?
            }
            [b'{', ..] => braces += 1,
            [b'}', ..] if braces == 1 => return Some(at),
            [b'}', ..] => braces -= 1,
            _ => {}
        }
        at += 1;
    }
}

impl Compiler<'_, '_> {
    pub(super) fn literal_text(&mut self, text: &Arc<Origin>, parent: &Element) -> Result<Expr> {
        if self.has_groups && !parent.expands_text && text.text.contains('$') {
            return Ok(super::fix::with_group_references(text, parent));
        }
        if parent.expands_text {
            return value_template(text, self.scope);
        }
        Ok(Expr::constant(Text::from(text.text.as_str()), Span::whole(text.clone())))
    }

    pub(super) fn text(&mut self, element: &Element, usage: Use) -> Result<Expr> {
        let string = match &element.children()?[..] {
            [] => Expr::constant("", element.span()),
            [Child::Text(text)] => self.literal_text(text, element)?,
            _ => return Err(element.error("XTSE0010", "xsl:text can hold only text")),
        };
        Ok(text_node(string, usage))
    }

    pub(super) fn value_of(&mut self, element: &Element, usage: Use) -> Result<Expr> {
        let string = self.simple_content(element)?;
        Ok(match usage {
            Use::Typed(kind) if kind.is_numeric() => {
                special(run::TypedContent(kind), string.operands, element)
            }
            _ => text_node(string, usage),
        })
    }

    /// The string of an element's `select` or content (XSLT 3.0, 5.7.2).
    pub(super) fn simple_content(&mut self, element: &Element) -> Result<Expr> {
        let (selects, separates) =
            (element.token("select").is_some(), element.token("separator").is_some());
        let separator = self.template_or(element, "separator", if selects { " " } else { "" })?;
        // Adjacent text nodes are merged with no separator, so they must be nodes if there is one.
        let items =
            self.select_or_content(element, if separates { Use::Items } else { Use::Values })?;
        Ok(joined(if selects && !separates { first_if_version_1(items) } else { items }, separator))
    }

    pub(super) fn number(&mut self, element: &Element) -> Result<Expr> {
        let numbers = match element.attribute("value") {
            Some(value) => first_if_version_1(self.expression(value)?),
            None => {
                let level = element.token("level").unwrap_or("single");
                let level = run::Level::named(level).ok_or_else(|| {
                    element.error("XTSE0020", format!("there is no level `{level}`"))
                })?;
                let start = element
                    .attribute("select")
                    .map_or_else(|| Ok(context_item(element)), |select| self.expression(select))?;
                let from = element.attribute("from").map_or_else(
                    || Ok(Expr::constant(false, element.span())),
                    |from| self.pattern_test(&from),
                )?;
                let count = element
                    .attribute("count")
                    .map(|count| self.pattern_test(&count))
                    .transpose()?;
                special(level, [start, from].into_iter().chain(count).collect(), element)
            }
        };
        let mut operands = vec![numbers];
        for (setting, default) in run::FormatNumbers::SETTINGS {
            operands.push(self.template_or(element, setting, default)?);
        }
        Ok(special(run::FormatNumbers, operands, element))
    }
}
