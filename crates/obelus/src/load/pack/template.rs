//! A message with `{XPath}` in it. `{{` and `}}` stand for the braces themselves.

use obelus_schematron::model::{Code, Part};
use obelus_xml::Problem;

pub fn parse(template: &Code) -> Result<Vec<Part>, Problem> {
    let place = |rest: &str| {
        let before = &template.text[..template.text.len() - rest.len()];
        template.location.as_ref().map(|start| start.after_value(before))
    };
    let (mut parts, mut text, mut rest) = (Vec::new(), String::new(), template.text.as_str());
    while let Some(index) = rest.find(['{', '}']) {
        text.push_str(&rest[..index]);
        rest = &rest[index..];
        let brace = &rest[..1];
        if rest[1..].starts_with(brace) {
            text.push_str(brace);
            rest = &rest[2..];
            continue;
        }
        let Some(length) = expression_length(&rest[1..]).filter(|_| brace == "{") else {
            let unmatched = Problem::new(format!("this `{brace}` has no partner"), place(rest));
            return Err(unmatched.with_hint(format!("write `{brace}{brace}` for the brace itself")));
        };
        parts.extend((!text.is_empty()).then(|| Part::Text(std::mem::take(&mut text))));
        let expression = rest[1..=length].to_owned();
        parts.push(Part::ValueOf(Code {
            text: expression,
            location: place(&rest[1..]),
            base: template.base.clone(),
        }));
        rest = &rest[length + 2..];
    }
    text.push_str(rest);
    parts.extend((!text.is_empty()).then_some(Part::Text(text)));
    Ok(parts)
}

/// The offset of the brace that closes an expression. Braces in strings do not count.
fn expression_length(text: &str) -> Option<usize> {
    let (mut depth, mut quote) = (0, None);
    for (index, byte) in text.bytes().enumerate() {
        match (quote, byte) {
            (Some(open), _) => quote = (open != byte).then_some(open),
            (None, b'\'' | b'"') => quote = Some(byte),
            (None, b'{') => depth += 1,
            (None, b'}') if depth == 0 => return Some(index),
            (None, b'}') => depth -= 1,
            _ => {}
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parts(text: &str) -> Result<Vec<String>, String> {
        let show = |part| match part {
            Part::Text(text) => text,
            Part::ValueOf(code) => format!("<{}>", code.text),
            other => panic!("{other:?}"),
        };
        let parts = parse(&Code { text: text.into(), ..Code::default() })
            .map_err(|problem| problem.message)?;
        Ok(parts.into_iter().map(show).collect())
    }

    #[test]
    fn braces_nest_and_hide_in_strings() {
        assert_eq!(
            parts("{{a}} it's {map{'}': 1}?*}{@n}!").unwrap(),
            ["{a} it's ", "<map{'}': 1}?*>", "<@n>", "!"]
        );
    }

    #[test]
    fn a_lone_brace_is_refused() {
        assert_eq!(parts("a {@n").unwrap_err(), "this `{` has no partner");
        assert_eq!(parts("a } b }").unwrap_err(), "this `}` has no partner");
    }
}
