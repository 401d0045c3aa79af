//! XPointer, as far as XInclude requires it: ids and the `element()` scheme.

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
