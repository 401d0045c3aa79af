//! The text of the files that `init` proposes.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use super::Plan;
use crate::access::CATALOG_NAMESPACE;
use crate::setup::attribute;

/// The catalog of the guesses.
pub const CATALOG: &str = "obelus-catalog.xml";

const NOT_IN_REFERENCES: &AsciiSet = &CONTROLS.add(b' ').add(b'#').add(b'%').add(b'?').add(b':');

/// A list that would make a longer line has a line for each item.
const LINE_LENGTH: usize = 100;

pub fn with_slashes(path: &Path) -> String {
    path.iter().map(|step| step.to_string_lossy()).collect::<Vec<_>>().join("/")
}

fn scalar(text: &str) -> String {
    let is_plain = text.starts_with(|first: char| first.is_alphabetic() || first == '.')
        && text.chars().all(|character| character.is_alphanumeric() || "-_./".contains(character));
    if is_plain { text.into() } else { serde_json::Value::from(text).to_string() }
}

fn list(key: &str, items: &[String]) -> String {
    let line = format!("{key}: [{}]", items.join(", "));
    if line.len() <= LINE_LENGTH && !items.iter().any(|item| item.starts_with('{')) {
        return line;
    }
    items.iter().fold(format!("{key}:"), |out, item| format!("{out}\n  - {item}"))
}

/// Globs for some of the documents: a folder wherever all documents in it are meant.
pub fn globs(meant: &BTreeSet<PathBuf>, all: &[&Path]) -> Vec<String> {
    let others = all.iter().filter(|path| !meant.contains(**path));
    let mixed: BTreeSet<_> =
        others.flat_map(|path| path.ancestors()).chain([Path::new("")]).collect();
    let glob = |path: &PathBuf| {
        let widest = path.ancestors().filter(|place| !mixed.contains(place)).last().unwrap_or(path);
        let mut glob = String::from("/");
        for character in with_slashes(widest).chars() {
            glob.extend(
                r"\*?[]{}".contains(character).then_some('\\').into_iter().chain([character]),
            );
        }
        glob + if widest == path { "" } else { "/" }
    };
    meant.iter().map(glob).collect::<BTreeSet<_>>().into_iter().collect()
}

impl Plan {
    pub fn config(&self) -> String {
        let mut out =
            "# Written by `obelus init`. Run `obelus check` here, or in any folder below.\n"
                .to_owned();
        let mut section = |comment: &str, setting: String| {
            out.push('\n');
            comment
                .lines()
                .for_each(|line| _ = writeln!(out, "# {}", obelus_report::escape::line(line)));
            let _ = writeln!(out, "{setting}");
        };
        let grammar = self.grammar.as_ref().map_or("auto".into(), |local| scalar(&local.spelled()));
        let (comment, mark) = match (&self.grammar, self.names_grammars) {
            (Some(_), _) => ("A guess: correct it if the documents follow another grammar.", ""),
            (None, true) => {
                ("The grammars that each document names in its xml-model instructions.", "")
            }
            (None, false) => (
                "No grammar was found. Name a .rng, .rnc or ODD here, or `auto` for those in xml-model.",
                "# ",
            ),
        };
        section(comment, format!("{mark}grammar: {grammar}"));
        if let Some(source) = &self.odd_source {
            let comment = "TEI's own specifications, on which an ODD builds. A guess: it should be the ODD's release.";
            section(comment, format!("odd-source: {}", scalar(&source.spelled())));
        }

        let mut rules: Vec<_> = self.rules.iter().map(|source| scalar(source)).collect();
        if !self.endings.is_empty() {
            let files: Vec<_> =
                self.endings.iter().map(|ending| scalar(&format!("*.{ending}"))).collect();
            let applied = if self.grammar.is_some() {
                format!("grammar: {grammar}")
            } else {
                "use: auto".into()
            };
            rules.push(format!("{{files: [{}], {applied}}}", files.join(", ")));
        }
        if !rules.is_empty() {
            let has_auto = self.rules.iter().any(|source| source == "auto");
            let comment =
                "Rules beside those in the grammar. `obelus rules` lists the built-in ones.";
            let auto =
                if has_auto { "\n`auto` stands for those that each document names." } else { "" };
            section(&[comment, auto].concat(), list("rules", &rules));
        }
        if self.lists_oldest_first {
            section(
                "Most files list their changes oldest first.",
                "params: {change-order: oldest-first}".into(),
            );
        }
        if !self.mapped.is_empty() {
            section(
                "Guesses at which local files the documents mean. Correct or remove them there.",
                list("catalogs", &[CATALOG.into()]),
            );
        }
        if self.xinclude {
            section("Documents are checked with what they include.", "xinclude: true".into());
        }
        if !self.exclude.is_empty() {
            let globs: Vec<_> = self.exclude.iter().map(|glob| scalar(glob)).collect();
            section(
                "Schemas, parts that other documents include, and files that no rules are known for.",
                list("exclude", &globs),
            );
        }
        section(
            "Whatever has to be skipped, such as an absent DTD, fails the run.",
            "strict: true".into(),
        );
        out
    }

    pub fn catalog(&self) -> String {
        let mut out = format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
             <!-- Written by `obelus init`. Each entry is a guess, from the name of the file. -->\n\
             <catalog xmlns=\"{CATALOG_NAMESPACE}\">\n"
        );
        for (written, local) in &self.mapped {
            let target = utf8_percent_encode(&local.spelled(), NOT_IN_REFERENCES).to_string();
            let _ = writeln!(
                out,
                "  <uri{}{}/>",
                attribute("name", written),
                attribute("uri", &target)
            );
        }
        out + "</catalog>\n"
    }
}
