//! The two Schematron suites: Schematron/schematron-conformance, and that of SchXslt2.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, ensure};
use obelus_report::{Checked, Dialect, Format, Options, Piece, Presentation, Run, Status, Writer};
use obelus_schematron::{
    CompileOptions, Problem, ReadOptions, RunOptions, Severity, Validator, read,
};
use obelus_xml::{
    Document, Input, LoadError, Loader, Node, ParseOptions, Request, Resource, SerializeOptions,
    Url, serialize,
};
use obelus_xpath::{Cache, Clock, Host, Query, QueryOptions};

use crate::files;
use crate::ledger::Ledger;

const KNOWN_FAILURES: &str = "schematron-failures.txt";

/// The folder of each suite, and the binding for its schemas that name none.
const SUITES: [(&str, &str); 2] = [("schematron-conformance", "xslt2"), ("schxslt2", "xslt3")];

/// The suites only say that there is an error. Here is, by a part of a case's name, a text that the right one holds.
const ERROR_KINDS: [(&str, &str); 3] = [
    ("let-name-collision", "is declared twice"),
    ("let-reference-undefined", "XPST0008"),
    ("rule-extends-no-abstract", "is not abstract"),
];

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder that holds schematron-conformance/ and schxslt2/
    suites: PathBuf,
    /// Print the message for each schema that is refused
    #[arg(long)]
    verbose: bool,
}

pub fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let mut ledger = Ledger::new(KNOWN_FAILURES)?;
    for (suite, binding) in SUITES {
        for group in
            sorted_entries(&arguments.suites.join(suite))?.iter().filter(|path| path.is_dir())
        {
            for path in sorted_entries(group)? {
                let name = format!("{suite}/{}", path.file_stem().unwrap_or_default().display());
                let case = files::parse(&files::url_of(&path)?)?;
                ledger.record(
                    &name,
                    check(
                        &name,
                        case.root_element().context("no test case")?,
                        binding,
                        arguments.verbose,
                    ),
                );
            }
        }
    }
    ledger.finish("schematron")
}

fn sorted_entries(folder: &Path) -> anyhow::Result<Vec<PathBuf>> {
    let entries = folder.read_dir().with_context(|| format!("cannot list {}", folder.display()))?;
    let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<anyhow::Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}

/// The elements in the children of a test case that have one of these names.
fn listed<'d>(case: Node<'d>, lists: &[&str]) -> Vec<Node<'d>> {
    let lists = case.children().filter(|list| lists.contains(&list.name().local()));
    lists.flat_map(Node::children).filter(|node| node.is_element()).collect()
}

fn attribute<'d>(element: Node<'d>, name: &str) -> Option<&'d str> {
    element.plain_attribute(name).map(Node::value)
}

fn text_of(node: Node) -> String {
    let mut text = String::new();
    serialize(node, &mut text, &SerializeOptions::default());
    text
}

/// The documents of a test case, by their file names.
struct Documents<'d>(Vec<Node<'d>>);

impl Documents<'_> {
    fn url(name: &str) -> anyhow::Result<Url> {
        Ok(Url::parse("file:///case/")?.join(name)?)
    }
}

impl Loader for Documents<'_> {
    fn load(&self, request: &Request) -> Result<Resource, LoadError> {
        let name = request.url.path().trim_start_matches("/case/");
        let holder = self.0.iter().find(|holder| attribute(**holder, "filename") == Some(name));
        let holder =
            holder.ok_or_else(|| LoadError::NotFound(format!("the case has no {name}")))?;
        let bytes = holder.children().map(text_of).collect::<String>().trim().into();
        Ok(Resource { url: request.url.clone(), name: name.into(), bytes })
    }
}

