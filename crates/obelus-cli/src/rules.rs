//! `obelus rules`.

use std::path::Path;

use anyhow::Result;
use obelus::{Builder, Style};

use crate::args::Rules;
use crate::console::Console;
use crate::{VALID, output};

pub fn run(args: &Rules, console: &mut Console) -> Result<u8> {
    let project = args.lang.iter().fold(args.reading.builder(), Builder::language).project(".")?;
    let sources = match &args.source {
        Some(source) => vec![source.as_path()],
        None => obelus::built_in_packs().map(Path::new).collect(),
    };
    let style = if args.output.is_some() { Style::default() } else { console.stdout() };
    let mut texts = Vec::new();
    for source in sources {
        let answer = match (args.expand, args.relax_ng) {
            (true, _) => project.expand(source),
            (_, true) => project.relax_ng(source),
            _ => project.list(source, style),
        };
        texts.push(console.unwrap(answer?));
    }
    if let Some(path) = &args.output {
        project.batch(&[] as &[&Path])?.will_write(path)?;
    }
    output::write(args.output.as_deref(), texts.join("\n")).map(|()| VALID)
}
