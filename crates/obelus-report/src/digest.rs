//! The notes, warnings, gaps and errors of a run, each told once however many documents share it.

use std::hash::{BuildHasher, Hash};

use foldhash::{HashMap, HashSet};
use obelus_schematron::Severity;
use obelus_xml::{Gap, Problem};

use crate::{Block, Checked, Fault, Terminal, count};

/// How many of the files on which an expression fails are named.
const NAMED_FILES: usize = 3;

/// An expression's file and offset, and the code of its error.
type Expression = (String, usize, Option<String>);

/// All that there is to say of one document beside its findings.
#[derive(Clone, Debug, Default)]
pub struct Remarks {
    file: String,
    notes: Vec<Problem>,
    warnings: Vec<Problem>,
    gaps: Vec<Gap>,
    errors: Vec<Block>,
    failures: Failures,
}

/// The expressions that failed at run time, in the order in which they first did.
#[derive(Clone, Debug, Default)]
struct Failures {
    list: Vec<Failure>,
    places: HashMap<Expression, usize>,
}

#[derive(Clone, Debug)]
struct Failure {
    expression: Expression,
    severity: Severity,
    first: Block,
    times: usize,
    files: usize,
    first_files: Vec<String>,
}

impl Failures {
    /// Counts a fault, unless it lies in no expression.
    fn count(&mut self, severity: Severity, fault: Fault, file: &str) -> bool {
        let Some(place) = &fault.problem.location else { return false };
        let expression = (place.source.name().to_owned(), place.offset, fault.problem.code.clone());
        match self.places.get(&expression) {
            Some(&known) => self.list[known].times += 1,
            None => self.add(Failure {
                expression,
                severity,
                first: Block::of_fault(fault),
                times: 1,
                files: 1,
                first_files: vec![file.to_owned()],
            }),
        }
        true
    }

    fn add(&mut self, failure: Failure) {
        let place = *self.places.entry(failure.expression.clone()).or_insert(self.list.len());
        let Some(known) = self.list.get_mut(place) else { return self.list.push(failure) };
        known.times += failure.times;
        known.files += failure.files;
        known.first_files.extend(failure.first_files);
        known.first_files.truncate(NAMED_FILES);
    }
}

impl Remarks {
    pub fn of(checked: &Checked) -> Self {
        let mut remarks = Self {
            file: checked.name.clone(),
            notes: checked.notes.clone(),
            warnings: checked.plain_warnings().cloned().collect(),
            gaps: [checked.setup_gaps.as_slice(), &checked.reading_gaps].concat(),
            ..Self::default()
        };
        for gap in checked.runs.iter().flat_map(|run| &run.outcome.gaps) {
            let is_error = gap.problem.code.is_some();
            if !(is_error
                && remarks.failures.count(Severity::Warning, (&gap.problem).into(), &checked.name))
            {
                remarks.gaps.push(gap.clone());
            }
        }
        for fault in checked.faults() {
            let is_at_run_time = fault.subject.is_some();
            if !(is_at_run_time && remarks.failures.count(Severity::Error, fault, &checked.name)) {
                remarks.errors.push(Block::of_fault(fault));
            }
        }
        remarks
    }

    /// Only the gaps and the errors, which a report must hold.
    pub(crate) fn essentials(self) -> Self {
        Self { notes: Vec::new(), warnings: Vec::new(), ..self }
    }
}

/// Turns remarks into text. Each method gives what is new, which may be nothing.
#[derive(Debug, Default)]
pub struct Digest {
    pub terminal: Terminal,
    /// Whether to leave out notes.
    pub is_quiet: bool,
    /// The hashes of what was said.
    said: HashSet<u64>,
    failures: Failures,
    /// How many warnings were not shown because an earlier document gave them too.
    repeats: usize,
}

impl Digest {
    pub fn new(terminal: Terminal, is_quiet: bool) -> Self {
        Self { terminal, is_quiet, ..Self::default() }
    }

    fn is_new(&mut self, key: impl Hash) -> bool {
        let hash = self.said.hasher().hash_one(key);
        self.said.insert(hash)
    }

    /// Notes take one line. Notes and warnings are told apart by their messages, and errors by their places too.
    pub fn block(&mut self, severity: Severity, block: &Block) -> String {
        let is_note = severity == Severity::Info;
        let terminal = Terminal { concise: self.terminal.concise || is_note, ..self.terminal };
        let text = terminal.block(severity, block);
        let key = if severity < Severity::Error { &block.message } else { &text };
        if !(is_note && self.is_quiet) && self.is_new(key) { text } else { String::new() }
    }

    /// A gap in the rules is known by its place. One in a document is known by its message, which many may share.
    pub fn gap(&mut self, Gap { kind, problem }: &Gap, document: &str) -> String {
        let place = problem.location.as_ref().map(|place| (place.source.name(), place.offset));
        if !self.is_new((&problem.message, place.filter(|(file, _)| *file != document))) {
            return String::new();
        }
        let mut block = Block::of_fault(problem.into());
        block.id.get_or_insert_with(|| (*kind).to_owned());
        self.terminal.block(Severity::Warning, &block)
    }

    pub fn add(&mut self, remarks: Remarks) -> String {
        let mut out = String::new();
        for note in &remarks.notes {
            if !self.is_quiet && self.is_new(("note", &note.message)) {
                out += &self.block(Severity::Info, &Block::of_fault(note.into()));
            }
        }
        for gap in &remarks.gaps {
            let text = self.gap(gap, &remarks.file);
            let is_own = gap
                .problem
                .location
                .as_ref()
                .is_some_and(|place| place.source.name() == remarks.file);
            self.repeats += usize::from(text.is_empty() && is_own);
            out += &text;
        }
        for warning in &remarks.warnings {
            let text = self.block(Severity::Warning, &Block::of_fault(warning.into()));
            self.repeats += usize::from(text.is_empty());
            out += &text;
        }
        for error in &remarks.errors {
            out += &self.block(Severity::Error, error);
        }
        remarks.failures.list.into_iter().for_each(|failure| self.failures.add(failure));
        out
    }

    /// What has to wait for the end, since it comes with a count.
    pub fn close(&mut self) -> String {
        let mut out = String::new();
        for mut failure in std::mem::take(&mut self.failures).list {
            let mut files = failure.first_files.join(", ");
            if failure.files > 1 {
                let more = if failure.files > NAMED_FILES { ", …" } else { "" };
                files = format!("{} ({files}{more})", count(failure.files, "file"));
            }
            if failure.times > 1 {
                let times = failure.times;
                failure.first.remark(format!(
                    "it failed {times} times in {files}; --format json lists each"
                ));
            }
            out += &self.terminal.block(failure.severity, &failure.first);
        }
        let repeats = std::mem::take(&mut self.repeats);
        if repeats > 0 {
            let message =
                format!("left out {} that earlier files gave too", count(repeats, "warning"));
            let note =
                Problem::new(message, None).with_hint("--format json lists those of each file");
            out += &self.block(Severity::Info, &Block::of_fault((&note).into()));
        }
        out
    }
}
