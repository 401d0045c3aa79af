//! Has jing confirm the grammars that Obelus writes for real ODDs, against the verdicts that are recorded for them.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

#[derive(clap::Args)]
pub struct Arguments {
    /// A folder with p5subset.xml and, for each ODD, a folder with its pack.json and expected.json
    folder: PathBuf,
    #[arg(long, default_value = "target/quick/obelus")]
    obelus: PathBuf,
    /// The jing command
    #[arg(long, default_value = "jing")]
    jing: PathBuf,
    /// Where the grammars are written
    #[arg(long, default_value = "target/odd")]
    work: PathBuf,
}

/// A real ODD with recorded verdicts.
pub struct Customisation {
    pub name: String,
    /// The file, with `#ident` if it needs that.
    pub odd: String,
    pub source: PathBuf,
    /// Each with whether it is valid by the grammar.
    pub documents: Vec<(PathBuf, bool)>,
}

impl Customisation {
    /// All in a folder, by name.
    pub fn all(folder: &Path) -> Result<Vec<Self>> {
        let folder =
            folder.canonicalize().with_context(|| format!("cannot find {}", folder.display()))?;
        let mut packs =
            folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
        packs.retain(|pack| pack.join("pack.json").exists());
        packs.sort();
        ensure!(!packs.is_empty(), "{} holds no ODD", folder.display());
        packs.iter().map(|pack| Self::read(pack, folder.join("p5subset.xml"))).collect()
    }

    fn read(pack: &Path, source: PathBuf) -> Result<Self> {
        let json =
            |name| anyhow::Ok(serde_json::from_slice::<Value>(&std::fs::read(pack.join(name))?)?);
        let (manifest, expected) = (json("pack.json")?, json("expected.json")?);
        let entry = pack.join(manifest["entry"].as_str().context("pack.json names no entry")?);
        let ident =
            manifest["schemaSpec"].as_str().map_or(String::new(), |ident| format!("#{ident}"));
        let recorded =
            expected["documents"].as_object().context("expected.json lists no documents")?;
        Ok(Self {
            name: pack.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            odd: format!("{}{ident}", entry.display()),
            source,
            documents: recorded
                .iter()
                .map(|(name, result)| (pack.join(name), result["valid"] == true))
                .collect(),
        })
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    std::fs::create_dir_all(&arguments.work)?;
    let (mut total, mut failed) = (0, 0);
    for customisation in Customisation::all(&arguments.folder)? {
        let differing = differing_verdicts(&customisation, arguments)
            .with_context(|| customisation.name.clone())?;
        differing.iter().for_each(|path| println!("jing differs on {}", path.display()));
        total += customisation.documents.len();
        failed += differing.len();
    }
    println!(
        "written grammars: {} verdicts of jing are as recorded, {failed} are not",
        total - failed
    );
    ensure!(failed == 0, "a written grammar differs from the record");
    Ok(())
}

fn differing_verdicts<'c>(
    customisation: &'c Customisation,
    arguments: &Arguments,
) -> Result<Vec<&'c Path>> {
    let grammar = arguments.work.join(&customisation.name).with_extension("rng");
    let mut write = Command::new(&arguments.obelus);
    write
        .args(["rules", &customisation.odd, "--relax-ng", "--odd-source"])
        .arg(&customisation.source);
    let written = write.arg("--output").arg(&grammar).output().context("cannot run Obelus")?;
    ensure!(written.status.success(), "{}", String::from_utf8_lossy(&written.stderr));

    let paths = || customisation.documents.iter().map(|(path, _)| path);
    let judged = Command::new(&arguments.jing)
        .arg(&grammar)
        .args(paths())
        .output()
        .context("cannot run jing")?;
    let report = String::from_utf8_lossy(&judged.stdout);
    let is_about = |line: &str, path: &Path| line.starts_with(&format!("{}:", path.display()));
    let about_no_document = report.lines().find(|line| paths().all(|path| !is_about(line, path)));
    ensure!(
        about_no_document.is_none(),
        "jing refuses the grammar: {}",
        about_no_document.unwrap_or("")
    );
    let differs = |(path, is_valid): &&(PathBuf, bool)| {
        report.lines().any(|line| is_about(line, path)) == *is_valid
    };
    Ok(customisation.documents.iter().filter(differs).map(|(path, _)| path.as_path()).collect())
}
