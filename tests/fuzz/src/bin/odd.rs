//! The merge of an ODD, and its translation into a grammar and rules.
#![no_main]

use obelus_fuzz::{Parts, input};
use obelus_odd::OddOptions;
use obelus_relaxng::{CompiledGrammar, GrammarOptions, GrammarReader};
use obelus_schematron::{CompileOptions, Validator};
use obelus_xml::{NoLoader, Url};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (parts, source) = (Parts::new(data), Url::parse("file:///1").ok());
    let options = OddOptions { loader: &parts, source: source.as_ref(), ..OddOptions::default() };
    let _ = obelus_odd::lint::lint(parts.first(), &options);
    if let Ok(reading) = obelus_odd::rules(parts.first(), &options) {
        let _ = Validator::compile(reading.schema.into(), &CompileOptions::default(), &parts);
    }
    let compiles = |grammar: &_| CompiledGrammar::new(grammar, GrammarOptions { id_checks: true }).is_ok();
    match obelus_odd::grammar(parts.first(), &options) {
        Ok(odd) if compiles(&odd.grammar) => {
            let written = input(odd.grammar.to_xml().as_bytes());
            assert!(compiles(&GrammarReader::new(&NoLoader).file(written).unwrap()));
        }
        Ok(_) => {}
        Err(problems) => assert!(!problems.is_empty()),
    }
});
