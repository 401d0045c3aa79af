//! A TEI ODD as a source of rules and as a grammar: which of its schemas is meant, and which TEI it builds on.

use std::path::Path;

use obelus_odd::lint::OddLints;
use obelus_odd::{OddGrammar, OddOptions};
use obelus_schematron::Reading;
use obelus_xml::{Input, Loader, Problem, Url};

use super::Naming;
use super::locate::{address, fetch};
use super::yaml::Yaml;
use crate::access::Access;
use crate::project::config;
use crate::settings::Settings;
use crate::support::{Problems, problem};

/// The key of `obelus.yaml` that names TEI's source.
pub const SOURCE_KEY: &str = "odd-source";

/// How the ODDs in one source of rules are read.
pub struct Odds<'a> {
    access: &'a Access,
    language: &'a str,
    /// What the user or the document's configuration gives as TEI's source.
    source: Option<Url>,
    /// Reads the `obelus.yaml` of the working folder, if that may name the source.
    configs: Option<&'a dyn Loader>,
}

/// The source that the user gave.
pub fn given_source(settings: &Settings, access: &Access) -> Result<Option<Url>, Problem> {
    settings.odd_source.as_deref().map(|written| address(written, None, access)).transpose()
}

impl<'a> Odds<'a> {
    pub fn new(
        settings: &'a Settings,
        access: &'a Access,
        naming: Naming<'a>,
        configs: &'a dyn Loader,
    ) -> Result<Self, Problem> {
        let around = naming.surroundings;
        let is_named_by_user = around.is_none() && !naming.by_document;
        Ok(Self {
            access,
            language: settings
                .language
                .as_deref()
                .or_else(|| around?.language.as_deref())
                .unwrap_or("en"),
            source: given_source(settings, access)?.or_else(|| around?.odd_source.clone()),
            configs: (is_named_by_user && access.is_trusted()).then_some(configs),
        })
    }

    /// The rules of an ODD, the inherited ones too. There may be none.
    pub fn rules(&self, input: Input, loader: &dyn Loader) -> Result<Reading, Problems> {
        self.read(input, loader, obelus_odd::rules)
    }

    pub fn grammar(&self, input: Input, loader: &dyn Loader) -> Result<OddGrammar, Problems> {
        self.read(input, loader, obelus_odd::grammar)
    }

    pub fn lints(&self, input: Input, loader: &dyn Loader) -> Result<OddLints, Problems> {
        self.read(input, loader, obelus_odd::lint::lint)
    }

    /// The rules of an ODD whose grammar is not checked. Like any other file of rules, it must have some.
    pub fn rules_alone(&self, input: Input, loader: &dyn Loader) -> Result<Reading, Problems> {
        let name = input.name.clone();
        let mut reading = self.rules(input, loader)?;
        if reading.schema.patterns.is_empty() {
            let message = "this ODD holds no Schematron pattern, so it would check nothing";
            let lack = reading.gaps.first().map(|gap| &gap.problem);
            let hint = lack.map(|lack| {
                [lack.message.clone()]
                    .into_iter()
                    .chain(lack.hint.clone())
                    .collect::<Vec<_>>()
                    .join("; ")
            });
            let hint =
                hint.unwrap_or_else(|| "--grammar checks the grammar that it defines".into());
            return Err(vec![Problem::new(message, reading.schema.location).with_hint(hint)]);
        }
        let note =
            format!("only the Schematron rules in {name} are run, not the grammar that it defines");
        reading.notes.insert(0, problem(note).with_hint("--grammar checks both"));
        Ok(reading)
    }

    /// The fragment of the input's address chooses a `schemaSpec`.
    fn read<T>(
        &self,
        mut input: Input,
        loader: &dyn Loader,
        read: fn(Input, &OddOptions) -> T,
    ) -> T {
        let ident = input.url.as_ref().and_then(Url::fragment).map(unescaped);
        input.url.iter_mut().for_each(|url| url.set_fragment(None));
        let source = self.source.clone().or_else(|| self.configured_source());
        read(
            input,
            &OddOptions {
                loader,
                schema_spec: ident.as_deref(),
                source: source.as_ref(),
                language: self.language,
            },
        )
    }

    /// Rules that the user names take nothing else from a configuration, so its faults are none of theirs.
    fn configured_source(&self) -> Option<Url> {
        let read = |folder: &Path| {
            fetch(&self.access.url(&folder.join(config::FILE_NAME))?, self.configs?).ok()
        };
        let input = self.access.working_folder().ancestors().find_map(read)?;
        let base = input.url.clone();
        address(Yaml::parse(input).ok()?.peek(SOURCE_KEY)?.as_ref(), base.as_ref(), self.access)
            .ok()
    }
}

/// An ident as it was before it became a part of an address.
fn unescaped(fragment: &str) -> String {
    percent_encoding::percent_decode_str(fragment).decode_utf8_lossy().into_owned()
}
