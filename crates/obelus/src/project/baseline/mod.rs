//! A record of known findings, so that only new ones count.
//!
//! A finding is known by its file, its assertion, its message and a fingerprint of its node. The fingerprint holds
//! no line and no position among siblings, so it survives edits elsewhere; it holds what the node says, so a new
//! fault does not hide behind an old one that was mended.

mod fingerprint;

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Component, Path, PathBuf};

use obelus_report::{Checked, FindingView, normalize_space};
use obelus_xml::{Problem, decode_text};
use serde::{Deserialize, Serialize};

use self::fingerprint::Fingerprints;
use crate::access::{Access, files};
use crate::support::problem;

const VERSION: u32 = 1;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Entry {
    /// Relative to the baseline's folder.
    file: String,
    rule: String,
    message: String,
    node: String,
}

#[derive(Serialize, Deserialize)]
struct Line {
    #[serde(flatten)]
    entry: Entry,
    #[serde(default = "once", skip_serializing_if = "is_once")]
    count: usize,
}

fn once() -> usize {
    1
}

fn is_once(count: &usize) -> bool {
    *count == 1
}

pub struct Baseline {
    folder: PathBuf,
    counts: BTreeMap<Entry, usize>,
}

impl Baseline {
    /// An empty baseline that is to be kept at `path`.
    pub fn new(path: &Path, access: &Access) -> Self {
        let mut folder = access.absolute(path);
        folder.pop();
        Self { folder, counts: BTreeMap::new() }
    }

    pub fn read(path: &Path, access: &Access) -> Result<Self, Problem> {
        let wrong = |cause: String| {
            problem(format!("cannot read the baseline {}: {cause}", path.display()))
                .with_hint("write one with --write-baseline")
        };
        let bytes = files::read(&access.working_folder().join(path))
            .map_err(|error| wrong(files::cause(&error)))?;
        let text = decode_text(bytes, None).map_err(|error| wrong(error.to_string()))?;
        let mut file: serde_json::Value =
            serde_json::from_str(&text).map_err(|error| wrong(error.to_string()))?;
        if file["version"] != VERSION {
            return Err(wrong(format!(
                "its version is {}, and this Obelus reads version {VERSION}",
                file["version"]
            )));
        }
        let lines: Vec<Line> = serde_json::from_value(file["findings"].take())
            .map_err(|error| wrong(error.to_string()))?;
        let counts = lines.into_iter().map(|Line { entry, count }| (entry, count)).collect();
        Ok(Self { counts, ..Self::new(path, access) })
    }

    /// The entries for a document's findings, in the order of `Checked::findings_as_found`.
    fn entries(&self, checked: &Checked, file: &str) -> Vec<Entry> {
        let mut fingerprints = Fingerprints::new(checked.document.as_ref());
        let entry = |finding: FindingView| Entry {
            file: file.to_owned(),
            rule: finding.name().map_or_else(|| normalize_space(finding.test()), str::to_owned),
            // Not the translation, so that the baseline holds in every language.
            message: normalize_space(&finding.own_message()),
            node: format!("{:016x}", fingerprints.of(&finding.subject.path)),
        };
        checked.findings_as_found().map(entry).collect()
    }

    /// The steps from the baseline's folder to a document.
    fn steps(&self, checked: &Checked, access: &Access) -> Vec<std::ffi::OsString> {
        let path = checked.path.clone().unwrap_or_else(|| access.absolute(checked.name.as_ref()));
        let pairs = path.components().zip(self.folder.components());
        let shared = pairs.take_while(|(own, other)| own == other).count();
        let up = self.folder.components().skip(shared).map(|_| Component::ParentDir);
        up.chain(path.components().skip(shared)).map(|step| step.as_os_str().to_owned()).collect()
    }

    /// What the entries call a document. A byte of its name that is not UTF-8 is written as U+FFFD and its number.
    /// Earlier baselines lack the numbers, and still count.
    fn file(&self, checked: &Checked, access: &Access) -> String {
        let steps = self.steps(checked, access);
        let exact =
            steps.iter().map(|step| spelled(step.as_encoded_bytes())).collect::<Vec<_>>().join("/");
        let lossy = steps.iter().map(|step| step.to_string_lossy()).collect::<Vec<_>>().join("/");
        let is_earlier =
            self.of_file(&exact).next().is_none() && self.of_file(&lossy).next().is_some();
        if is_earlier { lossy } else { exact }
    }

    /// The entries of the files whose names start with a text.
    fn starting_with<'a>(&'a self, start: &'a str) -> impl Iterator<Item = (&'a Entry, usize)> {
        let first = Entry { file: start.into(), ..Entry::default() };
        let later = self.counts.range(first..).map(|(entry, count)| (entry, *count));
        later.take_while(move |(entry, _)| entry.file.starts_with(start))
    }

    fn of_file<'a>(&'a self, file: &'a str) -> impl Iterator<Item = (&'a Entry, usize)> {
        self.starting_with(file).take_while(move |(entry, _)| entry.file == file)
    }

    /// Records a document's findings. If it was not fully checked, what `earlier` records for it stays too.
    pub fn record(
        &self,
        checked: &Checked,
        earlier: &Self,
        access: &Access,
    ) -> BTreeMap<Entry, usize> {
        let mut counts = BTreeMap::new();
        for entry in self.entries(checked, &self.file(checked, access)) {
            *counts.entry(entry).or_default() += 1;
        }
        if checked.faults().next().is_some() {
            // What could not be read may be a folder.
            let file = earlier.file(checked, access);
            let folder = if file.is_empty() { String::new() } else { format!("{file}/") };
            for (entry, count) in earlier.of_file(&file).chain(earlier.starting_with(&folder)) {
                let kept = counts.entry(entry.clone()).or_default();
                *kept = count.max(*kept);
            }
        }
        counts
    }

    pub fn extend(&mut self, counts: BTreeMap<Entry, usize>) {
        self.counts.extend(counts);
    }

    pub fn total(&self) -> usize {
        self.counts.values().sum()
    }

    /// Takes the known findings out of a report. Tells how many that are recorded for its file are gone.
    pub fn hide(&self, checked: &mut Checked, access: &Access) -> usize {
        let file = self.file(checked, access);
        let mut left: BTreeMap<_, _> = self.of_file(&file).collect();
        if !left.is_empty() {
            let is_new = |entry: Entry| match left.get_mut(&entry) {
                Some(count @ 1..) => {
                    *count -= 1;
                    false
                }
                _ => true,
            };
            let entries = self.entries(checked, &file);
            checked.known += checked.retain(entries.into_iter().map(is_new));
        }
        if checked.faults().next().is_none() { left.values().sum() } else { 0 }
    }

    /// JSON with one finding a line, sorted, so that it diffs well.
    pub fn into_text(self) -> String {
        let lines = self.counts.into_iter().map(|(entry, count)| {
            let mut line = "\n  ".to_owned();
            obelus_report::escape::json(&mut line, &Line { entry, count }, false);
            line
        });
        format!(
            "{{\"version\": {VERSION}, \"findings\": [{}\n]}}\n",
            lines.collect::<Vec<_>>().join(",")
        )
    }
}

fn spelled(name: &[u8]) -> String {
    let mut out = String::new();
    for chunk in name.utf8_chunks() {
        out.push_str(chunk.valid());
        chunk.invalid().iter().for_each(|byte| _ = write!(out, "\u{FFFD}{byte:02X}"));
    }
    out
}
