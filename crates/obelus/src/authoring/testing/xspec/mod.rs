//! XSpec for Schematron.
//!
//! This file reads the top level and the imports. `outline` resolves `x:like` and what is pending, and `scenario`
//! runs the result: `values` and `content` give it the test's data, and `findings` and `compare` judge.

mod compare;
mod content;
mod findings;
mod outline;
mod scenario;
mod values;

use std::sync::Arc;

use obelus_xml::{Document, Name, NamedBy, Node, ParseOptions, Problem, Url};
use obelus_xpath::{Host, Origin, Query, QueryOptions, Statics};

use self::outline::Step;
use super::ledger::Ledger;
use super::rig::Rig;
use super::{at, attribute, root};
use crate::load::locate::fetch;
use crate::run::Engine;

pub const NAMESPACE: &str = "http://www.jenitennison.com/xslt/xspec";

/// XSpec 4 has the phase in this namespace, and earlier versions in none.
const SCHXSLT: &str = "http://dmaus.name/ns/2023/schxslt";

/// An XSpec file with all that it imports.
pub struct Suite<'d> {
    pub schema: Url,
    /// The attribute that names the schema.
    pub named_at: Node<'d>,
    pub phase: Option<String>,
    /// The top-level parameters and variables, those of imports first.
    globals: Vec<Node<'d>>,
    steps: Vec<Step<'d>>,
}

/// False for a file that is only imported, or that tests XSLT or XQuery.
pub fn names_schema(file: &Document) -> bool {
    root(file, NAMESPACE, "description")
        .map_or(true, |root| attribute(root, "schematron").is_some())
}

/// A file and those that it imports, each once, with the address by which it was named.
pub fn with_imports(
    engine: &Engine,
    main: Document,
) -> Result<Vec<(Option<Url>, Document)>, Problem> {
    let (reader, mut files, mut done) =
        (engine.access.reader(), vec![(main.url().cloned(), main)], 0);
    while let Some((_, file)) = files.get(done) {
        let mut imported: Vec<(Option<Url>, Document)> = Vec::new();
        for import in children(root(file, NAMESPACE, "description")?, "import") {
            let url = address(required(import, "href")?)?;
            if files.iter().chain(&imported).all(|(known, _)| known.as_ref() != Some(&url)) {
                let input = fetch(&url, &reader).map_err(|error| at(import, error.message))?;
                let options = ParseOptions {
                    loader: &reader,
                    named_by: NamedBy::Rules,
                    ..ParseOptions::default()
                };
                imported.push((Some(url), Document::parse(input, &options)?));
            }
        }
        files.extend(imported);
        done += 1;
    }
    Ok(files)
}

impl<'d> Suite<'d> {
    /// `files` are those of `with_imports`.
    pub fn read(engine: &Engine, files: &'d [(Option<Url>, Document)]) -> Result<Self, Problem> {
        let description = root(&files[0].1, NAMESPACE, "description")?;
        let named_at = description.plain_attribute("schematron").ok_or_else(|| {
            at(description, "this file names no schema in `schematron`")
                .with_hint("Obelus does not run tests of XSLT or XQuery")
        })?;
        let (mut globals, mut scenarios) = (Vec::new(), Vec::new());
        for (_, file) in files {
            let mut own = Vec::new();
            for child in elements(root(file, NAMESPACE, "description")?) {
                match own_name(child) {
                    "param" | "variable" => own.push(child),
                    "scenario" | "pending" => scenarios.push(child),
                    "import" => {}
                    _ => return Err(unsupported(child)),
                }
            }
            globals.splice(0..0, own);
        }
        let steps = outline::steps(&scenarios)?;
        let phase = phase(engine, &globals)?;
        Ok(Self { schema: address(named_at)?, named_at, phase, globals, steps })
    }

    pub fn run(&self, rig: Rig, ledger: &mut Ledger) {
        let known = || rig.checkers.iter().flat_map(|checker| checker.parameter_names());
        for &global in self.globals.iter().filter(|global| own_name(**global) == "param") {
            if let Some(name) = attribute(global, "name").filter(|name| *name != "phase")
                && known().any(|known| known == name)
            {
                let message = format!("`x:param` does not set the schema's `${name}`");
                ledger
                    .warn(at(global, message).with_hint("XSpec gives it to the schema's compiler"));
            }
        }
        scenario::run_all(&self.globals, &self.steps, rig, ledger);
    }
}

