//! Races Obelus against the peer on real rule sets.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::peer::Peer;
use super::{Arguments, Cost, fresh_folder, heading, median, medians_in_turns, once};

/// The packs of the cold start: a small schema, and one of 212 files in many phases.
const COLD_PACKS: [&str; 2] = ["en16931-ubl", "eforms-sdk"];

struct Pack {
    name: String,
    rules: PathBuf,
    phase: Option<String>,
    documents: Vec<PathBuf>,
    /// Its own part of the work folder.
    work: PathBuf,
}

fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = folder.read_dir().with_context(|| format!("cannot read {}", folder.display()))?;
    let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}

impl Pack {
    fn all(arguments: &Arguments) -> Result<Vec<Self>> {
        let folders = arguments.packs.as_deref().map(entries).transpose()?.unwrap_or_default();
        let read = |folder: &PathBuf| {
            let manifest: serde_json::Value =
                serde_json::from_slice(&std::fs::read(folder.join("pack.json"))?)?;
            let name = folder.file_name().unwrap_or_default().to_string_lossy().into_owned();
            let work = arguments.work.join(&name);
            std::fs::create_dir_all(&work)?;
            Ok(Self {
                rules: folder.join(manifest["entry"].as_str().context("pack.json names no entry")?),
                phase: manifest["phase"].as_str().map(Into::into),
                documents: entries(&folder.join("docs"))?
                    .into_iter()
                    .filter(|path| path.is_file())
                    .collect(),
                name,
                work,
            })
        };
        folders.iter().filter(|folder| folder.join("pack.json").exists()).map(read).collect()
    }

    /// Each schema in a folder, as a pack with the one document there.
    fn of_schemas(folder: &Path, arguments: &Arguments) -> Result<Vec<Self>> {
        let pack = |rules: PathBuf| {
            let name = rules.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            let work = arguments.work.join(&name);
            std::fs::create_dir_all(&work)?;
            Ok(Self { name, rules, phase: None, documents: vec![folder.join("doc.xml")], work })
        };
        let is_schema = |path: &PathBuf| path.extension().is_some_and(|ending| ending == "sch");
        entries(folder)?.into_iter().filter(is_schema).map(pack).collect()
    }

    fn first_document(&self) -> Result<&PathBuf> {
        self.documents.first().context("the pack has no documents")
    }

    fn check(&self, arguments: &Arguments) -> Command {
        let mut command = arguments.check(&self.rules, "svrl", 1);
        command.args(self.phase.iter().flat_map(|phase| ["--phase", phase]));
        command
    }

    /// The seconds that Obelus takes for the documents.
    fn time_alone(&self, arguments: &Arguments) -> Result<f64> {
        let copies = self.write_enough_copies(arguments)?;
        Ok(median(|| self.time_copies(arguments))?.seconds / copies as f64)
    }

    /// The seconds that Obelus and the peer take for the documents. They must have the same number of findings.
    fn time_both(&self, arguments: &Arguments, peer: &Peer) -> Result<(f64, f64)> {
        let reports = self.work.join("peer-reports");
        fresh_folder(&reports)?;
        let stylesheet = peer.stylesheet(&self.rules, self.phase.as_deref(), &self.work)?;
        let mut jvm = peer.warm_up(&stylesheet, &self.documents, &reports)?;
        let copies = self.write_enough_copies(arguments)?;
        let [ours, theirs] = medians_in_turns(|| {
            Ok([self.time_copies(arguments)?.seconds / copies as f64, jvm.run_for(1)?])
        })?;
        let (found, expected) =
            (findings_below(&self.work.join("reports"))?, findings_below(&reports)? * copies);
        ensure!(found == expected, "Obelus has {found} findings, and the peer {expected}");
        Ok((ours, theirs))
    }

    /// Writes as many copies of each document as keep Obelus busy for about a second, and gives their number.
    fn write_enough_copies(&self, arguments: &Arguments) -> Result<usize> {
        let mut copies = 1;
        loop {
            self.write_copies(copies)?;
            let seconds @ ..0.8 = self.time_copies(arguments)?.seconds else { return Ok(copies) };
            copies = (copies as f64 * (1.0 / seconds).min(30.0)).ceil() as usize;
        }
    }

    fn write_copies(&self, copies: usize) -> Result<()> {
        let inputs = self.work.join("copies");
        fresh_folder(&inputs)?;
        for (index, document) in self.documents.iter().enumerate() {
            let bytes = std::fs::read(document)?;
            for copy in 0..copies {
                std::fs::write(
                    inputs.join(format!("{copy}-{index}.xml")),
                    distinct_copy(&bytes, copy),
                )?;
            }
        }
        Ok(())
    }

