//! The files of a grammar: which language each is in, and how one leads to another.

use std::sync::Arc;

use obelus_xml::{Document, Input, NamedBy, Node, ParseOptions, Problem, Request, Url};

use super::{GrammarReader, Result, mistake};
use crate::{RELAX_NG, compact, limits};

/// What reading a node again counts for, beside its text.
const NODE_BYTES: usize = 16;

/// How the refusal of another schema language ends.
const OTHER_LANGUAGE: &str = "not a RELAX NG grammar";

/// Whether a file was refused for being in another schema language, such as XSD.
pub fn is_other_language(problem: &Problem) -> bool {
    problem.message.ends_with(OTHER_LANGUAGE)
}

impl GrammarReader<'_> {
    /// Parses a file in either syntax to a tree in the XML syntax.
    pub fn parse(&mut self, input: Input) -> Result<Document> {
        if compact::is_compact(&input.bytes) {
            return compact::parse(input);
        }
        let options = ParseOptions {
            loader: self.loader,
            named_by: NamedBy::Rules,
            xinclude: true,
            dtds: Some(&self.dtds),
            ..ParseOptions::default()
        };
        let document = Document::parse(input, &options).map_err(|error| {
            let is_declaration = |start| error.location.rest().starts_with(start);
            if ["<!ELEMENT", "<!ATTLIST", "<!ENTITY"].into_iter().any(is_declaration)
                || error.location.source.name().to_ascii_lowercase().ends_with(".dtd")
            {
                return Problem::new(
                    format!("this is a DTD, {OTHER_LANGUAGE}"),
                    Some(error.location),
                )
                .with_hint(
                    "`trang in.dtd out.rng` converts it, and `xmllint --dtdvalid` checks it",
                );
            }
            error.into()
        })?;
        self.warnings.extend(document.warnings().iter().cloned().map(Problem::from));
        self.warnings.extend(document.gaps().iter().map(|gap| gap.problem.clone()));
        Ok(document)
    }

    /// Reads the root element of the file that the attribute `link` names.
    pub(super) fn follow<T>(
        &mut self,
        link: Node,
        read: impl FnOnce(&mut Self, Node) -> Result<T>,
    ) -> Result<T> {
        let url = address(link)?;
        if self.open.contains(&url) {
            return Err(mistake(link, format!("\"{}\" leads back to itself", link.value())));
        }
        let document = self.load(link, &url)?;
        self.open.push(url);
        let result = root(&document).and_then(|root| read(self, root));
        self.open.pop();
        result
    }

    fn load(&mut self, link: Node, url: &Url) -> Result<Arc<Document>> {
        if let Some(known) = self.files.get(url) {
            self.repeated_bytes +=
                known.source().text().len() + known.node_count() as usize * NODE_BYTES;
            if self.repeated_bytes > limits::REPEATED_BYTES {
                let mebibytes = limits::REPEATED_BYTES >> 20;
                let message = format!(
                    "the limit of {mebibytes} MiB of files that are included repeatedly is exceeded"
                );
                return Err(mistake(link, message)
                    .with_hint("refer to the file once, in a definition of its own"));
            }
            return Ok(known.clone());
        }
        let request = Request { url, public_id: None, named_by: NamedBy::Rules };
        let resource = self.loader.load(&request);
        let resource = resource.map_err(|cause| {
            mistake(link, format!("cannot include \"{}\": {cause}", link.value()))
        })?;
        let document = Arc::new(self.parse(resource.into())?);
        self.files.insert(url.clone(), document.clone());
        Ok(document)
    }
}

fn address(link: Node) -> Result<Url> {
    let reference = link.value().trim_ascii();
    if reference.contains('#') {
        return Err(mistake(link, format!("the address \"{reference}\" must have no fragment")));
    }
    let base = link.base_uri().and_then(|base| Url::parse(&base).ok());
    Url::options().base_url(base.as_ref()).parse(reference).map_err(|cause| {
        mistake(link, format!("\"{reference}\" does not resolve to an address: {cause}"))
    })
}

/// The root element, which must be RELAX NG.
pub(super) fn root(document: &Document) -> Result<Node<'_>> {
    let root = document.root_element().unwrap_or(document.root());
    let (language, hint) = match root.name().uri() {
        RELAX_NG => return Ok(root),
        "http://www.w3.org/2001/XMLSchema" => (
            "an XML Schema (XSD)",
            "`xmllint --schema` checks it, and --rules runs the Schematron that it embeds",
        ),
        "http://purl.oclc.org/dsdl/nvdl/ns/structure/1.0"
        | "http://www.thaiopensource.com/validate/nrl" => {
            ("an NVDL script", "name the grammars and rules to which it refers")
        }
        "http://purl.oclc.org/dsdl/schematron" | "http://www.ascc.net/xml/schematron" => {
            ("a Schematron schema", "give it with --rules")
        }
        _ => {
            let message = format!(
                "this is no RELAX NG grammar: `{}` is not in the namespace {RELAX_NG}",
                root.qualified_name()
            );
            return Err(mistake(root, message));
        }
    };
    Err(mistake(root, format!("this is {language}, {OTHER_LANGUAGE}")).with_hint(hint))
}
