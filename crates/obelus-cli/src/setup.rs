//! `obelus init` and `obelus vendor`.

use std::fs::File;
use std::io::{self, Write};
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Context, Result, bail};
use obelus::{Builder, Project, Severity, Style};

use crate::args::Vendor;
use crate::console::Console;
use crate::{FINDINGS, VALID, output};

pub fn init(console: &mut Console) -> Result<u8> {
    crate::threads::start_pool(None);
    let proposal = Project::open(".")?.propose()?;
    if let Some((taken, _)) =
        proposal.files.iter().find(|(path, _)| path.symlink_metadata().is_ok())
    {
        bail!("{} exists already, and nothing was written", taken.display());
    }
    for (path, text) in &proposal.files {
        let written = File::create_new(path).and_then(|mut file| file.write_all(text.as_bytes()));
        written.with_context(|| output::cannot_write(Some(path)))?;
    }
    output::print(
        proposal.explanation.iter().map(|line| Style::escape(line) + "\n").collect::<String>(),
    )?;
    console.tell(Severity::Warning, &proposal.warnings);
    if !proposal.warnings.is_empty() {
        console.remark("Until that is mended, or `strict` is turned off, the files that it affects count as not checked.");
    }
    Ok(VALID)
}

pub fn vendor(args: &Vendor, console: &mut Console) -> Result<u8> {
    crate::threads::start_pool(None);
    let builder = args.catalog.iter().fold(Project::builder(), Builder::catalog);
    let project = args.allow_read.iter().fold(builder, Builder::allow_read).project(".")?;
    if args.check {
        let faults = project.verify_vendored()?;
        console.tell(Severity::Error, &faults);
        if !faults.is_empty() {
            return Ok(FINDINGS);
        }
        console.remark("The copies are whole, and the project needs no others.");
        return Ok(VALID);
    }
    let (here, count) = (project.folder().to_owned(), AtomicUsize::new(1));
    let vendored = project.vendor(move |address| {
        let _ = writeln!(
            io::stdout(),
            "{:3}  fetching {address}",
            count.fetch_add(1, Ordering::Relaxed)
        );
    })?;
    console.tell(Severity::Warning, &vendored.warnings);
    let folder = vendored.folder.strip_prefix(&here).unwrap_or(&vendored.folder).display();
    console.remark(&match vendored.addresses.len() {
        0 => "The project names no remote file, so there is nothing to copy.".into(),
        1 => format!("Copied 1 file into {folder}. Commit that folder with obelus.yaml, and run `obelus check`."),
        many => format!("Copied {many} files into {folder}. Commit that folder with obelus.yaml, and run `obelus check`."),
    });
    Ok(VALID)
}
