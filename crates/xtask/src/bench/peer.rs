//! The peer: the stylesheet that a Schematron compiler makes, run by Saxon on a JVM.

use std::ffi::OsString;
use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

use anyhow::{Context, Result};

use super::{Arguments, once};

const OFFLINE: &str = r#"<configuration xmlns="http://saxon.sf.net/ns/configuration" edition="HE">
  <global allowedProtocols="file"/>
</configuration>"#;

const XSLT: &str = "http://www.w3.org/1999/XSL/Transform";

#[derive(clap::Args)]
pub struct Settings {
    /// The stylesheet that compiles Schematron to XSLT, such as SchXslt's pipeline-for-svrl.xsl
    #[arg(long, env = "SCHEMATRON_COMPILER", requires = "saxon")]
    compiler: Option<PathBuf>,
    /// The Java class path of Saxon-HE
    #[arg(long, env = "SAXON_CLASSPATH")]
    saxon: Option<OsString>,
    /// For how many seconds the JVM warms up on each pack
    #[arg(long, default_value_t = 30)]
    warm_up: u32,
}

pub struct Peer<'a> {
    arguments: &'a Arguments,
    compiler: &'a Path,
    saxon: &'a OsString,
}

impl<'a> Peer<'a> {
    /// The peer, if the settings name one. If not, says so.
    pub fn new(arguments: &'a Arguments) -> Option<Self> {
        let named = arguments.peer.compiler.as_deref().zip(arguments.peer.saxon.as_ref());
        if named.is_none() {
            println!(
                "No peer is set (--compiler, --saxon), so these are the figures of Obelus alone.\n"
            );
        }
        named.map(|(compiler, saxon)| Self { arguments, compiler, saxon })
    }

    fn java(&self) -> Command {
        let mut command = Command::new("java");
        command.args(["-Xss64m", "-cp"]).arg(self.saxon);
        command
    }

    /// Saxon's own command line, which reads files alone.
    pub fn transform(&self, stylesheet: &Path, source: &Path) -> Result<Command> {
        let offline = self.arguments.work.join("offline.xml");
        std::fs::write(&offline, OFFLINE)?;
        let mut command = self.java();
        command.arg("net.sf.saxon.Transform").arg(format!("-config:{}", offline.display()));
        command
            .args([format!("-xsl:{}", stylesheet.display()), format!("-s:{}", source.display())]);
        Ok(command)
    }

    /// The stylesheet of a schema. Making it can take minutes, so one that is already in `folder` is used.
    pub fn stylesheet(&self, rules: &Path, phase: Option<&str>, folder: &Path) -> Result<PathBuf> {
        let stylesheet = folder.join("peer.xsl");
        if stylesheet.exists() {
            return Ok(stylesheet);
        }
        let expanded = folder.join("expanded.sch");
        once(
            Command::new(&self.arguments.obelus).args(["rules", "--expand"]).arg(rules),
            &expanded,
        )?;
        // The compiler takes only `xslt2` and later, so the binding `xslt` becomes the stylesheet's version.
        let text = std::fs::read_to_string(&expanded)?;
        let is_version_1 = text.contains(r#"queryBinding="xslt""#);
        std::fs::write(
            &expanded,
            text.replacen(r#"queryBinding="xslt""#, r#"queryBinding="xslt2""#, 1),
        )?;
        let schema = if is_version_1 || rules.extension().is_none_or(|ending| ending != "sch") {
            &expanded
        } else {
            rules
        };
        let unfinished = folder.join("unfinished.xsl");
        once(
            self.transform(self.compiler, schema)?
                .args(phase.map(|phase| format!("phase={phase}"))),
            &unfinished,
        )?;
        // Code lists are found relative to the schema, not to the stylesheet's own place.
        let mut text = std::fs::read_to_string(&unfinished)?;
        revive_variables(&mut text, &std::fs::read_to_string(schema)?);
        if is_version_1 {
            text = text.replacen(r#"version="2.0""#, r#"version="1.0""#, 1);
        }
        let base = obelus_xml::Url::from_file_path(std::path::absolute(rules)?)
            .ok()
            .context("the rules have no address")?;
        let has_base = text
            .split_once("<xsl:transform")
            .and_then(|(_, rest)| rest.split_once('>'))
            .is_some_and(|(tag, _)| tag.contains("xml:base="));
        std::fs::write(
            &stylesheet,
            if has_base {
                text
            } else {
                text.replacen("<xsl:transform", &format!("<xsl:transform xml:base=\"{base}\""), 1)
            },
        )?;
        Ok(stylesheet)
    }

    /// Starts a JVM that parses and validates the documents and writes their reports, and lets it warm up.
    pub fn warm_up(&self, stylesheet: &Path, documents: &[PathBuf], reports: &Path) -> Result<Jvm> {
        let harness = self.arguments.work.join("Peer.java");
        std::fs::write(&harness, include_str!("Peer.java"))?;
        let errors = self.arguments.work.join("peer.stderr");
        let mut process = self
            .java()
            .args([&harness, stylesheet, reports])
            .args(documents)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(File::create(&errors)?)
            .spawn()
            .context("cannot run java")?;
        let answers = BufReader::new(process.stdout.take().context("java has no output")?);
        let mut jvm = Jvm { process, answers, errors };
        jvm.run_for(self.arguments.peer.warm_up)?;
        Ok(jvm)
    }
}

/// The peer's process, which is idle until it is asked to run.
pub struct Jvm {
    process: Child,
    answers: BufReader<ChildStdout>,
    errors: PathBuf,
}

impl Jvm {
    /// Goes over the documents again and again, at least once, and gives the median time of a pass in seconds.
    pub fn run_for(&mut self, seconds: u32) -> Result<f64> {
        let mut ask = || -> Result<f64> {
            writeln!(self.process.stdin.as_ref().context("java has no input")?, "{seconds}")?;
            let mut answer = String::new();
            self.answers.read_line(&mut answer)?;
            Ok(answer.trim().parse()?)
        };
        ask().with_context(|| format!("java failed; see {}", self.errors.display()))
    }
}

impl Drop for Jvm {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        let _ = self.process.wait();
    }
}

/// SchXslt leaves the XSLT inside a `let` inert, which real schemas want run. This puts it back as it was written.
fn revive_variables(stylesheet: &mut String, schema: &str) {
    let Ok(tree) = roxmltree::Document::parse(schema) else { return };
    let holds_xslt = |node: &roxmltree::Node| {
        node.tag_name().name() == "let"
            && node.children().any(|child| child.tag_name().namespace() == Some(XSLT))
    };
    for variable in tree.root_element().children().filter(holds_xslt) {
        let tag = format!("<xsl:param name=\"{}\">", variable.attribute("name").unwrap_or(""));
        let Some(start) = stylesheet.find(&tag).map(|at| at + tag.len()) else { continue };
        let Some(length) = stylesheet[start..].find("</xsl:param>") else { continue };
        let content: String = variable.children().map(|child| &schema[child.range()]).collect();
        stylesheet.replace_range(start..start + length, &content);
    }
}
