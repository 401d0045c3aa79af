//! `obelus xpath`.

use std::io::{self, IsTerminal};
use std::time::Instant;

use anyhow::Result;
use obelus::internal::engine::Settings;
use obelus::internal::problem;
use obelus_report::escape;
use obelus_schematron::Problem;
use obelus_xml::{Document, Location, NodeKind, SerializeOptions, Source, Url, serialize};
use obelus_xpath::atomic::Atomic;
use obelus_xpath::eval::Arena;
use obelus_xpath::value::{Item, Sequence};
use obelus_xpath::{Host, Query, QueryOptions};

use crate::args::Xpath;
use crate::console::{Console, Failed};
use crate::{VALID, output};

const TEI: &str = "http://www.tei-c.org/ns/1.0";

pub fn run(args: Xpath, console: &mut Console) -> Result<u8> {
    let engine = args.engine.engine(Settings::default())?;
    let job = args.file.as_deref().map(|path| {
        if path == "-" { engine.job_for_standard_input() } else { engine.job_for_file(path) }
    });
    let (input, folder) = job
        .transpose()
        .map_err(|report| Failed(report.errors))?
        .map(|job| (job.input, job.folder))
        .unzip();
    let mut reader = engine.access.reader();
    reader.document_folder = folder.as_ref().and_then(Option::as_deref);
    let document = input.map(|input| engine.parse(input, &reader, false)).transpose()?;
    document
        .iter()
        .flat_map(Document::warnings)
        .for_each(|warning| console.warn(&warning.clone().into()));
    document.iter().flat_map(Document::gaps).for_each(|gap| console.warn(&gap.problem));

    let root = document.as_ref().and_then(Document::root_element);
    let of_root = root
        .iter()
        .flat_map(|root| root.declared_namespaces())
        .filter(|(prefix, _)| !prefix.is_empty());
    let namespaces =
        [("tei", TEI)].into_iter().chain(of_root).map(|(prefix, uri)| (prefix.into(), uri.into()));
    let options = QueryOptions {
        namespaces: namespaces.chain(args.namespace.iter().cloned()).collect(),
        base: Url::from_directory_path(engine.access.working_folder()).ok(),
        no_rewrites: engine.settings.no_rewrites,
        ..QueryOptions::default()
    };
    let explain = |error| explain(&error, &args.expression);
    let query = Query::compile(&args.expression, &options).map_err(explain)?;
    let deadline = engine.settings.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
    let deadline = obelus_xml::Deadline { at: deadline, cancelled: None };
    let host = Host {
        loader: &reader,
        cache: &engine.cache,
        clock: engine.clock(),
        deadline,
        xinclude: false,
    };
    let context = document.as_ref().map(|document| Item::Node(document.root()));
    let text = query.evaluate_in(&Arena::default(), &host, context, &[], |result, inside| {
        inside.run.take_warnings().into_iter().for_each(|warning| console.warn(&explain(warning)));
        inside.run.take_gaps().iter().for_each(|gap| console.warn(&gap.problem));
        result.map(|items| lines(&items))
    });
    let mut text = text.map_err(explain)?;

    let namespace = root.map_or("", |root| root.name().uri());
    if text.is_empty()
        && !namespace.is_empty()
        && args.namespace.is_empty()
        && !args.expression.replace("::", "").contains(':')
    {
        let hint = if namespace == TEI {
            "write `tei:` before their names"
        } else {
            "declare a prefix with --namespace"
        };
        console.note(
            &problem(format!(
                "the result is empty, and the elements are in the namespace {namespace}"
            ))
            .with_hint(hint),
        );
    }
    if io::stdout().is_terminal() {
        text = text.lines().map(|line| escape::line(line) + "\n").collect();
    }
    output::print(text).map(|()| VALID)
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

fn lines(items: &Sequence) -> String {
    let mut out = String::new();
    for item in items.iter() {
        match item {
            Item::Atomic(value) => out.push_str(&value.to_text()),
            Item::Node(node) if node.kind() == NodeKind::Text => out.push_str(node.value()),
            _ => literal(item, &mut out),
        }
        out.push('\n');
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
        Item::Array(array) => list(out, ["[", "]"], array.members().iter(), sequence),
        Item::Map(map) => list(out, ["map{", "}"], map.iter(), |(key, value), out| {
            literal(&Item::Atomic(key.clone()), out);
            out.push_str(": ");
            sequence(value, out);
        }),
    }
}

fn sequence(items: &Sequence, out: &mut String) {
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
