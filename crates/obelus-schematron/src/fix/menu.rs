//! The compiled form of the fixes that one assertion names.

use std::sync::Arc;

use obelus_xml::edit::Site;
use obelus_xpath::expr::{Expr, VariableId};

use crate::Problem;
use crate::compile::Piece;

/// The variables that a run supplies, in this order. `$sqf:answers` is a map of the user entries.
pub(super) const SUPPLIED: [&str; 3] = ["current", "pos", "answers"];

/// The fixes of one assertion.
pub(super) struct Menu {
    pub visit_each: Option<Expr>,
    /// The first of `SUPPLIED`.
    pub supplied: VariableId,
    /// The variables of the rule and of all its fixes.
    pub block: Vec<Expr>,
    pub fixes: Vec<Fix>,
    /// The ids of those that are missing, and why they are.
    pub faults: Vec<(String, Problem)>,
}

#[derive(Default)]
pub(super) struct Fix {
    pub id: String,
    pub is_default: bool,
    pub for_each: Option<Expr>,
    pub conditions: Vec<Expr>,
    pub wording: Option<Wording>,
    pub entries: Vec<Entry>,
    pub actions: Vec<Action>,
}

/// A compiled `sqf:description`.
pub(super) struct Wording {
    pub title: Vec<Piece>,
    pub translations: Vec<(String, Vec<Piece>)>,
    pub paragraphs: Vec<Vec<Piece>>,
}

pub(super) struct Entry {
    pub name: String,
    pub wording: Option<Wording>,
    pub declared_type: Option<String>,
    pub default: Option<Expr>,
}

/// One of the four changes.
pub(super) struct Action {
    /// Those of the called fixes that it stands in, then its own.
    pub conditions: Vec<Arc<Expr>>,
    pub anchors: Expr,
    pub target: Target,
    pub content: Option<Expr>,
}

pub(super) enum Target {
    At(Site),
    /// Each match of a regular expression under its flags.
    Matches(Box<[Expr; 2]>),
}
