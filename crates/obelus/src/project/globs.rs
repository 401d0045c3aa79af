//! The globs of `obelus.yaml`: those of `.gitignore`, with braces, in any letter case.

use std::path::Path;

use ignore::gitignore::{Gitignore, GitignoreBuilder};
use obelus_xml::Problem;

use crate::load::yaml::Yaml;
use crate::support::problem;

/// One matcher for some lines, of which a later one may take back with `!` what an earlier one matches.
pub fn compile<'a>(lines: impl IntoIterator<Item = &'a Yaml>) -> Result<Gitignore, Problem> {
    let mut builder = GitignoreBuilder::new("");
    let _ = builder.case_insensitive(true);
    for line in lines {
        let text = line.text()?;
        let (negation, glob) = text.split_at(usize::from(text.starts_with('!')));
        let anchored = if glob.starts_with("./") { &glob[1..] } else { glob };
        let added = builder.add_line(None, &[negation, anchored].concat());
        added.map_err(|error| line.problem(error.to_string()))?;
    }
    builder.build().map_err(|error| problem(error.to_string()))
}

/// Whether the globs match a file, or a folder above it. The path is relative to their own folder.
pub fn cover(globs: &Gitignore, path: &Path) -> bool {
    globs.matched_path_or_any_parents(path, false).is_ignore()
}

/// Whether a glob says how the names of its files end, as `*.{frag,inc}` and `index.txt` do and `letters/*` does not.
pub fn spells_ending(glob: &str) -> bool {
    !glob.ends_with(['*', '/'])
}

/// The ending in a glob such as `letters/*.frag`, in lower case.
pub fn plain_ending(glob: &str) -> Option<String> {
    Some(glob.rsplit_once("*.")?.1.to_lowercase())
}
