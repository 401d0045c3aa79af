//! The grammars of a source, from their files to what checks documents.

use std::sync::Arc;

use obelus_relaxng::model::Grammar;
use obelus_relaxng::{
    CompiledGrammar, GrammarOptions, GrammarReader, RELAX_NG, ViolationKind, compact,
};
use obelus_schematron::Severity;
use obelus_xml::{Document, Input, Loader, ParseOptions, Url};

use super::adjust::Overrides;
use crate::settings::Settings;
use crate::support::Problems;

/// What the user writes for the grammars, or the rules, that `xml-model` names.
pub const AUTO: &str = "auto";

/// The id that stands for all findings of a grammar, as a pattern's does for its assertions.
const ALL_KINDS: &str = "grammar";

/// A grammar that is read but not compiled.
#[derive(Clone)]
pub struct GrammarPart {
    pub model: Arc<Grammar>,
    /// Where it was read from. Two texts may share a name, so a text has none.
    pub file: Option<Url>,
    /// The kinds of finding that are reported, and how gravely.
    severities: Vec<(ViolationKind, Severity)>,
    pub is_inherited: bool,
}

/// A grammar that is ready for documents.
pub struct LoadedGrammar {
    pub grammar: CompiledGrammar,
    pub file: Option<Url>,
    severities: Vec<(ViolationKind, Severity)>,
}

/// The ids by which the findings of a grammar can be chosen.
pub fn ids() -> impl Iterator<Item = String> {
    ViolationKind::ALL.iter().map(|kind| kind.id()).chain([ALL_KINDS]).map(String::from)
}

/// The namespace of a file's root element, if it is one of these. A file that mentions none is not parsed.
pub fn root_namespace(input: &Input, wanted: &[&'static str]) -> Option<&'static str> {
    let text = String::from_utf8_lossy(&input.bytes).replace('\0', "");
    if !text.contains("<!ENTITY") && !wanted.iter().any(|uri| text.contains(uri)) {
        return None;
    }
    let document = Document::parse(input.clone(), &ParseOptions::default()).ok()?;
    Some(document.root_element()?.name().uri()).filter(|uri| wanted.contains(uri))
}

/// Whether a file that could be anything is a RELAX NG grammar.
pub fn is_relax_ng(input: &Input) -> bool {
    if compact::is_compact(&input.bytes) {
        input.name.to_ascii_lowercase().ends_with(".rnc")
    } else {
        root_namespace(input, &[RELAX_NG]).is_some()
    }
}

impl GrammarPart {
    /// A grammar whose findings are all errors.
    pub fn new(model: Grammar, file: Option<Url>) -> Self {
        let severities = ViolationKind::ALL.map(|kind| (kind, Severity::Error)).into();
        Self { model: Arc::new(model), file, severities, is_inherited: false }
    }

    /// Reads a grammar in either syntax. `notes` gets what the user should know about its files.
    pub fn read(input: Input, loader: &dyn Loader, notes: &mut Problems) -> Result<Self, Problems> {
        let (file, mut reader) = (input.url.clone(), GrammarReader::new(loader));
        let model = reader.file(input).map_err(|mistake| vec![mistake])?;
        notes.extend(reader.take_warnings());
        Ok(Self::new(model, file))
    }

    /// Applies the severities of a pack or a configuration.
    pub fn adjust(&mut self, overrides: &Overrides) {
        self.severities.retain_mut(|(kind, severity)| {
            let changed = overrides.severity(&[kind.id(), ALL_KINDS]).unwrap_or(Some(*severity));
            changed.inspect(|changed| *severity = *changed).is_some()
        });
    }

    /// Whether both would find the same.
    pub fn is_same_as(&self, other: &Self) -> bool {
        self.file.is_some() && self.file == other.file && self.severities == other.severities
    }

    pub fn compile(mut self, settings: &Settings) -> Result<LoadedGrammar, Problems> {
        let Settings { select, ignore, no_id_checks, .. } = settings;
        self.severities.retain(|(kind, _)| {
            let ids = [kind.id(), ALL_KINDS];
            (select.is_empty() || select.matches(&ids)) && !ignore.matches(&ids)
        });
        let grammar =
            CompiledGrammar::new(&self.model, GrammarOptions { id_checks: !no_id_checks })?;
        Ok(LoadedGrammar { grammar, file: self.file, severities: self.severities })
    }
}

impl LoadedGrammar {
    /// `None` if findings of this kind are left out.
    pub fn severity(&self, kind: ViolationKind) -> Option<Severity> {
        self.severities.iter().find(|(own, _)| *own == kind).map(|(_, severity)| *severity)
    }

    /// The ids of the findings that it may report.
    pub fn active_ids(&self) -> impl Iterator<Item = String> {
        self.severities.iter().flat_map(|(kind, _)| [kind.id(), ALL_KINDS]).map(String::from)
    }

    /// Whether both come from one file, as when two packs name it.
    pub fn shares_file_with(&self, other: &Self) -> bool {
        self.file.is_some() && self.file == other.file
    }
}
