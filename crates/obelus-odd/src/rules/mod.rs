//! The constraints and deprecations of a merged ODD to a Schematron model.

mod contexts;
mod deprecation;
mod language;

use foldhash::HashSet;
use obelus_schematron::gaps::SKIPPED_CHECK;
use obelus_schematron::model::Pattern;
use obelus_schematron::{Embedded, Embedding, Reading, is_schematron, read_embedded};
use obelus_xml::{Gap, Node, Problem};

use crate::files::Files;
use crate::merge::Merged;
use crate::remarks::Remarks;
use crate::spec::Constraint;
use crate::tei::{TEI, children, elements, ident, outermost, problem, token};
use crate::{OddOptions, gaps};
use contexts::{Contexts, Site};

/// The elements of one `constraint`.
struct Body<'a> {
    constraint: Node<'a>,
    ident: &'a str,
    elements: Vec<Node<'a>>,
    context: Option<String>,
}

pub fn gather<'a>(
    merged: &Merged<'a>,
    files: &Files<'a>,
    options: &OddOptions,
    mut remarks: Remarks,
) -> Result<Reading, Vec<Problem>> {
    let contexts = Contexts::new(merged);
    let (mut bodies, mut deprecations) = (Vec::new(), Vec::<Pattern>::new());
    let mut skipped = 0;
    for site in contexts.sites() {
        let constraints = contexts.constraints(site);
        let (chosen, others) =
            language::choose(&schematron_of(constraints, &mut remarks), options.language);
        skipped += others.into_iter().filter(|&element| remarks.is_own(element)).count();
        bodies.extend(
            chosen
                .chunk_by(|a, b| a.parent() == b.parent())
                .filter_map(|run| body(run, site, &contexts, &mut remarks)),
        );
        deprecations.extend(deprecation::patterns(site, &contexts));
    }
    if skipped > 0 {
        let (name, language) = (merged.root.document().source().name(), options.language);
        let note = format!(
            "constraints in {name} that are marked with another language than \"{language}\" are skipped ({skipped})"
        );
        remarks.notes.push(Problem::new(note, None));
    }
    drop_orphans(&mut bodies, merged, &mut remarks);

    let mut reading = read_embedded(&embedding(merged, bodies, files), options.loader)?;
    reading.schema.patterns.extend(deprecations);
    reading.notes.extend(remarks.notes);
    reading.gaps.extend(remarks.gaps);
    for mut lack in remarks.lacks {
        lack.message.push_str(", so the rules that come from there do not run");
        reading.gaps.push(Gap::new(gaps::MISSING_SOURCE, lack));
    }
    Ok(reading)
}

/// The children of the `constraint` elements that are Schematron. Other schemes are gaps.
fn schematron_of<'a>(constraints: &[Constraint<'a>], remarks: &mut Remarks) -> Vec<Node<'a>> {
    let mut all = Vec::new();
    for constraint in constraints {
        let bodies = children(constraint.node, "constraint");
        if constraint.is_schematron() {
            all.extend(bodies.flat_map(elements));
        } else if bodies.count() > 0 {
            let message = format!(
                "constraints of the scheme \"{}\" do not run",
                constraint.scheme.unwrap_or("")
            );
            remarks.gaps.push(Gap::new(SKIPPED_CHECK, problem(constraint.node, message)));
        }
    }
    all
}

fn body<'a>(
    elements: &[Node<'a>],
    site: Site<'_, 'a>,
    contexts: &Contexts<'_, 'a>,
    remarks: &mut Remarks,
) -> Option<Body<'a>> {
    let constraint = elements.first()?.parent()?;
    let mut body = Body {
        constraint,
        ident: ident(constraint.parent()?),
        elements: elements.to_vec(),
        context: None,
    };
    if !elements.iter().any(|&element| needs_context(element)) {
        return Some(body);
    }
    match contexts.pattern(site) {
        Some(pattern) if !pattern.is_empty() => body.context = Some(pattern),
        // With no such node in the schema, there is nothing to check.
        Some(_) => body.elements.retain(|&element| !needs_context(element)),
        None => {
            let lost = problem(
                constraint,
                "these assertions do not run, since their place gives them no context",
            );
            remarks.gaps.push(Gap::new(
                SKIPPED_CHECK,
                lost.with_hint("put them into a rule with a context"),
            ));
            body.elements.retain(|&element| !needs_context(element));
        }
    }
    Some(body)
}

/// Whether an element is a bare assertion, or is or holds a rule without a context.
fn needs_context(element: Node) -> bool {
    let lacks_context = |rule: Node| {
        rule.name().local() == "rule"
            && token(rule, "context").or(token(rule, "abstract")).is_none()
    };
    is_schematron(element)
        && (matches!(element.name().local(), "assert" | "report")
            || lacks_context(element)
            || elements(element).any(lacks_context))
}

/// Some releases of TEI's source hold instances of an abstract pattern that they lack. A project cannot mend that.
fn drop_orphans(bodies: &mut [Body], merged: &Merged, remarks: &mut Remarks) {
    let declared =
        merged.library.declarations.iter().flat_map(|&declaration| elements(declaration));
    let all = bodies.iter().flat_map(|body| body.elements.iter().copied()).chain(declared);
    let abstracts: HashSet<_> = all
        .filter(|&it| token(it, "abstract").is_some())
        .filter_map(|it| token(it, "id"))
        .collect();
    let mut missing = Vec::new();
    for body in bodies.iter_mut().filter(|body| !remarks.is_own(body.constraint)) {
        body.elements.retain(|&element| {
            let orphan = token(element, "is-a").filter(|id| !abstracts.contains(id));
            missing.extend(orphan.filter(|id| !missing.contains(id)));
            orphan.is_none()
        });
    }
    for id in missing {
        let note = format!(
            "the source lacks its abstract pattern \"{id}\", so no processor can run the instances of that"
        );
        remarks.notes.push(Problem::new(note, None));
    }
}

fn embedding<'a>(merged: &Merged<'a>, bodies: Vec<Body<'a>>, files: &Files<'a>) -> Embedding {
    let is_for_us = |declaration: &Node| {
        Constraint { node: *declaration, scheme: token(*declaration, "scheme") }.is_schematron()
    };
    let declarations: Vec<_> =
        merged.library.declarations.iter().copied().filter(is_for_us).collect();
    let part = |holder, id: Option<&str>, elements: Vec<Node>, context| Embedded {
        holder: files.markup(holder),
        id: id.map(String::from),
        elements: elements.into_iter().map(|element| element.id()).collect(),
        context,
    };
    let mut parts = Vec::new();
    for &declaration in &declarations {
        parts.push(part(declaration, None, elements(declaration).collect(), None));
    }
    // A prefix holds for the whole file, even if the constraint that declares it is not chosen.
    let prefixes =
        outermost(merged.root, |node| is_schematron(node) && node.name().local() == "ns");
    parts.push(part(merged.root, None, prefixes, None));
    parts.extend(
        bodies
            .into_iter()
            .map(|body| part(body.constraint, Some(body.ident), body.elements, body.context)),
    );
    let binding = declarations
        .iter()
        .rev()
        .find_map(|declaration| declaration.plain_attribute("queryBinding"));
    Embedding {
        root: files.markup(merged.root),
        binding: binding.map(|it| files.markup(it)),
        prefixes: &[("tei", TEI)],
        parts,
    }
}
