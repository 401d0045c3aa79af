//! The totals of `obelus fix`: what is on offer, and what was applied.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt::Write;

use obelus::{Fix, Revision, Style};

#[derive(Default)]
pub struct Tally {
    /// By id, how many findings offer a fix, and its first offer.
    offered: BTreeMap<String, (usize, Fix)>,
    applied: BTreeMap<String, usize>,
    findings: usize,
    fixable: usize,
    changed_files: usize,
    pub has_failed: bool,
}

impl Tally {
    pub fn add(&mut self, revision: &Revision) {
        for finding in revision.report().findings() {
            self.findings += 1;
            self.fixable += usize::from(!finding.fixes.is_empty());
            for fix in finding.fixes.chunk_by(|a, b| a.id == b.id).map(|offers| &offers[0]) {
                self.offered.entry(fix.id.clone()).or_insert_with(|| (0, fix.clone())).0 += 1;
            }
        }
        for (id, times) in revision.applied() {
            *self.applied.entry(id.to_owned()).or_default() += times;
        }
        self.changed_files += usize::from(revision.is_changed());
    }

    pub fn has_changes(&self) -> bool {
        self.changed_files > 0
    }

    /// A line for each fix on offer, the most frequent first, then the totals.
    pub fn offered(&self) -> String {
        let findings = count(self.findings, "finding", "findings");
        if self.offered.is_empty() {
            return format!("No fix is on offer for {findings}.\n");
        }
        let mut rows: Vec<_> = self.offered.values().collect();
        rows.sort_by_key(|(times, _)| Reverse(*times));
        let digits = rows[0].0.to_string().len();
        let width = rows.iter().map(|(_, fix)| fix.id.chars().count()).max().unwrap_or(0);
        let mut out = String::new();
        for (times, fix) in rows {
            let entries: String =
                fix.entries.iter().map(|entry| format!(" --entry {}=…", entry.name)).collect();
            let needs = if entries.is_empty() { entries } else { format!(" (needs{entries})") };
            let (id, title) =
                (Style::escape(&fix.id), Style::escape(&(fix.title.clone() + &needs)));
            let _ = writeln!(out, "  {times:digits$}  {id:width$}  {title}");
        }
        format!(
            "{out}\nA fix is on offer for {} of {findings}. Apply one with --apply ID.\n",
            self.fixable
        )
    }

    /// A line for each fix that was applied, then the totals.
    pub fn applied(&self, is_dry: bool) -> String {
        let digits = self.applied.values().max().map_or(0, |most| most.to_string().len());
        let rows = self
            .applied
            .iter()
            .map(|(id, times)| format!("  {times:digits$}  {}\n", Style::escape(id)));
        let (verb, stay) =
            if is_dry { ("Would apply", "would be left") } else { ("Applied", "left") };
        format!(
            "{}{}{verb} {} to {}; {} {stay}.",
            rows.collect::<String>(),
            if self.applied.is_empty() { "" } else { "\n" },
            count(self.applied.values().sum(), "fix", "fixes"),
            count(self.changed_files, "file", "files"),
            count(self.findings, "finding", "findings"),
        )
    }
}

fn count(number: usize, one: &str, many: &str) -> String {
    format!("{number} {}", if number == 1 { one } else { many })
}
