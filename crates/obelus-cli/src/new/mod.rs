//! `obelus new`.

use std::path::Path;

use anyhow::{Result, bail};
use obelus::Style;

use crate::console::Console;
use crate::{VALID, output};

const FILES: [(&str, &str); 3] = [
    ("pack.yaml", include_str!("pack.yaml")),
    ("examples/good.xml", include_str!("good.xml")),
    ("examples/bad.xml", include_str!("bad.xml")),
];

pub fn run(folder: &Path, console: &Console) -> Result<u8> {
    if let Some(taken) =
        FILES.iter().map(|(name, _)| folder.join(name)).find(|path| path.symlink_metadata().is_ok())
    {
        bail!("{} exists already, and nothing was written", taken.display());
    }
    let absolute = std::path::absolute(folder)?;
    let name = absolute.file_name().map_or("pack".into(), |name| name.to_string_lossy());
    let is_plain = name.starts_with(char::is_alphabetic)
        && name.chars().all(|character| character.is_alphanumeric() || "-_.".contains(character))
        && !name.eq_ignore_ascii_case("null");
    let spelled = if is_plain { name.to_string() } else { serde_json::to_string(&name)? };
    for (file, text) in FILES {
        output::write(Some(&folder.join(file)), text.replace("NAME", &spelled))?;
    }
    // The bare name of a built-in pack would mean that pack.
    let here = if obelus::built_in_packs().any(|pack| folder == pack) { "./" } else { "" };
    let folder = Style::escape(&format!("{here}{}", folder.display()));
    console.remark(&format!(
        "Made the pack {folder}. Write rules in {folder}/pack.yaml, and try them with `obelus test {folder}`."
    ));
    Ok(VALID)
}
