//! An ODD and its sources to one library: `outline` lists what the ODD says, `source` finds what it uses,
//! `select` takes from that, and `edit` applies the ODD's own specifications.

mod edit;
mod outline;
mod select;
mod source;

use std::rc::Rc;

use foldhash::HashMap;
use obelus_schematron::gaps::UNREAD_RULES;
use obelus_schematron::is_schematron;
use obelus_xml::{Gap, Input, Node, Problem};

use crate::OddOptions;
use crate::files::{Files, Store, address};
use crate::library::Library;
use crate::remarks::Remarks;
use crate::spec::{Constraint, Spec, edit_constraints};
use crate::tei::{TEI, outermost, problem, tag, token};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Grammar,
    /// Rules must run even if what they are attached to is unknown.
    Rules,
    Lint,
}

/// A customisation with all its edits applied.
pub struct Merged<'a> {
    /// The root element of its file.
    pub root: Node<'a>,
    /// A file without one is taken as a schema of all its specifications.
    pub schema_spec: Option<Node<'a>>,
    pub library: Library<'a>,
    /// The constraints that stand directly in the schema.
    pub constraints: Vec<Constraint<'a>>,
    /// The `moduleRef` elements that import RELAX NG.
    pub imports: Vec<Node<'a>>,
    /// The libraries that it selects from, and those that they were made of.
    pub sources: Vec<Rc<Library<'a>>>,
    /// By its ident, what deletes a specification of those or leaves it out.
    pub removed_at: HashMap<&'a str, Node<'a>>,
    /// Whether a source is lacking, so that there may be more than the library knows.
    pub is_partial: bool,
}

impl<'a> Merged<'a> {
    /// The namespace of the elements that name none.
    pub fn namespace(&self) -> &'a str {
        default_namespace(self.schema_spec)
    }

    pub fn namespace_of(&self, element: &Spec<'a>) -> &'a str {
        element.namespace.unwrap_or(self.namespace())
    }

    /// The place of what concerns the schema as a whole.
    pub fn place(&self) -> Node<'a> {
        self.schema_spec.unwrap_or(self.root)
    }
}

fn default_namespace(schema_spec: Option<Node<'_>>) -> &str {
    schema_spec.and_then(|schema| token(schema, "ns")).unwrap_or(TEI)
}

pub struct Merger<'a> {
    pub files: Files<'a>,
    pub remarks: Remarks,
    options: OddOptions<'a>,
    purpose: Purpose,
    /// By the `schemaSpec` or document that defines them, the sources that were read.
    libraries: HashMap<Node<'a>, Vec<Rc<Library<'a>>>>,
    /// By what names them, the sources that were looked for. The key `None` is the current release.
    found: HashMap<Option<(u64, &'a str)>, Vec<Rc<Library<'a>>>>,
    /// The schemas that are being merged, outermost first.
    open: Vec<Node<'a>>,
}

impl<'a> Merger<'a> {
    pub fn new(store: &'a Store, options: &OddOptions<'a>, purpose: Purpose) -> Self {
        let mut remarks = Remarks::default();
        remarks.lints = (purpose == Purpose::Lint).then(Vec::new);
        Self {
            files: Files::new(store, options.loader),
            remarks,
            options: *options,
            purpose,
            libraries: HashMap::default(),
            found: HashMap::default(),
            open: Vec::new(),
        }
    }

    /// Merges the ODD that the user gave.
    pub fn entry(&mut self, input: Input) -> Result<Merged<'a>, Problem> {
        let document = self.files.parse(input, &mut self.remarks)?;
        let schema_spec = self.choose_schema(document, self.options.schema_spec)?;
        self.merge(document, schema_spec)
    }

    /// As with the Stylesheets, an imported grammar gives only its patterns. If it has rules too, they are a gap.
    pub fn note_rules_in_imports(&mut self, merged: &Merged<'a>) {
        for url in merged.imports.iter().filter_map(|import| import.plain_attribute("url")) {
            let Ok(Ok(grammar)) =
                address(url).and_then(|url| self.files.load(&url, &mut self.remarks))
            else {
                continue;
            };
            if !outermost(grammar, |node| is_schematron(node) && token(node, "context").is_some())
                .is_empty()
            {
                let lost = problem(url, "the Schematron rules in this grammar do not run")
                    .with_hint("give it to --rules as well");
                self.remarks.gaps.push(Gap::new(UNREAD_RULES, lost));
            }
        }
    }

    fn merge(
        &mut self,
        document: Node<'a>,
        schema_spec: Option<Node<'a>>,
    ) -> Result<Merged<'a>, Problem> {
        self.remarks.add_to_project(document);
        self.open.push(schema_spec.unwrap_or(document));
        let outline = self.outline(document, schema_spec)?;
        let mut selection = self.select(&outline.references, schema_spec)?;
        self.open.pop();

        let is_partial = !self.remarks.lacks.is_empty();
        let keeps_stubs =
            is_partial || (self.purpose == Purpose::Rules && selection.sources.is_empty());
        self.edit(&mut selection, &outline.edits, schema_spec, keeps_stubs);
        let mut constraints = Vec::new();
        let own = outline.edits.iter().copied().filter(|&edit| tag(edit) == "constraintSpec");
        edit_constraints(&mut constraints, own, &mut self.remarks);

        let mut declarations = Vec::new();
        let inherited = selection.sources.iter().flat_map(|source| &source.declarations);
        for declaration in inherited.chain(&outline.declarations) {
            declarations.extend((!declarations.contains(declaration)).then_some(*declaration));
        }
        Ok(Merged {
            root: document.document().root_element().unwrap_or(document),
            schema_spec,
            library: Library::new(selection.specs, declarations),
            constraints,
            imports: outline.imports,
            sources: selection.sources,
            removed_at: selection.removed_at,
            is_partial,
        })
    }
}
