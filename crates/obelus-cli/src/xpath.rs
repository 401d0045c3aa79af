//! `obelus xpath`.

use std::io::{self, IsTerminal};

use anyhow::Result;
use obelus::Style;

use crate::args::Xpath;
use crate::console::Console;
use crate::{VALID, output};

pub fn run(args: Xpath, console: &mut Console) -> Result<u8> {
    let project = args.engine.builder().project(".")?;
    let items =
        console.unwrap(project.xpath(&args.expression, args.file.as_deref(), &args.namespace)?);
    let mut text: String = items.into_iter().map(|item| item + "\n").collect();
    if io::stdout().is_terminal() {
        text = text.lines().map(|line| Style::escape(line) + "\n").collect();
    }
    output::print(text).map(|()| VALID)
}
