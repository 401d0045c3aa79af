//! For programs that stand in for another validator: its ways where they differ, and its output.

use obelus_report::peers;
use obelus_xml::{Document, Input, ParseOptions, Position};

use crate::support::{Problems, problem};
use crate::{Error, Report};

const GRAMMAR_NAMESPACES: [&str; 3] = [
    "http://relaxng.org/ns/structure/1.0",
    "http://www.w3.org/2001/XMLSchema",
    "http://purl.oclc.org/dsdl/nvdl/ns/structure/1.0",
];

/// A validator to behave [like](crate::Builder::like).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Peer {
    /// The command of SchXslt 1.
    Schxslt,
    /// Debian's jing, which resolves XInclude.
    Jing,
    /// xmllint, which fires every rule that matches and converts numbers as XPath 1.0 does.
    Xmllint {
        /// Whether a DTD's attribute defaults apply, as under `--dtdattr`.
        dtd_attributes: bool,
    },
    /// `lxml.isoschematron`, which converts numbers as XPath 1.0 does and takes rules from grammars.
    Lxml,
}

/// A script that gives a grammar meant it to be checked, and must not go on without that.
pub(crate) fn require_schematron(peer: Peer, input: &Input) -> Result<(), Problems> {
    let ending = input.name.rsplit_once('.').map(|(_, ending)| ending.to_ascii_lowercase());
    let has_grammar_root = || {
        let document = Document::parse(input.clone(), &ParseOptions::default());
        let root = document.as_ref().ok().and_then(Document::root_element);
        root.is_some_and(|root| GRAMMAR_NAMESPACES.contains(&root.name().uri()))
    };
    // Only a file that mentions one of the namespaces is worth parsing twice.
    let mentions_grammar = || {
        let text = String::from_utf8_lossy(&input.bytes).replace('\0', "");
        text.contains("<!ENTITY") || GRAMMAR_NAMESPACES.iter().any(|uri| text.contains(uri))
    };
    let is_grammar = matches!(ending.as_deref(), Some("rng" | "rnc" | "xsd" | "nvdl"))
        || (mentions_grammar() && has_grammar_root());
    if peer == Peer::Lxml || !is_grammar {
        return Ok(());
    }
    let refusal =
        problem(format!("{} is a grammar, and Obelus checks only Schematron", input.name));
    Err(vec![
        refusal.with_hint("keep the old tool for it; `obelus check --rules` runs the rules in it"),
    ])
}

/// The verdict as SchXslt prints it, and if `verbose` the findings.
pub fn schxslt(report: &Report, verbose: bool) -> String {
    peers::schxslt::lines(&report.checked, verbose)
}

/// The errors and findings as jing prints them.
pub fn jing(report: &Report, diagnostics: bool) -> String {
    peers::jing::lines(&report.checked, diagnostics)
}

/// The problems with a schema as jing prints them.
pub fn jing_error(error: &Error) -> String {
    let mut out = String::new();
    for problem in error.problems() {
        if let (Some(file), Some(line), Some(column)) =
            (&problem.file, problem.line, problem.column)
        {
            out += &peers::jing::place(file, Position { line, column });
        }
        let unplaced = crate::Problem { file: None, ..problem.clone() };
        out += &format!("error: {}\n", obelus_report::escape::line(&unplaced.to_string()));
    }
    out
}

/// The findings as xmllint prints them, with or without `--noout`.
pub fn xmllint(report: &Report, noout: bool) -> String {
    peers::xmllint::lines(&report.checked, noout)
}

/// What xmllint prints to standard output: the document, or under `noout` nothing. None if it is ill-formed, or was
/// not checked [like](crate::Builder::like) xmllint.
pub fn xmllint_document(report: &Report, noout: bool) -> Option<String> {
    let document = report.checked.document.as_ref()?;
    Some(if noout { String::new() } else { peers::xmllint::document(document) })
}
