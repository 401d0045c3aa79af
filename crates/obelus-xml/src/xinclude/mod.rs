//! XInclude 1.0, and the `fragid` of 1.1: a second tree, in which include elements give way to what they point at.

mod fixup;
mod pointer;
mod resolve;

use std::rc::Rc;
use std::sync::{Arc, LazyLock};

use foldhash::HashMap;
use url::Url;

use self::fixup::Surroundings;
use crate::limits::{self, Allowance};
use crate::{
    Builder, Document, Gap, LoadError, Location, Name, Namespace, Node, NodeId, NodeKind, NodeTest,
    ParseOptions, Source, TooLarge, XmlError, gaps,
};

static XINCLUDE: LazyLock<Namespace> =
    LazyLock::new(|| Namespace::new("http://www.w3.org/2001/XInclude"));

/// What a node counts for against the growth limit beyond its value, and what an include does.
const NODE_BYTES: usize = 16;
const INCLUDE_BYTES: usize = 256;

/// The clock is read once for about this many nodes, and at each include.
const NODES_OF_A_CHECK: u32 = 1024;

type Result<T> = std::result::Result<T, XmlError>;

/// Resolves the includes of a document if the options ask for it, and else notes that it has some.
pub(crate) fn process(mut document: Document, options: &ParseOptions) -> Result<Document> {
    if !document.declares(*XINCLUDE) {
        return Ok(document);
    }
    let include = Name::new(*XINCLUDE, "include")
        .map_or(NodeTest::NOTHING, |name| NodeTest::named(NodeKind::Element, name));
    let Some(first) = document.root().descendants().find(|&node| include.matches(node)) else {
        return Ok(document);
    };
    if !options.xinclude {
        let note = error(
            first,
            "the document has XInclude elements, and what they point at was not checked",
        );
        let note = note.with_hint("pass --xinclude to resolve them");
        document.add_gaps([Gap::new(gaps::UNRESOLVED_XINCLUDE, note)]);
        return Ok(document);
    }

    let document = Rc::new(document);
    let mut includer = Includer {
        options,
        tree: Builder::new(document.source().clone()),
        allowance: Allowance::new(),
        documents: document.url().map(|url| (url.clone(), document.clone())).into_iter().collect(),
        starts: [(Arc::as_ptr(document.source()), 0)].into_iter().collect(),
        earned: Default::default(),
        chain: Vec::new(),
        depth: 0,
        warnings: Vec::new(),
        gaps: Vec::new(),
    };
    includer.adopt(&document);
    includer.tree.set_position(0);
    includer.tree.start_document();
    includer.copy(&document, 0, &Surroundings::of(document.root()))?;
    let mut result = includer.tree.finish();
    result.add_warnings(includer.warnings);
    result.add_gaps(includer.gaps);
    let has_text = result.root().children().any(|node| node.kind() == NodeKind::Text);
    if has_text || result.root().children().filter(|node| node.is_element()).count() != 1 {
        let root = document.root_element().unwrap_or(document.root());
        return Err(error(
            root,
            "an include in place of the root element must give exactly one element",
        ));
    }
    Ok(result)
}

fn is(node: Node, local: &str) -> bool {
    node.is_element() && node.name().namespace() == *XINCLUDE && node.name().local() == local
}

fn location(node: Node) -> Location {
    node.location()
        .unwrap_or_else(|| Location { source: node.document().source().clone(), offset: 0 })
}

fn error(node: Node, message: impl Into<String>) -> XmlError {
    XmlError::new(message, location(node))
}

/// What a node counts for with the namespaces that it declares, or with all those around it.
fn scope_bytes(node: Node, with_ancestors: bool) -> usize {
    let nodes = node.ancestors_or_self().take(if with_ancestors && node.is_element() {
        usize::MAX
    } else {
        1
    });
    NODE_BYTES + nodes.map(|node| 1 + 4 * node.declared_namespaces().count()).sum::<usize>()
}

struct Includer<'a> {
    options: &'a ParseOptions<'a>,
    tree: Builder,
    allowance: Allowance,
    documents: HashMap<Url, Rc<Document>>,
    /// The position at which each file starts in the new tree, which keeps the files alive.
    starts: HashMap<*const Source, u32>,
    /// The hashes of the texts that have earned their allowance.
    earned: foldhash::HashSet<u64>,
    /// The include elements being resolved, by document and id.
    chain: Vec<(u64, NodeId)>,
    depth: usize,
    warnings: Vec<XmlError>,
    gaps: Vec<Gap>,
}

