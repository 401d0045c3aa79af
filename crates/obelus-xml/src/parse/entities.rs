//! What the DTD and the content share when they expand entities: the files, the limits and attribute values.

use std::sync::Arc;

use foldhash::HashMap;

use super::cursor::{Cursor, Opening, Reference, predefined};
use super::dtd::{Entity, ExternalId, Replacement, Subsets};
use super::fault::{At, Fault, Result};
use super::{ParseOptions, file, scan};
use crate::limits::{self, Allowance};
use crate::{Gap, LoadError, Request, Source, XmlError};

/// What a nested reference counts for beyond its text, so that even empty entities soon reach the limit.
const NESTED_REFERENCE_BYTES: usize = 32;

/// The clock is read once for this many tags, or other pieces of markup.
pub const TICKS_OF_A_CHECK: u32 = 4096;

/// An external entity, and the offset at which its text declaration ends.
#[derive(Clone)]
pub struct File {
    pub source: Arc<Source>,
    pub start: usize,
}

pub struct Expander<'a> {
    pub options: &'a ParseOptions<'a>,
    pub warnings: Vec<XmlError>,
    pub gaps: Vec<Gap>,
    pub allowance: Allowance,
    pub is_standalone: bool,
    pub is_version_1_0: bool,
    /// The parts of the DTD that could not be read: the system identifier of each, and why.
    pub unread: Vec<(String, LoadError)>,
    /// How many references, comments and the like were read.
    ticks: u32,
    /// The entities being expanded, outermost first.
    open: Vec<Arc<Entity>>,
    files: HashMap<ExternalId, std::result::Result<File, LoadError>>,
}

impl<'a> Expander<'a> {
    pub fn new(options: &'a ParseOptions<'a>, document_bytes: usize) -> Self {
        let mut allowance = Allowance::new();
        allowance.earn(document_bytes);
        Self {
            options,
            warnings: Vec::new(),
            gaps: Vec::new(),
            allowance,
            is_standalone: false,
            is_version_1_0: true,
            unread: Vec::new(),
            ticks: 0,
            open: Vec::new(),
            files: HashMap::default(),
        }
    }

    /// Counts a small piece of work, and now and then checks the deadline.
    #[inline]
    pub fn tick(&mut self, offset: usize) -> Result<()> {
        self.ticks = self.ticks.wrapping_add(1);
        if self.ticks.is_multiple_of(TICKS_OF_A_CHECK) {
            self.check_deadline(offset)
        } else {
            Ok(())
        }
    }

    #[cold]
    pub fn check_deadline(&self, offset: usize) -> Result<()> {
        self.options.deadline.check().at(offset)
    }

    /// Reads an external entity. The inner error is for a file that cannot be had, which callers may forgive.
    pub fn load(
        &mut self,
        id: &ExternalId,
        offset: usize,
    ) -> Result<std::result::Result<File, LoadError>> {
        let id_bytes = id.system.len() + id.public.as_ref().map_or(0, String::len);
        self.allowance.spend(id_bytes, "entities").at(offset)?;
        if let Some(known) = self.files.get(id) {
            return Ok(known.clone());
        }
        if self.files.len() >= limits::EXTERNAL_ENTITIES {
            let message = format!(
                "the document exceeds the limit of {} external entities",
                limits::EXTERNAL_ENTITIES
            );
            return Err(Fault::new(offset, message));
        }
        let file = self.read(id)?;
        // A fetch that ran out of time must not pass for an absent file.
        self.check_deadline(offset)?;
        self.files.insert(id.clone(), file.clone());
        Ok(file)
    }

    fn read(&mut self, id: &ExternalId) -> Result<std::result::Result<File, LoadError>> {
        let Some(url) = &id.url else {
            return Ok(Err(LoadError::NotFound(format!(
                "\"{}\" does not resolve to an address",
                id.system
            ))));
        };
        let request =
            Request { url, public_id: id.public.as_deref(), named_by: self.options.named_by };
        let source = match self.options.loader.load(&request) {
            Ok(resource) => file::decode(resource.into(), false, &mut self.warnings)?,
            Err(error) => return Ok(Err(error)),
        };
        let mut cursor = Cursor::new(source.text());
        let declaration =
            cursor.declaration(Opening::Entity).map_err(|fault| fault.in_file(&source))?;
        if self.is_version_1_0 && declaration.version == Some("1.1") {
            return Err(Fault::new(0, "an XML 1.0 document may not use an XML 1.1 entity")
                .in_file(&source)
                .into());
        }
        // One file has endless addresses (`a.xml?1`, `a.xml?2`), and must not earn an allowance under each.
        if !self.files.values().flatten().any(|file| file.source.text() == source.text()) {
            self.allowance.earn(source.text().len());
        }
        Ok(Ok(File { start: cursor.at, source }))
    }

