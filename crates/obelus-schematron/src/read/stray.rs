//! Elements and attributes that mean nothing where they stand. Each is a gap if a check may be lost with it.

use obelus_xml::{Namespace, Node, nearest};

use super::item::Item;
use super::vocabulary::{ELEMENTS, ISO, Kind, OLD, QUICK_FIX, describe_namespace, holds_checks};
use super::{Reader, problem, suggesting};
use crate::gaps;

/// The attributes that decide which nodes are checked, or against what.
const DECISIVE: [&str; 11] = [
    "abstract",
    "context",
    "defaultPhase",
    "documents",
    "from",
    "is-a",
    "queryBinding",
    "test",
    "value",
    "visit-each",
    "when",
];

impl<'a> Reader<'a> {
    /// Deals with the children of an element that neither belong there nor are prose.
    pub(super) fn strays(&mut self, parent: &Item<'a>, belongs: impl Fn(&Item) -> bool) {
        let is_prose = |child: &Item| matches!(child.kind, Kind::P | Kind::Title);
        for child in parent.children.iter().filter(|child| !belongs(child) && !is_prose(child)) {
            self.stray(child, parent);
        }
    }

    /// Skips an element that has no meaning in its place, as SchXslt and the ISO skeleton do.
    pub(super) fn stray(&mut self, item: &Item<'a>, parent: &Item<'a>) {
        let (name, place) = (item.node.qualified_name(), parent.local());
        let loses_checks = holds_checks(item.node) && !item.is_abstract();
        let misplaced = || problem(item.node, format!("<{name}> is not allowed in <{place}>"));
        let skipped = || {
            problem(item.node, format!("<{name}> is not allowed in <{place}>, so it does not run"))
        };
        let lost = match item.kind {
            Kind::Foreign if !loses_checks || item.node.name().uri() == QUICK_FIX => return,
            Kind::Foreign if ELEMENTS.iter().any(|(known, _)| *known == item.local()) => {
                let namespace = describe_namespace(item.node.name().uri());
                problem(item.node, format!("<{name}> is in {namespace}, so it does not run"))
                    .with_hint(format!("the namespace of Schematron is {ISO}"))
            }
            Kind::Foreign => problem(
                item.node,
                format!("the assertions inside the foreign element <{name}> do not run"),
            ),
            Kind::Unknown => {
                let unknown =
                    problem(item.node, format!("<{name}> is not an element of Schematron"));
                let unknown = suggesting(unknown, item.local(), ELEMENTS.map(|(name, _)| name));
                let is_misspelt = unknown.hint.is_some() && item.node.attributes().next().is_some();
                if !loses_checks && !is_misspelt {
                    return self.departures.add(unknown);
                }
                unknown
            }
            Kind::Xslt if loses_checks => {
                skipped().with_hint("put the condition into the assertion's test")
            }
            Kind::Xslt if may_report(item.node) => {
                let hint = "XSLT runs at the top, in a <let> and in messages; only assertions give findings";
                return self.gaps.add(gaps::SKIPPED_XSLT, skipped().with_hint(hint));
            }
            Kind::Rule if loses_checks => {
                skipped().with_hint("a rule belongs directly in a <pattern>")
            }
            Kind::Assertion => skipped().with_hint("an assertion belongs directly in a <rule>"),
            Kind::Active => skipped(),
            Kind::Pattern if item.attribute("is-a").is_some() => skipped(),
            _ if loses_checks => skipped(),
            _ => return self.departures.add(misplaced()),
        };
        self.gaps.add(gaps::SKIPPED_CHECK, lost);
    }

    pub(super) fn check_attributes(&mut self, item: &Item<'a>) {
        if matches!(item.kind, Kind::Xslt | Kind::Foreign | Kind::Unknown)
            || item.node.name().uri() == OLD
        {
            return;
        }
        let known = item.kind.attributes();
        for attribute in item.node.attributes() {
            let (name, namespace) = (attribute.name().local(), attribute.name().namespace());
            let is_known = known.contains(&name) || matches!(name, "see" | "icon" | "fpi");
            let is_harmless =
                if namespace == Namespace::NONE { is_known } else { namespace.uri() != ISO };
            if is_harmless {
                continue;
            }
            let message =
                format!("<{}> has no attribute \"{}\"", item.local(), attribute.qualified_name());
            let unknown = suggesting(problem(attribute, message), name, known.iter().copied());
            let meant = nearest(name, known.iter().copied()).unwrap_or(name);
            let is_given = meant != name && item.attribute(meant).is_some();
            if item.kind.steers_checks() && DECISIVE.contains(&meant) && !is_given {
                self.gaps.add(gaps::IGNORED_ATTRIBUTE, unknown);
            } else {
                self.departures.add(unknown);
            }
        }
    }

    pub(super) fn check_order(&mut self, parent: &Item<'a>) {
        let mut latest: Option<(usize, Node)> = None;
        for node in parent.node.children().filter(|node| node.is_element()) {
            match (Kind::of(node).rank_in(parent.kind), latest) {
                (Some(rank), Some((highest, earlier))) if rank < highest => {
                    let (name, earlier) = (node.name().local(), earlier.name().local());
                    self.departures.at(node, format!("<{name}> belongs before <{earlier}>"));
                }
                (Some(rank), _) => latest = Some((rank, node)),
                (None, _) => {}
            }
        }
    }
}

/// Whether an XSLT instruction does more than leave a trace for whoever debugs the schema.
fn may_report(instruction: Node) -> bool {
    match instruction.name().local() {
        "comment" | "text" | "value-of" | "variable" | "param" => false,
        "message" => {
            instruction.plain_attribute("terminate").is_some_and(|ends| ends.value() != "no")
        }
        _ => true,
    }
}
