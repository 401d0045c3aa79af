//! The parts of a file that an include can point at: elements by id or `element()`, and ranges of a text.

use crate::chars::is_ncname;
use crate::{Document, Node};

/// The element that an id, or the first successful `element()` part of a pointer, selects.
pub fn follow<'d>(pointer: &str, document: &'d Document) -> Result<Option<Node<'d>>, String> {
    let mut rest = pointer.trim();
    if is_ncname(rest) {
        return Ok(document.element_by_id(rest));
    }
    let mut unsupported = None;
    while !rest.is_empty() {
        let (scheme, data, after) =
            pointer_part(rest).ok_or_else(|| format!("\"{pointer}\" is not a valid xpointer"))?;
        match scheme {
            "element" if let Some(element) = element_scheme(data, document) => {
                return Ok(Some(element));
            }
            "element" | "xmlns" => {}
            _ => unsupported = Some(scheme),
        }
        rest = after.trim_start();
    }
    unsupported.map_or(Ok(None), |scheme| {
        Err(format!("{scheme}() pointers are not supported, only ids and element()"))
    })
}

/// Splits `scheme(data) rest`, where the data has balanced parentheses and `^` escapes.
fn pointer_part(text: &str) -> Option<(&str, &str, &str)> {
    let (scheme, body) = text.split_once('(')?;
    let (mut depth, mut characters) = (1, body.char_indices());
    loop {
        match characters.next()? {
            (_, '^') => drop(characters.next()),
            (_, '(') => depth += 1,
            (end, ')') if depth == 1 => return Some((scheme, &body[..end], &body[end + 1..])),
            (_, ')') => depth -= 1,
            _ => {}
        }
    }
}

fn element_scheme<'d>(data: &str, document: &'d Document) -> Option<Node<'d>> {
    let mut steps = data.split('/');
    let start = match steps.next()? {
        "" => document.root(),
        id => document.element_by_id(id)?,
    };
    let child = |node: Node<'d>, step: &str| {
        node.children()
            .filter(|child| child.is_element())
            .nth(step.parse::<usize>().ok()?.checked_sub(1)?)
    };
    steps.try_fold(start, child).filter(|node| node.is_element())
}

/// The part of a text that `char=` or `line=` selects (RFC 5147). Its checks of length and hash are optional.
pub fn text_fragment<'t>(fragment: &str, text: &'t str) -> Result<&'t str, String> {
    let invalid = || format!("\"{fragment}\" is not a range such as line=2,5 or char=0,80");
    let (unit, range) =
        fragment.split(';').next().and_then(|part| part.split_once('=')).ok_or_else(invalid)?;
    let offset = |position: &str, default: usize| {
        if position.is_empty() {
            return Some(default);
        }
        let count = position.parse().ok()?;
        match unit {
            "char" => Some(text.chars().take(count).map(char::len_utf8).sum()),
            "line" => Some(text.split_inclusive('\n').take(count).map(str::len).sum()),
            _ => None,
        }
    };
    let (from, to) = range.split_once(',').unwrap_or((range, range));
    let (start, end) = offset(from, 0).zip(offset(to, text.len())).ok_or_else(invalid)?;
    text.get(start..end).ok_or_else(invalid)
}
