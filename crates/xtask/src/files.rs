//! Reads the files of a suite.

use std::io::ErrorKind;
use std::path::Path;

use anyhow::{Context, anyhow};
use obelus_xml::{
    Document, Input, LoadError, Loader, NamedBy, ParseOptions, Request, Resource, Url,
};

/// Reads any local file, and nothing from the network.
pub struct Files;

impl Loader for Files {
    fn load(&self, request: &Request) -> Result<Resource, LoadError> {
        let url = request.url.clone();
        let path = url
            .to_file_path()
            .map_err(|()| LoadError::Refused(format!("{url} is not a local file")))?;
        let name = path.display().to_string();
        match std::fs::read(&path) {
            Ok(bytes) => Ok(Resource { url, name, bytes }),
            Err(error) if error.kind() == ErrorKind::NotFound => {
                Err(LoadError::NotFound(format!("{name}: {error}")))
            }
            Err(error) => Err(LoadError::Failed(format!("{name}: {error}"))),
        }
    }
}

pub fn url_of(path: &Path) -> anyhow::Result<Url> {
    let absolute =
        path.canonicalize().with_context(|| format!("cannot find {}", path.display()))?;
    Url::from_file_path(absolute).map_err(|()| anyhow!("{} has no URL", path.display()))
}

pub fn input(url: &Url) -> Result<Input, LoadError> {
    Files.load(&Request { url, public_id: None, named_by: NamedBy::Rules }).map(Input::from)
}

/// Parses a document with its DTD and entities.
pub fn parse(url: &Url) -> anyhow::Result<Document> {
    Ok(Document::parse(input(url)?, &ParseOptions { loader: &Files, ..ParseOptions::default() })?)
}
