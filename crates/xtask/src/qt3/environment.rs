//! Sets up the context that a case declares, and evaluates expressions in it.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, anyhow, bail};
use obelus_xml::{
    Document, Input, LoadError, Loader, Name, Namespace, Node, ParseOptions, Request, Resource,
    Url, decode_text,
};
use obelus_xpath::collation::Collation;
use obelus_xpath::eval::Arena;
use obelus_xpath::functions::DEFAULT_COLLECTION;
use obelus_xpath::value::{Item, Sequence};
use obelus_xpath::{Cache, Clock, Host, Query, QueryOptions};

use super::{Case, attribute, file_of};
use crate::files::{self, Files};

/// The suite lets a processor put its own name for this collation into a case.
const CASE_BLIND: [&str; 2] = [
    "http://www.w3.org/2010/09/qt-fots-catalog/collation/caseblind",
    "http://www.w3.org/2013/collation/UCA?strength=secondary",
];

/// A fixed time, in a zone other than UTC so that mixing the two up shows.
const CLOCK: Clock = Clock { unix_nanos: 1_700_000_000_123_000_000, offset_minutes: -300 };

/// Only there to turn an endless case into a failure.
const PATIENCE: Duration = Duration::from_secs(20);

/// Serves the files of an environment under the addresses that it gives them.
#[derive(Default)]
struct Resources {
    /// The file, and the encoding that a server would announce.
    files: HashMap<Url, (Url, Option<String>)>,
    collections: HashMap<Url, Vec<Url>>,
}

impl Loader for Resources {
    fn load(&self, request: &Request) -> Result<Resource, LoadError> {
        let Some((file, encoding)) = self.files.get(request.url) else {
            return Files.load(request);
        };
        let mut resource = Files.load(&Request { url: file, ..*request })?;
        resource.url = request.url.clone();
        // A loader can announce an encoding only by a byte-order mark.
        if let Some(Ok(text)) =
            encoding.as_deref().map(|label| decode_text(resource.bytes.clone(), Some(label)))
        {
            resource.bytes = format!("\u{FEFF}{text}").into();
        }
        Ok(resource)
    }

    fn list(&self, request: &Request) -> Result<Vec<Url>, LoadError> {
        let folder = || {
            let entries = request.url.to_file_path().ok()?.read_dir().ok()?.flatten();
            let mut members: Vec<_> =
                entries.filter_map(|entry| Url::from_file_path(entry.path()).ok()).collect();
            members.sort();
            Some(members)
        };
        let members = self.collections.get(request.url).cloned().or_else(folder);
        members.ok_or_else(|| {
            LoadError::NotFound(format!("there is no collection at {}", request.url))
        })
    }
}

impl Resources {
    fn add(&mut self, part: Node, base: Option<&Url>) -> anyhow::Result<()> {
        let address = |text| Url::options().base_url(base.or(part.document().url())).parse(text);
        match (part.name().local(), part.plain_attribute("uri").map(Node::value), file_of(part)) {
            ("source" | "resource", Some(uri), Some(file)) => {
                let encoding = part.plain_attribute("encoding").map(|label| label.value().into());
                self.files.insert(address(uri)?, (file, encoding));
            }
            ("collection", uri, _) => {
                let uri = uri.filter(|uri| !uri.is_empty()).unwrap_or(DEFAULT_COLLECTION);
                self.collections
                    .insert(address(uri)?, part.children().filter_map(file_of).collect());
            }
            _ => {}
        }
        Ok(())
    }
}

pub struct Session<'a> {
    arena: &'a Arena,
    host: Host<'a>,
    options: QueryOptions,
    item: Option<Item<'a>>,
    variables: Vec<Sequence<'a>>,
}

