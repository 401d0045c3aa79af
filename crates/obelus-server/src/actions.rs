//! Quick fixes as code actions.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use lsp_types::{
    CodeAction, CodeActionKind, Command, Diagnostic, Range, TextEdit, Uri, WorkspaceEdit,
};
use obelus::{Finding, Fix, FixSelection, Project};
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::client::Client;
use crate::files::Open;
use crate::text::{Unit, meet};

/// The client's command that asks for entries, and then sends [`APPLY`].
const ASK: &str = "obelus.fixWithEntries";

/// The request that takes a [`Choice`] and gives its edit.
pub const APPLY: &str = "obelus/fix";

/// A range may be a whole file, whose findings would make no menu.
const MOST_FINDINGS: usize = 8;

/// A fix that was offered, by its place among a version's findings.
#[derive(Clone, Serialize, Deserialize)]
pub struct Choice {
    pub uri: Uri,
    version: i32,
    finding: usize,
    fix: usize,
    id: String,
    /// Whether it is to be applied wherever the file offers it.
    everywhere: bool,
    answers: BTreeMap<String, String>,
}

pub fn offer(
    project: &Project,
    client: Client,
    file: &Open,
    range: Range,
    mut describe: impl FnMut(&Finding) -> Diagnostic,
) -> Vec<CodeAction> {
    let findings = file.findings.as_deref().unwrap_or_default();
    let is_asked_for = |(_, finding): &(usize, &Finding)| {
        !finding.fixes.is_empty() && meet(client.unit.range(finding.range), range)
    };
    let (mut actions, mut wholesale) = (Vec::new(), BTreeMap::new());
    for (number, finding) in findings.iter().enumerate().filter(is_asked_for).take(MOST_FINDINGS) {
        for (index, fix) in finding.fixes.iter().enumerate() {
            let (uri, version, id) = (file.uri.clone(), file.version, fix.id.clone());
            let choice = Choice {
                uri,
                version,
                finding: number,
                fix: index,
                id,
                everywhere: false,
                answers: BTreeMap::new(),
            };
            if !wholesale.contains_key(&fix.id) && offers_once(finding, fix) {
                let times = findings.iter().filter(|other| offers_once(other, fix)).count();
                let title = format!("Fix all {times} of this kind in the file: {}", fix.title);
                let everywhere = Choice { everywhere: true, ..choice.clone() };
                let make = || action(project, client, file, fix, title, everywhere);
                wholesale.insert(&fix.id, (times > 1).then(make).flatten());
            }
            let single = action(project, client, file, fix, fix.title.clone(), choice);
            let is_preferred = Some(fix.is_default || finding.fixes.len() == 1);
            actions.extend(single.map(|action| CodeAction {
                diagnostics: Some(vec![describe(finding)]),
                is_preferred,
                ..action
            }));
        }
    }
    actions.extend(wholesale.into_values().flatten());
    actions
}

/// Several offers with one id are a choice, which "fix all" cannot make.
fn offers_once(finding: &Finding, fix: &Fix) -> bool {
    finding.fixes.iter().filter(|other| other.id == fix.id).count() == 1
}

/// None if it cannot be carried out. A client that cannot ask for entries gets their defaults, which the title shows.
fn action(
    project: &Project,
    client: Client,
    file: &Open,
    fix: &Fix,
    title: String,
    mut choice: Choice,
) -> Option<CodeAction> {
    let mut action =
        CodeAction { title, kind: Some(CodeActionKind::QUICKFIX), ..CodeAction::default() };
    if client.asks_for_entries && !fix.entries.is_empty() {
        let entries = fix.entries.iter().map(|entry| {
            json!({ "name": entry.name, "title": entry.title, "type": entry.declared_type, "default": entry.default })
        });
        let arguments = vec![json!(choice), entries.collect()];
        action.command = Some(Command::new(action.title.clone(), ASK.into(), Some(arguments)));
        return Some(action);
    }
    for entry in &fix.entries {
        let default = entry.default.clone().filter(|default| !default.is_empty())?;
        action.title += &format!(" ({}: {default})", entry.name);
        choice.answers.insert(entry.name.clone(), default);
    }
    if client.resolves_edits {
        action.data = Some(json!(choice));
    } else {
        action.edit = Some(edit(project, client.unit, file, &choice).ok()?);
    }
    Some(action)
}

pub fn edit(project: &Project, unit: Unit, file: &Open, choice: &Choice) -> Result<WorkspaceEdit> {
    const STALE: &str = "the document or its rules have changed since the fix was offered";
    ensure!(file.version == choice.version, STALE);
    let finding =
        file.findings.as_ref().and_then(|findings| findings.get(choice.finding)).context(STALE)?;
    let fix = finding.fixes.get(choice.fix).filter(|fix| fix.id == choice.id).context(STALE)?;
    let mut revision = project.revise(&file.path)?;
    if choice.everywhere {
        let literal: String =
            fix.id.chars().map(|it| if "*?[]{}\\".contains(it) { '?' } else { it }).collect();
        let selection = FixSelection::new([literal])?;
        revision.apply_all(
            &choice
                .answers
                .iter()
                .fold(selection, |selection, (name, value)| selection.answer(name, value)),
        );
        if let (Some(problem), false) = (revision.problems().first(), revision.is_changed()) {
            anyhow::bail!("{problem}");
        }
    } else {
        revision.apply(finding, fix, &Vec::from_iter(choice.answers.clone()))?;
    }
    let edits =
        revision.edits().into_iter().map(|edit| TextEdit::new(unit.range(edit.range), edit.text));
    Ok(WorkspaceEdit::new([(file.uri.clone(), edits.collect())].into()))
}
