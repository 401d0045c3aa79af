//! The settings with which rules are loaded.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use obelus_xml::{Input, TooLarge};
use obelus_xpath::Extension;

use crate::access::{Access, AccessOptions, Trail};
use crate::compat::Peer;
use crate::load::select::IdGlobs;
use crate::load::unmatched::require_settings;
use crate::load::{Given, Naming, Role, grammar};
use crate::run::Engine;
use crate::settings::Settings;
use crate::support::{Problems, problem};
use crate::{Error, Loader, Project, Rules, Severity, Value, function};

/// Sources of rules and settings, from which [`Rules`] or a [`Project`] are built.
///
/// ```
/// let rules = obelus::Rules::builder().source("tei-change").ignore("*-required").language("de").build()?;
/// let report = rules.validate_bytes("a.xml", "<change xmlns='http://www.tei-c.org/ns/1.0'/>");
/// assert_eq!(report.findings().len(), 1);
/// assert!(report.findings()[0].message.contains("keinen Text"));
/// # Ok::<(), obelus::Error>(())
/// ```
#[derive(Default)]
#[must_use]
pub struct Builder {
    sources: Vec<Source>,
    select: Vec<String>,
    ignore: Vec<String>,
    functions: Vec<Result<Extension, TooLarge>>,
    settings: Settings,
    access: AccessOptions,
}

pub(crate) enum Source {
    Named(PathBuf, Role),
    Text(String, Vec<u8>, Role),
}

impl Source {
    /// Rules from memory, as if they were the file at the path `name`.
    pub(crate) fn input(name: &str, bytes: Vec<u8>, access: &Access) -> Input {
        Input { url: access.url(name.as_ref()), name: name.into(), bytes }
    }
}

impl Builder {
    /// Adds rules: the name of a built-in pack, a pack's folder, or a `.yaml`, `.sch`, `.rng`, `.odd` or `.xsd` file.
    pub fn source(mut self, source: impl AsRef<Path>) -> Self {
        self.sources.push(Source::Named(source.as_ref().to_owned(), Role::Rules));
        self
    }

    /// Adds rules from memory: a pack if `name` ends in `.yaml`, and otherwise XML. What they include is found
    /// as if they were the file at the path `name`.
    ///
    /// ```
    /// let schema = r#"<schema xmlns="http://purl.oclc.org/dsdl/schematron" queryBinding="xslt2">
    ///   <let name="most" value="10"/>
    ///   <pattern><rule context="price"><assert test="number(.) le number($most)">Too dear</assert></rule></pattern>
    /// </schema>"#;
    /// let rules = obelus::Rules::builder().text("prices.sch", schema).param("most", "5").build()?;
    /// assert_eq!(rules.validate_bytes("a.xml", "<price>7</price>").findings()[0].message, "Too dear");
    /// # Ok::<(), obelus::Error>(())
    /// ```
    pub fn text(mut self, name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        self.sources.push(Source::Text(name.into(), bytes.into(), Role::Rules));
        self
    }

    /// Adds a grammar with the rules that it embeds: a `.rng`, `.rnc` or TEI ODD file. `auto` stands for those that
    /// each document's `xml-model` instructions name, which needs [trusted](Self::trusted) documents.
    pub fn grammar(mut self, file: impl AsRef<Path>) -> Self {
        if file.as_ref() == grammar::AUTO {
            self.settings.auto_grammar = true;
        } else {
            self.sources.push(Source::Named(file.as_ref().to_owned(), Role::Grammar));
        }
        self
    }

    /// Adds a [grammar](Self::grammar) from memory. What it includes is found as if it were the file at the path `name`.
    ///
    /// ```
    /// let rules = obelus::Rules::builder().grammar_text("note.rnc", "element note { xsd:date }").build()?;
    /// assert!(rules.validate_bytes("a.xml", "<note>2024-05-02</note>").is_valid());
    /// let report = rules.validate_bytes("b.xml", "<note>soon</note>");
    /// assert_eq!(report.findings()[0].id.as_deref(), Some("invalid-value"));
    /// # Ok::<(), obelus::Error>(())
    /// ```
    pub fn grammar_text(mut self, name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        self.sources.push(Source::Text(name.into(), bytes.into(), Role::Grammar));
        self
    }

    /// Makes grammars check that IDs are unique and that references find one. On by default.
    pub fn id_checks(mut self, yes: bool) -> Self {
        self.settings.no_id_checks = !yes;
        self
    }

