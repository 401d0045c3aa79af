//! RELAX NG in the compact syntax, and the validator behind it.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| obelus_fuzz::grammar::exercise(data, true));