impl Includer<'_> {
    fn adopt(&mut self, document: &Document) {
        if self.earn(document.source().text()) {
            // However dense it is, a document can be included once.
            self.allowance
                .earn(document.node_count() as usize * NODE_BYTES / limits::GROWTH_FACTOR);
        }
        for source in document.sources().skip(1) {
            self.earn(source.text());
        }
        self.tree.adopt_entities(document);
        self.warnings.extend_from_slice(document.warnings());
        self.gaps.extend_from_slice(document.gaps());
    }

    /// One file has endless addresses, so it is known by its text. Tells whether that is new.
    fn earn(&mut self, text: &str) -> bool {
        let hash = std::hash::BuildHasher::hash_one(self.earned.hasher(), text);
        let is_new = self.earned.insert(hash);
        self.allowance.earn(if is_new { text.len() } else { 0 });
        is_new
    }

    /// Copies a node, or the children of a document node, and resolves the includes among them.
    fn copy(&mut self, document: &Rc<Document>, top: NodeId, around: &Surroundings) -> Result<()> {
        let mut open_ends = Vec::new();
        let (mut id, end) = (top, document.node(top).content().end);
        while id < end {
            while open_ends.pop_if(|end| *end <= id).is_some() {
                self.close();
            }
            let node = document.node(id);
            id += 1;
            if id.is_multiple_of(NODES_OF_A_CHECK) {
                self.check_deadline(node)?;
            }
            if is(node, "include") {
                let parent = node.parent().filter(|_| !open_ends.is_empty()).map(Surroundings::of);
                self.include(document, node, parent.as_ref().unwrap_or(around))?;
                id = node.content().end;
            } else if is(node, "fallback") {
                return Err(error(
                    node,
                    "a fallback element must be the child of an include element",
                ));
            } else {
                self.spend(node, node.value().len() + scope_bytes(node, open_ends.is_empty()))?;
                let is_top = open_ends.is_empty();
                let fixups =
                    if is_top && node.is_element() { around.fixups(node) } else { Vec::new() };
                let values = node.attributes().map(|attribute| attribute.value().len());
                let values = values.chain(fixups.iter().map(|(_, value)| value.len()));
                self.spend(node, values.map(|length| length + NODE_BYTES + 1).sum())?;
                self.copy_one(node, is_top, &fixups)
                    .map_err(|cause| error(node, cause.to_string()))?;
                if node.is_element() {
                    id = node.content().start;
                    open_ends.push(node.content().end);
                    self.depth += 1;
                }
                if self.depth > limits::ELEMENT_DEPTH {
                    return Err(error(
                        node,
                        format!(
                            "elements exceed the depth limit of {} levels",
                            limits::ELEMENT_DEPTH
                        ),
                    ));
                }
            }
        }
        open_ends.iter().for_each(|_| self.close());
        Ok(())
    }

    fn spend(&mut self, node: Node, bytes: usize) -> Result<()> {
        self.allowance.spend(bytes, "includes").map_err(|message| error(node, message))
    }

    fn check_deadline(&self, node: Node) -> Result<()> {
        self.options.deadline.check().map_err(|cause| error(node, cause.to_string()))
    }

    fn close(&mut self) {
        self.tree.end();
        self.depth -= 1;
    }

    /// Copies a node without its children. The fixups take the place of attributes of the same name.
    fn copy_one(
        &mut self,
        node: Node,
        is_top: bool,
        fixups: &[(Name, String)],
    ) -> std::result::Result<(), TooLarge> {
        self.place_at(node)?;
        match node.kind() {
            NodeKind::Document => Ok(()),
            NodeKind::Element => {
                self.tree.start_element(node.name(), node.prefix());
                self.tree.copy_namespaces(node, is_top)?;
                let is_kept =
                    |attribute: &Node| fixups.iter().all(|(name, _)| *name != attribute.name());
                for attribute in node.attributes().filter(is_kept) {
                    self.place_at(attribute)?;
                    self.tree.next_has_type_of(attribute);
                    self.tree.copy(attribute)?;
                }
                for (name, value) in fixups {
                    self.place_at(node)?;
                    self.tree.attribute(*name, "xml", value)?;
                }
                Ok(())
            }
            _ => self.tree.copy(node),
        }
    }

    fn place_at(&mut self, node: Node) -> std::result::Result<(), TooLarge> {
        let Location { source, offset } = location(node);
        let start = match self.starts.get(&Arc::as_ptr(&source)) {
            Some(&start) => start,
            None => self.tree.add_source(&source)?,
        };
        self.starts.insert(Arc::as_ptr(&source), start);
        self.tree.set_position(start + offset as u32);
        Ok(())
    }

    fn include(
        &mut self,
        document: &Rc<Document>,
        element: Node,
        around: &Surroundings,
    ) -> Result<()> {
        let link = (document.serial(), element.id());
        if self.chain.contains(&link) {
            return Err(error(element, "this include leads back to itself, in a cycle"));
        }
        if self.chain.len() >= limits::INCLUDE_DEPTH {
            return Err(error(
                element,
                format!("includes exceed the nesting limit of {} levels", limits::INCLUDE_DEPTH),
            ));
        }
        self.spend(
            element,
            INCLUDE_BYTES
                + scope_bytes(element, true)
                + element.attributes().map(|node| node.value().len()).sum::<usize>(),
        )?;
        let mut own_children =
            element.children().filter(|child| child.name().namespace() == *XINCLUDE);
        let fallback = own_children.next();
        if let Some(stray) =
            fallback.filter(|&child| !is(child, "fallback")).or(own_children.next())
        {
            return Err(error(
                stray,
                "an include element may hold one fallback and no other XInclude element",
            ));
        }

        self.chain.push(link);
        let resolved = self.resolve(document, element, around)?;
        self.check_deadline(element)?;
        match (resolved, fallback) {
            (Ok(()), _) => {}
            // A fallback must not hide that the reading policy kept content from being checked.
            (Err(cause @ (LoadError::NotFound(_) | LoadError::Failed(_))), Some(fallback)) => {
                if matches!(cause, LoadError::Failed(_)) {
                    let message =
                        format!("the fallback was checked in place of the include: {cause}");
                    self.gaps.push(Gap::new(gaps::UNRESOLVED_XINCLUDE, error(element, message)));
                }
                fallback
                    .children()
                    .try_for_each(|child| self.copy(document, child.id(), around))?;
            }
            (Err(cause), _) => {
                return Err(error(element, format!("the include was not resolved: {cause}")));
            }
        }
        self.chain.pop();
        Ok(())
    }
}
