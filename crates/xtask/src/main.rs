//! Suite runners and benchmarks: `cargo run --profile quick -p xtask -- --help`.

mod bench;
mod files;
mod ledger;
mod odd;
mod qt3;
mod quickfix;
mod relaxng;
mod rule_tests;
mod schematron;
mod xmlconf;

use clap::Parser;

#[derive(Parser)]
enum Task {
    /// Measure speed and memory, beside Saxon if it is given
    Bench(bench::Arguments),
    /// Have jing confirm the grammars that Obelus writes for real ODDs
    Odd(odd::Arguments),
    /// Run the XPath cases of the W3C QT3 suite
    Qt3(qt3::Arguments),
    /// Run Escali's tests of Schematron QuickFix
    Quickfix(quickfix::Arguments),
    /// Run the four RELAX NG suites
    Relaxng(relaxng::Arguments),
    /// Run real XSpec and testSet files
    RuleTests(rule_tests::Arguments),
    /// Run the two Schematron suites
    Schematron(schematron::Arguments),
    /// Run the W3C XML conformance suite
    Xmlconf(xmlconf::Arguments),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Bench(arguments) => bench::run(&arguments),
        Task::Odd(arguments) => odd::run(&arguments),
        Task::Qt3(arguments) => qt3::run(&arguments),
        Task::Quickfix(arguments) => quickfix::run(&arguments),
        Task::Relaxng(arguments) => relaxng::run(&arguments),
        Task::RuleTests(arguments) => rule_tests::run(&arguments),
        Task::Schematron(arguments) => schematron::run(&arguments),
        Task::Xmlconf(arguments) => xmlconf::run(&arguments),
    }
}
