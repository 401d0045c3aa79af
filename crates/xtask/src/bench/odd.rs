//! The time from an ODD and its source to the verdict on one document.

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};

use super::{Arguments, heading};
use crate::odd::Customisation;

pub fn cold(arguments: &Arguments) -> Result<()> {
    let Some(folder) = arguments.odds.as_deref().filter(|folder| folder.is_dir()) else {
        println!("No ODDs are given (--odds), so none is timed.");
        return Ok(());
    };
    heading(
        "From an ODD to the verdict on one document, whole processes",
        &["ODD", "s", "peak memory, MB"],
    );
    let mut times = Vec::new();
    for customisation in Customisation::all(folder)? {
        let mut check = Command::new(&arguments.obelus);
        check.args([
            "check",
            "--fail-on",
            "never",
            "--threads",
            "1",
            "--grammar",
            &customisation.odd,
        ]);
        check.arg("--odd-source").arg(&customisation.source).arg(median_document(&customisation)?);
        let cost = arguments.time(&mut check)?;
        println!(
            "| {} | {:.3} | {:.0} |",
            customisation.name,
            cost.seconds,
            cost.peak_bytes as f64 / 1e6
        );
        times.push(cost.seconds);
    }
    times.sort_by(f64::total_cmp);
    println!("| median | {:.3} | |", times[times.len() / 2]);
    Ok(())
}

/// The valid document of median size.
fn median_document(customisation: &Customisation) -> Result<&PathBuf> {
    let valid = customisation.documents.iter().filter(|(_, is_valid)| *is_valid);
    let mut paths: Vec<_> = valid.map(|(path, _)| path).collect();
    paths.sort_by_key(|path| path.metadata().map_or(0, |metadata| metadata.len()));
    paths.get(paths.len() / 2).copied().context("no document is recorded as valid")
}
