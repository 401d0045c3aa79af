//! The `xml-model` instructions by which a document names its schemas (ISO/IEC 19757-11).

use obelus_relaxng::RELAX_NG;
use obelus_xml::{Document, Gap, Loader, NamedBy, Node, NodeKind, Problem, Region, Request, Url};

use super::choose::WAYS_OUT;
use crate::gaps;
use crate::support::{Problems, problem};

const SCHEMATRON: [&str; 2] =
    ["http://purl.oclc.org/dsdl/schematron", "http://www.ascc.net/xml/schematron"];
const GRAMMARS: [&str; 2] = [RELAX_NG, "http://www.w3.org/2001/XMLSchema"];

#[derive(Debug, PartialEq, Eq)]
pub enum Kind {
    Schematron,
    /// A schema of another language, which may have rules in it.
    Grammar,
    /// One that is not searched for rules unasked, such as a DTD or RELAX NG in the compact syntax.
    Other,
}

pub struct Model {
    pub href: String,
    pub phase: Option<String>,
    /// One that belongs to a group applies only on request.
    pub group: Option<String>,
    pub kind: Kind,
    /// Whether `--grammar auto` is to try it.
    pub may_be_relax_ng: bool,
    pub region: Option<Region>,
}

impl Model {
    /// What it names. A fragment is kept only where it may choose a schema of an ODD.
    pub fn address(&self, document: &Document) -> Result<Url, Problem> {
        let url = Url::options().base_url(document.url()).parse(&self.href).ok();
        let Some(mut url) = url.filter(|_| !self.href.is_empty()) else {
            let message = "this xml-model has no `href` that can be read";
            return Err(Problem::marking(message, self.region.clone()).with_hint(WAYS_OUT));
        };
        if !url.path().ends_with(".odd") && !url.path().ends_with(".xml") {
            url.set_fragment(None);
        }
        Ok(url)
    }

    /// Fails unless a document may name this address.
    pub fn permit(url: &Url, loader: &dyn Loader) -> Result<(), Problems> {
        let mut file = url.clone();
        file.set_fragment(None);
        let request = Request { url: &file, public_id: None, named_by: NamedBy::Document };
        loader.permit(&request).map_err(|refusal| vec![problem(refusal.to_string())])
    }

    /// The gap that the schema, which messages call `name`, is not used.
    pub fn unused(&self, name: &str, cause: &str) -> Gap {
        let message = format!("xml-model names {name}, which is skipped: {cause}");
        Gap::new(gaps::UNUSED_MODEL, Problem::marking(message, self.region.clone()))
    }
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
    let may_be_relax_ng = match (get("schematypens"), ending.as_deref()) {
        (_, Some("rng" | "rnc" | "odd")) => true,
        (_, Some("xsd" | "dtd" | "nvdl")) => false,
        (Some(language), _) => language == RELAX_NG,
        (None, _) => !get("type").is_some_and(|media| media.contains("dtd")),
    };
    Model {
        href,
        phase: get("phase"),
        group: get("group"),
        kind,
        may_be_relax_ng,
        region: instruction.mark(),
    }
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
