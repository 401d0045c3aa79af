//! Rule files to the model, in the steps of ISO/IEC 19757-3, section 6.2.
//!
//! `include` resolves inclusions into a tree of items, which `grammar` and `embedded` also take from other kinds of
//! file. `expand` turns that tree into the model, and instantiates abstract patterns and rules on the way.

mod dormant;
mod embedded;
mod expand;
mod files;
mod fixes;
mod grammar;
mod include;
mod instance;
mod item;
mod message;
mod namespaces;
mod pattern;
mod stray;
mod variables;
mod vocabulary;

use foldhash::HashSet;
use obelus_xml::{Input, Loader, NoLoader, Node};

pub use self::dormant::{ChosenPhase, DormantIds};
pub use self::embedded::{Embedded, Embedding, is_schematron};
pub(crate) use self::vocabulary::{ISO, XSLT};

use self::dormant::Dormancy;
use self::files::{File, Files};
use self::item::Item;
use self::vocabulary::Kind;
use crate::model::{Binding, Schema};
use crate::{Gap, Problem, gaps};

/// Schematron elements within each other, through includes and extensions too.
const MAX_DEPTH: usize = 100;

/// The size of a schema after inclusion and expansion, in which each element counts for `ELEMENT_BYTES`.
const MAX_BYTES: usize = 512 << 20;
const ELEMENT_BYTES: usize = 512;

/// More problems of one sort than this would help nobody.
const MAX_PROBLEMS: usize = 1000;

#[derive(Clone, Copy)]
pub struct ReadOptions<'a> {
    pub loader: &'a dyn Loader,
    /// If the schema will only be run, its phase. Patterns that are inactive in it may then be left empty, and
    /// departures are not noted.
    pub phase: Option<ChosenPhase<'a>>,
}

impl Default for ReadOptions<'_> {
    fn default() -> Self {
        Self { loader: &NoLoader, phase: None }
    }
}

#[derive(Clone, Debug)]
pub struct Reading {
    pub schema: Schema,
    /// What the user should be told once, such as that a diagnostic is missing.
    pub notes: Vec<Problem>,
    /// What in the files will not run. Lint calls those an error for which `gaps::is_mistake` holds.
    pub gaps: Vec<Gap>,
    /// Where the files depart from the ISO grammar in ways that do no harm.
    pub departures: Vec<Problem>,
    /// The ids in the patterns that were left empty.
    pub dormant_ids: DormantIds,
}

/// Reads a schema, or the rules in a RELAX NG grammar or an XML Schema. The root element tells which.
pub fn read(input: Input, options: &ReadOptions) -> Result<Reading, Vec<Problem>> {
    let (store, dtds) = Default::default();
    let mut reader = Reader::new(Files::new(&store, options.loader, &dtds));
    reader.departures.are_unwanted = options.phase.is_some();
    let schema = reader.entry(input).and_then(|file| reader.schema(file, options.phase));
    reader.finish(schema)
}

/// Reads the rules that were picked out of another vocabulary. There may be none.
pub fn read_embedded(embedding: &Embedding, loader: &dyn Loader) -> Result<Reading, Vec<Problem>> {
    let (store, dtds) = Default::default();
    let mut reader = Reader::new(Files::new(&store, loader, &dtds));
    let schema = reader.embedding(embedding);
    reader.finish(Some(schema))
}

/// Problems without repeats: what is included or instantiated twice is still written once.
#[derive(Default)]
struct Problems {
    list: Vec<Problem>,
    seen: HashSet<String>,
    /// Whether nobody will look at them.
    are_unwanted: bool,
}

impl Problems {
    fn is_full(&self) -> bool {
        self.list.len() >= MAX_PROBLEMS
    }

    fn add(&mut self, problem: Problem) {
        if !self.are_unwanted && !self.is_full() && self.seen.insert(problem.to_string()) {
            self.list.push(problem);
        }
    }

    fn at(&mut self, node: Node, message: impl Into<String>) {
        if !self.are_unwanted {
            self.add(problem(node, message));
        }
    }
}

/// Gaps without repeats.
#[derive(Default)]
struct Gaps {
    list: Vec<Gap>,
    seen: HashSet<String>,
}

impl Gaps {
    fn add(&mut self, kind: &'static str, problem: Problem) {
        if self.list.len() < MAX_PROBLEMS && self.seen.insert(problem.to_string()) {
            self.list.push(Gap::new(kind, problem));
        }
    }
}

/// A problem that marks the name of an element or the value of an attribute.
fn problem(node: Node, message: impl Into<String>) -> Problem {
    let location = node.value_location();
    let length = match &location {
        Some(_) if node.is_element() => 1 + node.qualified_name().len(),
        Some(start) => start.after_value(node.value()).offset - start.offset,
        None => 0,
    };
    Problem { length, ..Problem::new(message, location) }
}

/// Adds a hint at the candidate that `name` may be a misspelling of.
fn suggesting<'c>(
    problem: Problem,
    name: &str,
    candidates: impl IntoIterator<Item = &'c str>,
) -> Problem {
    match obelus_xml::nearest(name, candidates.into_iter().take(MAX_PROBLEMS)) {
        Some(nearest) => problem.with_hint(format!("did you mean \"{nearest}\"?")),
        None => problem,
    }
}

struct Reader<'a> {
    files: Files<'a>,
    errors: Problems,
    notes: Problems,
    departures: Problems,
    gaps: Gaps,
    /// The elements that are being read, outermost first.
    chain: Vec<Node<'a>>,
    /// The abstract patterns and rules, diagnostics and properties that something refers to, and the XSLT
    /// declarations that were taken.
    used: HashSet<Node<'a>>,
    /// What is left of `MAX_BYTES`; `None` once a limit is exceeded, which ends the reading.
    room: Option<usize>,
    dormancy: Dormancy<'a>,
}

