//! End-to-end tests of the `obelus` command and library. They are one binary, because linking is slow.

mod baseline;
mod check;
mod choosing;
mod compat;
mod formats;
mod library;
mod lint;
mod manual;
mod output;
mod packs;
mod project;
mod reading;
mod tei;
mod xpath;
