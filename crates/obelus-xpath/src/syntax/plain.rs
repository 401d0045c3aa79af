//! Recognises a plain path such as `(a|b)//c/@d`, for much less than it costs to parse one.

use obelus_xml::{Name, Namespace};
use smallvec::SmallVec;

use super::lexer::name_length;
use crate::{NeededNames, Statics};

/// A longer path is left to the parser, which has a limit on nesting.
const MOST_STEPS: usize = 24;

/// The last names of a path that has nothing but steps down to named nodes, and no mistake.
pub fn names_of_plain_path(path: &str, statics: &Statics) -> Option<NeededNames> {
    let (mut rest, mut steps) = (after_slashes(path).unwrap_or(path), SmallVec::<[_; 8]>::new());
    for _ in 0..MOST_STEPS {
        if let Some(choice) = rest.strip_prefix('(') {
            rest = after_choice(choice, statics)?;
        } else {
            steps.push(take_step(&mut rest, statics)?);
            if rest.is_empty() {
                let mut names = NeededNames::NONE;
                for &(namespace, local) in steps.iter().rev().take(NeededNames::MOST) {
                    names.add(Name::new(namespace, local).ok()?);
                }
                return Some(names);
            }
        }
        rest = after_slashes(rest)?;
    }
    None
}

fn after_slashes(text: &str) -> Option<&str> {
    text.strip_prefix("//").or_else(|| text.strip_prefix('/'))
}

/// What follows `a | b)`.
fn after_choice<'t>(mut rest: &'t str, statics: &Statics) -> Option<&'t str> {
    loop {
        take_step(&mut rest, statics)?;
        match rest.trim_start_matches(' ').strip_prefix('|') {
            Some(next) => rest = next.trim_start_matches(' '),
            None => return rest.strip_prefix(')'),
        }
    }
}

/// Reads the name of a child or an attribute.
fn take_step<'t>(rest: &mut &'t str, statics: &Statics) -> Option<(Namespace, &'t str)> {
    let mut default = statics.default_element_namespace;
    if let Some(name) = rest.strip_prefix('@') {
        (*rest, default) = (name, Namespace::NONE);
    }
    let first = take_name(rest)?;
    let Some(after_prefix) = rest.strip_prefix(':') else { return Some((default, first)) };
    *rest = after_prefix;
    Some((statics.namespace(first)?, take_name(rest)?))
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
    fn a_plain_path_parses_and_needs_its_last_names() {
        for (path, needed) in [
            ("a", "Q{urn:default}a, Q{}, Q{}"),
            ("p:a/p:b", "Q{urn:p}b, Q{urn:p}a, Q{}"),
            ("a/@b", "Q{}b, Q{urn:default}a, Q{}"),
            ("@p:b", "Q{urn:p}b, Q{}, Q{}"),
            ("//a//@b", "Q{}b, Q{urn:default}a, Q{}"),
            ("/(a|p:b | @c)/(d)/e", "Q{urn:default}e, Q{}, Q{}"),
            ("if/div/text/map/for", "Q{urn:default}for, Q{urn:default}map, Q{urn:default}text"),
            ("a-b.c/é", "Q{urn:default}é, Q{urn:default}a-b.c, Q{}"),
        ] {
            let names = names_of_plain_path(path, &statics()).unwrap();
            assert_eq!(format!("{names:?}"), format!("NeededNames([{needed}])"), "{path}");
            let origin = Origin::new(path, None, statics().into());
            assert!(syntax::parse(origin, &mut Scope::new(&Default::default())).is_ok(), "{path}");
        }
    }

    #[test]
    fn anything_else_is_left_to_the_parser() {
        let long = ["a"; MOST_STEPS + 1].join("//");
        let others = ["", "/", "a/", "a///b", "q:a/b", "p:*", "p::a", "a[1]", "a b", "a/..", "1a"];
        for path in others.into_iter().chain([
            "text()",
            "@",
            "p:a:b",
            "a)or(b",
            "(a|b)",
            "(a|q:b)/c",
            "(a||b)/c",
            "(a/b",
            &long,
        ]) {
            assert_eq!(names_of_plain_path(path, &statics()), None, "{path}");
        }
    }
}
