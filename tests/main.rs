//! End-to-end tests of the `obelus` command and library. They are one binary, because linking is slow.

mod baseline;
mod cases;
mod catalogs;
mod check;
mod choosing;
mod compat;
mod config;
mod edition_2025;
mod formats;
mod gaps;
mod grammars;
mod library;
mod limits;
mod lint;
mod live;
mod manual;
mod odd;
mod output;
mod packs;
mod project;
mod reading;
mod released;
mod saved;
mod tei;
mod walks;
mod xpath;
