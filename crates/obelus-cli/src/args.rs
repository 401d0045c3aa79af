//! The command line as it is typed. The comments on the fields are the help.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{FalseyValueParser, PossibleValuesParser};
use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};
use obelus::{Builder, Severity};

const EXAMPLES: &str = "\
Examples:
  obelus init && obelus check                set up this folder, and check it
  obelus check letters/                      check TEI files against the built-in packs
  obelus check -r invoice.sch invoice.xml    check a document against a schema
  obelus check -g tei_all.rng letters/       check a grammar and the rules in it
  obelus new house && obelus test house      start a pack of your own
  obelus xpath 'count(//tei:change)' a.xml   try an expression

Exit status: 0 valid, 1 findings, 2 something could not be checked.";

const CHECK_EXAMPLES: &str = "\
Without --rules or --grammar FILE, the nearest obelus.yaml chooses the rules, then the document's xml-model instructions; a TEI \
document that has neither gets the packs tei-change and tei-revisions.

Examples:
  obelus check letters/ --ignore team-pointers
  obelus check -r tei-links -r house letters/ -f html -o report.html
  obelus check -r rules.sch -p final -f svrl --output-dir reports/ in/
  obelus check --write-baseline known.json && obelus check --baseline known.json

Exit status: 0 valid, 1 a finding at or above --fail-on, 2 something could not be checked.";

/// Check XML against Schematron schemas, rule packs and RELAX NG grammars.
#[derive(Parser)]
#[command(name = "obelus", bin_name = "obelus", version, after_help = EXAMPLES, max_term_width = 120)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// When to use colour; NO_COLOR turns `auto` off
    #[arg(
        long,
        global = true,
        value_name = "WHEN",
        default_value = "auto",
        help_heading = "Terminal",
        display_order = 100
    )]
    pub color: Colour,
    /// Print no notes and no progress, only reports, warnings and errors
    #[arg(short, long, global = true, help_heading = "Terminal", display_order = 101)]
    pub quiet: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Validate files, folders, or - for standard input
    #[command(after_help = CHECK_EXAMPLES)]
    Check(Box<Check>),
    /// List the fixes that findings offer, or apply them
    #[command(after_help = crate::fix::EXAMPLES)]
    Fix(Box<crate::fix::Fixing>),
    /// Evaluate an XPath 3.1 expression and print each item on a line
    #[command(
        after_help = "Examples:\n  obelus xpath '//tei:change/@who' letter.xml\n  obelus xpath --namespace x=urn:x 'count(//x:item)' - < list.xml"
    )]
    Xpath(Xpath),
    /// Test rules: examples of packs, XSpec files and testSet files
    #[command(
        after_help = "In a pack's examples/ folder, <!-- expect: ID --> announces the findings of the next element.\n\nExamples:\n  obelus test house\n  obelus test rules.xspec --format junit\n  obelus test unit-tests/ --rules invoice.sch"
    )]
    Test(Test),
    /// Find faults in rules and grammars
    #[command(after_help = "Example:\n  obelus lint rules.sch --ignore grammar")]
    Lint(Lint),
    /// List rules, or write them as one ISO schema
    #[command(after_help = "Examples:\n  obelus rules\n  obelus rules house --expand -o house.sch")]
    Rules(Rules),
    /// Survey this folder and write an obelus.yaml for it
    #[command(
        after_help = "It needs no network, and overwrites nothing.\n\nExample:\n  obelus init && obelus check"
    )]
    Init,
    /// Copy the remote schemas that the project names into it, so that checks need no network
    #[command(after_help = "Examples:\n  obelus vendor\n  obelus vendor --check")]
    Vendor(Vendor),
    /// Run the language server, on standard input and output
    #[command(after_help = "An editor starts this.\n\nExample:\n  obelus server --lang de")]
    Server(Server),
    /// Start a pack, with a rule and examples that pass
    New {
        /// The folder to make; the pack is named after it
        #[arg(value_hint = ValueHint::DirPath)]
        folder: PathBuf,
    },
    /// Stand in for another validator, with its arguments, output and exit status
    #[command(
        after_help = "Examples:\n  obelus compat schxslt -s rules.sch -d a.xml -o a.svrl\n  obelus compat jing rules.sch a.xml\n  obelus compat xmllint --noout --schematron rules.sch a.xml"
    )]
    Compat {
        /// The validator to stand in for
        tool: Tool,
        /// Its arguments
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        arguments: Vec<OsString>,
    },
    /// Print a script that completes commands in a shell
    #[command(after_help = "Example:\n  source <(obelus completions bash)")]
    Completions {
        /// The shell to write it for
        shell: clap_complete::Shell,
    },
}

