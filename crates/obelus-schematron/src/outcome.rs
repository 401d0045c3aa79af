//! What one schema found in one document. It refers to the schema's model by index.

use std::sync::Arc;
use std::time::Duration;

use obelus_xml::{Location, Node, NodeId, Region, Trail, Url};

use crate::fix::Offers;
use crate::model::{Assertion, Element, Pattern, QualifiedName, Rule, Schema};
use crate::{Gap, Problem, Severity};

#[derive(Clone, Debug)]
pub struct Outcome {
    pub schema: Arc<Schema>,
    /// The active phase; none when all patterns were active.
    pub phase: Option<String>,
    /// The active patterns in schema order, once for each document that they were applied to.
    pub patterns: Vec<ActivePattern>,
    /// How often any rule fired, whether or not the firings were recorded.
    pub rules_fired: u64,
    /// What left something unchecked. The document is not known to be valid unless this is empty.
    pub errors: Vec<Failure>,
    /// What the user should know, such as an `xsl:message` or a refused `doc-available()`.
    pub warnings: Vec<Problem>,
    /// What this run left unchecked although it came to its end, such as a rule whose context failed on a node.
    pub gaps: Vec<Gap>,
    /// Empty unless timings were asked for.
    pub timings: Vec<Timing>,
}

#[derive(Clone, Debug)]
pub struct ActivePattern {
    /// An index into the schema's patterns.
    pub pattern: usize,
    pub document: Option<Arc<Url>>,
    /// In document order. Those without findings are here only if they were asked for.
    pub firings: Vec<Firing>,
}

/// One rule applied to one node.
#[derive(Clone, Debug)]
pub struct Firing {
    /// An index into the pattern's rules.
    pub rule: usize,
    /// The rule's role and flag, where either is dynamic; otherwise the model has them.
    pub labels: Option<Box<Labels>>,
    pub findings: Vec<Finding>,
}

/// Labels with their dynamic parts evaluated.
#[derive(Clone, Debug, Default)]
pub struct Labels {
    pub role: Option<String>,
    pub flag: Option<String>,
    pub severity: Option<String>,
}

/// The indexes of an assertion in the schema.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct AssertionId {
    pub pattern: usize,
    pub rule: usize,
    pub assertion: usize,
}

impl Schema {
    pub fn assertion(&self, id: AssertionId) -> (&Pattern, &Rule, &Assertion) {
        let pattern = &self.patterns[id.pattern];
        let rule = &pattern.rules[id.rule];
        (pattern, rule, &rule.assertions[id.assertion])
    }
}

/// A node of a validated document.
#[derive(Clone, Debug)]
pub struct Subject {
    /// As `fn:path` gives it.
    pub path: String,
    /// Where it starts. The location keeps the file's text in memory.
    pub location: Option<Location>,
    /// What a finding on it underlines.
    pub mark: Option<Region>,
    /// The serial of its tree, which is not that of the validated document if a rule read or built the tree.
    pub document: u64,
    /// Its id in that tree.
    pub node: NodeId,
}

impl Subject {
    /// Describes a node.
    pub fn of(node: Node) -> Self {
        Self::on(&mut Trail::default(), node)
    }

    /// Describes one of many nodes.
    pub(crate) fn on<'a>(trail: &mut Trail<'a>, node: Node<'a>) -> Self {
        Self {
            path: trail.go_to(node).into(),
            location: node.location(),
            mark: node.mark(),
            document: node.document().serial(),
            node: node.id(),
        }
    }
}

/// A failed assert or a successful report.
#[derive(Clone, Debug)]
pub struct Finding {
    pub assertion: AssertionId,
    pub subject: Subject,
    pub severity: Severity,
    /// The assertion's own labels.
    pub labels: Labels,
    pub message: Content,
    /// Each with an index into the schema's diagnostics.
    pub diagnostics: Vec<(usize, Content)>,
    pub properties: Vec<PropertyValue>,
    /// The quick fixes that it offers. Absent if its assertion names none, or it lies in another document.
    pub fixes: Option<Box<Offers>>,
}

/// An evaluated property.
#[derive(Clone, Debug)]
pub struct PropertyValue {
    /// An index into the schema's properties.
    pub index: usize,
    pub role: Option<String>,
    pub content: Content,
}

/// An evaluated message, with its white space as written.
#[derive(Clone, Debug, Default)]
pub struct Content(pub Vec<Inline>);

#[derive(Clone, Debug)]
pub enum Inline {
    Text(String),
    /// `emph`, `dir` and `span` are in the Schematron namespace.
    Element(Arc<Element>, Content),
    /// An attribute that `xsl:copy-of` adds to the element around it.
    Attribute(QualifiedName, String),
}

impl Content {
    /// The text without its markup.
    pub fn text(&self) -> String {
        let text_of = |inline: &Inline| match inline {
            Inline::Text(text) => text.clone(),
            Inline::Element(_, content) => content.text(),
            Inline::Attribute(..) => String::new(),
        };
        self.0.iter().map(text_of).collect()
    }
}

/// An error at run time.
#[derive(Clone, Debug)]
pub struct Failure {
    /// The error, located in the rules.
    pub problem: Problem,
    /// The assertion that was being checked, if it was one.
    pub assertion: Option<AssertionId>,
    pub subject: Subject,
}

/// The cost of one assertion.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    pub assertion: AssertionId,
    pub count: u64,
    pub time: Duration,
}
