//! Finds the source that an ODD names: another ODD, merged or not, or a release of TEI.

use std::rc::Rc;

use obelus_xml::{LoadError, Node, Problem, Url};

use super::Merger;
use super::outline::is_part;
use crate::files::address;
use crate::library::Library;
use crate::spec::{Kind, Spec};
use crate::tei::{Mode, children, outermost, problem, tag};

/// ODDs that are built on ODDs.
const LONGEST_CHAIN: usize = 32;

/// A library, then those that it was made of. It is empty if the source is not at hand.
type Lineage<'a> = Vec<Rc<Library<'a>>>;

fn release_address(version: &str) -> String {
    format!("https://www.tei-c.org/Vault/P5/{version}/xml/tei/odd/p5subset.xml")
}

/// Whether an address is that of TEI's own specifications, rather than of some project's.
fn is_release(url: &Url) -> bool {
    let file = url.path().rsplit('/').next().unwrap_or("");
    file.starts_with("p5subset") || file == "p5.xml"
}

impl<'a> Merger<'a> {
    /// The source in a `source` attribute, or without one the current release. `user` is what needs it.
    pub(super) fn source(
        &mut self,
        attribute: Option<Node<'a>>,
        user: Node<'a>,
    ) -> Result<Lineage<'a>, Problem> {
        let key = attribute.map(|attribute| (attribute.document().serial(), attribute.value()));
        if let Some(known) = self.found.get(&key) {
            return Ok(known.clone());
        }
        let place = attribute.unwrap_or(user);
        let written = attribute.map_or("tei:current", |attribute| attribute.value().trim_ascii());
        let url = match written.strip_prefix("tei:") {
            Some(version) => Url::parse(&release_address(version))
                .map_err(|cause| problem(place, cause.to_string()))?,
            None => address(place)?,
        };
        let lineage = match self.load_source(&url)? {
            Ok(document) => self.library(document, url.fragment(), place)?,
            Err(cause) => {
                self.remarks.lacks.push(lack(&url, &cause, place));
                Vec::new()
            }
        };
        self.found.insert(key, lineage.clone());
        Ok(lineage)
    }

    /// A local source comes first, then the user's stand-in for TEI, then the address itself.
    fn load_source(&mut self, url: &Url) -> Result<Result<Node<'a>, LoadError>, Problem> {
        let stand_in = self.options.source.filter(|_| is_release(url));
        if stand_in.is_none() || !matches!(url.scheme(), "http" | "https") {
            match self.files.load(url, &mut self.remarks)? {
                Err(LoadError::NotFound(_)) if stand_in.is_some() => {}
                outcome => return Ok(outcome),
            }
        }
        let loaded = self.files.load(stand_in.unwrap_or(url), &mut self.remarks)?;
        loaded
            .map(Ok)
            .map_err(|cause| Problem::new(format!("the ODD source was not read: {cause}"), None))
    }

    /// The specifications of a file, after its own merge if it needs one.
    fn library(
        &mut self,
        document: Node<'a>,
        ident: Option<&str>,
        place: Node<'a>,
    ) -> Result<Lineage<'a>, Problem> {
        let schema_spec = self.choose_schema(document, ident)?;
        let key = schema_spec.unwrap_or(document);
        if let Some(known) = self.libraries.get(&key) {
            return Ok(known.clone());
        }
        if self.open.contains(&key) {
            return Err(problem(
                place,
                "this source leads back to the ODD that names it, in a cycle",
            ));
        }
        if self.open.len() >= LONGEST_CHAIN {
            return Err(problem(
                place,
                format!("the limit of {LONGEST_CHAIN} ODDs in a chain is exceeded"),
            ));
        }
        let lineage = if schema_spec.is_some_and(needs_merge) {
            let merged = self.merge(document, schema_spec)?;
            // A merged ODD lacks what it has no use for, and the chain must not depend on which form it names.
            let mut is_used = merged.library.usage().into_iter();
            let Library { mut specs, declarations, .. } = merged.library;
            specs.retain(|_| is_used.next() == Some(true) || merged.is_partial);
            [Rc::new(Library::new(specs, declarations))].into_iter().chain(merged.sources).collect()
        } else {
            vec![Rc::new(self.plain_library(key, place)?)]
        };
        if let Some(constraint) =
            schema_spec.and_then(|schema| children(schema, "constraintSpec").next())
        {
            let note = "the constraints directly in a source's schemaSpec belong to no module, and are not inherited";
            self.remarks.notes.push(problem(constraint, note));
        }
        self.libraries.insert(key, lineage.clone());
        Ok(lineage)
    }

    fn plain_library(&mut self, top: Node<'a>, place: Node) -> Result<Library<'a>, Problem> {
        let nodes = outermost(top, |node| Kind::specified_by(node).is_some());
        let read = |node| Some(Spec::read(Kind::specified_by(node)?, node, &mut self.remarks));
        let specs: Vec<_> = nodes.into_iter().filter_map(read).collect();
        if specs.is_empty() {
            let message = format!(
                "{} holds no specifications, so it is no source for an ODD",
                top.document().source().name()
            );
            return Err(problem(place, message));
        }
        let declarations = outermost(top.document().root(), |node| tag(node) == "constraintDecl");
        Ok(Library::new(specs, declarations))
    }
}

/// Whether a schema selects or edits, as one that is already merged does not.
fn needs_merge(schema_spec: Node) -> bool {
    outermost(schema_spec, is_part).into_iter().any(|part| match tag(part) {
        "moduleRef" => part.plain_attribute("key").is_some(),
        name => {
            name.ends_with("Ref")
                || (Kind::specified_by(part).is_some()
                    && matches!(Mode::of(part), Mode::Change | Mode::Delete))
        }
    })
}

fn lack(url: &Url, cause: &LoadError, place: Node) -> Problem {
    if !is_release(url) {
        return problem(place, format!("the source of this ODD was not read: {cause}"))
            .with_hint("it may name the other ODD itself, which need not be merged first");
    }
    let is_remote = matches!(url.scheme(), "http" | "https");
    let remote = if is_remote { url.to_string() } else { release_address("current") };
    let reason = match cause {
        LoadError::Refused(_) if is_remote => String::new(),
        _ => format!(": {cause}"),
    };
    let network = if is_remote { "; or pass --allow-network" } else { "" };
    problem(place, format!("the TEI source that this ODD builds on is not at hand{reason}"))
        .with_hint(format!("download {remote} and name it with --odd-source, or with `odd-source` in obelus.yaml{network}"))
}
