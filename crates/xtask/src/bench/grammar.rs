//! Races Obelus against jing. Obelus checks a grammar and the rules in it on one thread, and jing the grammar alone.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::{Arguments, documents, fresh_folder, heading};

/// The number of documents in the batch.
const BATCH: usize = 3000;

#[derive(clap::Args)]
pub struct JingSettings {
    /// A folder with a TEI grammar: its pack.json names the entry, and its expected.json the valid documents
    #[arg(long, env = "OBELUS_TEI_GRAMMAR")]
    tei_grammar: Option<PathBuf>,
    /// The jing command
    #[arg(long, default_value = "jing")]
    jing: PathBuf,
}

impl JingSettings {
    /// The folder of the TEI grammar and the grammar's main file, if one is given.
    pub fn tei_grammar(&self) -> Result<Option<(&Path, PathBuf)>> {
        let Some(folder) = self.tei_grammar.as_deref().filter(|folder| folder.is_dir()) else {
            return Ok(None);
        };
        let pack = json(&folder.join("pack.json"))?;
        let entry = pack["entry"].as_str().context("pack.json names no entry")?;
        Ok(Some((folder, folder.join(entry))))
    }
}

pub fn race(arguments: &Arguments) -> Result<()> {
    let Some((folder, grammar)) = arguments.jing.tei_grammar()? else {
        println!("No TEI grammar is given (--tei-grammar), so there is no race with jing.");
        return Ok(());
    };
    let documents = valid_documents(folder)?;
    let has_jing = Command::new(&arguments.jing.jing).output().is_ok();
    if !has_jing {
        println!("jing is not installed, so these are the figures of Obelus alone.\n");
    }
    heading(
        "A TEI grammar beside jing, whole processes",
        &["input", "MB", "Obelus, s", "peak memory, MB", "jing, s", "ratio"],
    );
    let row = |label: &str, inputs: &[PathBuf]| {
        let bytes = inputs.iter().map(|path| Ok(path.metadata()?.len())).sum::<Result<u64>>()?;
        let mut check = Command::new(&arguments.obelus);
        check.args([
            "check",
            "--fail-on",
            "never",
            "--format",
            "json",
            "--threads",
            "1",
            "--grammar",
        ]);
        let ours = arguments.time(check.arg(&grammar).args(inputs))?;
        ensure_valid(&json(&arguments.output())?, inputs.len())?;
        print!(
            "| {label} | {:.2} | {:.3} | {:.0} |",
            bytes as f64 / 1e6,
            ours.seconds,
            ours.peak_bytes as f64 / 1e6
        );
        if has_jing {
            // It fails unless it too finds every document valid.
            let theirs =
                arguments.time(Command::new(&arguments.jing.jing).arg(&grammar).args(inputs))?;
            println!(" {:.2} | {:.1} |", theirs.seconds, theirs.seconds / ours.seconds);
        } else {
            println!(" | |");
        }
        anyhow::Ok(())
    };
    row("one document of median size", &[documents[documents.len() / 2].clone()])?;
    row(
        &format!("{BATCH} documents"),
        &copies(&documents, &arguments.work.join("grammar-batch"))?,
    )?;
    for megabytes in [arguments.megabytes.div_ceil(10), arguments.megabytes] {
        let edition = arguments
            .generate("large.xml", |out| documents::edition(out, megabytes * 1_000_000))?;
        row("one generated file", &[edition])?;
    }
    Ok(())
}

fn json(path: &Path) -> Result<Value> {
    let bytes = std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    Ok(serde_json::from_slice(&bytes)?)
}

/// The real documents that are recorded as valid, smallest first.
fn valid_documents(folder: &Path) -> Result<Vec<PathBuf>> {
    let expected = json(&folder.join("expected.json"))?;
    let recorded = expected["documents"].as_object().context("expected.json lists no documents")?;
    let valid = recorded
        .iter()
        .filter(|(name, result)| name.starts_with("docs/") && result["valid"] == true);
    let mut paths: Vec<_> = valid.map(|(name, _)| folder.join(name)).collect();
    ensure!(!paths.is_empty(), "no document is recorded as valid");
    paths.sort_by_key(|path| path.metadata().map_or(0, |metadata| metadata.len()));
    Ok(paths)
}

fn copies(documents: &[PathBuf], folder: &Path) -> Result<Vec<PathBuf>> {
    fresh_folder(folder)?;
    let copy = |(number, original): (usize, &PathBuf)| {
        let path = folder.join(format!("{number}.xml"));
        std::fs::write(&path, super::race::distinct_copy(&std::fs::read(original)?, number))?;
        Ok(path)
    };
    documents.iter().cycle().take(BATCH).enumerate().map(copy).collect()
}

fn ensure_valid(report: &Value, count: usize) -> Result<()> {
    let files = report["files"].as_array().context("the report lists no files")?;
    ensure!(files.len() == count, "Obelus checked {} of {count} documents", files.len());
    let mut findings = files.iter().filter_map(|file| file["findings"].as_array()).flatten();
    let violation = findings.find(|finding| finding["kind"] == "grammar");
    ensure!(
        violation.is_none(),
        "Obelus refuses a valid document: {}",
        violation.unwrap_or(&Value::Null)
    );
    Ok(())
}
