//! The faults of an ODD that TEI's Stylesheets let pass in silence. Merging finds some, and the rest show after it.

use foldhash::HashSet;
use obelus_xml::chars::is_name_char;
use obelus_xml::{Input, Node, Problem};

use crate::files::Store;
use crate::library::{SpecId, references, stem};
use crate::merge::{Merged, Merger, Purpose};
use crate::remarks::Remarks;
use crate::spec::{Attribute, Kind, Spec};
use crate::tei::{Mode, children, ident, outermost, problem, tag, token};
use crate::{OddOptions, grammar};

/// A change to, deletion of or reference to something that does not exist.
pub const UNKNOWN_SPECIFICATION: &str = "unknown-specification";
/// An addition of something that exists.
pub const DUPLICATE_SPECIFICATION: &str = "duplicate-specification";
/// An element that no document can contain.
pub const UNREACHABLE_ELEMENT: &str = "unreachable-element";
/// A list of values, or a value, that has no effect.
pub const IGNORED_VALUES: &str = "ignored-values";
/// Anything else in the ODD that has no effect.
pub const IGNORED_EDIT: &str = "ignored-edit";
/// Edits that together mean something else than each seems to.
pub const SURPRISING_MERGE: &str = "surprising-merge";
/// A rule for an element that the schema lacks.
pub const RULE_ON_DELETED_ELEMENT: &str = "rule-on-deleted-element";
/// What keeps the ODD from giving a grammar.
pub const STATIC_ERROR: &str = "static-error";

/// A fault of an ODD.
#[derive(Clone, Debug)]
pub struct OddLint {
    /// One of the constants of this module.
    pub code: &'static str,
    pub problem: Problem,
}

/// What lint finds in an ODD.
#[derive(Clone, Debug)]
pub struct OddLints {
    pub lints: Vec<OddLint>,
    /// The names of the files of its sources. The project cannot mend the rules that it inherits from those.
    pub source_files: Vec<String>,
}

/// The faults of an ODD outside its Schematron. Without its source, few can be known.
pub fn lint(input: Input, options: &OddOptions) -> Result<OddLints, Vec<Problem>> {
    let store = Store::default();
    let mut merger = Merger::new(&store, options, Purpose::Lint);
    let merged = merger.entry(input).map_err(|problem| vec![problem])?;
    let of_sources = merged.sources.iter().flat_map(|source| &source.specs).map(|spec| spec.node);
    let mut trees: Vec<_> =
        of_sources.filter(|&node| !merger.remarks.is_own(node)).map(Node::document).collect();
    trees.dedup_by_key(|tree| tree.serial());
    let files = trees.into_iter().flat_map(|tree| tree.sources());
    let source_files = files.map(|file| file.name().to_owned()).collect();
    Ok(OddLints { lints: faults(&merged, options, merger.remarks), source_files })
}

fn faults(merged: &Merged, options: &OddOptions, mut remarks: Remarks) -> Vec<OddLint> {
    let holds_only_rules = merged.sources.is_empty() && merged.library.specs.is_empty();
    if merged.is_partial || merged.schema_spec.is_none() || holds_only_rules {
        let mut lints = remarks.lints.unwrap_or_default();
        lints.retain(|lint| lint.code != UNKNOWN_SPECIFICATION);
        return lints;
    }
    let translation = grammar::translate(merged, options, &mut remarks);
    if remarks.errors.is_empty() {
        unreachable_elements(merged, &translation.reached, &mut remarks);
    }
    for (id, spec) in merged.library.specs.iter().enumerate() {
        idle_overrides(merged, id, &mut remarks);
        unknown_references(merged, spec, &mut remarks);
    }
    rules_on_deleted_elements(merged, &mut remarks);

    let errors = remarks.errors.into_iter().map(|problem| OddLint { code: STATIC_ERROR, problem });
    let mut seen = HashSet::default();
    let all = remarks.lints.into_iter().flatten().chain(errors);
    all.filter(|lint| seen.insert(lint.problem.to_string())).collect()
}

fn unreachable_elements(merged: &Merged, reached: &HashSet<SpecId>, remarks: &mut Remarks) {
    let unreached = merged.library.ids(Kind::Element).filter(|id| !reached.contains(id));
    // A whole module brings more than most projects need. Only what the author asked for by name is a fault.
    let is_named = |spec: &&Spec| {
        tag(spec.named_at) != "moduleRef" || token(spec.named_at, "include").is_some()
    };
    let mut specs: Vec<_> =
        unreached.map(|id| &merged.library.specs[id]).filter(is_named).collect();
    specs.sort_by_key(|spec| spec.named_at);
    for run in specs.chunk_by(|a, b| a.named_at == b.named_at) {
        let names: Vec<_> = run.iter().map(|spec| format!("`{}`", spec.ident)).collect();
        let message = format!(
            "no document can contain {}: no content model leads there from a root",
            names.join(", ")
        );
        remarks.lint(UNREACHABLE_ELEMENT, run[0].named_at, message);
    }
}

