//! Document type definitions. They are checked for their syntax and honoured, but nothing is validated.

mod cache;
mod declarations;
mod reader;

use std::sync::Arc;

use foldhash::HashMap;
use url::Url;

pub use cache::DtdCache;

use self::reader::Reader;
use super::entities::Expander;
use super::fault::Result;
use crate::{Location, Source};

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ExternalId {
    pub system: String,
    pub public: Option<String>,
    /// The system identifier, resolved against the file that holds it.
    pub url: Option<Url>,
}

#[derive(PartialEq, Eq, Hash)]
pub enum Replacement {
    Text(Arc<str>),
    File(ExternalId),
    Unparsed(ExternalId),
}

#[derive(PartialEq, Eq, Hash)]
pub struct Entity {
    /// `&name;` or `%name;`
    pub reference: String,
    pub replacement: Replacement,
    /// Whether it is declared in the external subset or in a parameter entity.
    pub is_declared_outside: bool,
}

/// What a parser that does not validate must know of an attribute's type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AttributeType {
    Text,
    Tokens,
    Id,
    IdRefs,
}

#[derive(Default)]
pub struct AttributeList {
    pub types: HashMap<Box<str>, AttributeType>,
    /// Names, types and values.
    pub defaults: Vec<(Box<str>, AttributeType, String)>,
}

/// The declarations of the internal or of the external subset.
#[derive(Default)]
pub struct Subset {
    general: HashMap<Box<str>, Arc<Entity>>,
    parameters: HashMap<Box<str>, Arc<Entity>>,
    attribute_lists: HashMap<Box<str>, AttributeList>,
    /// The names of the unparsed entities.
    unparsed: Vec<Box<str>>,
}

/// The subsets in force. Of two declarations, the first binds.
#[derive(Clone, Copy, Default)]
pub struct Subsets<'d> {
    layers: [Option<&'d Subset>; 2],
    /// Whether references stand in the document itself, rather than in external markup.
    pub in_document: bool,
}

impl<'d> Subsets<'d> {
    fn iter(self) -> impl Iterator<Item = &'d Subset> {
        self.layers.into_iter().flatten()
    }

    pub fn general(self, name: &str) -> Option<&'d Arc<Entity>> {
        self.iter().find_map(|subset| subset.general.get(name))
    }

    fn parameter(self, name: &str) -> Option<&'d Arc<Entity>> {
        self.iter().find_map(|subset| subset.parameters.get(name))
    }

    #[inline]
    pub fn declare_attributes(self) -> bool {
        self.layers
            .iter()
            .any(|layer| layer.is_some_and(|subset| !subset.attribute_lists.is_empty()))
    }

    pub fn attribute_lists(self, element: &str) -> [Option<&'d AttributeList>; 2] {
        self.layers.map(|subset| subset?.attribute_lists.get(element))
    }

    pub fn unparsed_entities(self) -> impl Iterator<Item = (&'d str, &'d ExternalId)> {
        self.iter().flat_map(|subset| &subset.unparsed).filter_map(move |name| {
            match &self.general(name)?.replacement {
                Replacement::Unparsed(id) => Some((&**name, id)),
                _ => None,
            }
        })
    }
}

pub struct Dtd {
    internal: Subset,
    external: Option<Arc<Subset>>,
}

impl Dtd {
    /// Reads the document type declaration at an offset, and moves the offset past it.
    pub fn read(document: &Arc<Source>, at: &mut usize, expander: &mut Expander) -> Result<Self> {
        let location = Location { source: document.clone(), offset: *at };
        let mut reader = Reader::new(document.clone(), *at, None, expander);
        let id = reader.document_type().map_err(|fault| reader.locate(fault))?;
        *at = reader.offset();
        let internal = reader.subset;
        let external = match id {
            Some(id) => cache::external_subset(&id, &internal, location, expander)?,
            None => None,
        };
        Ok(Self { internal, external })
    }

    pub fn subsets(&self) -> Subsets<'_> {
        Subsets { layers: [Some(&self.internal), self.external.as_deref()], in_document: true }
    }
}