/// The options that choose files and rules.
#[derive(Args)]
pub struct Choice {
    /// Files, folders, or - for standard input
    #[arg(value_name = "PATH", default_value = ".")]
    pub paths: Vec<PathBuf>,
    /// Obey the excludes of obelus.yaml even for files that are named outright
    #[arg(long)]
    pub force_exclude: bool,

    /// A built-in pack, a pack's folder, or a .yaml, .sch, .rng, .odd or .xsd file; repeatable
    #[arg(short, long, value_name = "SOURCE", help_heading = "Rules")]
    pub rules: Vec<PathBuf>,
    /// A .rng, .rnc or ODD file, with the rules in it, or `auto` for those that xml-model names; repeatable
    #[arg(short, long, value_name = "FILE|auto", help_heading = "Rules")]
    pub grammar: Vec<PathBuf>,
    /// Do not check that a grammar's IDs are unique and that its references find one
    #[arg(long, help_heading = "Rules")]
    pub no_id_checks: bool,
    /// A phase, #ALL, #DEFAULT (the default) or #ANY
    #[arg(short, long, value_name = "NAME", help_heading = "Rules")]
    pub phase: Option<String>,
    /// Give a string to a schema-level param or let; repeatable
    #[arg(long, value_name = "NAME=VALUE", value_parser = pair, help_heading = "Rules")]
    pub param: Vec<(String, String)>,
    /// Run only the assertions whose id matches; repeatable, or separated by commas
    #[arg(long, value_name = "GLOB", value_delimiter = ',', help_heading = "Rules")]
    pub select: Vec<String>,
    /// Leave out the assertions whose id matches; repeatable, or separated by commas
    #[arg(long, value_name = "GLOB", value_delimiter = ',', help_heading = "Rules")]
    pub ignore: Vec<String>,
}

