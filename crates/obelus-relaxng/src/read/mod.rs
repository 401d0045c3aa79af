//! From files and trees to the model: sections 3 and 4.1 to 4.12 of the specification.

mod definitions;
mod files;
mod name_classes;
mod patterns;
mod syntax;

use std::sync::Arc;

use foldhash::HashMap;
use obelus_xml::{Document, DtdCache, Input, Loader, Namespace, Node, Problem, Url};

pub use self::files::is_other_language;
pub(crate) use self::syntax::suggesting;
use crate::limits;
use crate::model::{Definition, Form, Grammar, Pattern};

type Result<T> = std::result::Result<T, Problem>;

/// What a pattern takes from the elements around it.
#[derive(Clone, Copy, Debug)]
pub struct Inherited {
    /// The `ns` in force.
    pub namespace: Namespace,
    /// The `datatypeLibrary` in force.
    pub library: Namespace,
}

impl Default for Inherited {
    fn default() -> Self {
        Self { namespace: Namespace::NONE, library: Namespace::NONE }
    }
}

/// Turns an element of another vocabulary, where a pattern may stand, into a pattern. `None` skips it.
pub type ForeignPatterns<'a> = &'a mut dyn FnMut(Node) -> Option<Pattern>;

/// Reads grammars and their parts. It parses each file once, and stops at the first mistake.
pub struct GrammarReader<'a> {
    loader: &'a dyn Loader,
    foreign: Option<ForeignPatterns<'a>>,
    dtds: DtdCache,
    files: HashMap<Url, Arc<Document>>,
    /// The files that are being read, outermost first.
    open: Vec<Url>,
    depth: usize,
    repeated_bytes: usize,
    warnings: Vec<Problem>,
}

impl<'a> GrammarReader<'a> {
    /// A reader that gets every file from `loader`.
    pub fn new(loader: &'a dyn Loader) -> Self {
        Self {
            loader,
            foreign: None,
            dtds: DtdCache::default(),
            files: HashMap::default(),
            open: Vec::new(),
            depth: 0,
            repeated_bytes: 0,
            warnings: Vec::new(),
        }
    }

    /// Lets another vocabulary stand among the patterns.
    pub fn with_foreign(self, foreign: ForeignPatterns<'a>) -> Self {
        Self { foreign: Some(foreign), ..self }
    }

    /// Reads a whole grammar in either syntax.
    pub fn file(&mut self, input: Input) -> Result<Grammar> {
        let document = self.parse(input)?;
        self.document(&document)
    }

    /// Reads a whole grammar from its tree. A lone pattern becomes the start.
    pub fn document(&mut self, document: &Document) -> Result<Grammar> {
        self.open.extend(document.url().cloned());
        let pattern =
            files::root(document).and_then(|root| self.pattern(root, Inherited::default()));
        self.open.clear();
        Ok(match pattern? {
            Pattern { form: Form::Grammar(grammar), .. } => *grammar,
            lone => Grammar {
                place: lone.place.clone(),
                definitions: vec![Definition::start(lone)],
                removals: Vec::new(),
            },
        })
    }

    /// Reads the grammar at the address in the attribute `link`, without its start.
    pub fn import(&mut self, link: Node, inherited: Inherited) -> Result<Vec<Definition>> {
        let mut definitions = self.included(link, inherited)?;
        definitions.retain(|definition| definition.name.is_some());
        Ok(definitions)
    }

    /// Takes what the user should know about the files that were read.
    pub fn take_warnings(&mut self) -> Vec<Problem> {
        std::mem::take(&mut self.warnings)
    }

    /// Reads one level further down.
    fn nested<T>(&mut self, element: Node, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == limits::NESTING {
            return Err(mistake(element, limits::too_deep()));
        }
        self.depth += 1;
        let result = limits::with_stack(|| read(self));
        self.depth -= 1;
        result
    }
}

#[cold]
fn mistake(node: Node, message: impl Into<String>) -> Problem {
    Problem::new(message, node.location())
}