impl<'a> Session<'a> {
    pub fn new(case: Case, arena: &'a Arena, no_rewrites: bool) -> anyhow::Result<Self> {
        let parts: Vec<Node> = case
            .environment()?
            .into_iter()
            .flat_map(Node::children)
            .filter(|part| part.is_element())
            .collect();
        let base = match parts.iter().find(|part| part.name().local() == "static-base-uri") {
            Some(&declared) => Url::parse(attribute(declared, "uri")).ok(),
            None => case.node.document().url().cloned(),
        };
        let mut resources = Resources::default();
        parts.iter().try_for_each(|&part| resources.add(part, base.as_ref()))?;
        let version_1 =
            case.dependencies().any(|node| attribute(node, "value") == "xpath-1.0-compatibility");
        let (loader, cache) = (arena.keep(resources), arena.keep(Cache::default()));
        let mut session = Self {
            arena,
            host: Host {
                loader,
                cache,
                clock: CLOCK,
                deadline: obelus_xml::Deadline::at(Instant::now() + PATIENCE),
                xinclude: false,
            },
            options: QueryOptions { base, version_1, no_rewrites, ..QueryOptions::default() },
            item: None,
            variables: Vec::new(),
        };
        parts.into_iter().try_for_each(|part| session.set_up(part))?;
        Ok(session)
    }

    fn set_up(&mut self, part: Node) -> anyhow::Result<()> {
        let uri = attribute(part, "uri");
        match part.name().local() {
            "namespace" => {
                self.options.namespaces.push((attribute(part, "prefix").into(), uri.into()))
            }
            "source" if attribute(part, "role") == "." => {
                self.item = Some(self.source(part)?.into())
            }
            "source" => {
                if let Some(name) = attribute(part, "role").strip_prefix('$') {
                    self.bind(expand(name, part)?, self.source(part)?.into());
                }
            }
            "param" => self
                .bind(expand(attribute(part, "name"), part)?, self.run(attribute(part, "select"))?),
            "context-item" => self.item = self.run(attribute(part, "select"))?.into_first(),
            "collation" if attribute(part, "default") == "true" => {
                self.options.statics.collation =
                    Collation::from_uri(&uri.replace(CASE_BLIND[0], CASE_BLIND[1]))?;
            }
            "decimal-format" => {
                let name = expand(attribute(part, "name"), part)?;
                let properties =
                    part.attributes().map(|property| (property.name().local(), property.value()));
                let formats = Arc::make_mut(&mut self.options.statics.decimal_formats);
                formats.declare(
                    name.uri(),
                    name.local(),
                    properties.filter(|property| property.0 != "name"),
                )?;
            }
            "collation" | "collection" | "resource" | "schema" | "static-base-uri" => {}
            "description" | "created" | "modified" => {}
            other => bail!("the runner cannot set up a {other}"),
        }
        Ok(())
    }

    fn source(&self, source: Node) -> anyhow::Result<Node<'a>> {
        let input = files::input(&file_of(source).context("a source names no file")?)?;
        let input = Input { url: Url::parse(attribute(source, "uri")).ok().or(input.url), ..input };
        let options = ParseOptions { loader: self.host.loader, ..ParseOptions::default() };
        Ok(self.arena.keep(Document::parse(input, &options)?).root())
    }

    fn bind(&mut self, name: Name, value: Sequence<'a>) {
        self.options.variables.push(name);
        self.variables.push(value);
    }

    fn evaluate(
        &self,
        text: &str,
        options: &QueryOptions,
        values: &[Sequence<'a>],
    ) -> obelus_xpath::Result<Sequence<'a>> {
        let query =
            self.arena.keep(Query::compile(&text.replace(CASE_BLIND[0], CASE_BLIND[1]), options)?);
        query.evaluate_in(self.arena, &self.host, self.item.clone(), values, |result, _| result)
    }

    pub fn run(&self, text: &str) -> obelus_xpath::Result<Sequence<'a>> {
        self.evaluate(text, &self.options, &self.variables)
    }

    /// Evaluates a part of an assertion, which sees `$result`.
    pub fn inspect(&self, text: &str, result: &Sequence<'a>) -> anyhow::Result<Sequence<'a>> {
        let mut options = QueryOptions { version_1: false, ..self.options.clone() };
        options.variables.push(Name::new(Namespace::NONE, "result")?);
        options.statics.collation = Collation::Codepoint;
        let values = [&self.variables[..], std::slice::from_ref(result)].concat();
        self.evaluate(text, &options, &values)
            .map_err(|error| anyhow!("the result cannot be judged: {error}"))
    }
}

fn expand(name: &str, scope: Node) -> anyhow::Result<Name> {
    let (uri, local) = match name.split_once(':') {
        Some((prefix, local)) => {
            (scope.lookup_prefix(prefix).context("a prefix is not declared")?, local)
        }
        None => ("", name),
    };
    Ok(Name::new(Namespace::new(uri), local)?)
}
