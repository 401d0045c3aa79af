//! `obelus fix --interactive`: questions on standard error, and answers from standard input.

use std::collections::HashMap;
use std::io;
use std::ops::ControlFlow;

use anyhow::Result;
use obelus::{Finding, Fix, FixSelection, Revision, Style};

use super::Fixing;
use crate::console::Console;

pub struct Dialogue<'a> {
    /// The fixes to ask about. All, if there is none.
    wanted: Option<FixSelection>,
    /// The entries that need not be asked for.
    given: &'a [(String, String)],
}

enum Reply<'f> {
    Apply(&'f Fix),
    Skip,
}

impl<'a> Dialogue<'a> {
    pub fn new(args: &'a Fixing) -> Result<Self> {
        Ok(Self {
            wanted: (!args.apply.is_empty()).then(|| args.selection()).transpose()?,
            given: &args.entry,
        })
    }

    /// Asks about each finding of a document. It breaks if the user has had enough; what was chosen is kept.
    pub fn hold(&self, revision: &mut Revision, console: &mut Console) -> ControlFlow<()> {
        // A fix moves the findings, but those that were skipped stay the first of their sort.
        let sort_of = |finding: &Finding| (finding.test.clone(), finding.message.clone());
        let mut skipped = HashMap::<_, usize>::new();
        loop {
            let mut met = HashMap::<_, usize>::new();
            let mut findings = revision
                .report()
                .findings()
                .iter()
                .filter(|finding| !self.fixes(finding).is_empty());
            let next = findings.find(|finding| {
                let number = met.entry(sort_of(finding)).or_default();
                *number += 1;
                *number > skipped.get(&sort_of(finding)).copied().unwrap_or(0)
            });
            let Some(finding) = next.cloned() else { return ControlFlow::Continue(()) };
            match self.choose(&finding, console)? {
                Reply::Skip => *skipped.entry(sort_of(&finding)).or_default() += 1,
                Reply::Apply(fix) => {
                    if let Err(error) = revision.apply(&finding, fix, &self.answers(fix, console)?)
                    {
                        console.say(&format!("{}\n", Style::escape(&error.to_string())));
                    }
                }
            }
        }
    }

    fn fixes<'f>(&self, finding: &'f Finding) -> Vec<&'f Fix> {
        finding
            .fixes
            .iter()
            .filter(|fix| self.wanted.as_ref().is_none_or(|wanted| wanted.matches(&fix.id)))
            .collect()
    }

    fn choose<'f>(&self, finding: &'f Finding, console: &Console) -> ControlFlow<(), Reply<'f>> {
        let Finding { file, line, column, severity, message, .. } = finding;
        let label = console.stdout().paint(Some(*severity), &severity.to_string());
        console.say(&format!(
            "\n{}:{line}:{column}: {label}: {}\n",
            Style::escape(file),
            Style::escape(message)
        ));
        let fixes = self.fixes(finding);
        for (fix, number) in fixes.iter().zip(1..) {
            console.say(&format!("  {number}  {}\n", Style::escape(&fix.title)));
        }
        loop {
            let reply = ask("Which fix? A number, Enter to skip, q to save and quit: ", console)?;
            let number = reply.trim().parse::<usize>().ok();
            match (reply.trim(), number.and_then(|number| fixes.get(number.checked_sub(1)?))) {
                (_, Some(fix)) => return ControlFlow::Continue(Reply::Apply(fix)),
                ("y", _) if fixes.len() == 1 => {
                    return ControlFlow::Continue(Reply::Apply(fixes[0]));
                }
                ("" | "s" | "n", _) => return ControlFlow::Continue(Reply::Skip),
                ("q", _) => return ControlFlow::Break(()),
                _ => {}
            }
        }
    }

    fn answers(&self, fix: &Fix, console: &Console) -> ControlFlow<(), Vec<(String, String)>> {
        let mut answers = self.given.to_vec();
        for entry in fix
            .entries
            .iter()
            .filter(|entry| self.given.iter().all(|(name, _)| *name != entry.name))
        {
            let suggestion =
                entry.default.as_ref().map(|default| format!(" [{default}]")).unwrap_or_default();
            let reply = ask(
                &format!("{}: ", Style::escape(&(entry.title.clone() + &suggestion))),
                console,
            )?;
            answers.push((
                entry.name.clone(),
                entry.default.clone().filter(|_| reply.is_empty()).unwrap_or(reply),
            ));
        }
        ControlFlow::Continue(answers)
    }
}

/// The next line of standard input. It breaks at the end of that.
fn ask(question: &str, console: &Console) -> ControlFlow<(), String> {
    console.say(question);
    let line = io::stdin().lines().next().and_then(io::Result::ok);
    if line.is_none() {
        console.say("\n");
    }
    line.map_or(ControlFlow::Break(()), ControlFlow::Continue)
}
