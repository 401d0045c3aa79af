//! The parser for XML 1.0, fifth edition, with namespaces. Section numbers refer to that text.
//!
//! It recurses only into entities, whose depth is limited; open elements are a stack on the heap.

mod content;
mod cursor;
mod dtd;
mod entities;
mod fault;
mod file;
mod names;
mod parallel;
mod scan;
mod tag;

use std::sync::Arc;

use url::Url;

pub(crate) use cursor::predefined;
pub use dtd::DtdCache;

use self::content::{Holder, Parser, Until};
use self::cursor::{Cursor, Opening};
use self::dtd::Dtd;
use self::entities::Expander;
use self::fault::Fault;
use self::names::Names;
use crate::{Deadline, Document, Loader, NamedBy, NoLoader, Resource, Source, XmlError, xinclude};

/// The bytes of a document.
#[derive(Clone, Debug)]
pub struct Input {
    /// What messages call it.
    pub name: String,
    /// The base for what it names.
    pub url: Option<Url>,
    pub bytes: Vec<u8>,
}

impl From<Resource> for Input {
    fn from(Resource { url, name, bytes }: Resource) -> Self {
        Self { name, url: Some(url), bytes }
    }
}

#[derive(Clone, Copy)]
pub struct ParseOptions<'a> {
    pub loader: &'a dyn Loader,
    /// Who counts as having named the DTDs, entities and includes of the document.
    pub named_by: NamedBy,
    pub xinclude: bool,
    /// Whether the defaults that a DTD gives to attributes apply. Those that declare namespaces always do.
    pub attribute_defaults: bool,
    pub dtds: Option<&'a DtdCache>,
    /// Whether to spread the work over the current rayon pool, which pays from about a megabyte.
    pub parallel: bool,
    /// When to give up.
    pub deadline: Deadline<'a>,
}

impl Default for ParseOptions<'_> {
    fn default() -> Self {
        Self {
            loader: &NoLoader,
            named_by: NamedBy::Document,
            xinclude: false,
            attribute_defaults: true,
            dtds: None,
            parallel: false,
            deadline: Deadline::default(),
        }
    }
}

impl Document {
    /// Parses a document. The bytes of a UTF-8 file become its source text without a copy.
    pub fn parse(input: Input, options: &ParseOptions) -> Result<Self, XmlError> {
        xinclude::process(parse_alone(input, options)?, options)
    }

    /// Parses text that is already decoded, and reads nothing else.
    pub fn parse_str(text: &str, url: Option<Url>) -> Result<Self, XmlError> {
        Self::parse_str_with(text, url, &ParseOptions::default())
    }

    /// Parses text that is already decoded, and reads its DTD and entities. It leaves includes as they are.
    pub fn parse_str_with(
        text: &str,
        url: Option<Url>,
        options: &ParseOptions,
    ) -> Result<Self, XmlError> {
        build(
            &source_of(text, url)?,
            Opening::Document,
            &ParseOptions { parallel: false, ..*options },
            Vec::new(),
        )
    }

    /// Parses text as an external entity: the document node may hold text and any number of elements.
    pub fn parse_fragment(text: &str, url: Option<Url>) -> Result<Self, XmlError> {
        build(&source_of(text, url)?, Opening::Entity, &ParseOptions::default(), Vec::new())
    }
}

/// Parses a document and leaves its XInclude elements as they are.
pub(crate) fn parse_alone(input: Input, options: &ParseOptions) -> Result<Document, XmlError> {
    let mut warnings = Vec::new();
    let options =
        ParseOptions { parallel: options.parallel && rayon::current_num_threads() > 1, ..*options };
    let source = file::decode(input, options.parallel, &mut warnings)?;
    // Threads count against the limits generously, so only one thread can tell an error.
    if options.parallel
        && let Ok(document) = build(&source, Opening::Document, &options, warnings.clone())
    {
        return Ok(document);
    }
    build(&source, Opening::Document, &ParseOptions { parallel: false, ..options }, warnings)
}

/// A source for text that is already decoded, which must hold only XML characters.
fn source_of(text: &str, url: Option<Url>) -> Result<Arc<Source>, XmlError> {
    let name = url.as_ref().map_or("(text)", Url::as_str).to_owned();
    file::from_text(name, url, text)
}