    /// Chooses a phase, or `#ALL`, `#DEFAULT` or `#ANY`. Schemas that lack it use their default, but one must have it.
    pub fn phase(mut self, name: impl Into<String>) -> Self {
        self.settings.phase = Some(name.into());
        self
    }

    /// Gives a string to a schema-level `param` or `let`, which one of the schemas must have.
    pub fn param(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.settings.parameters.push((name.into(), value.into()));
        self
    }

    /// Runs only the assertions whose id, or whose rule's or pattern's id, matches one of the selected globs.
    pub fn select(mut self, glob: impl Into<String>) -> Self {
        self.select.push(glob.into());
        self
    }

    /// Leaves out the assertions whose id, or whose rule's or pattern's id, matches a glob.
    pub fn ignore(mut self, glob: impl Into<String>) -> Self {
        self.ignore.push(glob.into());
        self
    }

    /// Prefers messages in a language, such as `de` or `zh-TW`.
    pub fn language(mut self, tag: impl Into<String>) -> Self {
        self.settings.language = Some(tag.into());
        self
    }

    /// Names the `p5subset.xml` for the TEI ODDs that name no local source.
    pub fn odd_source(mut self, file: impl Into<PathBuf>) -> Self {
        self.settings.odd_source = Some(file.into());
        self
    }

    /// Lets documents name DTDs, entities and includes below the working folder, their own, the rules' and those
    /// given to [`allow_read`](Self::allow_read). Off by default.
    pub fn trusted(mut self, yes: bool) -> Self {
        self.access.trusted = yes;
        self
    }

    /// Adds a folder below which rules may read what they compute, and trusted documents what they name.
    pub fn allow_read(mut self, folder: impl Into<PathBuf>) -> Self {
        self.access.allow_read.push(folder.into());
        self
    }

    /// Lets `http` and `https` addresses be fetched. Off by default.
    pub fn allow_network(mut self, yes: bool) -> Self {
        self.access.allow_network = yes;
        self
    }

    /// Adds an OASIS XML catalog, which maps addresses to local files.
    pub fn catalog(mut self, file: impl Into<PathBuf>) -> Self {
        self.access.catalogs.push(file.into());
        self
    }

    /// Resolves XInclude in documents, which must then be [trusted](Self::trusted). Off by default.
    pub fn xinclude(mut self, yes: bool) -> Self {
        self.settings.xinclude = yes;
        self
    }

    /// Gives up on a document after this long, with an error in its report.
    pub fn timeout(mut self, limit: Duration) -> Self {
        self.settings.timeout = Some(limit);
        self
    }

    /// Keeps what only SVRL needs: every rule that fired, not just those with findings, and the tree from which
    /// the skeleton's shorter locations are made. Off by default.
    pub fn full_svrl(mut self, yes: bool) -> Self {
        self.settings.record_firings = yes;
        self
    }

    /// Keeps a copy of the rules' files for [`Rules::files`]. Off by default.
    pub fn record_files(mut self, yes: bool) -> Self {
        self.settings.record_files = yes;
        self
    }

    /// Sets a loader that is asked before the disk.
    pub fn loader(mut self, loader: impl Loader + 'static) -> Self {
        self.access.supplied = Some(Arc::new(loader));
        self
    }

    /// Registers a function that rules can call. It gets one sequence for each argument, in which a node is its
    /// string value. An `Err` becomes an error in the report.
    ///
    /// ```
    /// use obelus::{Rules, Value};
    ///
    /// let pack = "
    /// name: stock
    /// namespaces: {shop: 'urn:shop'}
    /// rules: [{id: in-stock, context: item, assert: 'shop:has(@code)'}]";
    /// let rules = Rules::builder()
    ///     .text("pack.yaml", pack)
    ///     .function("urn:shop", "has", 1, |arguments| match arguments[0].as_slice() {
    ///         [Value::String(code)] => Ok(vec![Value::Boolean(code == "A1")]),
    ///         _ => Err("an item needs one code".into()),
    ///     })
    ///     .build()?;
    /// assert!(rules.validate_bytes("a.xml", "<item code='A1'/>").is_valid());
    /// assert_eq!(rules.validate_bytes("b.xml", "<item code='B2'/>").findings().len(), 1);
    /// assert!(rules.validate_bytes("c.xml", "<item/>").errors()[0].message.contains("needs one code"));
    /// # Ok::<(), obelus::Error>(())
    /// ```
    pub fn function(
        mut self,
        namespace: &str,
        name: &str,
        arity: usize,
        body: impl Fn(&[Vec<Value>]) -> Result<Vec<Value>, String> + Send + Sync + 'static,
    ) -> Self {
        self.functions.push(function::extension(namespace, name, arity, body));
        self
    }

