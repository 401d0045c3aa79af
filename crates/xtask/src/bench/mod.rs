//! The benchmarks. Each prints a Markdown table; none passes or fails on a time.

mod documents;
mod editor;
mod grammar;
mod growth;
mod odd;
mod peer;
mod race;
mod scale;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use wait4::Wait4;

/// A command is timed this often, and the median counts.
const REPEATS: usize = 5;

/// The environment variable that tells a new process which benchmark it was started for.
const IN_THIS_PROCESS: &str = "OBELUS_BENCHMARK";

#[derive(clap::Args)]
pub struct Arguments {
    /// A folder of packs, each with a pack.json and a docs folder
    packs: Option<PathBuf>,
    /// The benchmarks to run; all by default
    #[arg(long, value_delimiter = ',')]
    only: Vec<Benchmark>,
    #[arg(long, hide = true, env = IN_THIS_PROCESS)]
    in_this_process: Option<Benchmark>,
    /// The packs to race; all by default
    #[arg(long, value_delimiter = ',')]
    pack: Vec<String>,
    /// The size of the generated TEI file
    #[arg(long, default_value_t = 100)]
    megabytes: usize,
    #[arg(long, default_value = "target/release/obelus")]
    obelus: PathBuf,
    /// Where copies, generated documents and reports go
    #[arg(long, default_value = "target/bench")]
    work: PathBuf,
    /// A folder with p5subset.xml and, for each ODD, a folder with its pack.json and expected.json
    #[arg(long, env = "OBELUS_ODDS")]
    odds: Option<PathBuf>,
    /// A folder of schemas that compute much, with the doc.xml that they run on
    #[arg(long, env = "OBELUS_COMPUTING")]
    computing: Option<PathBuf>,
    #[command(flatten)]
    peer: peer::Settings,
    #[command(flatten)]
    jing: grammar::JingSettings,
}

#[derive(Clone, Copy, ValueEnum)]
enum Benchmark {
    /// Throughput and memory on one large TEI file
    Large,
    /// The parser beside roxmltree
    Parser,
    /// How joins and other searches grow with the document
    Joins,
    /// How the cost of a baseline grows with the findings
    Baseline,
    /// Two threads beside one
    Threads,
    /// Real rule sets beside Saxon in a warm JVM
    Race,
    /// Rules that compute much, beside Saxon in a warm JVM
    Computing,
    /// One document from a cold start, beside Saxon's command line
    Cold,
    /// A TEI grammar beside jing: one document, a batch, and large files
    Grammar,
    /// From a TEI ODD to the verdict on one document
    Odd,
    /// From a keystroke to the findings, in the language server
    Editor,
}

impl Benchmark {
    fn run(self, arguments: &Arguments) -> Result<()> {
        match self {
            Self::Large => scale::large(arguments),
            Self::Parser => scale::parser(arguments),
            Self::Joins => growth::joins(arguments),
            Self::Baseline => scale::baseline(arguments),
            Self::Threads => scale::threads(arguments),
            Self::Race => race::warm(arguments),
            Self::Computing => race::computing(arguments),
            Self::Cold => race::cold(arguments),
            Self::Grammar => grammar::race(arguments),
            Self::Odd => odd::cold(arguments),
            Self::Editor => editor::keystrokes(arguments),
        }
    }

    /// Runs it in a new process, since memory that an earlier benchmark has left would count towards each child's peak.
    fn run_apart(self) -> Result<()> {
        let value = self.to_possible_value().context("the benchmark has no name")?;
        let status = Command::new(std::env::current_exe()?)
            .args(std::env::args_os().skip(1))
            .env(IN_THIS_PROCESS, value.get_name())
            .status()?;
        ensure!(status.success(), "the benchmark `{}` failed", value.get_name());
        Ok(())
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    if let Some(benchmark) = arguments.in_this_process {
        return benchmark.run(arguments);
    }
    std::fs::create_dir_all(&arguments.work)?;
    let chosen =
        if arguments.only.is_empty() { Benchmark::value_variants() } else { &arguments.only };
    for benchmark in chosen {
        benchmark.run_apart()?;
        println!();
    }
    Ok(())
}

/// The cost of a whole process.
#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    peak_bytes: u64,
}

/// Linux counts a process's peak memory as that of each child that it starts. Other systems have no such file.
fn forget_own_peak() {
    let _ = std::fs::write("/proc/self/clear_refs", "5");
}

/// Runs a command once, with its output going to `output`.
fn once(command: &mut Command, output: &Path) -> Result<Cost> {
    let errors = output.with_extension("stderr");
    command
        .stdin(Stdio::null())
        .stdout(std::fs::File::create(output)?)
        .stderr(std::fs::File::create(&errors)?);
    forget_own_peak();
    let start = Instant::now();
    let used = command
        .spawn()
        .with_context(|| format!("cannot run {}", command.get_program().display()))?
        .wait4()?;
    let seconds = start.elapsed().as_secs_f64();
    ensure!(
        used.status.success(),
        "{} failed; see {}",
        command.get_program().display(),
        errors.display()
    );
    Ok(Cost { seconds, peak_bytes: used.rusage.maxrss })
}

fn median(mut measure: impl FnMut() -> Result<Cost>) -> Result<Cost> {
    let mut costs = (0..REPEATS).map(|_| measure()).collect::<Result<Vec<_>>>()?;
    costs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    Ok(costs[REPEATS / 2])
}

/// The medians of two times that are taken in turns, so that both meet the same load on the machine.
fn medians_in_turns(mut measure: impl FnMut() -> Result<[f64; 2]>) -> Result<[f64; 2]> {
    let turns = (0..REPEATS).map(|_| measure()).collect::<Result<Vec<_>>>()?;
    Ok([0, 1].map(|side| {
        let mut times: Vec<_> = turns.iter().map(|turn| turn[side]).collect();
        times.sort_by(f64::total_cmp);
        times[REPEATS / 2]
    }))
}

impl Arguments {
    /// `obelus check`, which succeeds whatever it finds as long as everything could be checked.
    fn check(&self, rules: impl AsRef<OsStr>, format: &str, threads: usize) -> Command {
        let mut command = Command::new(&self.obelus);
        command
            .args([
                "check",
                "--fail-on",
                "never",
                "--format",
                format,
                "--threads",
                &threads.to_string(),
                "--rules",
            ])
            .arg(rules);
        command
    }

    fn output(&self) -> PathBuf {
        self.work.join("output")
    }

    fn time(&self, command: &mut Command) -> Result<Cost> {
        median(|| once(command, &self.output()))
    }
}

fn heading(title: &str, columns: &[&str]) {
    println!("## {title}\n\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

/// Makes an empty folder.
fn fresh_folder(path: &Path) -> Result<()> {
    if path.exists() {
        std::fs::remove_dir_all(path)?;
    }
    Ok(std::fs::create_dir_all(path)?)
}