/// Points at the edits to attributes that a specification neither has nor may change.
fn idle_overrides(merged: &Merged, id: SpecId, remarks: &mut Remarks) {
    let (library, spec) = (&merged.library, &merged.library.specs[id]);
    let inherited: Vec<&Attribute> =
        library.inherited_attributes(id).map(|(id, _)| library.attribute(id)).collect();
    let replacements =
        spec.attributes.iter().map(|own| own.node).filter(|&edit| Mode::of(edit) == Mode::Replace);
    for edit in
        spec.overrides.iter().flat_map(|edits| edits.edits.iter().copied()).chain(replacements)
    {
        let (name, mode) = (ident(edit), Mode::of(edit));
        if !remarks.is_own(edit) {
            continue;
        }
        if inherited.iter().any(|attribute| attribute.is_named_by(edit)) {
            if spec.kind == Kind::Class && mode != Mode::Replace {
                let message = format!(
                    "this has no effect: `{}` only inherits `{name}`, so it cannot {} it",
                    spec.ident,
                    mode.verb()
                );
                remarks.lint(IGNORED_EDIT, edit, message);
            }
        } else if !had_attribute(merged, spec, edit) {
            let outcome = if mode == Mode::Replace { ", so this adds one" } else { "" };
            let message =
                format!("`{}` has no attribute `{name}` to {}{outcome}", spec.ident, mode.verb());
            let known = spec
                .attributes
                .iter()
                .chain(inherited.iter().copied())
                .map(|attribute| attribute.ident);
            remarks.unknown(edit, message, name, known.filter(|known| *known != name));
        } else if mode == Mode::Change {
            remarks.lint(
                IGNORED_EDIT,
                edit,
                format!(
                    "this has no effect, since `{}` has lost `{name}` with its class",
                    spec.ident
                ),
            );
        }
    }
}

/// Whether a specification has an attribute in a source.
fn had_attribute(merged: &Merged, spec: &Spec, edit: Node) -> bool {
    merged.sources.iter().any(|source| {
        source.find(spec.kind, spec.ident).is_some_and(|id| {
            let inherited = source.inherited_attributes(id).map(|(id, _)| source.attribute(id));
            source.specs[id]
                .attributes
                .iter()
                .chain(inherited)
                .any(|attribute| attribute.is_named_by(edit))
        })
    })
}

/// Points at the references to what neither the schema nor a source has. A name may also be an imported one.
fn unknown_references(merged: &Merged, spec: &Spec, remarks: &mut Remarks) {
    let library = &merged.library;
    let prefix = token(merged.place(), "prefix").unwrap_or("");
    let is_ident = |name: &str| {
        !library.named(name).is_empty()
            || merged.removed_at.contains_key(name)
            || merged.sources.iter().any(|source| !source.named(name).is_empty())
    };
    let is_known = |name: &str| is_ident(name) || name.strip_prefix(prefix).is_some_and(is_ident);
    let attributes = spec.all_attributes();
    let holders =
        spec.content.iter().copied().chain(attributes.filter_map(|attribute| attribute.datatype));
    for holder in holders.filter(|_| merged.imports.is_empty()) {
        for (reference, name) in references(holder).filter(|(_, name)| !is_known(stem(name))) {
            let message = format!("nothing is called `{name}`, so this reference is left out");
            remarks.unknown(reference, message, name, library.specs.iter().map(|spec| spec.ident));
        }
    }
    for membership in spec
        .shared
        .edits()
        .flat_map(|edit| children(edit, "classes"))
        .flat_map(|list| children(list, "memberOf"))
    {
        let key = token(membership, "key").unwrap_or("");
        if Mode::of(membership) != Mode::Delete && !is_ident(key) {
            remarks.unknown(
                membership,
                format!("there is no class `{key}`"),
                key,
                library.idents(Kind::Class),
            );
        }
    }
    for &reference in
        spec.borrowed.iter().filter(|&&reference| library.lent_by(reference).is_empty())
    {
        remarks.lint(
            IGNORED_EDIT,
            reference,
            "this has no effect, since no class of the schema defines that attribute",
        );
    }
}

fn rules_on_deleted_elements(merged: &Merged, remarks: &mut Remarks) {
    let library = &merged.library;
    let present: HashSet<_> =
        library.ids(Kind::Element).map(|id| library.specs[id].local_name()).collect();
    let is_gone = |name: &&str| {
        !present.contains(name)
            && merged.sources.iter().any(|source| source.find(Kind::Element, name).is_some())
    };
    let of_specs = library.specs.iter().flat_map(|spec| {
        let attributes = spec.all_attributes();
        attributes
            .flat_map(|attribute| &attribute.shared.constraints)
            .chain(&spec.shared.constraints)
    });
    for constraint in merged.constraints.iter().chain(of_specs) {
        let rules = outermost(constraint.node, |node| node.name().local() == "rule");
        for context in rules.into_iter().filter_map(|rule| rule.plain_attribute("context")) {
            let gone: Option<Vec<_>> = steps(context.value())
                .into_iter()
                .map(|names| names.into_iter().find(is_gone))
                .collect();
            if let Some(name) =
                gone.as_ref().and_then(|names| names.first()).filter(|_| remarks.is_own(context))
            {
                let message = format!(
                    "this rule fires in no valid document, since the schema has no element `{name}`"
                );
                remarks.lint_anywhere(RULE_ON_DELETED_ELEMENT, || problem(context, message));
            }
        }
    }
}

/// For each alternative of a match pattern, the TEI elements that its steps name outside any brackets.
fn steps(pattern: &str) -> Vec<Vec<&str>> {
    let mut alternatives = vec![Vec::new()];
    let (mut depth, mut quote) = (0, None);
    for (at, c) in pattern.char_indices() {
        match c {
            _ if quote.is_some() => quote = quote.filter(|&open| open != c),
            '"' | '\'' => quote = Some(c),
            '[' | '(' => depth += 1,
            ']' | ')' => depth -= 1,
            '|' if depth == 0 => alternatives.push(Vec::new()),
            ':' if depth == 0 && pattern[..at].ends_with("tei") => {
                let name = pattern[at + 1..].split(|c| !is_name_char(c)).next();
                alternatives.last_mut().into_iter().for_each(|names| names.extend(name));
            }
            _ => {}
        }
    }
    alternatives
}