impl Choice {
    pub fn apply(&self, mut builder: Builder) -> Builder {
        builder = self.grammar.iter().fold(builder, Builder::grammar).id_checks(!self.no_id_checks);
        builder = self.rules.iter().fold(builder, Builder::source);
        builder = self.phase.iter().fold(builder, Builder::phase);
        builder =
            self.param.iter().fold(builder, |builder, (name, value)| builder.param(name, value));
        builder = self.select.iter().fold(builder, Builder::select);
        self.ignore.iter().fold(builder, Builder::ignore).force_exclude(self.force_exclude)
    }
}

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    pub choice: Choice,

    /// The report's format
    #[arg(short, long, default_value = "text", help_heading = "Report")]
    pub format: Format,
    /// Write the report to a file
    #[arg(short, long, value_name = "FILE", help_heading = "Report")]
    pub output: Option<PathBuf>,
    /// Write a report for each document, as DIR/<path below the inputs' common folder>.<format>
    #[arg(long, value_name = "DIR", conflicts_with = "output", help_heading = "Report")]
    pub output_dir: Option<PathBuf>,
    /// Whose SVRL to write
    #[arg(long, value_name = "NAME", default_value = "schxslt", help_heading = "Report")]
    pub svrl_dialect: Dialect,
    /// Give the line and the column of each finding in SVRL
    #[arg(long, help_heading = "Report")]
    pub svrl_positions: bool,
    /// The least severity that gives exit status 1 [default: error]
    #[arg(long, value_name = "LEVEL", help_heading = "Report")]
    pub fail_on: Option<Level>,
    /// Count a file with a gap, such as an absent DTD or a skipped rule, as not checked
    #[arg(long, help_heading = "Report")]
    pub strict: bool,
    /// Report only the gravest N findings of a file; the counts and the exit status stay whole
    #[arg(long, value_name = "N", help_heading = "Report")]
    pub max_findings: Option<usize>,
    /// Prefer messages in this language, such as de or zh-TW
    #[arg(long, value_name = "TAG", help_heading = "Report")]
    pub lang: Option<String>,
    /// Leave out the findings that this file records
    #[arg(long, value_name = "FILE", help_heading = "Report")]
    pub baseline: Option<PathBuf>,
    /// Record all findings in this file instead of reporting them
    #[arg(long, value_name = "FILE", conflicts_with = "baseline", help_heading = "Report")]
    pub write_baseline: Option<PathBuf>,

    /// How many threads to use [default: one a core]
    #[arg(short = 'j', long, value_name = "N", help_heading = "Running")]
    pub threads: Option<NonZeroUsize>,
    /// Keep running, and check again whatever a saved file affects
    #[arg(long, conflicts_with = "write_baseline", help_heading = "Running")]
    pub watch: bool,
    /// List the slowest assertions on standard error
    #[arg(long, help_heading = "Running")]
    pub timings: bool,

    #[command(flatten)]
    pub engine: EngineArgs,
}

