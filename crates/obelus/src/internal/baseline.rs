//! A record of known findings, so that only new ones count.
//!
//! A finding is known by its file, its assertion, its message and a fingerprint of its node. The fingerprint holds
//! no line and no position among siblings, so it survives edits elsewhere; it holds what the node says, so a new
//! fault does not hide behind an old one that was mended.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use obelus_report::{Finding, Paths, Report, normalize_space};
use obelus_schematron::Problem;
use obelus_xml::{Node, NodeKind, decode_text};
use serde::{Deserialize, Serialize};

use super::access::{Access, files};
use super::problem;

const VERSION: u32 = 1;

/// How many characters of an element's text tell it from its siblings.
const TEXT_LENGTH: usize = 80;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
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
        let bytes = files::read(path).map_err(|error| wrong(files::cause(&error)))?;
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

    /// The entries for a report's findings, in the order of `Report::findings_by_pattern`.
    pub fn entries(&self, report: &Report, access: &Access) -> Vec<Entry> {
        let file = self.file(report, access);
        let mut paths = report.document.as_ref().map(Paths::new);
        let entry = |finding: Finding| {
            let path = &finding.found.subject.path;
            let node = paths.as_mut().and_then(|paths| paths.node(path));
            Entry {
                file: file.clone(),
                rule: finding
                    .name()
                    .map_or_else(|| normalize_space(&finding.assertion.test.text), str::to_owned),
                // Not the translation, so that the baseline holds in every language.
                message: normalize_space(&finding.found.message.text()),
                node: format!("{:016x}", fnv(&node.map_or_else(|| path.clone(), describe))),
            }
        };
        report.findings_by_pattern().map(entry).collect()
    }

    fn file(&self, report: &Report, access: &Access) -> String {
        let path = access.absolute(report.name.as_ref());
        let shared = path
            .components()
            .zip(self.folder.components())
            .take_while(|(own, other)| own == other)
            .count();
        let steps = self
            .folder
            .components()
            .skip(shared)
            .map(|_| Component::ParentDir)
            .chain(path.components().skip(shared));
        steps.map(|step| step.as_os_str().to_string_lossy()).collect::<Vec<_>>().join("/")
    }

    pub fn extend(&mut self, entries: Vec<Entry>) {
        entries.into_iter().for_each(|entry| *self.counts.entry(entry).or_default() += 1);
    }

    pub fn total(&self) -> usize {
        self.counts.values().sum()
    }

    /// Takes the known findings out of a report. Tells how many that are recorded for its file are gone.
    pub fn hide(&self, report: &mut Report, access: &Access) -> usize {
        let first = Entry {
            file: self.file(report, access),
            rule: String::new(),
            message: String::new(),
            node: String::new(),
        };
        let of_file = self.counts.range(&first..).take_while(|(entry, _)| entry.file == first.file);
        let mut left: BTreeMap<_, _> = of_file.map(|(entry, count)| (entry, *count)).collect();
        if !left.is_empty() {
            let mut entries = self.entries(report, access).into_iter();
            report.retain(|| {
                let count = entries
                    .next()
                    .and_then(|entry| left.get_mut(&entry))
                    .filter(|count| **count > 0);
                count.map(|count| *count -= 1).is_none()
            });
        }
        if report.faults().next().is_none() { left.values().sum() } else { 0 }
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

fn id(element: Node<'_>) -> Option<&str> {
    element.attributes().find(|attribute| attribute.name().local() == "id").map(Node::value)
}

/// The names and ids from the root down, then the nearest element's attributes and, if it has no id, its first words.
fn describe(node: Node) -> String {
    let mut out = String::new();
    for step in node.ancestors_or_self() {
        out.extend([step.name().uri(), " ", step.name().local(), "#", id(step).unwrap_or(""), "/"]);
    }
    let Some(element) = node.ancestors_or_self().find(|node| node.is_element()) else {
        return out + node.value();
    };
    let mut attributes: Vec<_> =
        element.attributes().map(|it| (it.name().uri(), it.name().local(), it.value())).collect();
    attributes.sort_unstable();
    for (uri, local, value) in attributes {
        out.extend([uri, " ", local, "=", &normalize_space(value), "\n"]);
    }
    let own_text = Some(node.value()).filter(|_| node.kind() != NodeKind::Attribute);
    let texts = own_text.into_iter().chain(element.texts().take_while(|_| id(element).is_none()));
    out.extend(
        texts.flat_map(str::chars).filter(|character| !character.is_whitespace()).take(TEXT_LENGTH),
    );
    out
}

/// FNV-1a. The standard library's hashes may change between releases, and baselines must last.
fn fnv(text: &str) -> u64 {
    text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}
