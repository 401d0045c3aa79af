//! The keys, templates and accumulators of a program.

use std::sync::OnceLock;

use foldhash::HashMap;
use obelus_xml::{Name, Node};
use obelus_xpath::collation::Collation;
use obelus_xpath::eval::Context;
use obelus_xpath::expr::Expr;
use obelus_xpath::pattern::Pattern;
use obelus_xpath::program::Program;
use obelus_xpath::{Error, Result};

pub(crate) struct Tables<P = Pattern> {
    pub keys: HashMap<Name, Key<P>>,
    /// The bodies of the templates, then of the attribute sets, each in the order of their declarations.
    pub templates: Vec<Expr>,
    /// The best rule first.
    pub rules: Vec<TemplateRule<P>>,
    pub no_match: HashMap<Name, NoMatch>,
    pub accumulators: HashMap<Name, Accumulator<P>>,
}

pub(crate) struct Key<P = Pattern> {
    pub id: u64,
    /// Each `match` with its `use`.
    pub definitions: Vec<(P, Expr)>,
    pub is_composite: bool,
    /// XSLT 1.0 compares all keys as strings.
    pub compares_strings: bool,
    pub collation: Collation,
    /// Whether the rules alone determine its table for a tree. It is known once they are optimised.
    pub is_fixed: OnceLock<bool>,
}

pub(crate) struct TemplateRule<P = Pattern> {
    pub pattern: P,
    pub template: usize,
    /// `None` stands for all.
    pub modes: Option<Vec<Name>>,
    pub precedence: usize,
    pub priority: f64,
}

pub(crate) struct Accumulator<P = Pattern> {
    pub id: u64,
    pub initial: Expr,
    pub rules: Vec<AccumulatorRule<P>>,
}

pub(crate) struct AccumulatorRule<P = Pattern> {
    pub pattern: P,
    /// `$value` is its variable 1.
    pub value: Expr,
    pub at_end: bool,
}

/// What a mode does with a node that no rule matches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum NoMatch {
    TextOnlyCopy,
    ShallowCopy,
    DeepCopy,
    ShallowSkip,
    DeepSkip,
    Fail,
}

impl NoMatch {
    pub fn named(word: &str) -> Option<Self> {
        Some(match word {
            "text-only-copy" => Self::TextOnlyCopy,
            "shallow-copy" => Self::ShallowCopy,
            "deep-copy" => Self::DeepCopy,
            "shallow-skip" => Self::ShallowSkip,
            "deep-skip" => Self::DeepSkip,
            "fail" => Self::Fail,
            _ => return None,
        })
    }
}

impl<P> Default for Tables<P> {
    fn default() -> Self {
        let (keys, no_match, accumulators) = Default::default();
        Self { keys, templates: Vec::new(), rules: Vec::new(), no_match, accumulators }
    }
}

impl<P> Tables<P> {
    /// The same tables with each pattern and each expression changed.
    pub fn map<Q>(self, pattern: impl Fn(P) -> Q, expr: impl Fn(Expr) -> Expr) -> Tables<Q> {
        let key = |Key { id, definitions, is_composite, compares_strings, collation, .. }| {
            let definitions =
                definitions.into_iter().map(|(p, value)| (pattern(p), expr(value))).collect();
            let is_fixed = OnceLock::new();
            Key { id, definitions, is_composite, compares_strings, collation, is_fixed }
        };
        let rule = |TemplateRule { pattern: p, template, modes, precedence, priority }| {
            TemplateRule { pattern: pattern(p), template, modes, precedence, priority }
        };
        let accumulator = |Accumulator { id, initial, rules }| {
            let rule = |AccumulatorRule { pattern: p, value, at_end }| AccumulatorRule {
                pattern: pattern(p),
                value: expr(value),
                at_end,
            };
            Accumulator { id, initial: expr(initial), rules: rules.into_iter().map(rule).collect() }
        };
        Tables {
            keys: self.keys.into_iter().map(|(name, old)| (name, key(old))).collect(),
            templates: self.templates.into_iter().map(&expr).collect(),
            rules: self.rules.into_iter().map(rule).collect(),
            no_match: self.no_match,
            accumulators: self
                .accumulators
                .into_iter()
                .map(|(name, old)| (name, accumulator(old)))
                .collect(),
        }
    }
}

impl Tables {
    pub fn of(program: &Program) -> Result<&Self> {
        let tables = program.annex.as_ref().and_then(|annex| annex.downcast_ref());
        tables.ok_or_else(|| {
            Error::new("XPDY0002", "keys, templates and accumulators are not available here")
        })
    }

    pub fn bodies(&self) -> Vec<&Expr> {
        let keys = self.keys.values().flat_map(|key| &key.definitions);
        let keys =
            keys.flat_map(|(pattern, value)| pattern.expressions().into_iter().chain([value]));
        let rules = self.rules.iter().flat_map(|rule| rule.pattern.expressions());
        let accumulators = self.accumulators.values().flat_map(|accumulator| {
            let rules = accumulator
                .rules
                .iter()
                .flat_map(|rule| rule.pattern.expressions().into_iter().chain([&rule.value]));
            rules.chain([&accumulator.initial])
        });
        keys.chain(rules).chain(&self.templates).chain(accumulators).collect()
    }
}

/// Whether a node matches. An error in a predicate means that it does not (XSLT 3.0, 5.5.4).
pub(super) fn matches<'a>(
    pattern: &'a Pattern,
    node: Node<'a>,
    context: &Context<'_, 'a>,
) -> Result<bool> {
    pattern.matches(node, context).or_else(|error| Pattern::recover(error, context))
}
