//! For programs that stand in for another validator: its ways where they differ, and its output.

use obelus_relaxng::{RELAX_NG, compact};
use obelus_report::peers;
use obelus_xml::{Input, Position};

use crate::load::Role;
use crate::load::grammar::root_namespace;
use crate::support::{Problems, problem};
use crate::{Error, Report, Rules};

const GRAMMAR_NAMESPACES: [&str; 3] = [
    RELAX_NG,
    "http://www.w3.org/2001/XMLSchema",
    "http://purl.oclc.org/dsdl/nvdl/ns/structure/1.0",
];

/// A validator to behave [like](crate::Builder::like). None of them runs the rules in a grammar that it checks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Peer {
    /// The command of SchXslt 1.
    Schxslt,
    /// Debian's jing, which resolves XInclude. A [source](crate::Builder::source) may be a grammar in the XML syntax,
    /// and a [grammar](crate::Builder::grammar) must be in the compact one.
    Jing,
    /// xmllint, which fires every rule that matches and converts numbers as XPath 1.0 does.
    Xmllint {
        /// Whether a DTD's attribute defaults apply, as under `--dtdattr`.
        dtd_attributes: bool,
    },
    /// `lxml.isoschematron`, which converts numbers as XPath 1.0 does and takes rules from grammars.
    Lxml,
}

/// What a peer makes of a file. A script that gives a grammar meant it to be checked, and must not go on without that.
pub(crate) fn role(peer: Peer, named_as: Role, input: &Input) -> Result<Role, Problems> {
    let refuse = |what: &str, hint: &str| {
        Err(vec![problem(format!("{} is {what}", input.name)).with_hint(hint)])
    };
    let ending = input.name.rsplit_once('.').map(|(_, ending)| ending.to_ascii_lowercase());
    let is_grammar = || {
        matches!(ending.as_deref(), Some("rng" | "rnc" | "xsd" | "nvdl"))
            || root_namespace(input, &GRAMMAR_NAMESPACES).is_some()
    };
    match (peer, named_as == Role::Rules, compact::is_compact(&input.bytes)) {
        (Peer::Jing, false, false) => refuse("not in the compact syntax", "leave out -c"),
        (Peer::Xmllint { .. }, false, true) => {
            refuse("not XML", "`obelus check --grammar` reads the compact syntax")
        }
        (_, false, _) => Ok(Role::GrammarAlone),
        (Peer::Lxml, ..) => Ok(Role::Rules),
        _ if !is_grammar() => Ok(Role::Rules),
        (Peer::Jing, _, true) => refuse("not XML", "give -c for the compact syntax"),
        (Peer::Jing, ..) => Ok(Role::GrammarAlone),
        _ => refuse(
            "a grammar, not Schematron",
            "`obelus check --grammar` checks RELAX NG with the rules in it",
        ),
    }
}

/// The verdict as SchXslt prints it, and if `verbose` the findings.
pub fn schxslt(report: &Report, verbose: bool) -> String {
    peers::schxslt::lines(&report.checked, verbose)
}

/// The errors and findings as jing prints them.
pub fn jing(report: &Report, diagnostics: bool) -> String {
    peers::jing::lines(&report.checked, diagnostics)
}

/// The grammar in the simple syntax, as `jing -s` prints it.
pub fn jing_simplified(rules: &Rules) -> Result<String, Error> {
    let loaded = rules.checkers().iter().find_map(|checker| checker.grammars.first());
    let loaded = loaded.ok_or_else(|| problem("only a RELAX NG grammar has a simplified form"));
    let simplified = loaded.and_then(|loaded| loaded.grammar.simplified());
    simplified.map(|grammar| grammar.to_xml()).map_err(|problem| Error::new(vec![problem]))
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
