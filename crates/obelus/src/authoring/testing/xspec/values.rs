//! The values that a test file writes: by `select`, by `href`, or as content.

use obelus_xml::{Builder, Document, Name, Namespace, Node, NodeKind, Problem};
use obelus_xpath::Host;
use obelus_xpath::eval::Arena;
use obelus_xpath::value::{Item, Sequence};

use super::{NAMESPACE, address, at, content, declared_name, origin};
use crate::access::files;
use crate::authoring::testing::rig::Rig;
use crate::load::Compiled;
use crate::load::locate::fetch;
use crate::run::document::Job;

/// Where the expressions of one scenario are evaluated.
#[derive(Clone)]
pub struct Environment<'a> {
    pub rig: Rig<'a>,
    pub compiled: &'a Compiled,
    pub host: Host<'a>,
    pub arena: &'a Arena,
    /// That of the context, once it is built.
    pub root: Option<Node<'a>>,
    /// The innermost last. One that has no value is an error only where it is used.
    pub variables: Vec<(Name, Result<Sequence<'a>, Problem>)>,
}

/// The parts of a value. Those of a context may come from several scenarios.
#[derive(Clone, Copy, Default)]
pub struct Written<'d> {
    pub href: Option<Node<'d>>,
    pub select: Option<Node<'d>>,
    pub declared_type: Option<Node<'d>>,
    /// The element whose content it is.
    pub content: Option<Node<'d>>,
}

impl<'d> Written<'d> {
    pub fn of(element: Node<'d>) -> Self {
        Self {
            href: element.plain_attribute("href"),
            select: element.plain_attribute("select"),
            declared_type: element.plain_attribute("as"),
            content: content::is_in(element).then_some(element),
        }
    }

    /// This, with the parts that it lacks taken from an outer one.
    pub fn over(self, outer: Self) -> Self {
        Self {
            href: self.href.or(outer.href),
            select: self.select.or(outer.select),
            declared_type: self.declared_type.or(outer.declared_type),
            content: self.content.or(outer.content),
        }
    }

    pub fn is_absent(self) -> bool {
        self.href.or(self.select).or(self.content).is_none()
    }
}

impl<'a> Environment<'a> {
    /// Evaluates an expression that is written in `node`, or that stands for it.
    pub fn evaluate(
        &self,
        text: &str,
        node: Node,
        item: Option<Item<'a>>,
    ) -> Result<Sequence<'a>, Problem> {
        let mut variables = Vec::new();
        for (index, (name, value)) in self.variables.iter().enumerate() {
            let is_hidden = || self.variables[index + 1..].iter().any(|(later, _)| later == name);
            match value {
                Ok(value) => variables.push((*name, value.clone())),
                Err(problem) if mentions(text, *name) && !is_hidden() => {
                    return Err(problem.clone());
                }
                Err(_) => {}
            }
        }
        let expression = origin(text, node, &self.compiled.schema.namespaces);
        let value = self
            .compiled
            .validator
            .evaluate(expression, item, self.root, &variables, self.arena, &self.host);
        value.map_err(|error| match Problem::from(error) {
            placed if placed.location.is_some() => placed,
            Problem { code, message, hint, .. } => Problem { code, hint, ..at(node, message) },
        })
    }

    /// Evaluates an expression that stands for `node`, in which `$arguments` are bound to names of their own.
    pub fn apply(
        &self,
        text: &str,
        node: Node,
        arguments: &[(&str, Sequence<'a>)],
    ) -> Result<Sequence<'a>, Problem> {
        let mut inner = self.clone();
        for (local, value) in arguments {
            let name =
                Name::new(Namespace::NONE, local).map_err(|cause| at(node, cause.to_string()))?;
            inner.variables.push((name, Ok(value.clone())));
        }
        inner.evaluate(text, node, None)
    }

    /// Binds one of XSpec's own variables, such as `$x:result`.
    pub fn bind_own(&mut self, local: &str, value: Result<Sequence<'a>, Problem>) {
        if let Ok(name) = Name::new(Namespace::new(NAMESPACE), local) {
            self.variables.push((name, value));
        }
    }

    /// Binds an `x:variable` or an `x:param`. It fails only if that has no usable name.
    pub fn declare(&mut self, element: Node) -> Result<(), Problem> {
        let value = self.value(Written::of(element));
        self.variables.push((declared_name(element)?, value));
        Ok(())
    }

    pub fn value(&self, written: Written) -> Result<Sequence<'a>, Problem> {
        let root = self.tree(written)?.map(Document::root);
        let value = match (written.select, root) {
            (Some(select), _) => self.evaluate(select.value(), select, root.map(Item::Node))?,
            (None, Some(root)) if written.href.is_none() => root.children().collect(),
            (None, root) => root.into(),
        };
        let Some(declared) = written.declared_type else { return Ok(value) };
        let conversion = format!("function($value as {}) {{ $value }}($value)", declared.value());
        self.apply(&conversion, declared, &[("value", value)])
    }

    /// The document that a context stands for. What `select` picks is copied into a new one.
    pub fn document(&self, context: Written, element: Node) -> Result<&'a Document, Problem> {
        let Some(select) = context.select else {
            return self.tree(context)?.ok_or_else(|| at(element, "this scenario has no context"));
        };
        let picked = self.value(Written { declared_type: None, ..context })?;
        let wrong = || at(select, "`select` must give nodes that a document can hold");
        self.wrap(&picked, select)?.ok_or_else(wrong)
    }

    /// A new document with copies of some items, unless there are none or they cannot be its children.
    pub fn wrap(&self, items: &[Item], cause: Node) -> Result<Option<&'a Document>, Problem> {
        let fits = |node: &Node| node.can_be_child() || node.kind() == NodeKind::Document;
        let nodes: Option<Vec<_>> = items.iter().map(|item| item.as_node().filter(fits)).collect();
        let Some(nodes) = nodes.filter(|nodes| !nodes.is_empty()) else { return Ok(None) };
        let mut tree = Builder::new(cause.document().source().clone());
        tree.start_document();
        for node in nodes {
            tree.copy(node).map_err(|error| at(cause, error.to_string()))?;
        }
        Ok(Some(self.arena.keep(tree.finish())))
    }

    /// The file in `href`, or else the content in a document node.
    fn tree(&self, written: Written) -> Result<Option<&'a Document>, Problem> {
        let document = match (written.href, written.content) {
            (Some(href), _) => {
                let url = address(href)?;
                let input = fetch(&url, self.host.loader)
                    .map_err(|error| Problem { hint: error.hint, ..at(href, error.message) })?;
                let path = files::path(&url);
                let reader = self.rig.reader(path.as_deref(), self.host.deadline);
                self.rig.engine.parse(input, &reader, Job::default())?
            }
            (None, Some(element)) => content::build(element, self)?,
            (None, None) => return Ok(None),
        };
        Ok(Some(self.arena.keep(document)))
    }
}

/// Whether an expression seems to refer to a variable.
fn mentions(text: &str, variable: Name) -> bool {
    let is_in_name = |c: char| c.is_alphanumeric() || "-_.:".contains(c);
    text.split('$').skip(1).any(|rest| {
        let rest = rest.trim_start();
        let rest = rest
            .strip_prefix("Q{")
            .and_then(|rest| rest.split_once('}'))
            .map_or(rest, |parts| parts.1);
        let name = rest.split(|c| !is_in_name(c)).next().unwrap_or("");
        name.rsplit(':').next() == Some(variable.local())
    })
}
