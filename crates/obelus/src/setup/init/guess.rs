//! Local files that may be what a remote address or a broken path means.

use std::path::{Path, PathBuf};

use obelus_xml::Url;
use percent_encoding::percent_decode_str;

use super::survey::{Survey, has_ending};

const GRAMMAR_ENDINGS: [&str; 3] = ["rng", "rnc", "odd"];

/// What TEI calls the source of its ODDs.
pub const TEI_SOURCE: &str = "p5subset.xml";

/// A file below the folder, and in an ODD the `schemaSpec` if it is not the first.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Local {
    pub path: PathBuf,
    pub ident: Option<String>,
}

impl Local {
    pub fn file(path: &Path) -> Self {
        Self { path: path.to_owned(), ident: None }
    }

    /// As `obelus.yaml` names it.
    pub fn spelled(&self) -> String {
        let ident = self.ident.iter().map(|ident| format!("#{ident}"));
        std::iter::once(super::write::with_slashes(&self.path)).chain(ident).collect()
    }
}

impl Survey {
    /// The file of the same name whose folders agree best. Failing that, for a grammar, one of the same name in
    /// another syntax, or the ODD that it was made from.
    pub fn guess(&self, address: &Url) -> Option<Local> {
        let wanted = PathBuf::from(
            percent_decode_str(address.path()).decode_utf8_lossy().replace('\\', "/"),
        );
        let best = |fits: &dyn Fn(&Path) -> bool| {
            let shared = |path: &Path| {
                path.iter()
                    .rev()
                    .zip(wanted.iter().rev())
                    .skip(1)
                    .take_while(|(own, other)| own == other)
                    .count()
            };
            let candidates = self.files.iter().filter(|path| fits(path));
            candidates
                .min_by_key(|path| (std::cmp::Reverse(shared(path)), path.iter().count()))
                .map(|path| Local::file(path))
        };
        let (name, stem) = (wanted.file_name()?, wanted.file_stem()?);
        let namesake =
            best(&|path| path.file_name().is_some_and(|own| own.eq_ignore_ascii_case(name)));
        if namesake.is_some() || !has_ending(&wanted, &GRAMMAR_ENDINGS) {
            return namesake;
        }
        best(&|path| path.file_stem() == Some(stem) && has_ending(path, &["rng", "rnc"]))
            .or_else(|| best(&|path| path.file_stem() == Some(stem) && self.is_odd(path)))
            .or_else(|| self.schema_spec(stem.to_str()?))
    }

    pub fn is_odd(&self, path: &Path) -> bool {
        self.documents
            .iter()
            .any(|document| document.path == path && !document.schema_specs.is_empty())
    }

    fn schema_spec(&self, ident: &str) -> Option<Local> {
        self.documents.iter().find_map(|document| {
            let place = document.schema_specs.iter().position(|own| own == ident)?;
            Some(Local {
                path: document.path.clone(),
                ident: (place > 0).then(|| ident.to_owned()),
            })
        })
    }

    /// The folder's only RELAX NG grammar, or else its only ODD.
    pub fn only_grammar(&self) -> Option<Local> {
        let grammars: Vec<_> =
            self.files.iter().filter(|path| has_ending(path, &["rng", "rnc"])).collect();
        let odds = self.documents.iter().filter(|document| !document.schema_specs.is_empty());
        let odds: Vec<_> = odds.map(|document| &document.path).collect();
        match (grammars.as_slice(), odds.as_slice()) {
            // One grammar is often kept in both syntaxes.
            ([first, others @ ..], _)
                if others.iter().all(|other| other.file_stem() == first.file_stem()) =>
            {
                grammars.last().map(|path| Local::file(path))
            }
            ([], [only]) => Some(Local::file(only)),
            _ => None,
        }
    }

    /// The folder's only Schematron schema.
    pub fn only_schema(&self) -> Option<Local> {
        let mut schemas = self.files.iter().filter(|path| has_ending(path, &["sch"]));
        schemas.next().filter(|_| schemas.next().is_none()).map(|path| Local::file(path))
    }

    /// TEI's source in the folder, or beside it.
    pub fn tei_source(&self, folder: &Path) -> Option<Local> {
        let inside = self
            .files
            .iter()
            .filter(|path| path.ends_with(TEI_SOURCE))
            .min_by_key(|path| path.iter().count());
        let beside = Path::new("..").join(TEI_SOURCE);
        inside
            .cloned()
            .or_else(|| folder.join(&beside).is_file().then_some(beside))
            .map(|path| Local::file(&path))
    }
}