    /// Starts to expand an entity whose text has this length.
    pub fn enter(&mut self, entity: &Arc<Entity>, length: usize, offset: usize) -> Result<()> {
        if self.open.iter().any(|open| Arc::ptr_eq(open, entity)) {
            return Err(Fault::new(
                offset,
                format!("the entity {} refers to itself", entity.reference),
            ));
        }
        if self.open.len() >= limits::ENTITY_DEPTH {
            let message =
                format!("entities exceed the nesting limit of {} levels", limits::ENTITY_DEPTH);
            return Err(Fault::new(offset, message));
        }
        self.tick(offset)?;
        let overhead = if self.open.is_empty() { 0 } else { NESTED_REFERENCE_BYTES };
        self.allowance.spend(length + overhead, "entities").at(offset)?;
        self.open.push(entity.clone());
        Ok(())
    }

    pub fn leave(&mut self) {
        self.open.pop();
    }

    /// Forgets the expansions that an error broke off.
    pub fn leave_all(&mut self) {
        self.open.clear();
    }

    /// The general entity that a reference names.
    pub fn general<'d>(
        &self,
        subsets: Subsets<'d>,
        name: &str,
        offset: usize,
    ) -> Result<&'d Arc<Entity>> {
        match (subsets.general(name), self.unread.first()) {
            (Some(entity), _) if self.is_standalone && entity.is_declared_outside && subsets.in_document => {
                let message = format!("the entity &{name}; is declared outside this standalone document");
                Err(Fault::new(offset, message))
            }
            (Some(entity), _) => Ok(entity),
            (None, Some((dtd, cause))) => {
                let message = format!("the entity &{name}; needs the DTD \"{dtd}\", which was not read: {cause}");
                Err(Fault::new(offset, message))
            }
            (None, None) => Err(Fault::new(offset, format!("the entity &{name}; is not declared"))
                .with_hint("write the character itself or a reference such as \"&#160;\", or declare the entity in a DTD")),
        }
    }

    /// Appends the normalised value (section 3.3.3) of the text up to `quote`, or for 0, up to its end.
    pub fn attribute_value(
        &mut self,
        cursor: &mut Cursor,
        quote: u8,
        subsets: Subsets,
        out: &mut String,
    ) -> Result<()> {
        loop {
            let end = scan::value_end(cursor.bytes(), cursor.at, quote);
            out.push_str(&cursor.text[cursor.at..end]);
            cursor.at = end;
            match cursor.peek() {
                None if quote == 0 => return Ok(()),
                None => return Err(cursor.expected("the quote that closes an attribute value")),
                Some(b'<') => {
                    return Err(cursor.fault("an attribute value may not hold '<'").with_hint(
                        "write it as \"&lt;\", or add the closing quote if that is missing",
                    ));
                }
                Some(b'&') => match cursor.reference()? {
                    Reference::Character(c) => out.push(c),
                    Reference::Entity(name) => match predefined(name) {
                        Some(c) => out.push(c),
                        None => self.entity_in_attribute(name, end, subsets, out)?,
                    },
                },
                Some(byte) => {
                    cursor.at += 1;
                    if byte == quote {
                        return Ok(());
                    }
                    out.push(' ');
                }
            }
        }
    }

    fn entity_in_attribute(
        &mut self,
        name: &str,
        offset: usize,
        subsets: Subsets,
        out: &mut String,
    ) -> Result<()> {
        let entity = self.general(subsets, name, offset)?;
        let Replacement::Text(text) = &entity.replacement else {
            return Err(Fault::new(
                offset,
                format!("an attribute value may not refer to the external entity &{name};"),
            ));
        };
        self.enter(entity, text.len(), offset)?;
        self.attribute_value(&mut Cursor::new(text), 0, subsets, out)
            .map_err(|fault| fault.in_entity(&entity.reference, offset))?;
        self.leave();
        Ok(())
    }
}

/// The further normalisation of a value whose type is not CDATA; `None` if it changes nothing.
pub fn collapsed(value: &str) -> Option<String> {
    let has_spare_space = || value.starts_with(' ') || value.ends_with(' ') || value.contains("  ");
    (value.as_bytes().contains(&b' ') && has_spare_space())
        .then(|| value.split(' ').filter(|token| !token.is_empty()).collect::<Vec<_>>().join(" "))
}
