//! End-to-end tests of the `obelus` command and library. They are one binary, because linking is slow.

mod baseline;
mod cases;
mod catalogs;
mod check;
mod choosing;
mod compat;
mod edition_2025;
mod formats;
mod library;
mod limits;
mod lint;
mod manual;
mod odd;
mod output;
mod packs;
mod project;
mod reading;
mod saved;
mod tei;
mod xpath;
