//! Applies the specifications of an ODD to what it has selected.

use foldhash::HashMap;
use obelus_schematron::gaps::SKIPPED_CHECK;
use obelus_xml::{Gap, Node};

use super::outline::holds_constraints;
use super::select::Selection;
use super::{Merger, default_namespace};
use crate::lint;
use crate::spec::{Kind, Spec};
use crate::tei::{Mode, ident, problem, token};

/// A specification while it is edited.
struct Entry<'a> {
    spec: Spec<'a>,
    /// The edit that deleted or replaced it, after which changes have no effect.
    ended_by: Option<Node<'a>>,
    changes: Vec<Node<'a>>,
}

struct Draft<'a> {
    entries: Vec<Entry<'a>>,
    by_ident: HashMap<(Kind, &'a str), Vec<usize>>,
    namespace: &'a str,
}

impl<'a> Draft<'a> {
    fn push(&mut self, spec: Spec<'a>) -> usize {
        self.by_ident.entry((spec.kind, spec.ident)).or_default().push(self.entries.len());
        self.entries.push(Entry { spec, ended_by: None, changes: Vec::new() });
        self.entries.len() - 1
    }

    /// The entry that an edit is about. A change that states a namespace in which there is none moves the element.
    fn find(&self, kind: Kind, edit: Node<'a>) -> Option<usize> {
        let namesakes = self.by_ident.get(&(kind, ident(edit)))?;
        let stated = token(edit, "ns");
        let is_meant = |&index: &usize| {
            let own = self.entries[index].spec.namespace;
            kind != Kind::Element
                || own.unwrap_or(self.namespace) == stated.unwrap_or(self.namespace)
        };
        let moves = stated.is_some() && Mode::of(edit) == Mode::Change;
        namesakes.iter().copied().rfind(is_meant).or(namesakes.first().copied().filter(|_| moves))
    }
}

impl Entry<'_> {
    fn is_deleted(&self) -> bool {
        self.ended_by.is_some_and(|edit| Mode::of(edit) == Mode::Delete)
    }
}

