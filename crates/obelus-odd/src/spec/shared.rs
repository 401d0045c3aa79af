//! What specifications, attributes and values all have: another name, an expiry, descriptions and constraints.

use obelus_xml::Node;

use crate::remarks::Remarks;
use crate::tei::{Mode, children, ident, marked_language, primary, token};

#[derive(Clone, Default)]
pub struct Shared<'a> {
    pub alt_ident: Option<String>,
    /// The element that has the `validUntil`.
    pub deprecated_at: Option<Node<'a>>,
    /// The element that specifies it, then those that change it.
    edits: Vec<Node<'a>>,
    pub constraints: Vec<Constraint<'a>>,
}

/// A `constraintSpec`.
#[derive(Clone, Copy)]
pub struct Constraint<'a> {
    pub node: Node<'a>,
    pub scheme: Option<&'a str>,
}

impl Constraint<'_> {
    /// One that changes another need not repeat the scheme.
    pub fn is_schematron(&self) -> bool {
        self.scheme.is_none_or(|scheme| matches!(scheme, "schematron" | "isoschematron"))
    }
}

impl<'a> Shared<'a> {
    pub fn change(&mut self, edit: Node<'a>, remarks: &mut Remarks) {
        let alt_ident =
            children(edit, "altIdent").min_by_key(|&name| marked_language(name).is_some());
        if let Some(name) = alt_ident.map(text).filter(|name| !name.is_empty()) {
            self.alt_ident = Some(name);
        }
        if token(edit, "validUntil").is_some() {
            self.deprecated_at = Some(edit);
        }
        self.edits.push(edit);
        edit_constraints(&mut self.constraints, children(edit, "constraintSpec"), remarks);
    }

    /// The elements that it was read from.
    pub fn edits(&self) -> impl Iterator<Item = Node<'a>> {
        self.edits.iter().copied()
    }

    /// The gloss and the description: in a language if there are such, else in English, else in any.
    pub fn description(&self, language: &str) -> Option<String> {
        let best = |name| {
            let all = self.edits.iter().rev().flat_map(|&holder| children(holder, name));
            let rank = |part: &Node| match part.language().map(primary) {
                Some(own) if own.eq_ignore_ascii_case(primary(language)) => 0,
                None | Some("" | "en") => 1,
                Some(_) => 2,
            };
            let plain = all.filter(|&part| token(part, "type") != Some("deprecationInfo"));
            plain.min_by_key(rank).map(text).filter(|text| !text.is_empty())
        };
        match (best("gloss"), best("desc")) {
            (Some(gloss), Some(description)) => Some(format!("({gloss}) {description}")),
            (gloss, description) => description.or(gloss),
        }
    }
}

/// Applies `constraintSpec` elements. One that changes or replaces nothing still runs, as in the Stylesheets.
pub fn edit_constraints<'a>(
    constraints: &mut Vec<Constraint<'a>>,
    edits: impl Iterator<Item = Node<'a>>,
    remarks: &mut Remarks,
) {
    for edit in edits {
        let (mode, name) = (Mode::of(edit), ident(edit));
        let mut scheme = token(edit, "scheme");
        if mode != Mode::Add {
            let old = constraints.iter().find(|old| ident(old.node) == name).copied();
            if old.is_none() {
                let message = format!("there is no constraint `{name}` here to {}", mode.verb());
                remarks.unknown(edit, message, name, constraints.iter().map(|old| ident(old.node)));
            }
            if mode == Mode::Change && children(edit, "constraint").next().is_none() {
                continue;
            }
            scheme = scheme.or(old.and_then(|old| old.scheme));
            // Translations share an ident, and one does not replace another.
            let is_translation = |old: Node| {
                marked_language(old).zip(marked_language(edit)).is_some_and(|(a, b)| a != b)
            };
            constraints.retain(|old| {
                ident(old.node) != name || (mode != Mode::Delete && is_translation(old.node))
            });
        }
        constraints.extend((mode != Mode::Delete).then_some(Constraint { node: edit, scheme }));
    }
}

fn text(element: Node) -> String {
    element.string_value().split_ascii_whitespace().collect::<Vec<_>>().join(" ")
}
