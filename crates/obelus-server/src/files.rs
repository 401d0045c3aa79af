//! The documents that the client has open, and the addresses of files.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use lsp_types::Uri;
use obelus::Finding;
use tempfile::TempDir;
use url::Url;

pub struct Open {
    pub uri: Uri,
    /// Absolute. A document that is no file yet has a path in the project's folder, where nothing is.
    pub path: PathBuf,
    pub version: i32,
    pub text: String,
    /// Those of its last check, or none if it was edited since.
    pub findings: Option<Vec<Finding>>,
}

/// What is done with a file.
#[derive(PartialEq, Eq)]
pub enum Treatment {
    Check,
    Lint,
    /// It is read, to show its mistakes.
    Configure,
    Nothing,
}

impl Open {
    pub fn treatment(&self) -> Treatment {
        let ending = self.path.extension().unwrap_or_default().to_ascii_lowercase();
        let is_odd = || self.text.contains("<schemaSpec") && !self.text.contains("<?xml-model");
        match ending.to_str().unwrap_or_default() {
            _ if self.path.ends_with("obelus.yaml") => Treatment::Configure,
            _ if self.path.ends_with("pack.yaml") => Treatment::Lint,
            "yaml" | "yml" => Treatment::Nothing,
            "sch" | "rng" | "rnc" | "odd" => Treatment::Lint,
            _ if is_odd() => Treatment::Lint,
            _ => Treatment::Check,
        }
    }
}

pub fn path_of(uri: &Uri) -> Option<PathBuf> {
    Url::parse(uri.as_str()).ok().filter(|url| url.scheme() == "file")?.to_file_path().ok()
}

pub fn uri_of(path: &Path) -> Option<Uri> {
    // An address may hold these as they are, and a URI may not.
    let escape = |url: String, character: char| {
        url.replace(character, &format!("%{:02X}", u32::from(character)))
    };
    ['[', ']', '^', '|']
        .into_iter()
        .fold(Url::from_file_path(path).ok()?.into(), escape)
        .parse()
        .ok()
}

/// Copies of the built-in packs' files, so that an editor can jump to their rules.
#[derive(Default)]
pub struct BuiltIn(OnceCell<Option<TempDir>>);

impl BuiltIn {
    /// The file that holds a rule.
    pub fn file_of(&self, rule: &obelus::Place, project: &obelus::Project) -> Option<PathBuf> {
        let Some(text) = rule.built_in_text() else {
            return Some(project.absolute(&rule.file)).filter(|path| path.is_file());
        };
        let folder =
            self.0.get_or_init(|| tempfile::Builder::new().prefix("obelus-packs-").tempdir().ok());
        let path = folder.as_ref()?.path().join(&rule.file);
        if !path.exists() {
            std::fs::create_dir_all(path.parent()?)
                .and_then(|()| std::fs::write(&path, text))
                .ok()?;
        }
        Some(path)
    }
}
