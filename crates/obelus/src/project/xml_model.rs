//! The `xml-model` instructions by which a document names its schemas (ISO/IEC 19757-11).

use obelus_xml::{Document, Node, NodeKind, Region};

const SCHEMATRON: [&str; 2] =
    ["http://purl.oclc.org/dsdl/schematron", "http://www.ascc.net/xml/schematron"];
const GRAMMARS: [&str; 2] =
    ["http://relaxng.org/ns/structure/1.0", "http://www.w3.org/2001/XMLSchema"];

#[derive(Debug, PartialEq, Eq)]
pub enum Kind {
    Schematron,
    /// A schema of another language, which may have rules in it.
    Grammar,
    /// One that Obelus does not read, such as a DTD or RELAX NG in the compact syntax.
    Other,
}

pub struct Model {
    pub href: String,
    pub phase: Option<String>,
    /// One that belongs to a group applies only on request.
    pub group: Option<String>,
    pub kind: Kind,
    pub region: Option<Region>,
}

/// The instructions before the root element. One that cannot be read has no `href`.
pub fn models(document: &Document) -> impl Iterator<Item = Model> {
    let prolog = document.root().children().take_while(|node| !node.is_element());
    prolog
        .filter(|node| {
            node.kind() == NodeKind::ProcessingInstruction && node.name().local() == "xml-model"
        })
        .map(model)
}

fn model(instruction: Node) -> Model {
    let get = |name| pseudo_attribute(instruction.value(), name).filter(|value| !value.is_empty());
    let href = get("href").unwrap_or_default();
    let ending = href
        .split(['?', '#'])
        .next()
        .and_then(|path| path.rsplit_once('.'))
        .map(|(_, ending)| ending.to_ascii_lowercase());
    let kind = match (get("schematypens").as_deref(), ending.as_deref()) {
        (Some(language), _) if SCHEMATRON.contains(&language) => Kind::Schematron,
        (_, Some("sch")) => Kind::Schematron,
        (_, Some("rnc" | "dtd" | "nvdl")) => Kind::Other,
        _ if get("type")
            .is_some_and(|media| media.contains("compact") || media.contains("dtd")) =>
        {
            Kind::Other
        }
        (Some(language), _) if GRAMMARS.contains(&language) => Kind::Grammar,
        (_, Some("rng" | "xsd" | "odd")) | (None, _) => Kind::Grammar,
        (Some(_), _) => Kind::Other,
    };
    Model { href, phase: get("phase"), group: get("group"), kind, region: instruction.mark() }
}

/// A value without its references and without stray spaces at its ends.
fn pseudo_attribute(mut text: &str, wanted: &str) -> Option<String> {
    loop {
        let (name, rest) = text.split_once('=')?;
        let rest = rest.trim_start();
        let quote = rest.chars().next().filter(|quote| matches!(quote, '"' | '\''))?;
        let (value, rest) = rest[1..].split_once(quote)?;
        if name.trim() == wanted {
            let expand = || {
                let element = Document::parse_str(&format!("<a>{value}</a>"), None).ok()?;
                Some(element.root().string_value().trim().to_owned())
            };
            return value
                .contains('&')
                .then(expand)
                .flatten()
                .or_else(|| Some(value.trim().into()));
        }
        text = rest;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_lose_their_spaces_and_references() {
        let text = "title='a=\"b\"'\n href = \" a&amp;b.sch \"phase='x'";
        let values = ["href", "phase", "a"].map(|name| pseudo_attribute(text, name));
        assert_eq!(values, [Some("a&b.sch".into()), Some("x".into()), None]);
    }
}
