//! The benchmarks on generated documents: size, parsing, baselines and threads.

use std::fs::File;
use std::hint::black_box;
use std::io::{BufWriter, Write};
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, ensure};
use obelus_xml::{Document, Input};

use super::{Arguments, Cost, documents, fresh_folder, heading, median, medians_in_turns, once};

const MEGABYTE: usize = 1_000_000;

impl Arguments {
    pub(super) fn generate(
        &self,
        name: &str,
        write: impl FnOnce(&mut BufWriter<File>) -> std::io::Result<()>,
    ) -> Result<PathBuf> {
        let path = self.work.join(name);
        let mut out = BufWriter::new(File::create(&path)?);
        write(&mut out)?;
        out.flush()?;
        Ok(path)
    }

    fn large_edition(&self) -> Result<PathBuf> {
        self.generate("large.xml", |out| documents::edition(out, self.megabytes * MEGABYTE))
    }
}

pub fn large(arguments: &Arguments) -> Result<()> {
    heading(
        "One large TEI file with tei-change, one thread",
        &["MB", "seconds", "MB/s", "peak memory, MB", "memory / file"],
    );
    let path = arguments.large_edition()?;
    let size = path.metadata()?.len() as f64 / 1e6;
    let Cost { seconds, peak_bytes } =
        arguments.time(arguments.check("tei-change", "concise", 1).arg(&path))?;
    let peak = peak_bytes as f64 / 1e6;
    println!(
        "| {size:.0} | {seconds:.2} | {:.0} | {peak:.0} | {:.1} |",
        size / seconds,
        peak / size
    );
    Ok(())
}

pub fn parser(_: &Arguments) -> Result<()> {
    heading("Parsing 20 MB of TEI", &["Obelus, ms", "roxmltree, ms", "roxmltree / Obelus"]);
    let mut bytes = Vec::new();
    documents::edition(&mut bytes, 20 * MEGABYTE)?;
    let time = |parse: &dyn Fn(Vec<u8>) -> Result<()>| {
        median(|| {
            let (copy, start) = (bytes.clone(), Instant::now());
            parse(copy)?;
            Ok(Cost { seconds: start.elapsed().as_secs_f64(), peak_bytes: 0 })
        })
    };
    let ours = time(&|bytes| {
        let parsed = Document::parse(
            Input { name: "edition".into(), url: None, bytes },
            &Default::default(),
        );
        black_box(parsed.map_err(|error| anyhow::anyhow!("{error}"))?);
        Ok(())
    })?;
    let theirs = time(&|bytes| {
        black_box(roxmltree::Document::parse(str::from_utf8(&bytes)?)?);
        Ok(())
    })?;
    println!(
        "| {:.0} | {:.0} | {:.1} |",
        ours.seconds * 1e3,
        theirs.seconds * 1e3,
        theirs.seconds / ours.seconds
    );
    Ok(())
}

pub fn baseline(arguments: &Arguments) -> Result<()> {
    heading(
        "Writing a baseline, one thread",
        &["findings", "a tenth of them, ms", "all, ms", "growth"],
    );
    type Shape = fn(usize) -> String;
    let children: Shape = |count| format!("<r>{}</r>", "<a n='1'/>".repeat(count));
    let attributes: Shape =
        |count| format!("<a{}/>", (0..count).map(|n| format!(" a{n}='1'")).collect::<String>());
    for (label, count, document, rule) in [
        (
            "150,000 on one parent",
            150_000,
            children,
            "<rule context='a'><report test='.' subject='..'/></rule>",
        ),
        (
            "50,000 on one element's attributes",
            50_000,
            attributes,
            "<rule context='@*'><report test='.'/></rule>",
        ),
    ] {
        let schema = format!(
            "<schema xmlns='http://purl.oclc.org/dsdl/schematron'><pattern>{rule}</pattern></schema>"
        );
        let rules = arguments.generate("baseline.sch", |out| out.write_all(schema.as_bytes()))?;
        let time = |count| {
            let path = arguments
                .generate("baseline.xml", |out| out.write_all(document(count).as_bytes()))?;
            let mut command = arguments.check(&rules, "concise", 1);
            command.arg(path).arg("--write-baseline").arg(arguments.work.join("known.json"));
            anyhow::Ok(arguments.time(&mut command)?.seconds * 1e3)
        };
        let (few, all) = (time(count / 10)?, time(count)?);
        println!("| {label} | {few:.0} | {all:.0} | {:.1} |", all / few);
    }
    Ok(())
}

pub fn threads(arguments: &Arguments) -> Result<()> {
    heading(
        "Threads, with tei-change and tei-revisions",
        &["input", "one thread, s", "two threads, s", "speed-up"],
    );
    let batch = arguments.work.join("batch");
    fresh_folder(&batch)?;
    for number in 0..2000 {
        arguments
            .generate(&format!("batch/{number}.xml"), |out| documents::edition(out, 50_000))?;
    }
    let large = format!("one file of {} MB", arguments.megabytes);
    for (label, input) in [("2,000 files of 50 kB", batch), (&large, arguments.large_edition()?)] {
        let run = |threads| {
            let mut command = arguments.check("tei-change", "json", threads);
            command.args(["--rules", "tei-revisions"]).arg(&input);
            let cost = once(&mut command, &arguments.output())?;
            anyhow::Ok((cost.seconds, std::fs::read(arguments.output())?))
        };
        let [one, two] = medians_in_turns(|| {
            let ((one, first), (two, second)) = (run(1)?, run(2)?);
            ensure!(first == second, "the report on {label} depends on the number of threads");
            Ok([one, two])
        })?;
        println!("| {label} | {one:.2} | {two:.2} | {:.2} |", one / two);
    }
    Ok(())
}