impl<'a> Merger<'a> {
    /// With `keeps_stubs`, what is edited is taken to exist even if nothing is known of it.
    pub(super) fn edit(
        &mut self,
        selection: &mut Selection<'a>,
        edits: &[Node<'a>],
        schema_spec: Option<Node<'a>>,
        keeps_stubs: bool,
    ) {
        let mut draft = Draft {
            entries: Vec::new(),
            by_ident: HashMap::default(),
            namespace: default_namespace(schema_spec),
        };
        selection.specs.drain(..).for_each(|spec| _ = draft.push(spec));
        let edits = || edits.iter().filter_map(|&edit| Some((Kind::specified_by(edit)?, edit)));

        // A deletion before an addition makes room for it. All other edits may come before what they edit.
        let mut later = Vec::new();
        for (kind, edit) in edits() {
            match (Mode::of(edit), draft.find(kind, edit)) {
                (Mode::Add, existing) => self.add(kind, edit, existing, schema_spec, &mut draft),
                (Mode::Delete, Some(index)) => draft.entries[index].ended_by = Some(edit),
                _ => later.push((kind, edit)),
            }
        }
        later.sort_by_key(|&(_, edit)| Mode::of(edit) == Mode::Change);
        for (kind, edit) in later {
            let stub = || Spec { is_stub: true, ..Spec::blank(kind, edit) };
            match draft.find(kind, edit).or_else(|| keeps_stubs.then(|| draft.push(stub()))) {
                Some(index) => self.apply(edit, &mut draft.entries[index]),
                None => self.skip_unknown(kind, edit, selection, &draft),
            }
        }

        for mut entry in draft.entries {
            if let Some(deletion) = entry.ended_by.filter(|_| entry.is_deleted()) {
                selection.removed_at.insert(entry.spec.ident, deletion);
            } else {
                entry.spec.change(&entry.changes, &mut self.remarks);
                selection.specs.push(entry.spec);
            }
        }
    }

    fn add(
        &mut self,
        kind: Kind,
        edit: Node<'a>,
        existing: Option<usize>,
        schema_spec: Option<Node<'a>>,
        draft: &mut Draft<'a>,
    ) {
        let mut spec = Spec::read(kind, edit, &mut self.remarks);
        // The name by which an ODD that is built on this one can select what has no module.
        spec.module.get_or_insert_with(|| {
            format!("derived-module-{}", schema_spec.map_or("", ident)).into()
        });
        if let Some(entry) =
            existing.map(|index| &mut draft.entries[index]).filter(|entry| !entry.is_deleted())
        {
            let message = format!("the schema has the {} `{}` already", kind.noun(), spec.ident);
            let twice = problem(edit, message).with_hint("say mode=\"replace\" or mode=\"change\"");
            self.remarks.lint_anywhere(lint::DUPLICATE_SPECIFICATION, || twice.clone());
            if kind == Kind::Element {
                self.remarks.errors.push(twice);
            }
            // The rules of both run, as they do from the Stylesheets.
            spec.shared.constraints.splice(..0, entry.spec.shared.constraints.drain(..));
            entry.spec = spec;
        } else {
            draft.push(spec);
        }
    }

    fn apply(&mut self, edit: Node<'a>, entry: &mut Entry<'a>) {
        match (Mode::of(edit), entry.ended_by) {
            (Mode::Delete, _) => entry.ended_by = Some(edit),
            (Mode::Change, None) => entry.changes.push(edit),
            (Mode::Replace, _) if !entry.is_deleted() => {
                let new = Spec::read(entry.spec.kind, edit, &mut self.remarks);
                entry.spec =
                    Spec { module: entry.spec.module.take(), is_stub: entry.spec.is_stub, ..new };
                entry.ended_by = Some(edit);
            }
            _ => {
                let fate = if entry.is_deleted() { "deletes" } else { "replaces" };
                let message =
                    format!("this has no effect, since the ODD also {fate} `{}`", ident(edit));
                if !entry.is_deleted() && holds_constraints(edit) {
                    self.remarks.gaps.push(Gap::new(SKIPPED_CHECK, problem(edit, message)));
                } else {
                    let code = if holds_constraints(edit) {
                        lint::RULE_ON_DELETED_ELEMENT
                    } else {
                        lint::IGNORED_EDIT
                    };
                    self.remarks.lint(code, edit, message);
                }
            }
        }
    }

    /// As in the Stylesheets, an edit to something that the schema lacks is no error.
    fn skip_unknown(
        &mut self,
        kind: Kind,
        edit: Node<'a>,
        selection: &Selection<'a>,
        draft: &Draft<'a>,
    ) {
        let (name, noun, verb) = (ident(edit), kind.noun(), Mode::of(edit).verb());
        if draft.by_ident.contains_key(&(kind, name)) {
            let message = format!(
                "there is no element `{name}` to {verb} in this namespace; `ns` must name the element's own"
            );
            return self.remarks.unknown(edit, message, name, []);
        }
        if selection.sources.iter().any(|source| source.find(kind, name).is_some()) {
            // What is deleted twice over is gone as the author wished.
            if Mode::of(edit) != Mode::Delete {
                let code = if holds_constraints(edit) {
                    lint::RULE_ON_DELETED_ELEMENT
                } else {
                    lint::IGNORED_EDIT
                };
                self.remarks.lint(
                    code,
                    edit,
                    format!(
                        "this has no effect, since the ODD does not select the {noun} `{name}`"
                    ),
                );
            }
            return;
        }
        let message = format!("there is no {noun} `{name}` to {verb}");
        if holds_constraints(edit) {
            let lost = problem(edit, format!("{message}, so these constraints do not run"));
            self.remarks.gaps.push(Gap::new(SKIPPED_CHECK, lost));
        }
        let known = draft.entries.iter().filter(|entry| entry.spec.kind == kind);
        self.remarks.unknown(edit, message, name, known.map(|entry| entry.spec.ident));
    }
}
