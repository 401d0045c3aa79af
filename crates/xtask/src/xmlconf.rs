//! The W3C XML conformance suite, as far as it concerns XML 1.0, fifth edition, with namespaces.

use std::path::PathBuf;

use anyhow::{Context, bail, ensure};
use obelus_xml::{Document, Node, NodeKind, ParseOptions, Url};

use crate::files::{self, Files};
use crate::ledger::Ledger;

const KNOWN_FAILURES: &str = "xmlconf-failures.txt";

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder that holds xmlconf.xml
    suite: PathBuf,
    /// Print the message for each file that is refused
    #[arg(long)]
    verbose: bool,
}

pub fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let index = files::parse(&files::url_of(&arguments.suite.join("xmlconf.xml"))?)?;
    let mut ledger = Ledger::new(KNOWN_FAILURES)?;
    for case in
        index.root().descendants().filter(|&node| node.name().local() == "TEST" && applies(node))
    {
        ledger.record(attribute(case, "ID"), check(case, arguments.verbose));
    }
    ledger.finish("xmlconf")
}

fn attribute<'d>(case: Node<'d>, name: &str) -> &'d str {
    case.plain_attribute(name).map_or("", Node::value)
}

/// Cases of type `error` are left out: a parser may accept or refuse them.
fn applies(case: Node) -> bool {
    let admits = |name, wanted| {
        attribute(case, name).is_empty()
            || attribute(case, name).split(' ').any(|value| value == wanted)
    };
    admits("VERSION", "1.0")
        && admits("EDITION", "5")
        && admits("NAMESPACE", "yes")
        && !attribute(case, "RECOMMENDATION").ends_with("1.1")
        && attribute(case, "TYPE") != "error"
}

fn check(case: Node, verbose: bool) -> anyhow::Result<()> {
    // The base is that of the entity which holds the case; one `xml:base` of the index is wrong.
    let base = Url::parse(&case.base_uri().context("the case has no base")?)?;
    let input = files::input(&base.join(attribute(case, "URI"))?)?;
    let parsed =
        Document::parse(input, &ParseOptions { loader: &Files, ..ParseOptions::default() });
    let document = match (parsed, attribute(case, "TYPE") == "not-wf") {
        (Ok(_), true) => {
            bail!("accepted, but it is not well-formed: {}", case.string_value().trim())
        }
        (Err(error), true) => {
            if verbose {
                println!("{error}");
            }
            let is_for_another_reason =
                ["was not read", "the limit of"].iter().any(|text| error.message.contains(text));
            ensure!(!is_for_another_reason, "refused, but not for its syntax: {error}");
            return Ok(());
        }
        (parsed, false) => parsed?,
    };
    if let Some(output) = case.plain_attribute("OUTPUT") {
        let expected =
            without_doctype(&String::from_utf8(files::input(&base.join(output.value())?)?.bytes)?);
        let mut actual = String::new();
        canonical(document.root(), &mut actual);
        ensure!(actual == expected, "the canonical form is {actual:?}, not {expected:?}");
    }
    Ok(())
}

/// The second canonical form lists the notations, which are no part of the XPath data model.
fn without_doctype(text: &str) -> String {
    let parts = text
        .split_once("<!DOCTYPE")
        .and_then(|(before, rest)| Some([before, rest.split_once("]>\n")?.1]));
    parts.map_or_else(|| text.to_owned(), |parts| parts.concat())
}

/// James Clark's canonical XML.
fn canonical(node: Node, out: &mut String) {
    match node.kind() {
        NodeKind::Document => node.children().for_each(|child| canonical(child, out)),
        NodeKind::Element => {
            let declarations = node.declared_namespaces().map(|(prefix, uri)| match prefix {
                "" => ("xmlns".into(), uri),
                _ => (format!("xmlns:{prefix}").into(), uri),
            });
            let attributes =
                node.attributes().map(|attribute| (attribute.qualified_name(), attribute.value()));
            let mut attributes: Vec<_> = attributes.chain(declarations).collect();
            attributes.sort();
            out.extend(["<", &node.qualified_name()]);
            for (name, value) in attributes {
                out.extend([" ", &name, "=\"", &escaped(value), "\""]);
            }
            out.push('>');
            node.children().for_each(|child| canonical(child, out));
            out.extend(["</", &node.qualified_name(), ">"]);
        }
        NodeKind::Text => out.push_str(&escaped(node.value())),
        NodeKind::ProcessingInstruction => {
            out.extend(["<?", node.name().local(), " ", node.value(), "?>"])
        }
        NodeKind::Comment | NodeKind::Attribute | NodeKind::Namespace => {}
    }
}

fn escaped(text: &str) -> String {
    let references = [
        ("&", "&amp;"),
        ("<", "&lt;"),
        (">", "&gt;"),
        ("\"", "&quot;"),
        ("\t", "&#9;"),
        ("\n", "&#10;"),
        ("\r", "&#13;"),
    ];
    references
        .iter()
        .fold(text.to_owned(), |text, (character, reference)| text.replace(character, reference))
}