/// The phase is needed before the schema is compiled, so it can use nothing of the schema.
fn phase(engine: &Engine, globals: &[Node]) -> Result<Option<String>, Problem> {
    let is_phase = |param: &&Node| {
        let is_it = |name: Name| name.local() == "phase" && ["", SCHXSLT].contains(&name.uri());
        own_name(**param) == "param" && declared_name(**param).is_ok_and(is_it)
    };
    let Some(&param) = globals.iter().rfind(is_phase) else { return Ok(None) };
    let Some(select) = param.plain_attribute("select") else {
        return Ok(Some(param.string_value().trim().to_owned()).filter(|phase| !phase.is_empty()));
    };
    let (reader, cache) = (engine.access.reader(), engine.cache(None));
    let options = QueryOptions { statics: statics(param, &[]), ..QueryOptions::default() };
    let value = Query::compile(select.value(), &options).and_then(|query| {
        query.evaluate(&Host::new(&reader, &cache), None, &[], |items| {
            items?.into_first().map(|item| Ok(item.into_text()?.to_string())).transpose()
        })
    });
    value.map_err(|error| at(select, error.message()))
}

/// The static context of an element's expressions: the prefixes in scope there, over those of the schema.
fn statics(element: Node, of_schema: &[(String, String)]) -> Statics {
    let mut statics = Statics::default();
    statics.base = element.base_uri().and_then(|base| Url::parse(&base).ok()).map(Arc::new);
    statics.declare("svrl", "http://purl.oclc.org/dsdl/svrl");
    let own = element.namespaces().into_iter().map(|node| (node.name().local(), node.value()));
    let all = of_schema.iter().map(|(prefix, uri)| (prefix.as_str(), uri.as_str())).chain(own);
    all.filter(|(prefix, _)| !prefix.is_empty())
        .for_each(|(prefix, uri)| statics.declare(prefix, uri));
    statics
}

/// An expression that is written in a node, or that stands for it.
fn origin(text: &str, node: Node, of_schema: &[(String, String)]) -> Arc<Origin> {
    let element = node.ancestors_or_self().find(|node| node.is_element()).unwrap_or(node);
    let is_written = !node.is_element() && node.value() == text;
    let location = if is_written { node.value_location() } else { None };
    Origin::new(text, location, Arc::new(statics(element, of_schema)))
}

/// The name of a parameter or a variable.
fn declared_name(element: Node) -> Result<Name, Problem> {
    let written = required(element, "name")?;
    let lexical = written.value().trim();
    let expanded = lexical.strip_prefix("Q{").and_then(|rest| rest.split_once('}'));
    let (uri, local) = match (expanded, lexical.split_once(':')) {
        (Some(parts), _) => parts,
        (None, Some((prefix, local))) => {
            let undeclared = || at(written, format!("the prefix `{prefix}` is not declared"));
            (element.lookup_prefix(prefix).ok_or_else(undeclared)?, local)
        }
        (None, None) => ("", lexical),
    };
    Name::new(obelus_xml::Namespace::new(uri), local)
        .map_err(|cause| at(written, cause.to_string()))
}

/// The address in an attribute, resolved against its element's base.
fn address(written: Node) -> Result<Url, Problem> {
    let base = written.base_uri().and_then(|base| Url::parse(&base).ok());
    let url = Url::options().base_url(base.as_ref()).parse(written.value().trim());
    url.map_err(|error| at(written, format!("this is no address: {error}")))
}

fn required<'d>(element: Node<'d>, name: &str) -> Result<Node<'d>, Problem> {
    element.plain_attribute(name).ok_or_else(|| at(element, format!("`{name}` is missing")))
}

/// The local name of an element of XSpec, and nothing for any other node.
fn own_name(node: Node) -> &'static str {
    if node.is_element() && node.name().uri() == NAMESPACE { node.name().local() } else { "" }
}

fn elements(parent: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    parent.children().filter(|child| child.is_element())
}

fn children<'d>(parent: Node<'d>, name: &'static str) -> impl Iterator<Item = Node<'d>> {
    parent.children().filter(move |child| own_name(*child) == name)
}

fn label(element: Node) -> Option<String> {
    let child = children(element, "label").next().map(|child| child.string_value().into_owned());
    child.or_else(|| attribute(element, "label").map(str::to_owned))
}

fn is_yes(value: &str) -> bool {
    matches!(value.trim(), "yes" | "true" | "1")
}

fn unsupported(node: Node) -> Problem {
    at(node, format!("Obelus does not support `{}` here", node.qualified_name()))
}