/// What the commands that read documents share.
#[derive(Args, Default)]
pub struct EngineArgs {
    /// Give up on a document after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Running")]
    pub timeout: Option<Duration>,
    #[arg(long, hide = true, env = "OBELUS_NO_REWRITES", value_parser = FalseyValueParser::new())]
    pub no_rewrites: bool,
    /// Resolve XInclude in documents
    #[arg(long, help_heading = "Reading")]
    pub xinclude: bool,
    #[command(flatten)]
    pub reading: Reading,
    /// Let a document name no other file
    #[arg(long, help_heading = "Reading")]
    pub untrusted: bool,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Reading")]
pub struct Reading {
    /// An OASIS XML catalog that maps addresses to local files; repeatable
    #[arg(long, value_name = "FILE")]
    pub catalog: Vec<PathBuf>,
    /// Let documents and computed addresses reach below this folder too; repeatable
    #[arg(long, value_name = "DIR")]
    pub allow_read: Vec<PathBuf>,
    /// Fetch http and https addresses
    #[arg(long)]
    pub allow_network: bool,
    /// The p5subset.xml for the TEI ODDs that name no local source
    #[arg(long, value_name = "FILE")]
    pub odd_source: Option<PathBuf>,
}

impl Reading {
    /// The start of a project with these arguments.
    pub fn builder(&self) -> Builder {
        let builder = obelus::Project::builder().allow_network(self.allow_network);
        let builder = self.odd_source.iter().fold(builder, Builder::odd_source);
        let builder = self.catalog.iter().fold(builder, Builder::catalog);
        self.allow_read.iter().fold(builder, Builder::allow_read)
    }
}

impl EngineArgs {
    /// The start of a project with these arguments.
    pub fn builder(&self) -> Builder {
        let builder = self.reading.builder().trusted(!self.untrusted).xinclude(self.xinclude);
        self.timeout.into_iter().fold(builder.no_rewrites(self.no_rewrites), Builder::timeout)
    }
}

#[derive(Args)]
pub struct Server {
    /// Prefer messages in this language, such as de or zh-TW
    #[arg(long, value_name = "TAG")]
    pub lang: Option<String>,
    /// Many clients pass this, and it is the only way in any case
    #[arg(long = "stdio", hide = true)]
    _stdio: bool,
    #[command(flatten)]
    pub engine: EngineArgs,
}

#[derive(Args)]
pub struct Vendor {
    /// Fetch nothing, and only verify that the copies are whole and complete
    #[arg(long)]
    pub check: bool,
    /// An OASIS XML catalog whose addresses need no copy; repeatable
    #[arg(long, value_name = "FILE")]
    pub catalog: Vec<PathBuf>,
    /// Let documents reach below this folder too; repeatable
    #[arg(long, value_name = "DIR")]
    pub allow_read: Vec<PathBuf>,
}

#[derive(Args)]
pub struct Xpath {
    /// The expression; it knows the prefix `tei` and those of the document's root element
    #[arg(allow_hyphen_values = true)]
    pub expression: String,
    /// The document that is the context item, or - for standard input
    pub file: Option<PathBuf>,
    /// Declare a prefix, or with an empty one the default namespace; repeatable
    #[arg(long, value_name = "PREFIX=URI", value_parser = pair)]
    pub namespace: Vec<(String, String)>,
    #[command(flatten)]
    pub engine: EngineArgs,
}

#[derive(Args)]
pub struct Test {
    /// A built-in pack, a pack's folder, an XSpec or testSet file, or a folder of such files
    #[arg(value_name = "PATH", default_value = ".")]
    pub paths: Vec<PathBuf>,
    /// The rules that testSet files test; repeatable
    #[arg(short, long, value_name = "SOURCE")]
    pub rules: Vec<PathBuf>,
    /// The report's format
    #[arg(short, long, default_value = "text", value_parser = ["text", "json", "junit"])]
    pub format: String,
    /// Fail too if no test makes an assertion fail
    #[arg(long)]
    pub strict: bool,
    #[command(flatten)]
    pub engine: EngineArgs,
}

#[derive(Args)]
pub struct Lint {
    /// A built-in pack, a pack's folder, or a .yaml, .sch, .rng, .rnc, .odd or .xsd file
    pub source: PathBuf,
    /// The report's format
    #[arg(short, long, default_value = "text", value_parser = ["text", "concise"])]
    pub format: String,
    /// Leave out a kind of fault; repeatable, or separated by commas
    #[arg(long, value_name = "KIND", value_delimiter = ',', value_parser = PossibleValuesParser::new(obelus::Lint::KINDS))]
    pub ignore: Vec<String>,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct Rules {
    /// A built-in pack, a pack's folder, or a .yaml, .sch, .rng, .odd or .xsd file [default: the built-in packs]
    pub source: Option<PathBuf>,
    /// Write one self-contained ISO schema that gives the same findings
    #[arg(long, requires = "source")]
    pub expand: bool,
    /// Write the grammar of a TEI ODD as RELAX NG
    #[arg(long, requires = "source", conflicts_with = "expand")]
    pub relax_ng: bool,
    /// Write to a file
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Take the constraints and descriptions of an ODD in this language
    #[arg(long, value_name = "TAG")]
    pub lang: Option<String>,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Concise,
    Json,
    Svrl,
    Sarif,
    Junit,
    Github,
    Html,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Dialect {
    Schxslt,
    Skeleton,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Level {
    Info,
    Warning,
    Error,
    Fatal,
    Never,
}

impl Level {
    pub fn severity(self) -> Option<Severity> {
        match self {
            Self::Info => Some(Severity::Info),
            Self::Warning => Some(Severity::Warning),
            Self::Error => Some(Severity::Error),
            Self::Fatal => Some(Severity::Fatal),
            Self::Never => None,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Colour {
    Auto,
    Always,
    Never,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Tool {
    Schxslt,
    Jing,
    Xmllint,
}

pub fn pair(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(name, value)| (name.trim().into(), value.into()))
        .ok_or("an `=` is missing")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration
        .filter(|duration| !duration.is_zero())
        .ok_or("give a number of seconds above 0, such as 2.5")
}
