//! From what the user wrote after `--rules` to an address, and to the bytes there.

use std::path::{Path, PathBuf};

use obelus_xml::chars::is_ncname;
use obelus_xml::{Input, LoadError, Loader, Location, NamedBy, Problem, Request, Url};

use super::pack::MANIFEST;
use super::suggest::suggest;
use crate::access::{Access, built_in, files};
use crate::support::{Problems, problem};

/// The address that a source stands for. A path is relative to `base`, or else to the working folder.
pub fn locate(written: &Path, base: Option<&Url>, access: &Access) -> Result<Url, Problem> {
    let text = written.to_string_lossy();
    if obelus_rules::packs().any(|name| name == text) {
        return Ok(built_in(&format!("{text}/{MANIFEST}")));
    }
    let url = address(written, base, access)?;
    if let Some(part) = part_of_odd(&url, &text, base, access) {
        return Ok(part);
    }
    let Some(path) = files::path(&url).filter(|path| !path.is_file()) else { return Ok(url) };

    let manifest = access.url(&path.join(MANIFEST)).unwrap_or_else(|| url.clone());
    // A supplied loader may hold a pack whose folder is not on disk.
    let request = Request { url: &manifest, public_id: None, named_by: NamedBy::Rules };
    match (access.reader().load(&request), path.is_dir()) {
        (Ok(_), _) | (Err(LoadError::Failed(_)), true) => Ok(manifest),
        (Err(_), true) => Err(problem(format!("the folder {text} has no {MANIFEST}"))
            .with_hint("name a schema file in it, or start a pack with `obelus new`")),
        (Err(_), false) if text.contains(['.', '/', '\\']) => Ok(url),
        (Err(_), false) => {
            let unknown = problem(format!("`{text}` is no built-in pack, folder or file"));
            Err(suggest(unknown, &text, obelus_rules::packs()))
        }
    }
}

/// A path or an address as an address.
pub fn address(written: &Path, base: Option<&Url>, access: &Access) -> Result<Url, Problem> {
    let text = written.to_string_lossy();
    let is_address =
        ["http:", "https:", "file:", "urn:"].iter().any(|scheme| text.starts_with(scheme));
    let url = match base.map(|base| (base, files::path(base))) {
        _ if is_address => Url::parse(&text).ok(),
        Some((base, None)) => base.join(&text).ok(),
        Some((_, Some(file))) => access.url(&file.with_file_name(written)),
        None => access.url(written),
    };
    url.ok_or_else(|| problem(format!("`{text}` is neither a path nor an address")))
}

/// The address of `FILE#ident`, with the ident as its fragment, unless a file has that very name.
fn part_of_odd(whole: &Url, text: &str, base: Option<&Url>, access: &Access) -> Option<Url> {
    let (file, ident) = text.rsplit_once('#').filter(|(_, ident)| is_ncname(ident))?;
    let mut url = address(file.as_ref(), base, access).ok()?;
    let is_file = files::path(&url)?.is_file() || file.ends_with(".odd") || file.ends_with(".xml");
    url.set_fragment(Some(ident));
    (is_file && !files::path(whole)?.exists()).then_some(url)
}

/// The input keeps the fragment of the address.
pub fn fetch(url: &Url, loader: &dyn Loader) -> Result<Input, Problem> {
    let mut file = url.clone();
    file.set_fragment(None);
    let request = Request { url: &file, public_id: None, named_by: NamedBy::Rules };
    let mut resource = loader.load(&request).map_err(|error| problem(error.to_string()))?;
    resource.url.set_fragment(url.fragment());
    Ok(resource.into())
}

/// Gives the problems that have no place the one where their source is named.
pub fn place(mut problems: Problems, location: &Location, length: usize) -> Problems {
    for problem in problems.iter_mut().filter(|problem| problem.location.is_none()) {
        (problem.location, problem.length) = (Some(location.clone()), length);
    }
    problems
}

pub fn folder_of(url: &Url) -> Option<PathBuf> {
    files::path(url)?.parent().map(Path::to_owned)
}
