//! The kinds of gap that only an ODD can leave. It shares the others with `obelus_schematron::gaps`.

/// The source of an ODD, or a file with some of its specifications, is not at hand: the rules in it do not run.
pub const MISSING_SOURCE: &str = "missing-odd-source";
