//! Runs real XSpec files against the counts that XSpec recorded, and the testSet files of EN 16931, which must all pass.

use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use obelus::{Project, TestStatus, Trial};
use serde_json::{Map, Value};

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder that holds `suites` and `corpus`
    shared: PathBuf,
}

pub fn run(Arguments { shared }: &Arguments) -> anyhow::Result<()> {
    let mut folders: Vec<_> = std::fs::read_dir(shared.join("suites/xspec"))?
        .map(|entry| Ok(entry?.path()))
        .collect::<std::io::Result<_>>()?;
    folders.retain(|folder| folder.is_dir());
    folders.sort();
    ensure!(!folders.is_empty(), "there is no XSpec suite");
    let mut wrong = 0;
    for folder in &folders {
        wrong += xspec(folder).with_context(|| folder.display().to_string())?;
    }

    let rules = shared.join("corpus/en16931-ubl/schema/EN16931-UBL-validation.sch");
    let trials = Project::open(shared)?.test_all(
        &[std::path::absolute(shared.join("suites/testset"))?],
        &[std::path::absolute(rules)?],
    );
    let (passed, failed) = (count(&trials, TestStatus::Passed), show_failures(&trials));
    println!("testSet: {passed} of {} expectations pass", passed + failed);
    ensure!(wrong == 0, "{wrong} XSpec files do not give the recorded counts");
    ensure!(passed > 0 && failed == 0, "the testSet files do not all pass");
    Ok(())
}

/// Runs one suite, and tells how many of its files differ from the record.
fn xspec(folder: &Path) -> anyhow::Result<usize> {
    let recorded: Map<String, Value> =
        serde_json::from_slice(&std::fs::read(folder.join("expected.json"))?)?;
    let (project, mut wrong) = (Project::open(folder)?, 0);
    for (file, counts) in &recorded {
        let trials = project.test_all(&[std::path::absolute(folder.join(file))?], &[]);
        let statuses = [TestStatus::Passed, TestStatus::Failed, TestStatus::Pending];
        let found = statuses.map(|status| Some(count(&trials, status) as u64));
        if found != statuses.map(|status| counts[status.as_str()].as_u64())
            || count(&trials, TestStatus::Error) > 0
        {
            println!(
                "{file}: XSpec gave {counts}, and Obelus {:?}",
                found.map(Option::unwrap_or_default)
            );
            show_failures(&trials);
            wrong += 1;
        }
    }
    let name = folder.file_name().unwrap_or_default().display();
    println!("{name}: {} of {} files give XSpec's counts", recorded.len() - wrong, recorded.len());
    Ok(wrong)
}

fn count(trials: &[Trial], status: TestStatus) -> usize {
    trials.iter().map(|trial| trial.count(status)).sum()
}

/// Prints what failed or could not be run, and tells how much that is.
fn show_failures(trials: &[Trial]) -> usize {
    let cases = trials.iter().flat_map(|trial| &trial.cases);
    cases
        .filter_map(|case| case.problem.as_ref())
        .inspect(|problem| println!("  {problem}"))
        .count()
}
