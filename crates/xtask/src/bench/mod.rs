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
use wait4::Wait4;

/// A command is timed this often, and the median counts.
const REPEATS: usize = 5;

#[derive(clap::Args)]
pub struct Arguments {
    /// A folder of packs, each with a pack.json and a docs folder
    packs: Option<PathBuf>,
    /// The benchmarks to run; all by default
    #[arg(long, value_delimiter = ',')]
    only: Vec<Benchmark>,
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

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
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

pub fn run(arguments: &Arguments) -> Result<()> {
    std::fs::create_dir_all(&arguments.work)?;
    type Run = fn(&Arguments) -> Result<()>;
    // The memory that we hold is a floor for each child's peak, so the children that need least come first.
    let all: &[(Benchmark, Run)] = &[
        (Benchmark::Cold, race::cold),
        (Benchmark::Odd, odd::cold),
        (Benchmark::Grammar, grammar::race),
        (Benchmark::Editor, editor::keystrokes),
        (Benchmark::Large, scale::large),
        (Benchmark::Joins, growth::joins),
        (Benchmark::Baseline, scale::baseline),
        (Benchmark::Threads, scale::threads),
        (Benchmark::Computing, race::computing),
        (Benchmark::Race, race::warm),
        (Benchmark::Parser, scale::parser),
    ];
    for (_, run) in all
        .iter()
        .filter(|(benchmark, _)| arguments.only.is_empty() || arguments.only.contains(benchmark))
    {
        run(arguments)?;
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
