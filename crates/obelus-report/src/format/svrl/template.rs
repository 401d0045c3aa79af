//! The XML of a schema's patterns, rules and assertions that is the same in every report. Each is made on first use.

use std::sync::OnceLock;

use obelus_schematron::model::{AssertionKind, Code, Labels, Rule, Schema};
use obelus_schematron::outcome::{ActivePattern, AssertionId, Firing, Outcome};

use crate::escape::{attribute, optional_attribute, xml_text};

/// A larger report starts with this much room.
const MOST_RESERVED: usize = 4 << 20;

#[derive(Debug)]
pub(crate) struct Template {
    pub(super) paragraphs: String,
    pub(super) prefixes: Vec<String>,
    patterns: Vec<OnceLock<PatternTemplate>>,
}

#[derive(Debug)]
pub(super) struct PatternTemplate {
    /// The tag, left open for the document's address.
    pub start: String,
    rules: Vec<RuleTemplate>,
}

#[derive(Debug, Default)]
struct RuleTemplate {
    /// With whether the rule is one for the root.
    fired: OnceLock<(String, bool)>,
    assertions: OnceLock<Vec<OnceLock<String>>>,
}

fn cells<T: Default>(count: usize) -> Vec<T> {
    std::iter::repeat_with(T::default).take(count).collect()
}

impl Template {
    pub fn new(schema: &Schema) -> Self {
        let mut paragraphs = String::new();
        for paragraph in &schema.paragraphs {
            paragraphs.push_str("  <svrl:text>");
            xml_text(&mut paragraphs, paragraph);
            paragraphs.push_str("</svrl:text>\n");
        }
        let prefixes = schema.namespaces.iter().map(|(prefix, uri)| {
            let mut line = "  <svrl:ns-prefix-in-attribute-values".to_owned();
            attribute(&mut line, "prefix", prefix);
            attribute(&mut line, "uri", uri);
            line + "/>\n"
        });
        Self { paragraphs, prefixes: prefixes.collect(), patterns: cells(schema.patterns.len()) }
    }

    /// A generous guess at the bytes that an outcome takes, so that its report is seldom moved as it grows.
    pub(super) fn size_hint(&self, outcome: &Outcome) -> usize {
        let of_pattern = |active: &ActivePattern| {
            let rules = &outcome.schema.patterns[active.pattern].rules;
            let of_firing = |firing: &Firing| {
                128 + rules[firing.rule].context.text.len() + 1536 * firing.findings.len()
            };
            256 + active.firings.iter().map(of_firing).sum::<usize>()
        };
        let bytes = 4096 + outcome.patterns.iter().map(of_pattern).sum::<usize>();
        bytes.min(MOST_RESERVED)
    }

    pub(super) fn pattern(&self, schema: &Schema, index: usize) -> &PatternTemplate {
        self.patterns[index].get_or_init(|| {
            let pattern = &schema.patterns[index];
            let mut start =
                format!("  <svrl:active-{}", if pattern.is_group { "group" } else { "pattern" });
            optional_attribute(&mut start, "id", pattern.id.as_deref());
            optional_attribute(
                &mut start,
                "name",
                pattern.title.as_deref().or(pattern.id.as_deref()),
            );
            optional_attribute(&mut start, "role", pattern.role.as_deref());
            PatternTemplate { start, rules: cells(pattern.rules.len()) }
        })
    }
}

impl PatternTemplate {
    /// The tag, left open, of a rule whose labels are fixed, and whether its context is the root.
    #[inline]
    pub fn fired_rule(&self, rule: &Rule, index: usize) -> &(String, bool) {
        fn text(code: &Option<Code>) -> Option<&str> {
            code.as_ref().map(|code| code.text.as_str())
        }
        self.rules[index].fired.get_or_init(|| {
            let mut out = String::new();
            fired_rule(&mut out, rule, text(&rule.labels.role), text(&rule.labels.flag));
            (out, rule.context.text == "/")
        })
    }

    /// The name of a finding's element, and the end of its start tag.
    pub fn assertion(&self, rule: &Rule, id: AssertionId) -> (&'static str, &str) {
        let assertion = &rule.assertions[id.assertion];
        let cell = &self.rules[id.rule].assertions.get_or_init(|| cells(rule.assertions.len()))
            [id.assertion];
        let fixed = cell.get_or_init(|| {
            let mut out = String::new();
            fixed_labels(&mut out, &assertion.labels);
            optional_attribute(&mut out, "xml:lang", assertion.message.language.as_deref());
            optional_attribute(&mut out, "xml:space", assertion.message.space.as_deref());
            attribute(&mut out, "test", &assertion.test.text);
            out + ">\n"
        });
        (
            if assertion.kind == AssertionKind::Assert {
                "failed-assert"
            } else {
                "successful-report"
            },
            fixed,
        )
    }
}

pub(super) fn fired_rule(out: &mut String, rule: &Rule, role: Option<&str>, flag: Option<&str>) {
    out.push_str("  <svrl:fired-rule");
    attribute(out, "context", &rule.context.text);
    fixed_labels(out, &rule.labels);
    optional_attribute(out, "role", role);
    optional_attribute(out, "flag", flag);
}

fn fixed_labels(out: &mut String, labels: &Labels) {
    for (name, value) in
        [("id", &labels.id), ("see", &labels.see), ("icon", &labels.icon), ("fpi", &labels.fpi)]
    {
        optional_attribute(out, name, value.as_deref());
    }
}
