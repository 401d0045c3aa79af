//! Evaluates one expression, to try it out.

use std::path::Path;

use obelus_xml::{Document, Location, NodeKind, Problem, SerializeOptions, Source, Url, serialize};
use obelus_xpath::atomic::Atomic;
use obelus_xpath::eval::Arena;
use obelus_xpath::value::{Item, Sequence};
use obelus_xpath::{Host, Query, QueryOptions};

use super::Answer;
use crate::project::choose::TEI;
use crate::run::Engine;
use crate::run::document::{Job, Opened, Place};
use crate::support::{Problems, problem};
use crate::{Error, Project};

impl Project {
    /// Evaluates XPath 3.1, with a document (or `-` for standard input) as the context item. Each item of the result
    /// is given as text: an atomic value or a text node as its string, and any other node as XML.
    ///
    /// The expression knows the prefix `tei`, those of the document's root element, and `namespaces`, in which the
    /// empty prefix is the default for elements.
    ///
    /// ```
    /// let items = obelus::Project::open(".")?.xpath("(1 to 3)[. ne 2]", None, &[])?.value;
    /// assert_eq!(items, ["1", "3"]);
    /// # Ok::<(), obelus::Error>(())
    /// ```
    pub fn xpath(
        &self,
        expression: &str,
        document: Option<&Path>,
        namespaces: &[(String, String)],
    ) -> Result<Answer<Vec<String>>, Error> {
        evaluate(&self.engine, expression, document, namespaces)
            .map_err(|problem| Error::new(vec![problem]))
    }
}

fn evaluate(
    engine: &Engine,
    expression: &str,
    document: Option<&Path>,
    namespaces: &[(String, String)],
) -> Result<Answer<Vec<String>>, Problem> {
    let (job, deadline) = (Job::default(), engine.settings.deadline());
    let place = document.map(|path| match path == "-" {
        true => Place::StandardInput,
        false => Place::File(path, engine.access.working_folder().join(path)),
    });
    let opened = place.map(|place| engine.open(place, false, deadline)).transpose()?;
    let (input, path) = opened.map(|Opened { input, path }| (input, path)).unzip();
    let reader = engine.reader(path.as_ref().and_then(Option::as_deref), job, deadline);
    let document = input.map(|input| engine.parse(input, &reader, job)).transpose()?;
    let mut warnings = Problems::new();
    if let Some(document) = &document {
        warnings.extend(document.gaps().iter().map(|gap| gap.problem.clone()));
        warnings.extend(document.warnings().iter().cloned().map(Problem::from));
    }

    let root = document.as_ref().and_then(Document::root_element);
    let of_root = root.iter().flat_map(|root| root.declared_namespaces());
    let known = [("tei", TEI)].into_iter().chain(of_root.filter(|(prefix, _)| !prefix.is_empty()));
    let known = known.map(|(prefix, uri)| (prefix.into(), uri.into()));
    let options = QueryOptions {
        namespaces: known.chain(namespaces.iter().cloned()).collect(),
        base: Url::from_directory_path(engine.access.working_folder()).ok(),
        no_rewrites: engine.settings.no_rewrites,
        ..QueryOptions::default()
    };
    let explain = |error| explain(&error, expression);
    let query = Query::compile(expression, &options).map_err(explain)?;
    let (cache, xinclude) = (engine.cache(None), engine.settings.xinclude);
    let host = Host { loader: &reader, cache: &cache, clock: engine.clock(), deadline, xinclude };
    let context = document.as_ref().map(|document| Item::Node(document.root()));
    let texts = query.evaluate_in(&Arena::default(), &host, context, &[], |result, inside| {
        warnings.extend(inside.run.take_warnings().into_iter().map(explain));
        warnings.extend(inside.run.take_gaps().into_iter().map(|gap| gap.problem));
        result.map(|items| items.iter().map(text).collect::<Vec<_>>())
    });
    let texts = texts.map_err(explain)?;

    let namespace = root.map_or("", |root| root.name().uri());
    let has_no_prefix = namespaces.is_empty() && !expression.replace("::", "").contains(':');
    let is_likely_mismatch = texts.is_empty() && !namespace.is_empty() && has_no_prefix;
    Ok(Answer::new(texts, &warnings, is_likely_mismatch.then(|| mismatch(namespace)).as_slice()))
}

fn mismatch(namespace: &str) -> Problem {
    let hint = if namespace == TEI {
        "write `tei:` before their names"
    } else {
        "declare a prefix with --namespace"
    };
    problem(format!("the result is empty, and the elements are in the namespace {namespace}"))
        .with_hint(hint)
}

fn explain(error: &obelus_xpath::Error, expression: &str) -> Problem {
    let span = error.span().filter(|span| span.origin.text == expression);
    let source = Source::new("<expression>", None, expression.into());
    Problem {
        code: Some(error.code().into()),
        message: error.message().into(),
        location: span.map(|span| Location { source, offset: span.start as usize }),
        length: span.map_or(0, |span| span.text().len()),
        hint: error.hint().map(str::to_owned),
    }
}

fn text(item: &Item) -> String {
    let mut out = String::new();
    match item {
        Item::Atomic(value) => out.push_str(&value.to_text()),
        Item::Node(node) if node.kind() == NodeKind::Text => out.push_str(node.value()),
        _ => literal(item, &mut out),
    }
    out
}

/// An item as an expression would spell it.
fn literal(item: &Item, out: &mut String) {
    match item {
        Item::Atomic(value) if value.is_numeric() => out.push_str(&value.to_text()),
        Item::Atomic(Atomic::Boolean(value)) => {
            out.push_str(if *value { "true()" } else { "false()" })
        }
        Item::Atomic(value) => out.extend(["\"", &value.to_text().replace('"', "\"\""), "\""]),
        Item::Node(node) => serialize(*node, out, &SerializeOptions::default()),
        Item::Function(_) => out.push_str("function(*)"),
        Item::Array(array) => list(out, ["[", "]"], array.members(), sequence),
        Item::Map(map) => list(out, ["map{", "}"], map.iter(), |(key, value), out| {
            literal(&Item::Atomic(key.clone()), out);
            out.push_str(": ");
            sequence(value, out);
        }),
    }
}

pub(super) fn sequence(items: &Sequence, out: &mut String) {
    let brackets = if items.len() == 1 { ["", ""] } else { ["(", ")"] };
    obelus_xpath::limits::with_stack(|| list(out, brackets, items.iter(), literal));
}

fn list<T>(
    out: &mut String,
    [open, close]: [&str; 2],
    items: impl Iterator<Item = T>,
    write: impl Fn(T, &mut String),
) {
    out.push_str(open);
    for (index, item) in items.enumerate() {
        out.push_str(if index == 0 { "" } else { ", " });
        write(item, out);
    }
    out.push_str(close);
}
