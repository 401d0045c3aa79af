//! Rewrites pointers such as `#AB` to `team:AB` where the pack `tei-change` asks for it, and validates again.
//!
//! `cargo run -p obelus-sxd --example repair < letter.xml > repaired.xml`

use std::error::Error;
use std::io;
use std::process::ExitCode;

use obelus::{Format, Report, Rules};
use sxd_document::dom::Document;
use sxd_document::{parser, writer};

/// Gives the report on the repaired document.
fn repair(rules: &Rules, document: &Document) -> Result<Report, obelus_sxd::Error> {
    let validation = obelus_sxd::validate(rules, "letter.xml", document)?;
    for (finding, node) in validation.findings() {
        if finding.id.as_deref() == Some("team-pointers")
            && let Some(change) = node.and_then(|node| node.element())
            && let Some(who) = change.attribute_value("who")
        {
            let rewrite =
                |old: &str| old.strip_prefix('#').map_or(old.into(), |id| format!("team:{id}"));
            let pointers: Vec<String> = who.split_ascii_whitespace().map(rewrite).collect();
            change.set_attribute_value("who", &pointers.join(" "));
        }
    }
    Ok(obelus_sxd::validate(rules, "letter.xml", document)?.into_report())
}

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let package = parser::parse(&io::read_to_string(io::stdin())?)?;
    let report = repair(&Rules::load("tei-change")?, &package.as_document())?;
    writer::format_document(&package.as_document(), &mut io::stdout())?;
    report.write(Format::Concise, io::stderr())?;
    Ok(if report.is_valid() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

#[test]
fn the_repaired_document_is_valid() -> Result<(), Box<dyn Error>> {
    let package = parser::parse(
        r##"<revisionDesc xmlns="http://www.tei-c.org/ns/1.0">
              <change when="2020-02-01" who="team:CD">Read the proofs.</change>
              <change when="2020-01-01" who="#AB team:CD #EF">Transcribed the letter.</change>
            </revisionDesc>"##,
    )?;
    let (rules, document) = (Rules::load("tei-change")?, package.as_document());
    assert!(!obelus_sxd::validate(&rules, "letter.xml", &document)?.report().is_valid());

    let report = repair(&rules, &document)?;
    assert!(report.is_valid(), "{report:?}");
    assert_eq!(
        sxd_xpath::evaluate_xpath(&document, "/*/*[2]/@who")?.string(),
        "team:AB team:CD team:EF"
    );
    Ok(())
}
