//! Standard error: notes, warnings, errors and the progress bar.

use std::hash::BuildHasher;
use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};
use std::{env, fmt};

use foldhash::HashSet;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use obelus::internal::{Problems, problem};
use obelus_report::Terminal;
use obelus_schematron::{Problem, Severity};

use crate::args::Colour;

/// A run that is over sooner than this shows no progress.
const PATIENCE: Duration = Duration::from_millis(500);

/// Problems on their way up to `run`, which shows them with their excerpts.
#[derive(Debug)]
pub struct Failed(pub Problems);

impl fmt::Display for Failed {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.iter().try_for_each(|problem| writeln!(f, "{problem}"))
    }
}

impl std::error::Error for Failed {}

pub struct Console {
    colour: Colour,
    is_quiet: bool,
    pub terminal: Terminal,
    /// The hashes of what was said, so that a cause which many documents share is told once.
    said: HashSet<u64>,
    started: Instant,
    shows_progress: bool,
    bar: Option<ProgressBar>,
}

impl Colour {
    fn applies_to(self, stream: impl IsTerminal) -> bool {
        let is_wanted = env::var_os("NO_COLOR").is_none_or(|value| value.is_empty()) && !is_dumb();
        self == Self::Always || (self == Self::Auto && is_wanted && stream.is_terminal())
    }
}

fn is_dumb() -> bool {
    env::var_os("TERM").is_some_and(|name| name == "dumb")
}

impl Console {
    pub fn new(colour: Colour, is_quiet: bool) -> Self {
        let terminal = Terminal { colour: colour.applies_to(io::stderr()), concise: false };
        let shows_progress = !is_quiet && io::stderr().is_terminal() && !is_dumb();
        Self {
            colour,
            is_quiet,
            terminal,
            said: HashSet::default(),
            started: Instant::now(),
            shows_progress,
            bar: None,
        }
    }

    /// The style for standard output.
    pub fn stdout(&self) -> Terminal {
        Terminal { colour: self.colour.applies_to(io::stdout()), ..self.terminal }
    }

    /// Runs something that writes to the terminal, with the progress bar out of its way.
    pub fn suspend<T>(&self, write: impl FnOnce() -> T) -> T {
        match &self.bar {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }

    pub fn say(&self, text: &str) {
        // There is nowhere left to tell that standard error is closed.
        let _ = self.suspend(|| io::stderr().write_all(text.as_bytes()));
    }

    fn is_new(&mut self, text: &str) -> bool {
        let hash = self.said.hasher().hash_one(text);
        self.said.insert(hash)
    }

    pub fn say_once(&mut self, text: &str) {
        if self.is_new(text) {
            self.say(text);
        }
    }

    /// A line that `--quiet` drops.
    pub fn remark(&self, line: &str) {
        if !self.is_quiet {
            self.say(&format!("{line}\n"));
        }
    }

    pub fn note(&mut self, note: &Problem) {
        if !self.is_quiet && self.is_new(&note.message) {
            self.say(&Terminal { concise: true, ..self.terminal }.problem(Severity::Info, note));
        }
    }

    pub fn warn(&mut self, warning: &Problem) {
        self.warn_once(warning);
    }

    /// Tells whether the warning was new.
    pub fn warn_once(&mut self, warning: &Problem) -> bool {
        let is_new = self.is_new(&warning.message);
        if is_new {
            self.say(&self.terminal.problem(Severity::Warning, warning));
        }
        is_new
    }

    pub fn error(&mut self, error: &Problem) {
        self.say_once(&self.terminal.problem(Severity::Error, error));
    }

    /// Shows why a command ended early. A reader that has closed the pipe wants to hear no more.
    pub fn failure(&mut self, failure: &anyhow::Error) {
        self.end_progress();
        let cause = failure.downcast_ref::<io::Error>();
        if let Some(Failed(problems)) = failure.downcast_ref() {
            problems.iter().for_each(|problem| self.error(problem));
        } else if let Some(problem) = failure.downcast_ref() {
            self.error(problem);
        } else if cause.is_none_or(|cause| cause.kind() != io::ErrorKind::BrokenPipe) {
            self.error(&problem(format!("{failure:#}")));
        }
    }

    pub fn progress(&mut self, done: usize, total: usize) {
        if self.shows_progress
            && self.bar.is_none()
            && done < total
            && self.started.elapsed() > PATIENCE
        {
            let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} files, {eta} left");
            let bar = ProgressBar::new(total as u64)
                .with_position(done as u64)
                .with_finish(ProgressFinish::AndClear);
            bar.reset_eta();
            self.bar = Some(bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar())));
        }
        self.bar.iter().for_each(|bar| bar.set_position(done as u64));
    }

    pub fn end_progress(&mut self) {
        self.bar = None;
    }
}
