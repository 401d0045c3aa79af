//! What the user asked for, apart from what may be read.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use obelus_schematron::Severity;
use obelus_xml::Deadline;
use obelus_xpath::Extension;

use crate::compat::Peer;
use crate::load::select::IdGlobs;

#[derive(Default)]
pub struct Settings {
    // How rules are loaded.
    pub phase: Option<String>,
    pub parameters: Vec<(String, String)>,
    pub select: IdGlobs,
    pub ignore: IdGlobs,
    pub language: Option<String>,
    pub odd_source: Option<PathBuf>,
    pub extensions: Vec<Extension>,
    /// Whether the grammars that `xml-model` names are checked.
    pub auto_grammar: bool,
    pub no_id_checks: bool,
    pub no_rewrites: bool,
    pub record_files: bool,
    pub peer: Option<Peer>,
    /// Whether rayon's global pool must not be used.
    pub survives_fork: bool,

    // How documents are found and checked.
    pub force_exclude: bool,
    pub xinclude: bool,
    pub timeout: Option<Duration>,
    pub record_firings: bool,
    pub timings: bool,
    pub fix_edits: bool,

    // What becomes of its findings.
    pub strict: bool,
    /// The outer `None` leaves it to a configuration.
    pub fail_on: Option<Option<Severity>>,
    pub baseline: Option<PathBuf>,
    pub max_findings: Option<usize>,
}

impl Settings {
    /// The deadline of work that starts now.
    pub fn deadline<'a>(&self) -> Deadline<'a> {
        let at = self.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        Deadline { at, cancelled: None }
    }
}
