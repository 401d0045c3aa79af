//! The schema reader and writer.
#![no_main]

use obelus_fuzz::{Parts, input};
use obelus_schematron::{ReadOptions, read, write};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let parts = Parts::new(data);
    let options = ReadOptions { loader: &parts, language: "en" };
    match read(parts.first(), &options) {
        Ok(reading) if reading.schema.patterns.is_empty() => {}
        Ok(reading) => {
            let again = read(input(write(&reading.schema).as_bytes()), &options).unwrap();
            assert_eq!(again.schema.patterns.len(), reading.schema.patterns.len());
        }
        Err(problems) => assert!(!problems.is_empty()),
    }
});
