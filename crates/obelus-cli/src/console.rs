//! Standard error: notes, warnings, errors and the progress bar.

use std::env;
use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use obelus::{Answer, Log, Problem, Remarks, Severity, Style};

use crate::args::Colour;

/// A run that is over sooner than this shows no progress.
const PATIENCE: Duration = Duration::from_millis(500);

pub struct Console {
    colour: Colour,
    is_quiet: bool,
    is_concise: bool,
    log: Log,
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
        Self {
            colour,
            is_quiet,
            is_concise: false,
            log: Log::new(
                Style { colour: colour.applies_to(io::stderr()), concise: false },
                is_quiet,
            ),
            started: Instant::now(),
            shows_progress: !is_quiet && io::stderr().is_terminal() && !is_dumb(),
            bar: None,
        }
    }

    /// Starts anew, with or without excerpts.
    pub fn set_concise(&mut self, concise: bool) {
        self.is_concise = concise;
        self.log = Log::new(
            Style { colour: self.colour.applies_to(io::stderr()), concise },
            self.is_quiet,
        );
    }

    /// The style for standard output.
    pub fn stdout(&self) -> Style {
        Style { colour: self.colour.applies_to(io::stdout()), concise: self.is_concise }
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
        if !text.is_empty() {
            let _ = self.suspend(|| io::stderr().write_all(text.as_bytes()));
        }
    }

    /// A line that `--quiet` drops.
    pub fn remark(&self, line: &str) {
        if !self.is_quiet {
            self.say(&format!("{line}\n"));
        }
    }

    /// Shows each problem that is new. At the severity `Info` they are notes.
    pub fn tell(&mut self, severity: Severity, problems: &[Problem]) {
        for problem in problems {
            let text = self.log.problem(severity, problem);
            self.say(&text);
        }
    }

    /// Shows what comes with an answer, and gives its value.
    pub fn unwrap<T>(&mut self, answer: Answer<T>) -> T {
        self.tell(Severity::Info, &answer.notes);
        self.tell(Severity::Warning, &answer.warnings);
        answer.value
    }

    /// What is new among a document's remarks, for the caller to [say](Self::say).
    pub fn digest(&mut self, remarks: Remarks) -> String {
        self.log.add(remarks)
    }

    /// Shows what is new among a document's remarks.
    pub fn remarks(&mut self, remarks: Remarks) {
        let text = self.digest(remarks);
        self.say(&text);
    }

    /// Shows the expressions that have failed so far, each with its count.
    pub fn close(&mut self) {
        let text = self.log.close();
        self.say(&text);
    }

    /// Shows why a command ended early. A reader that has closed the pipe wants to hear no more.
    pub fn failure(&mut self, failure: &anyhow::Error) {
        self.end_progress();
        let cause = failure.downcast_ref::<io::Error>();
        if let Some(error) = failure.downcast_ref::<obelus::Error>() {
            self.close();
            self.tell(Severity::Error, error.problems());
        } else if cause.is_none_or(|cause| cause.kind() != io::ErrorKind::BrokenPipe) {
            self.tell(Severity::Error, &[Problem::new(format!("{failure:#}"), None)]);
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
