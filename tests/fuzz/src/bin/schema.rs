//! The schema reader and writer, and the compiler behind them.
#![no_main]

use obelus_fuzz::{Parts, input};
use obelus_schematron::{CompileOptions, ReadOptions, Validator, read, write};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let parts = Parts::new(data);
    let options = ReadOptions { loader: &parts, phase: None };
    match read(parts.first(), &options) {
        Ok(reading) if reading.schema.patterns.is_empty() => {}
        Ok(reading) => {
            let again = read(input(write(&reading.schema).as_bytes()), &options).unwrap();
            assert_eq!(again.schema.patterns.len(), reading.schema.patterns.len());
            let options = CompileOptions::default();
            if let Ok(validator) = Validator::compile(reading.schema.into(), &options, &parts) {
                // This compiles the rules that would wait until they fire.
                validator.literal_resources();
            }
        }
        Err(problems) => assert!(!problems.is_empty()),
    }
});