fn build(
    source: &Arc<Source>,
    opening: Opening,
    options: &ParseOptions,
    warnings: Vec<XmlError>,
) -> Result<Document, XmlError> {
    let mut expander = Expander::new(options, source.text().len());
    expander.warnings = warnings;
    expander.check_deadline(0).map_err(|fault| fault.in_file(source))?;
    let mut names = Names::take();
    let tags = parallel::count_tags(source.text().as_bytes(), options.parallel);
    let mut parser = Parser::new(source, tags, &mut names, expander);
    let mut cursor = Cursor::new(source.text());
    let outcome = match opening {
        Opening::Document => parser.document(source, &mut cursor),
        Opening::Entity => parser.fragment(&mut cursor),
    };
    let document = outcome.map(|()| parser.finish()).map_err(|fault| fault.in_file(source));
    names.give_back();
    document
}

impl Parser<'_> {
    fn document(&mut self, source: &Arc<Source>, cursor: &mut Cursor) -> fault::Result<()> {
        let declaration = cursor.declaration(Opening::Document)?;
        self.expander.is_standalone = declaration.standalone;
        self.expander.is_version_1_0 = declaration.version.is_none_or(|version| version == "1.0");
        self.comments_and_instructions(cursor)?;
        let mut dtd = None;
        if cursor.sees("<!DOCTYPE") {
            dtd = Some(Dtd::read(source, &mut cursor.at, &mut self.expander)?);
            self.comments_and_instructions(cursor)?;
        }
        if !cursor.sees("<") || cursor.sees("<!") || cursor.sees("</") {
            return Err(no_root(cursor));
        }
        let subsets = dtd.as_ref().map(Dtd::subsets).unwrap_or_default();
        if self.expander.options.parallel {
            self.root_element_in_parts(source, cursor, subsets)?;
        } else {
            self.content(cursor, Holder::Main, subsets, Until::RootEnd { or: usize::MAX })?;
        }
        self.comments_and_instructions(cursor)?;
        if cursor.peek().is_some() {
            return Err(cursor.fault(
                match Cursor::new(cursor.rest().trim_start_matches('<')).name("") {
                    Ok(name) if cursor.sees("<") => {
                        format!("<{name}> is a second root element; a document has only one")
                    }
                    _ if cursor.sees("</") => {
                        "this end tag comes after the root element is closed".to_owned()
                    }
                    _ => "there is more than comments and white space after the root element"
                        .to_owned(),
                },
            ));
        }
        for (name, id) in subsets.unparsed_entities() {
            let uri = id.url.as_ref().map_or(id.system.as_str(), Url::as_str);
            self.tree.add_unparsed_entity(name, uri, id.public.as_deref());
        }
        Ok(())
    }

    fn fragment(&mut self, cursor: &mut Cursor) -> fault::Result<()> {
        cursor.declaration(Opening::Entity)?;
        self.content(cursor, Holder::Main, Default::default(), Until::TextEnd)
    }

    fn comments_and_instructions(&mut self, cursor: &mut Cursor) -> fault::Result<()> {
        loop {
            cursor.space();
            if cursor.sees("<!--") {
                self.comment(cursor, Holder::Main)?;
            } else if cursor.sees("<?") {
                self.processing_instruction(cursor, Holder::Main)?;
            } else {
                return Ok(());
            }
        }
    }
}

fn no_root(cursor: &Cursor) -> Fault {
    if cursor.text.trim_ascii().is_empty() {
        cursor.fault("the file is empty")
    } else if cursor.peek().is_none() {
        cursor.fault("the document has no root element")
    } else if cursor.sees("\u{FEFF}") || cursor.sees("ï»¿") {
        cursor.fault("there is a stray byte-order mark before the root element")
    } else if cursor.sees("<!DOCTYPE") {
        cursor.fault("a document may have only one DOCTYPE")
    } else if cursor.sees("<!doctype") {
        cursor.fault("\"DOCTYPE\" must be in upper case").with_hint("is this HTML rather than XML?")
    } else if cursor.sees("<") {
        cursor.fault("expected the start tag of the root element")
    } else {
        cursor.expected("the '<' of the root element")
    }
}
