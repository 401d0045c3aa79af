//! What an ODD says, in order: the children of its `schemaSpec`, with the groups that it refers to in place.

use foldhash::HashSet;
use obelus_schematron::gaps::{SKIPPED_CHECK, UNKNOWN_REFERENCE};
use obelus_xml::{Gap, Name, Node, Problem, nearest};

use super::{Merger, Purpose};
use crate::files::address;
use crate::lint;
use crate::spec::Kind;
use crate::tei::{Mode, ident, outermost, problem, tag, token};

#[derive(Default)]
pub struct Outline<'a> {
    /// The elements that select from a source.
    pub references: Vec<Node<'a>>,
    pub imports: Vec<Node<'a>>,
    /// Specifications and `constraintSpec` elements.
    pub edits: Vec<Node<'a>>,
    pub declarations: Vec<Node<'a>>,
}

/// Whether an element can be a part of a schema, as opposed to the prose around those.
pub fn is_part(node: Node) -> bool {
    Kind::specified_by(node).or(Kind::referred_to_by(node)).is_some()
        || matches!(
            tag(node),
            "constraintDecl"
                | "constraintSpec"
                | "moduleRef"
                | "moduleSpec"
                | "schemaSpec"
                | "specGrp"
                | "specGrpRef"
        )
}

pub fn holds_constraints(node: Node) -> bool {
    !outermost(node, |node| tag(node) == "constraint").is_empty()
}