fn check(name: &str, case: Node, binding: &str, verbose: bool) -> anyhow::Result<()> {
    let documents = Documents(listed(case, &["documents"]));
    // A schema that names another binding is an alternative for processors of that binding.
    let is_for_us =
        |schema: &Node| attribute(*schema, "queryBinding").is_none_or(|own| own == binding);
    let schemas = listed(case, &["schemas"]);
    let schema = schemas
        .iter()
        .copied()
        .find(is_for_us)
        .or(schemas.first().copied())
        .context("the case has no schema")?;
    let mut text = text_of(schema);
    if attribute(schema, "queryBinding").is_none() {
        text.insert_str(1 + schema.qualified_name().len(), &format!(" queryBinding=\"{binding}\""));
    }
    let phase = schema.parent().and_then(|list| attribute(list, "phase"));

    let host = Host {
        loader: &documents,
        cache: &Cache::default(),
        clock: Clock::default(),
        deadline: Default::default(),
        xinclude: false,
    };
    let report = validate(text, phase, &host)?
        .unwrap_or_else(|errors| Checked { errors, ..Checked::new("document.xml".into()) });
    let report = Checked { fail_on: Some(Severity::Info), ..report };
    let status = report.status();
    let faults: Vec<_> = report.faults().map(|fault| fault.full_message()).collect();
    let expected = attribute(case, "expect").context("the case expects nothing")?;
    ensure!(status.as_str() == expected, "{} instead of {expected} {faults:?}", status.as_str());
    if status == Status::Error {
        if verbose {
            println!("{faults:?}");
        }
        let kind = ERROR_KINDS.iter().find(|(part_of_name, _)| name.contains(part_of_name));
        let (_, wanted) = kind.context("the runner does not know which error the case expects")?;
        ensure!(
            faults.iter().all(|fault| fault.contains(wanted)),
            "{faults:?} instead of `{wanted}`"
        );
    }
    listed(case, &["expectations", "assertions"])
        .into_iter()
        .try_for_each(|expectation| holds(expectation, &report, &host))
}

/// The report on the case's document, or the errors in its schema.
fn validate(
    schema: String,
    phase: Option<&str>,
    host: &Host,
) -> anyhow::Result<Result<Checked, Vec<Problem>>> {
    let input = Input {
        name: "schema.sch".into(),
        url: Some(Documents::url("schema.sch")?),
        bytes: schema.into(),
    };
    let request = Request {
        url: &Documents::url("document.xml")?,
        public_id: None,
        named_by: obelus_xml::NamedBy::Rules,
    };
    let document = Document::parse(host.loader.load(&request)?.into(), &ParseOptions::default())?;
    Ok(read(input, &ReadOptions { loader: host.loader, phase: None }).and_then(|reading| {
        let rules = Presentation::new(&reading.schema, None);
        let options =
            CompileOptions { phase: phase.map(String::from), ..CompileOptions::default() };
        let validator = Validator::compile(Arc::new(reading.schema), &options, host.loader)?;
        let outcome = validator.validate(
            &document,
            host,
            &RunOptions { record_firings: true, ..RunOptions::default() },
        );
        Ok(Checked {
            document: Some(document),
            runs: vec![Run { rules, outcome, is_beside_grammar: false }],
            ..Checked::new("document.xml".into())
        })
    }))
}

/// Checks an expression about the SVRL report.
fn holds(expectation: Node, report: &Checked, host: &Host) -> anyhow::Result<()> {
    let options = Options::new(Format::Svrl(Dialect::Schxslt));
    let mut writer = Writer::new(Vec::new(), options)?;
    writer.push(Piece::render(report, &options))?;
    let svrl = String::from_utf8(writer.finish()?)?;

    let test = attribute(expectation, "test")
        .or(attribute(expectation, "assert"))
        .context("no expression")?;
    let prefixed = expectation
        .namespaces()
        .into_iter()
        .filter(|node| !["", "xml"].contains(&node.name().local()));
    let namespaces =
        prefixed.map(|node| (node.name().local().to_owned(), node.value().to_owned())).collect();
    let query = Query::compile(
        &format!("if ({test}) then 1 else ()"),
        &QueryOptions { namespaces, ..QueryOptions::default() },
    )?;
    let tree = Document::parse_str(&svrl, None)?;
    let fails = query.evaluate(host, Some(tree.root().into()), &[], |result| {
        result.map(|items| items.is_empty())
    })?;
    ensure!(!fails, "{test} does not hold for\n{svrl}");
    Ok(())
}
