//! Recognises a plain path such as `a/b/@c`, for much less than it costs to parse one.

use obelus_xml::{Name, Namespace};

use super::lexer::name_length;
use crate::Statics;

/// A longer path is left to the parser, which has a limit on nesting.
const MOST_STEPS: usize = 32;

/// The last name of a path that has nothing but steps to named children and attributes, and no mistake.
pub fn end_of_plain_path(path: &str, statics: &Statics) -> Option<Name> {
    let mut rest = path;
    for _ in 0..MOST_STEPS {
        let mut namespace = statics.default_element_namespace;
        if let Some(name) = rest.strip_prefix('@') {
            (rest, namespace) = (name, Namespace::NONE);
        }
        let mut local = take_name(&mut rest)?;
        if let Some(after_prefix) = rest.strip_prefix(':') {
            (rest, namespace) = (after_prefix, statics.namespace(local)?);
            local = take_name(&mut rest)?;
        }
        if rest.is_empty() {
            return Name::new(namespace, local).ok();
        }
        rest = rest.strip_prefix('/')?;
    }
    None
}

fn take_name<'t>(text: &mut &'t str) -> Option<&'t str> {
    let name;
    (name, *text) = text.split_at(name_length(text));
    Some(name).filter(|name| !name.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scope::Scope;
    use crate::{Origin, syntax};

    fn statics() -> Statics {
        let mut statics = Statics::default();
        statics.declare("", "urn:default");
        statics.declare("p", "urn:p");
        statics
    }

    #[test]
    fn a_plain_path_parses_and_ends_in_its_last_name() {
        for (path, end) in [
            ("a", "Q{urn:default}a"),
            ("p:a/p:b", "Q{urn:p}b"),
            ("a/@b", "Q{}b"),
            ("@p:b", "Q{urn:p}b"),
            ("if/div/text/map/for", "Q{urn:default}for"),
            ("a-b.c/é", "Q{urn:default}é"),
        ] {
            assert_eq!(format!("{:?}", end_of_plain_path(path, &statics()).unwrap()), end);
            let origin = Origin::new(path, None, statics().into());
            assert!(syntax::parse(origin, &mut Scope::new(&Default::default())).is_ok(), "{path}");
        }
    }

    #[test]
    fn anything_else_is_left_to_the_parser() {
        let long = ["a"; MOST_STEPS + 1].join("/");
        let others = ["", "/a", "a/", "a//b", "q:a/b", "p:*", "p::a", "a[1]", "a b", "a/..", "1a"];
        for path in others.into_iter().chain(["text()", "@", "p:a:b", "a)or(b", &long]) {
            assert_eq!(end_of_plain_path(path, &statics()), None, "{path}");
        }
    }
}
