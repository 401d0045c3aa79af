//! What a folder holds: its documents, what they name, and its schemas.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::Read;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use obelus_xml::{Document, Node, Problem, Url};

use crate::Project;
use crate::access::files;
use crate::project::choose::TEI;
use crate::project::walk::{Walk, is_document};
use crate::project::xml_model::models;
use crate::run::document::{Job, Place};
use crate::run::workers;

const XINCLUDE: &str = "http://www.w3.org/2001/XInclude";

/// These are no documents of a project, even if they name a schema of their own.
const TOOL_ENDINGS: [&str; 9] = ["rng", "rnc", "sch", "xsd", "xsl", "xslt", "xspec", "xpl", "nvdl"];

pub struct Survey {
    /// All files, by their paths below the folder.
    pub files: Vec<PathBuf>,
    pub documents: Vec<Sample>,
}

/// What matters about one document.
#[derive(Default)]
pub struct Sample {
    pub path: PathBuf,
    /// The namespace and the name of the root element. None if it cannot be parsed.
    pub root: Option<(&'static str, &'static str)>,
    /// What each `xml-model` outside a group names: as it is written, and resolved.
    pub models: Vec<(String, Url)>,
    pub names_grammar: bool,
    /// The absolute paths of the files that it includes.
    pub includes: Vec<PathBuf>,
    pub has_xinclude: bool,
    /// The `ident` of each `schemaSpec`, which makes it an ODD.
    pub schema_specs: Vec<String>,
    /// How the dates of its changes mostly go: `Less` if they rise.
    pub change_order: Option<Ordering>,
    pub has_team_pointers: bool,
}

impl Sample {
    pub fn is_tei(&self) -> bool {
        self.root.is_some_and(|(namespace, _)| namespace == TEI)
    }
}

pub fn has_ending(path: &Path, endings: &[&str]) -> bool {
    path.extension()
        .is_some_and(|own| endings.iter().any(|ending| own.eq_ignore_ascii_case(ending)))
}

impl Survey {
    pub fn of(project: &Project) -> Result<Self, Problem> {
        let mut walk = Walk::new(&project.engine.access, None);
        walk.takes_all = true;
        walk.add(Path::new("."))?;
        let readable = walk.targets.into_iter().filter(|target| target.refusal.is_none());
        let files: Vec<_> = readable.filter_map(|target| target.path).collect();
        let mut documents = Vec::new();
        workers::for_each_in_order(
            &files,
            workers::count(0),
            |path| sample(project, path),
            |sample| {
                documents.extend(sample);
                ControlFlow::Continue(())
            },
        );
        Ok(Self { files, documents })
    }

    /// The documents that XInclude joins with these, in either direction.
    pub fn joined_with<'a>(
        &'a self,
        start: Vec<&'a Path>,
        project: &Project,
    ) -> BTreeSet<&'a Path> {
        let mut neighbours = BTreeMap::<&Path, Vec<&Path>>::new();
        for document in &self.documents {
            for part in
                document.includes.iter().filter_map(|part| part.strip_prefix(project.folder()).ok())
            {
                neighbours.entry(&document.path).or_default().push(part);
                neighbours.entry(part).or_default().push(&document.path);
            }
        }
        let (mut joined, mut pending) = (BTreeSet::new(), start);
        while let Some(path) = pending.pop() {
            if joined.insert(path) {
                pending.extend(neighbours.remove(path).unwrap_or_default());
            }
        }
        joined
    }
}

/// None if the file is no document. One with an unusual ending is one if it names a schema.
fn sample(project: &Project, path: &Path) -> Option<Sample> {
    let (engine, absolute) = (&project.engine, project.absolute(path));
    if !is_document(&absolute, None)
        && (has_ending(path, &TOOL_ENDINGS) || !starts_with_model(&absolute))
    {
        return None;
    }
    let (job, deadline) = (Job::default(), engine.settings.deadline());
    let opened = engine.open(Place::File(path, absolute.clone()), false, deadline);
    let parsed = opened.and_then(|opened| {
        engine.parse(opened.input, &engine.reader(Some(&absolute), job, deadline), job)
    });
    let mut sample = Sample { path: path.to_owned(), ..Sample::default() };
    parsed.iter().for_each(|document| describe(document, &mut sample));
    Some(sample)
}

fn starts_with_model(path: &Path) -> bool {
    let mut start = Vec::new();
    let _ = File::open(path).and_then(|file| file.take(2048).read_to_end(&mut start));
    let text = String::from_utf8_lossy(&start).replace(['\0', '\u{FEFF}', '\u{FFFD}'], "");
    path.extension().is_some()
        && text.trim_start().starts_with("<?xml")
        && text.contains("<?xml-model")
}

fn describe(document: &Document, sample: &mut Sample) {
    let resolve = |href: &str| {
        let mut url = Url::options().base_url(document.url()).parse(href).ok()?;
        url.set_fragment(None);
        Some(url)
    };
    sample.root = document.root_element().map(|root| (root.name().uri(), root.name().local()));
    for model in models(document).filter(|model| model.group.is_none() && !model.href.is_empty()) {
        sample.names_grammar |= model.may_be_relax_ng;
        sample.models.extend(resolve(&model.href).map(|url| (model.href, url)));
    }
    let mut trend = 0;
    for element in document.root().descendants().filter(|node| node.is_element()) {
        let attribute = |name| element.plain_attribute(name).map(Node::value);
        match (element.name().uri(), element.name().local()) {
            (XINCLUDE, "include") => {
                sample.has_xinclude = true;
                let href = attribute("href").filter(|href| !href.is_empty());
                sample.includes.extend(href.and_then(resolve).as_ref().and_then(files::path));
            }
            (TEI, "schemaSpec") => {
                sample.schema_specs.push(attribute("ident").unwrap_or_default().into())
            }
            (TEI, "change") => {
                sample.has_team_pointers |=
                    attribute("who").is_some_and(|who| who.starts_with("team:"));
                trend += step_from_change_above(element).map_or(0, |step| step as i64);
            }
            _ => {}
        }
    }
    sample.change_order = (trend != 0).then(|| trend.cmp(&0));
}

/// How the date of the change above compares with this one's. Dates of one form sort as text.
fn step_from_change_above(change: Node) -> Option<Ordering> {
    let above = change.preceding_siblings().find(|node| node.is_element())?;
    Some(above.plain_attribute("when")?.value().cmp(change.plain_attribute("when")?.value()))
}
