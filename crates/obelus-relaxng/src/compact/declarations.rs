//! The declarations of prefixes with which a file starts.

use foldhash::HashMap;
use obelus_xml::Namespace;

use super::lexer::Token;
use super::{Parser, Result, slip};
use crate::XSD_DATATYPES;

/// `None` stands for `inherit`: whatever namespace the including file passes on.
#[derive(Default)]
pub struct Bindings<'t> {
    /// The default namespace has the prefix "".
    namespaces: HashMap<&'t str, Option<Namespace>>,
    libraries: HashMap<&'t str, String>,
}

impl Bindings<'_> {
    pub fn default_namespace(&self) -> Option<Namespace> {
        self.namespaces.get("").copied().flatten()
    }

    pub fn namespace(&self, prefix: &str, offset: usize) -> Result<Option<Namespace>> {
        match self.namespaces.get(prefix) {
            Some(namespace) => Ok(*namespace),
            None if prefix == "xml" => Ok(Some(Namespace::XML)),
            None => slip(
                offset,
                format!("the prefix `{prefix}` is not declared; add `namespace {prefix} = \"…\"`"),
            ),
        }
    }

    pub fn library(&self, prefix: &str, offset: usize) -> Result<&str> {
        match self.libraries.get(prefix) {
            Some(library) => Ok(library),
            None if prefix == "xsd" => Ok(XSD_DATATYPES),
            None => slip(
                offset,
                format!("the prefix `{prefix}` is not declared; add `datatypes {prefix} = \"…\"`"),
            ),
        }
    }

    /// The prefixes that XML can declare, in a stable order.
    pub fn declared(&self) -> Vec<(&str, Namespace)> {
        let bound =
            self.namespaces.iter().filter_map(|(prefix, namespace)| Some((*prefix, (*namespace)?)));
        let mut declared: Vec<_> =
            bound.filter(|(prefix, _)| !matches!(*prefix, "" | "xml")).collect();
        declared.sort_by_key(|(prefix, _)| *prefix);
        declared
    }
}

impl<'t> Parser<'t> {
    pub(super) fn declarations(&mut self) -> Result<()> {
        loop {
            let offset = self.offset();
            if self.eat(Token::Keyword("datatypes")) {
                self.datatypes(offset)?;
                continue;
            }
            let is_default = self.eat(Token::Keyword("default"));
            if !self.eat(Token::Keyword("namespace")) {
                return if is_default { self.expected("`namespace`") } else { Ok(()) };
            }
            let has_prefix = !is_default || self.peek() != Token::Sign("=");
            let prefix = has_prefix.then(|| self.word("a prefix")).transpose()?;
            self.expect("=")?;
            let is_inherited = self.eat(Token::Keyword("inherit"));
            let namespace =
                if is_inherited { None } else { Some(Namespace::new(&self.literal()?)) };
            for prefix in prefix.into_iter().chain(is_default.then_some("")) {
                self.bind(prefix, namespace, offset)?;
            }
        }
    }

    fn bind(&mut self, prefix: &'t str, namespace: Option<Namespace>, offset: usize) -> Result<()> {
        if prefix == "xmlns" {
            return slip(offset, "the prefix `xmlns` cannot be declared");
        }
        if (prefix == "xml") != (namespace == Some(Namespace::XML)) {
            return slip(offset, "the prefix `xml` and its namespace belong only to each other");
        }
        match self.bindings.namespaces.insert(prefix, namespace) {
            Some(earlier) if earlier != namespace && prefix.is_empty() => {
                slip(offset, "the default namespace is declared twice")
            }
            Some(earlier) if earlier != namespace => {
                slip(offset, format!("the prefix `{prefix}` is declared twice"))
            }
            _ => Ok(()),
        }
    }

    fn datatypes(&mut self, offset: usize) -> Result<()> {
        let prefix = self.word("a prefix")?;
        self.expect("=")?;
        let library = self.literal()?;
        if prefix == "xsd" && library != XSD_DATATYPES {
            return slip(offset, format!("the prefix `xsd` must stand for {XSD_DATATYPES}"));
        }
        self.bindings.libraries.insert(prefix, library);
        Ok(())
    }
}
