//! The namespace bindings of an element, and its namespace nodes.

use foldhash::HashSet;

use super::{Declaration, NOWHERE, Node};
use crate::{Name, Namespace, XML_NAMESPACE};

/// The `binding` of the namespace node for `xml`. Declarations are numbered after it.
const XML_BINDING: u32 = 1;

impl<'a> Node<'a> {
    #[cold]
    pub(super) fn declaration(self) -> Declaration {
        match self.binding.checked_sub(XML_BINDING + 1) {
            Some(index) => self.document.declarations[index as usize],
            None => Declaration {
                element: NOWHERE,
                prefix: Name::new(Namespace::NONE, "xml").unwrap_or(Name::NONE),
                namespace: Namespace::XML,
            },
        }
    }

    fn declarations(self) -> impl Iterator<Item = (usize, &'a Declaration)> {
        let all = &self.document.declarations;
        let first = all.partition_point(|declaration| declaration.element < self.id);
        all.iter()
            .enumerate()
            .skip(first)
            .take_while(move |(_, declaration)| declaration.element == self.id)
    }

    /// The prefixes that this very element declares, with their URIs. An empty URI undeclares.
    pub fn declared_namespaces(self) -> impl Iterator<Item = (&'static str, &'static str)> {
        self.declarations()
            .map(|(_, declaration)| (declaration.prefix.local(), declaration.namespace.uri()))
    }

    /// The namespace nodes of an element, `xml` first. A node's name is the prefix and its value the URI.
    pub fn namespaces(self) -> Vec<Self> {
        if !self.is_element() {
            return Vec::new();
        }
        let mut seen = HashSet::default();
        let mut nodes = vec![Self { binding: XML_BINDING, ..self }];
        for (index, declaration) in self.ancestors_or_self().flat_map(Self::declarations) {
            if seen.insert(declaration.prefix)
                && ![Namespace::NONE, Namespace::XML].contains(&declaration.namespace)
            {
                nodes.push(Self { binding: XML_BINDING + 1 + index as u32, ..self });
            }
        }
        nodes.sort_unstable();
        nodes
    }

    /// The URI that a prefix has here. The empty prefix asks for the default namespace.
    pub fn lookup_prefix(self, prefix: &str) -> Option<&'static str> {
        if prefix == "xml" {
            return Some(XML_NAMESPACE);
        }
        let mut bindings = self.ancestors_or_self().flat_map(Self::declared_namespaces);
        bindings
            .find(|(declared, _)| *declared == prefix)
            .map(|(_, uri)| uri)
            .filter(|uri| !uri.is_empty())
    }
}
