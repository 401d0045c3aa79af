//! The formats, and what each must be able to do.

mod concise;
mod github;
mod html;
mod json;
mod junit;
mod sarif;
pub(crate) mod svrl;
mod text;

use crate::{Checked, Piece};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Text,
    Concise,
    Json,
    Svrl(Dialect),
    Sarif,
    Junit,
    Github,
    Html,
}

/// Whose SVRL to write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Schxslt,
    Skeleton,
}

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub format: Format,
    pub colour: bool,
    /// Whether the report is about more than one document.
    pub is_batch: bool,
    /// Whether the reader sees errors and gaps elsewhere, so that `text` and `concise` need not repeat them.
    pub errors_are_shown: bool,
    /// Whether SVRL gives the line and the column of each finding.
    pub svrl_positions: bool,
}

impl Options {
    pub fn new(format: Format) -> Self {
        Self {
            format,
            colour: false,
            is_batch: false,
            errors_are_shown: false,
            svrl_positions: false,
        }
    }
}

pub(crate) trait Printer {
    fn opening(&self, _options: &Options) -> String {
        String::new()
    }

    fn document(&self, report: &Checked, options: &Options, piece: &mut Piece);

    /// What stands between two pieces that are not empty.
    fn separator(&self) -> &'static str {
        ""
    }

    /// `rest` has the totals and the appendices of all pieces.
    fn closing(&self, _rest: &Piece, _options: &Options) -> String {
        String::new()
    }
}

impl Format {
    pub(crate) fn printer(self) -> &'static dyn Printer {
        match self {
            Self::Text => &text::Text,
            Self::Concise => &concise::Concise,
            Self::Json => &json::Json,
            Self::Svrl(Dialect::Schxslt) => &svrl::Svrl(Dialect::Schxslt),
            Self::Svrl(Dialect::Skeleton) => &svrl::Svrl(Dialect::Skeleton),
            Self::Sarif => &sarif::Sarif,
            Self::Junit => &junit::Junit,
            Self::Github => &github::Github,
            Self::Html => &html::Html,
        }
    }

    /// The format's name on the command line, which is also the ending of its files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Concise => "concise",
            Self::Json => "json",
            Self::Svrl(_) => "svrl",
            Self::Sarif => "sarif",
            Self::Junit => "junit",
            Self::Github => "github",
            Self::Html => "html",
        }
    }
}
