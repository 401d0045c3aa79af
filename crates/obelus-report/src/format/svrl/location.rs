//! A finding's `location`, as each dialect spells it.

use std::borrow::Cow;
use std::fmt::Write;

use obelus_schematron::model::Binding;
use obelus_xml::Document;

use crate::paths::{split_position, steps};
use crate::{Dialect, Paths};

pub(super) struct Locator<'a> {
    dialect: Dialect,
    paths: Option<Paths<'a>>,
}

impl<'a> Locator<'a> {
    pub fn new(dialect: Dialect, document: Option<&'a Document>) -> Self {
        Self { dialect, paths: document.map(Paths::new) }
    }

    pub fn spell<'p>(&mut self, path: &'p str, binding: Binding) -> Cow<'p, str> {
        match self.dialect {
            Dialect::Schxslt => schxslt_location(path),
            Dialect::Skeleton if path == "/" => path.into(),
            Dialect::Skeleton => self.skeleton(path, binding.is_version_1()).into(),
        }
    }

    fn skeleton(&mut self, path: &str, is_version_1: bool) -> String {
        let mut out = String::with_capacity(2 * path.len());
        // Under XSLT 1 an element has a position only if it has a sibling of its name.
        let mut node =
            self.paths.as_mut().filter(|_| is_version_1).and_then(|paths| paths.node("/"));
        for step in steps(path) {
            let found =
                node.zip(self.paths.as_mut()).and_then(|(parent, paths)| paths.step(parent, step));
            node = found.map(|(node, _)| node);
            let (test, position) = split_position(step);
            let is_attribute = test.starts_with('@');
            let name = test
                .trim_start_matches('@')
                .strip_prefix("Q{")
                .and_then(|name| name.rsplit_once('}'));
            let Some((uri, local)) = name else {
                out.extend(["/", step]);
                continue;
            };
            let uri = uri.replace('\'', "''");
            let _ = match (is_attribute, is_version_1) {
                (false, _) if uri.is_empty() => write!(out, "/{local}"),
                (false, false) => write!(out, "/*:{local}[namespace-uri()='{uri}']"),
                (false, true) => {
                    write!(out, "/*[local-name()='{local}' and namespace-uri()='{uri}']")
                }
                (true, _) => write!(out, "/@*[local-name()='{local}' and namespace-uri()='{uri}']"),
            };
            if !is_attribute && found.is_none_or(|(_, alike)| alike > 1) {
                let _ = write!(out, "[{position}]");
            }
        }
        out
    }
}

/// SchXslt differs from `fn:path` in the last step only.
pub fn schxslt_location(path: &str) -> Cow<'_, str> {
    let Some((parent, step)) = path.rsplit_once('/').filter(|(_, step)| !step.contains('}')) else {
        return path.into();
    };
    if let Some(local) = step.strip_prefix('@') {
        format!("{parent}/@Q{{}}{local}").into()
    } else if step.starts_with("processing-instruction(") {
        format!("{parent}/{}", step.replace('(', "(\"").replace(')', "\")")).into()
    } else {
        path.into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_dialect_spells_each_kind_of_step() {
        let spell =
            |dialect, path| Locator::new(dialect, None).spell(path, Binding::Xslt2).into_owned();
        assert_eq!(spell(Dialect::Schxslt, "/Q{a/b}r[1]/@n"), "/Q{a/b}r[1]/@Q{}n");
        assert_eq!(
            spell(Dialect::Schxslt, "/processing-instruction(p)[1]"),
            "/processing-instruction(\"p\")[1]"
        );
        assert_eq!(
            spell(Dialect::Skeleton, "/Q{a/b}r[1]/Q{}s[2]/@n"),
            "/*:r[namespace-uri()='a/b'][1]/s[2]/@n"
        );
    }
}