    /// Times the whole process on the copies.
    fn time_copies(&self, arguments: &Arguments) -> Result<Cost> {
        let (inputs, reports) = (self.work.join("copies"), self.work.join("reports"));
        fresh_folder(&reports)?;
        once(
            self.check(arguments).arg("--output-dir").arg(&reports).arg(&inputs),
            &arguments.output(),
        )
    }
}

/// A document with a numbered comment at its end, unless it is in a wide encoding.
pub fn distinct_copy(bytes: &[u8], number: usize) -> Vec<u8> {
    let is_wide = bytes.iter().take(4).any(|&byte| byte == 0);
    let comment = if is_wide { String::new() } else { format!("<!--{number}-->") };
    [bytes, comment.as_bytes()].concat()
}

pub fn findings_in(report: &Path) -> Result<usize> {
    let text = std::fs::read_to_string(report)?;
    Ok(text.matches("<svrl:failed-assert").count()
        + text.matches("<svrl:successful-report").count())
}

fn findings_below(folder: &Path) -> Result<usize> {
    entries(folder)?.iter().map(|report| findings_in(report)).sum()
}

pub fn warm(arguments: &Arguments) -> Result<()> {
    let mut packs = Pack::all(arguments)?;
    packs.retain(|pack| arguments.pack.is_empty() || arguments.pack.contains(&pack.name));
    if packs.is_empty() {
        println!("No packs are given, so there is no race.");
        return Ok(());
    }
    race("Real rule sets, one thread", &packs, arguments)
}

pub fn computing(arguments: &Arguments) -> Result<()> {
    let Some(folder) = arguments.computing.as_deref().filter(|folder| folder.exists()) else {
        println!("No rules that compute are given, so there is no race.");
        return Ok(());
    };
    race("Rules that compute, one thread", &Pack::of_schemas(folder, arguments)?, arguments)
}

fn race(title: &str, packs: &[Pack], arguments: &Arguments) -> Result<()> {
    let peer = Peer::new(arguments);
    heading(title, &["pack", "Obelus, ms a document", "warm Saxon, ms a document", "ratio"]);
    let (mut ratios, mut faults) = (Vec::new(), Vec::new());
    for pack in packs {
        let each = |seconds: f64| seconds * 1e3 / pack.documents.len() as f64;
        let Some(peer) = &peer else {
            println!("| {} | {:.3} | | |", pack.name, each(pack.time_alone(arguments)?));
            continue;
        };
        match pack.time_both(arguments, peer) {
            Ok((ours, theirs)) => {
                let ratio = theirs / ours;
                println!(
                    "| {} | {:.3} | {:.2} | {ratio:.1} |",
                    pack.name,
                    each(ours),
                    each(theirs)
                );
                ratios.push(ratio);
            }
            Err(error) => {
                println!("| {} | | | no race |", pack.name);
                faults.push(format!("{}: {error:#}", pack.name));
            }
        }
    }
    if !ratios.is_empty() {
        println!(
            "| geometric mean | | | {:.1} |",
            (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
        );
    }
    ensure!(faults.is_empty(), "{}", faults.join("\n"));
    Ok(())
}

pub fn cold(arguments: &Arguments) -> Result<()> {
    let mut packs = Pack::all(arguments)?;
    packs.retain(|pack| COLD_PACKS.contains(&pack.name.as_str()));
    if packs.is_empty() {
        println!(
            "None of the packs {} is given, so there is no cold start.",
            COLD_PACKS.join(", ")
        );
        return Ok(());
    }
    let peer = Peer::new(arguments);
    heading(
        "One document from a cold start, one thread",
        &["pack", "Obelus, ms", "peak memory, MB", "Saxon's command line, ms", "ratio"],
    );
    // Obelus goes first: making a stylesheet leaves memory here, which would count towards its peak.
    let measure = |pack: &Pack| {
        let cost = arguments.time(pack.check(arguments).arg(pack.first_document()?))?;
        Ok((cost, findings_in(&arguments.output())?))
    };
    let measured = packs.iter().map(measure).collect::<Result<Vec<_>>>()?;
    for (pack, (Cost { seconds: ours, peak_bytes }, found)) in packs.iter().zip(measured) {
        print!("| {} | {:.1} | {:.0} |", pack.name, ours * 1e3, peak_bytes as f64 / 1e6);
        let Some(peer) = &peer else {
            println!(" | |");
            continue;
        };
        let stylesheet = peer.stylesheet(&pack.rules, pack.phase.as_deref(), &pack.work)?;
        let mut transform = peer.transform(&stylesheet, pack.first_document()?)?;
        let theirs = arguments.time(&mut transform)?.seconds;
        ensure!(
            found == findings_in(&arguments.output())?,
            "Obelus and the peer differ in the number of findings"
        );
        println!(" {:.0} | {:.0} |", theirs * 1e3, theirs / ours);
    }
    Ok(())
}
