//! Tests a pack's fixes. An example names them in `<!-- fix: id -->`, and `NAME.fixed` beside it is the result.

use std::sync::Arc;

use obelus_report::Checked;
use obelus_xml::{Node, NodeKind, Problem};

use crate::load::Checker;
use crate::run::Engine;
use crate::run::document::{Chosen, Place};
use crate::{FixSelection, Revision};

/// What follows the name of an example in that of its result.
pub(super) const ENDING: &str = ".fixed";

/// What goes otherwise than announced when the fixes that an example names are applied to it.
pub(super) fn failures(
    engine: &Engine,
    checked: &Checked,
    checker: &Arc<Checker>,
) -> Vec<crate::Problem> {
    let Some(document) = &checked.document else { return Vec::new() };
    let comments = || document.root().descendants().filter(|node| node.kind() == NodeKind::Comment);
    let said = |word: &'static str| {
        comments().filter_map(move |comment| {
            Some((comment, comment.value().trim().strip_prefix(word)?.trim()))
        })
    };
    let Some((first, _)) = said("fix:").next() else { return Vec::new() };
    let fail = |comment: Node, message: String| {
        crate::Problem::of((&Problem::marking(message, comment.mark())).into())
    };
    let ids = || {
        said("fix:")
            .flat_map(|(comment, ids)| ids.split([' ', ',', '\n']).map(move |id| (comment, id)))
    };
    let ids = || ids().filter(|(_, id)| !id.is_empty());
    let selection = match FixSelection::new(ids().map(|(_, id)| id)) {
        Ok(selection) => selection,
        Err(error) => return error.problems().to_vec(),
    };
    let answers = said("entry:").filter_map(|(_, entry)| entry.split_once('='));
    let selection =
        answers.fold(selection, |selection, (name, value)| selection.answer(name.trim(), value));

    let place = match &checked.path {
        Some(path) => Place::File(checked.name.as_ref(), path.clone()),
        None => Place::Bytes(&checked.name, document.source().text().into()),
    };
    let mut revision =
        Revision::open(engine, place, None, |_, _| Chosen::from(std::slice::from_ref(checker)));
    revision.apply_all(&selection);
    let mut failures = revision.faults();
    failures.extend_from_slice(revision.problems());
    for (comment, id) in
        ids().filter(|(_, id)| revision.applied().all(|(applied, _)| applied != *id))
    {
        failures.push(fail(comment, format!("the fix `{id}` is expected, but was not applied")));
    }

    let name = format!("{}{ENDING}", checked.name);
    match expected(checked) {
        None => failures
            .push(fail(first, format!("there is no {name} to compare the fixed document with"))),
        Some(bytes) if bytes == revision.bytes() => {}
        Some(bytes) => {
            let (ours, theirs) =
                (String::from_utf8_lossy(revision.bytes()), String::from_utf8_lossy(&bytes));
            let same = ours
                .split('\n')
                .zip(theirs.split('\n'))
                .take_while(|(ours, theirs)| ours == theirs)
                .count();
            let line = ours.split('\n').nth(same).unwrap_or("").trim();
            let message = format!(
                "the fixed document differs from {name} in line {}, where it has `{line}`",
                same + 1
            );
            failures.push(fail(first, message));
        }
    }
    failures
}

fn expected(checked: &Checked) -> Option<Vec<u8>> {
    match &checked.path {
        Some(path) => crate::access::files::read(&path.with_added_extension(&ENDING[1..])).ok(),
        None => {
            let is_result = |path: &str| path.strip_suffix(ENDING) == Some(&checked.name);
            obelus_rules::FILES
                .iter()
                .find(|(path, _)| is_result(path))
                .map(|(_, text)| text.as_bytes().into())
        }
    }
}