    /// Counts a document with a [gap](crate::Gap) as not checked. Off by default.
    pub fn strict(mut self, yes: bool) -> Self {
        self.settings.strict = yes;
        self
    }

    /// Sets the least severity that fails a run, or with `None` lets no finding fail it. The default is `Error`, or
    /// what `obelus.yaml` says. A document with an error is [invalid](crate::Status::Invalid) in any case.
    pub fn fail_on(mut self, severity: Option<Severity>) -> Self {
        self.settings.fail_on = Some(severity.map(Severity::inner));
        self
    }

    /// Keeps only the gravest so many findings of a document. The others still count for totals and verdicts.
    pub fn max_findings(mut self, most: usize) -> Self {
        self.settings.max_findings = Some(most);
        self
    }

    /// Makes a [`Project`] leave out the findings that a baseline file records.
    pub fn baseline(mut self, file: impl Into<PathBuf>) -> Self {
        self.settings.baseline = Some(file.into());
        self
    }

    /// Makes a [`Project`] obey `exclude` in `obelus.yaml` even for files that are named outright. Off by default.
    pub fn force_exclude(mut self, yes: bool) -> Self {
        self.settings.force_exclude = yes;
        self
    }

    /// Works out the edits of the fixes on offer, which SARIF then holds. Off by default.
    pub fn fix_edits(mut self, yes: bool) -> Self {
        self.settings.fix_edits = yes;
        self
    }

    /// Times each assertion, for [`Summary::timings`](crate::Summary::timings). Off by default.
    pub fn timings(mut self, yes: bool) -> Self {
        self.settings.timings = yes;
        self
    }

    /// Behaves like another validator, where that gives other verdicts.
    pub fn like(mut self, peer: Peer) -> Self {
        self.settings.peer = Some(peer);
        self
    }

    /// Stays off rayon's global pool, whose threads a forked process would wait for in vain. Each source is then
    /// compiled on threads of its own, and a large document gets one thread. Off by default.
    pub fn survive_fork(mut self, yes: bool) -> Self {
        self.settings.survives_fork = yes;
        self
    }

    /// Switches off the optimiser and its caches, to test them. The findings stay the same.
    pub fn no_rewrites(mut self, yes: bool) -> Self {
        self.settings.no_rewrites = yes;
        self
    }

    /// Reads and compiles the rules.
    pub fn build(self) -> Result<Rules, Error> {
        self.compile().map_err(Error::new)
    }

    /// Opens a folder. Without a [source](Self::source), each document's rules are chosen as the command chooses them.
    /// All relative paths, those given to this builder too, start from the folder.
    pub fn project(self, folder: impl AsRef<Path>) -> Result<Project, Error> {
        let (engine, sources) =
            self.engine(folder.as_ref()).map_err(|problem| Error::new(vec![problem]))?;
        Ok(Project::new(engine, sources))
    }

    fn engine(self, folder: &Path) -> Result<(Engine, Vec<Source>), obelus_xml::Problem> {
        let (select, ignore) = (IdGlobs::new(&self.select)?, IdGlobs::new(&self.ignore)?);
        let extensions: Result<_, _> = self.functions.into_iter().collect();
        let extensions = extensions.map_err(|limit| problem(limit.to_string()))?;
        let settings = Settings { select, ignore, extensions, ..self.settings };
        Ok((Engine::new(settings, self.access, folder)?, self.sources))
    }

    fn compile(self) -> Result<Rules, Problems> {
        if self.sources.is_empty() && !self.settings.auto_grammar {
            return Err(vec![problem("no rules were given")]);
        }
        if self.settings.baseline.is_some() {
            return Err(vec![
                problem("a baseline needs a project")
                    .with_hint("end with `project` in place of `build`"),
            ]);
        }
        let (engine, sources) = self.engine(Path::new(".")).map_err(|problem| vec![problem])?;
        let load = |source| match source {
            Source::Named(path, role) => engine.load(&path, role),
            Source::Text(name, bytes, role) => {
                let input = Source::input(&name, bytes, &engine.access);
                engine.compile(Given::Text(input), Naming::by_user(role), &Trail::default())
            }
        };
        let checkers: Vec<_> = sources.into_iter().map(load).collect::<Result<_, _>>()?;
        if let Some(broken) = checkers.iter().find(|checker| !checker.rule_errors.is_empty()) {
            return Err(broken.rule_errors.clone());
        }
        if !engine.settings.auto_grammar {
            require_settings(&engine.settings, &checkers)?;
        }
        Ok(Rules::new(engine, checkers))
    }
}
