//! The output of xmllint.

use std::fmt::Write;

use foldhash::HashMap;
use obelus_xml::{Document, Node, NodeId, NodeKind, SerializeOptions, serialize};

use crate::{Checked, FindingView, Kind, Paths, Run, Violation, escape};

/// The document as xmllint prints it.
pub fn document(document: &Document) -> String {
    let mut text = "<?xml version=\"1.0\"?>\n".to_owned();
    serialize(document.root(), &mut text, &SerializeOptions::default());
    text + "\n"
}

/// Under `--noout`, xmllint prints the failed asserts in document order. Otherwise it goes pattern by pattern, and
/// prints successful reports too.
pub fn lines(report: &Checked, noout: bool) -> String {
    if !report.violations.is_empty() {
        return report.violations.iter().map(|one| validity_error(one, report)).collect();
    }
    let (mut paths, mut steps) = (report.document.as_ref().map(Paths::new), Steps::default());
    let mut line = |finding: FindingView| {
        let standard = &finding.subject.path;
        let path = paths
            .as_mut()
            .and_then(|paths| paths.node(standard))
            .map_or_else(|| standard.clone(), |node| steps.path(node));
        let message = match (finding.own_message(), finding.kind) {
            (text, _) if !text.trim().is_empty() => {
                text.split('\n').map(escape::line_start).collect::<Vec<_>>().join("\n")
            }
            (_, Kind::SuccessfulReport) => "node failed report".into(),
            _ => "node failed assert".into(),
        };
        format!("{} line {}: {message}\n", escape::line(&path), finding.position().line)
    };
    if noout {
        return report
            .findings()
            .into_iter()
            .filter(|finding| finding.kind != Kind::SuccessfulReport)
            .map(line)
            .collect();
    }
    let (mut out, mut findings) = (String::new(), report.findings_as_found());
    for Run { outcome, .. } in &report.runs {
        for active in &outcome.patterns {
            let id = outcome.schema.patterns[active.pattern].id.as_deref().unwrap_or_default();
            let _ = writeln!(out, "Pattern: {}", escape::line(id));
            out.extend(
                findings
                    .by_ref()
                    .take(active.firings.iter().map(|firing| firing.findings.len()).sum())
                    .map(&mut line),
            );
        }
    }
    out
}

/// A grammar's finding, which xmllint places on the last line of an element's start tag.
fn validity_error(violation: &Violation, report: &Checked) -> String {
    let node = report.document.as_ref().map(|document| document.node(violation.subject.node));
    let element = node.and_then(|node| node.ancestors_or_self().find(|node| node.is_element()));
    let tag = element.and_then(Node::start_tag);
    let (file, line) = tag.as_ref().map_or((report.name.as_str(), 1), |tag| {
        (tag.source.name(), tag.source.position(tag.end).line)
    });
    let (name, message) =
        (element.map_or("", |element| element.name().local()), &violation.wording.message);
    format!(
        "{}:{line}: element {name}: Relax-NG validity error : {}\n",
        escape::line(file),
        escape::line(message)
    )
}

/// The steps of paths as libxml2 spells them. Each parent's children are numbered once.
#[derive(Default)]
struct Steps(HashMap<NodeId, String>);

impl Steps {
    fn path(&mut self, node: Node) -> String {
        let mut steps = Vec::new();
        for (step, parent) in node.ancestors_or_self().zip(node.ancestors_or_self().skip(1)) {
            if !self.0.contains_key(&step.id()) {
                self.number(parent);
            }
            steps.push(step.id());
        }
        let names: Vec<_> =
            steps.iter().rev().filter_map(|id| self.0.get(id).map(String::as_str)).collect();
        format!("/{}", names.join("/"))
    }

    fn number(&mut self, parent: Node) {
        self.0.extend(
            parent
                .attributes()
                .map(|attribute| (attribute.id(), format!("@{}", attribute.qualified_name()))),
        );
        // An element in a default namespace is `*`, and is numbered among all elements.
        let mut totals: HashMap<String, usize> = HashMap::default();
        let mut count =
            |test: &str| *totals.entry(test.into()).and_modify(|total| *total += 1).or_insert(1);
        let numbered: Vec<_> = parent
            .children()
            .map(|child| {
                let test = test(child);
                if child.is_element() && test != "*" {
                    count("*");
                }
                (child.id(), count(&test), test)
            })
            .collect();
        for (id, position, test) in numbered {
            self.0.insert(id, if totals[&test] > 1 { format!("{test}[{position}]") } else { test });
        }
    }
}

fn test(node: Node) -> String {
    match node.kind() {
        NodeKind::Text => "text()".into(),
        NodeKind::Comment => "comment()".into(),
        NodeKind::ProcessingInstruction => {
            format!("processing-instruction('{}')", node.name().local())
        }
        _ if node.prefix().is_empty() && !node.name().uri().is_empty() => "*".into(),
        _ => node.qualified_name().into_owned(),
    }
}