impl<'a> Merger<'a> {
    /// The `schemaSpec` with an ident, or else the first.
    pub(super) fn choose_schema(
        &mut self,
        document: Node<'a>,
        wanted: Option<&str>,
    ) -> Result<Option<Node<'a>>, Problem> {
        let all = outermost(document, |node| tag(node) == "schemaSpec");
        let (name, idents) =
            (document.document().source().name(), || all.iter().map(|&schema| ident(schema)));
        let Some(wanted) = wanted else {
            if let [first, _, ..] = all[..] {
                let message = format!(
                    "{name} has {} schemaSpec elements, and the first is taken: `{}`",
                    all.len(),
                    ident(first)
                );
                self.remarks.notes.push(
                    Problem::new(message, None)
                        .with_hint("add #IDENT to the file's name to choose another"),
                );
            }
            return Ok(all.first().copied());
        };
        all.iter().copied().find(|&schema| ident(schema) == wanted).map(Some).ok_or_else(|| {
            let hint = match nearest(wanted, idents()) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None if all.is_empty() => "it has none".to_owned(),
                None => format!("it has {}", idents().collect::<Vec<_>>().join(", ")),
            };
            Problem::new(format!("{name} has no schemaSpec `{wanted}`"), None).with_hint(hint)
        })
    }

    pub(super) fn outline(
        &mut self,
        document: Node<'a>,
        schema_spec: Option<Node<'a>>,
    ) -> Result<Outline<'a>, Problem> {
        let mut pending = outermost(schema_spec.unwrap_or(document), is_part);
        if schema_spec.is_some() {
            pending.extend(
                outermost(document, is_part).into_iter().filter(|&part| self.counts_outside(part)),
            );
        }
        pending.reverse();
        let (mut outline, mut groups) = (Outline::default(), HashSet::default());
        while let Some(part) = pending.pop() {
            match tag(part) {
                "specGrpRef" => {
                    let group = self.group(part)?.filter(|&group| groups.insert(group.key()));
                    pending.extend(
                        group.into_iter().flat_map(|group| outermost(group, is_part)).rev(),
                    );
                }
                "specGrp" if schema_spec.is_none() && groups.insert(part.key()) => {
                    pending.extend(outermost(part, is_part).into_iter().rev())
                }
                "specGrp" | "schemaSpec" => {}
                "moduleRef" if token(part, "url").is_some() => outline.imports.push(part),
                "constraintDecl" => outline.declarations.push(part),
                name if name.ends_with("Ref") => outline.references.push(part),
                _ => outline.edits.push(part),
            }
        }
        // A module that the ODD itself declares is not looked for in a source.
        let own_modules = outline
            .edits
            .iter()
            .filter(|&&edit| tag(edit) == "moduleSpec" && Mode::of(edit) == Mode::Add);
        let own_modules: HashSet<_> = own_modules.map(|&module| ident(module)).collect();
        let is_own = |reference| {
            tag(reference) == "moduleRef"
                && token(reference, "key").is_some_and(|key| own_modules.contains(key))
        };
        if outline.references.iter().all(|&reference| is_own(reference)) {
            outline.references.clear();
        }
        self.check_groups(document, |group| groups.contains(&group.key()));
        Ok(outline)
    }

    /// As in the Stylesheets, an edit takes effect wherever it stands. Of an addition, only the rules do.
    fn counts_outside(&mut self, part: Node<'a>) -> bool {
        let is_addition = Kind::specified_by(part).is_some() && Mode::of(part) == Mode::Add;
        if is_addition {
            self.remarks.add_to_project(part);
            let message =
                format!("`{}` is outside the schemaSpec, so the grammar lacks it", ident(part));
            self.remarks.lint(lint::IGNORED_EDIT, part, message);
            return self.purpose == Purpose::Rules;
        }
        Kind::specified_by(part).is_some()
            || matches!(tag(part), "constraintDecl" | "constraintSpec")
    }

    /// The `specGrp` that a `specGrpRef` names.
    fn group(&mut self, reference: Node<'a>) -> Result<Option<Node<'a>>, Problem> {
        let Some(target) = reference.plain_attribute("target") else {
            return Err(problem(reference, "<specGrpRef> needs the attribute \"target\""));
        };
        let written = target.value().trim_ascii();
        let (file, id) = written.split_once('#').unwrap_or((written, ""));
        let document = match file {
            "" => reference.document().root(),
            _ => match self.files.load(&address(target)?, &mut self.remarks)? {
                Ok(document) => document,
                Err(cause) => {
                    self.remarks.lacks.push(problem(
                        target,
                        format!("the group \"{written}\" was not read: {cause}"),
                    ));
                    return Ok(None);
                }
            },
        };
        self.remarks.add_to_project(document);
        let group =
            if id.is_empty() { Some(document) } else { document.document().element_by_id(id) };
        // With no pointer, a file that is one group stands for that.
        let group = group.map(|group| {
            group
                .children()
                .find(|&root| group == document && tag(root) == "specGrp")
                .unwrap_or(group)
        });
        if group.is_none() {
            let message = format!(
                "{} has no specGrp with the id \"{id}\"",
                document.document().source().name()
            );
            self.remarks.gaps.push(Gap::new(UNKNOWN_REFERENCE, problem(target, message)));
        }
        Ok(group)
    }

    /// Points at the groups that no schema of the file refers to.
    fn check_groups(&mut self, document: Node<'a>, is_used: impl Fn(Node) -> bool) {
        let targets = outermost(document, |node| tag(node) == "specGrpRef");
        let ids: HashSet<_> =
            targets.iter().filter_map(|&it| token(it, "target")?.rsplit('#').next()).collect();
        let is_named =
            |group: Node| group.attribute(Name::XML_ID).is_some_and(|id| ids.contains(id.value()));
        for group in
            outermost(document, |node| tag(node) == "specGrp" && !is_used(node) && !is_named(node))
        {
            let message = "nothing refers to this specGrp, so it has no effect";
            let inner = outermost(group, is_part);
            if inner.iter().any(|&part| tag(part) != "specGrp" && holds_constraints(part)) {
                self.remarks.gaps.push(Gap::new(SKIPPED_CHECK, problem(group, message)));
            } else {
                self.remarks.lint(lint::IGNORED_EDIT, group, message);
            }
        }
    }
}
