//! Suite runners and benchmarks: `cargo run --profile quick -p xtask -- --help`.

mod files;
mod ledger;
mod xmlconf;

use clap::Parser;

#[derive(Parser)]
enum Task {
    /// Run the W3C XML conformance suite
    Xmlconf(xmlconf::Arguments),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Xmlconf(arguments) => xmlconf::run(&arguments),
    }
}