impl<'a> Reader<'a> {
    fn new(files: Files<'a>) -> Self {
        Self {
            files,
            errors: Problems::default(),
            notes: Problems::default(),
            departures: Problems::default(),
            gaps: Gaps::default(),
            chain: Vec::new(),
            used: HashSet::default(),
            room: Some(MAX_BYTES),
            dormancy: Dormancy::default(),
        }
    }

    fn finish(self, schema: Option<Schema>) -> Result<Reading, Vec<Problem>> {
        let Self { errors, notes, gaps, departures, dormancy, .. } = self;
        match schema.filter(|_| errors.list.is_empty()) {
            Some(schema) => Ok(Reading {
                schema,
                notes: notes.list,
                gaps: gaps.list,
                departures: departures.list,
                dormant_ids: dormancy.ids,
            }),
            None => Err(errors.list),
        }
    }

    fn schema(&mut self, file: &'a File, phase: Option<ChosenPhase<'a>>) -> Option<Schema> {
        let root = file.root();
        let item = Item::new(file, root, None);
        let (uri, local) = (root.name().uri(), root.name().local());
        let (items, binding) = match item.kind {
            Kind::Schema => {
                self.dormancy = Dormancy::new(&item, phase);
                (self.children(&item), self.binding(item.attribute("queryBinding"), Binding::Xslt))
            }
            Kind::Library => {
                (self.children(&item), self.binding(item.attribute("queryBinding"), Binding::Xslt3))
            }
            _ if grammar::is_grammar(root) => (self.grammar(file), Binding::Xslt2),
            _ => {
                self.errors.add(not_rules(&item));
                return None;
            }
        };
        if uri == vocabulary::OLD {
            self.departures
                .at(root, "this is the namespace of Schematron 1.5, not that of ISO Schematron");
        }
        let schema = self.expand(&item, &items, binding, &[]);
        if schema.patterns.is_empty() && self.errors.list.is_empty() {
            let message =
                format!("this <{local}> holds no Schematron pattern, so it would check nothing");
            if item.kind == Kind::Library {
                self.notes.at(root, message);
            } else {
                // A skipped rule may be the reason.
                let mistakes = self.gaps.list.iter().filter(|gap| gaps::is_mistake(gap.kind));
                mistakes.for_each(|gap| self.errors.add(gap.problem.clone()));
                self.errors.at(root, message);
            }
        }
        Some(schema)
    }

    fn binding(&mut self, attribute: Option<Node>, default: Binding) -> Binding {
        let Some(attribute) = attribute.filter(|name| !name.value().is_empty()) else {
            return default;
        };
        let name = attribute.value().trim().to_ascii_lowercase();
        let name = if matches!(&*name, "xslt1" | "xslt1.1") { "xslt" } else { &name };
        let known = vocabulary::BINDINGS.iter().find(|(known, _)| *known == name);
        known.map(|(_, binding)| *binding).unwrap_or_else(|| {
            let names = vocabulary::BINDINGS.map(|(name, _)| name).join(", ");
            let message = format!("the query binding \"{}\" is not supported", attribute.value());
            self.errors.add(
                problem(attribute, message)
                    .with_hint(format!("the supported bindings are {names}")),
            );
            default
        })
    }

    /// Counts an element and its text against the size limit, and tells whether reading may go on.
    fn spend(&mut self, node: Node, bytes: usize) -> bool {
        let Some(room) = self.room.filter(|_| !self.errors.is_full()) else { return false };
        self.room = room.checked_sub(bytes);
        if self.room.is_none() {
            let limit = MAX_BYTES >> 20;
            self.errors.at(
                node,
                format!(
                    "with all that it includes and extends, the schema exceeds the size limit of {limit} MiB"
                ),
            );
        }
        self.room.is_some()
    }

    /// Reads within an element, unless that would close a cycle or pass a limit. `cause` is what leads to it.
    fn within<T: Default>(
        &mut self,
        node: Node<'a>,
        cause: Node,
        read: impl FnOnce(&mut Self) -> T,
    ) -> T {
        if self.chain.contains(&node) {
            self.errors.at(
                cause,
                format!("this <{}> leads back to itself, in a cycle", cause.name().local()),
            );
        } else if self.chain.len() >= MAX_DEPTH {
            self.errors.at(
                cause,
                format!("elements and includes exceed the nesting limit of {MAX_DEPTH} levels"),
            );
            self.room = None;
        } else if self.spend(cause, ELEMENT_BYTES) {
            self.chain.push(node);
            let result = read(self);
            self.chain.pop();
            return result;
        }
        T::default()
    }
}

fn not_rules(item: &Item) -> Problem {
    let (uri, local) = (item.node.name().uri(), item.node.name().local());
    let (message, hint) = match (item.kind, local) {
        (Kind::Xslt, _) => (
            "this is an XSLT stylesheet, not a Schematron schema".to_owned(),
            "give the .sch file that it was compiled from: Obelus runs schemas directly".to_owned(),
        ),
        (Kind::Foreign, "schema") => (
            format!(
                "this <schema> is in {}, so it is not Schematron",
                vocabulary::describe_namespace(uri)
            ),
            format!("the namespace of Schematron is {ISO}"),
        ),
        (Kind::Foreign, _) => (
            format!(
                "the root element <{local}> in {} is not that of a rule file",
                vocabulary::describe_namespace(uri)
            ),
            "give a Schematron schema, a RELAX NG grammar, an XML Schema or a TEI ODD".to_owned(),
        ),
        _ => (
            format!("this <{local}> is only a part of a schema"),
            "give the schema that includes this file".to_owned(),
        ),
    };
    problem(item.node, message).with_hint(hint)
}
