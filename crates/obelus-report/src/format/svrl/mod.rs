//! SVRL, the report language of ISO Schematron.
//!
//! Several schemas on one document give one report that has the patterns of each in turn, as if they were one
//! schema. Several documents give their reports inside a `reports` element, so that the output is still XML.

mod content;
mod location;
mod template;

use std::fmt::Write;

use obelus_schematron::model::Binding;
use obelus_schematron::outcome::{ActivePattern, Finding, PropertyValue, Subject};
use obelus_xml::{Position, Url};

use self::content::text_element;
use self::location::Locator;
pub(crate) use self::location::schxslt_location;
pub(crate) use self::template::Template;
use super::Printer;
use crate::escape::{attribute, optional_attribute, xml_text};
use crate::{Checked, Dialect, Fault, Options, Piece, Run};

pub(super) struct Svrl(pub Dialect);

const NAMESPACE: &str = "http://purl.oclc.org/dsdl/svrl";
const OWN_NAMESPACE: &str = "urn:obelus:svrl";
const EMPTY_END: &str = "/>\n";
const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";

impl Printer for Svrl {
    fn opening(&self, options: &Options) -> String {
        if options.is_batch { format!("{DECLARATION}<reports>\n") } else { String::new() }
    }

    fn document(&self, report: &Checked, options: &Options, Piece { body: out, .. }: &mut Piece) {
        out.reserve(report.runs.iter().map(|run| run.rules.svrl.size_hint(&run.outcome)).sum());
        if options.is_batch {
            out.push_str("<report");
            attribute(out, "path", &report.name);
            out.push_str(">\n");
        } else {
            out.push_str(DECLARATION);
        }
        prologue(out, report, options);
        let mut locator = Locator::new(self.0, report.document.as_ref());
        violations(out, report, &mut locator, options);
        for run in &report.runs {
            self.patterns(out, run, &mut locator, options);
        }
        out.push_str("</svrl:schematron-output>\n");
        out.push_str(if options.is_batch { "</report>\n" } else { "" });
    }

    fn closing(&self, _: &Piece, options: &Options) -> String {
        if options.is_batch { "</reports>\n".into() } else { String::new() }
    }
}

fn error(out: &mut String, fault: Fault) {
    out.push_str("  <svrl:error");
    optional_attribute(out, "code", fault.problem.code.as_deref());
    attribute(out, "location", fault.subject.map_or("/", |subject| subject.path.as_str()));
    out.push('>');
    if let Some(location) = fault.location() {
        xml_text(out, &format!("{location}: "));
    }
    xml_text(out, &fault.message());
    out.push_str("</svrl:error>\n");
}

/// The findings of each other checker, as the failed assertions of a pattern that is named after it.
fn violations(out: &mut String, report: &Checked, locator: &mut Locator, options: &Options) {
    for alike in report.violations.chunk_by(|first, second| first.kind == second.kind) {
        let name = alike[0].kind.as_str();
        let _ = writeln!(out, "  <svrl:active-pattern id=\"{name}\" name=\"{name}\"/>");
        out.push_str("  <svrl:fired-rule context=\"/\"/>\n");
        for violation in alike {
            out.push_str("  <svrl:failed-assert");
            attribute(out, "location", &locator.spell(&violation.subject.path, Binding::Xslt3));
            attribute(out, "role", violation.severity.as_str());
            attribute(out, "id", violation.id);
            position(out, &violation.subject, options);
            out.push_str(" test=\"false()\">\n    <svrl:text>");
            xml_text(out, &violation.wording.message);
            out.push_str("</svrl:text>\n  </svrl:failed-assert>\n");
        }
    }
}

fn position(out: &mut String, subject: &Subject, options: &Options) {
    if options.svrl_positions
        && let Some(location) = &subject.location
    {
        let Position { line, column } = location.position();
        attribute(out, "obelus:file", location.source.name());
        let _ = write!(out, " obelus:line=\"{line}\" obelus:column=\"{column}\"");
    }
}

/// The start tag, the errors and the declarations. An attribute is given if all schemas agree on it.
fn prologue(out: &mut String, report: &Checked, options: &Options) {
    let runs = &report.runs;
    let agreed = |value: fn(&Run) -> &Option<String>| {
        let first = value(runs.first()?);
        first.as_deref().filter(|_| runs.iter().all(|run| value(run) == first))
    };
    out.extend(["<svrl:schematron-output xmlns:svrl=\"", NAMESPACE, "\""]);
    optional_attribute(out, "xmlns:obelus", options.svrl_positions.then_some(OWN_NAMESPACE));
    optional_attribute(out, "title", agreed(|run| &run.outcome.schema.title));
    optional_attribute(out, "schemaVersion", agreed(|run| &run.outcome.schema.schema_version));
    optional_attribute(out, "phase", agreed(|run| &run.outcome.phase));
    out.push_str(">\n");
    report.faults().for_each(|fault| error(out, fault));
    out.extend(runs.iter().map(|run| run.rules.svrl.paragraphs.as_str()));
    for (index, run) in runs.iter().enumerate() {
        let is_new = |line: &&String| {
            runs[..index].iter().all(|earlier| !earlier.rules.svrl.prefixes.contains(line))
        };
        out.extend(run.rules.svrl.prefixes.iter().filter(is_new).map(String::as_str));
    }
}

fn addresses(uses: &[ActivePattern]) -> impl Iterator<Item = &str> {
    uses.iter().filter_map(|active| active.document.as_deref()).map(Url::as_str)
}

impl Svrl {
    fn patterns(&self, out: &mut String, run: &Run, locator: &mut Locator, options: &Options) {
        let is_schxslt = self.0 == Dialect::Schxslt;
        // The attribute that names the documents, which are nearly always the same as the last time.
        let (mut named, mut naming): (&[ActivePattern], _) = (&[], String::new());
        for uses in run
            .outcome
            .patterns
            .chunk_by(|first, second| is_schxslt && first.pattern == second.pattern)
        {
            let is_same =
                |(one, other): (&ActivePattern, &ActivePattern)| one.document == other.document;
            if uses.len() != named.len() || !uses.iter().zip(named).all(is_same) {
                (named, naming) = (uses, String::new());
                let list = Some(addresses(uses).collect::<Vec<_>>().join(" "))
                    .filter(|list| !list.is_empty());
                optional_attribute(
                    &mut naming,
                    if is_schxslt { "documents" } else { "document" },
                    list.as_deref(),
                );
            }
            let template = run.rules.svrl.pattern(&run.outcome.schema, uses[0].pattern);
            out.extend([template.start.as_str(), &naming, EMPTY_END]);
            uses.iter().for_each(|active| self.firings(out, run, active, locator, options));
        }
    }

    fn firings(
        &self,
        out: &mut String,
        run: &Run,
        active: &ActivePattern,
        locator: &mut Locator,
        options: &Options,
    ) {
        let schema = &run.outcome.schema;
        let (pattern, template) =
            (&schema.patterns[active.pattern], run.rules.svrl.pattern(schema, active.pattern));
        for firing in &active.firings {
            let rule = &pattern.rules[firing.rule];
            let (tag, is_for_root) = template.fired_rule(rule, firing.rule);
            match &firing.labels {
                None => out.push_str(tag),
                Some(labels) => {
                    template::fired_rule(out, rule, labels.role.as_deref(), labels.flag.as_deref())
                }
            }
            // SchXslt names the document on a rule for its root. Among several, each rule must name its own.
            if self.0 == Dialect::Schxslt && (*is_for_root || pattern.documents.is_some()) {
                optional_attribute(out, "document", active.document.as_deref().map(Url::as_str));
            }
            out.push_str(EMPTY_END);
            for finding in &firing.findings {
                let (name, fixed) = template.assertion(rule, finding.assertion);
                out.extend(["  <svrl:", name]);
                attribute(out, "location", &locator.spell(&finding.subject.path, schema.binding));
                optional_attribute(out, "role", finding.labels.role.as_deref());
                optional_attribute(out, "flag", finding.labels.flag.as_deref());
                optional_attribute(out, "severity", finding.labels.severity.as_deref());
                position(out, &finding.subject, options);
                out.push_str(fixed);
                self.details(out, run, finding);
                out.extend(["  </svrl:", name, ">\n"]);
            }
        }
    }

    fn details(&self, out: &mut String, run: &Run, finding: &Finding) {
        let schema = &run.outcome.schema;
        let message = |out: &mut String| {
            out.push_str("    ");
            text_element(out, &[], &finding.message);
            out.push('\n');
        };
        if self.0 == Dialect::Skeleton {
            message(out);
        }
        for (index, content) in &finding.diagnostics {
            let diagnostic = &schema.diagnostics[*index];
            out.push_str("    <svrl:diagnostic-reference");
            attribute(out, "diagnostic", &diagnostic.id);
            optional_attribute(out, "xml:lang", diagnostic.message.language.as_deref());
            out.push('>');
            if self.0 == Dialect::Skeleton {
                xml_text(out, &content.text());
            } else {
                let attributes = [
                    ("xml:lang", &diagnostic.message.language),
                    ("role", &diagnostic.role),
                    ("see", &diagnostic.see),
                    ("icon", &diagnostic.icon),
                    ("fpi", &diagnostic.fpi),
                ];
                text_element(out, &attributes, content);
            }
            out.push_str("</svrl:diagnostic-reference>\n");
        }
        for PropertyValue { index, role, content } in &finding.properties {
            let property = &schema.properties[*index];
            out.push_str("    <svrl:property-reference");
            attribute(out, "property", &property.id);
            optional_attribute(out, "role", role.as_deref());
            optional_attribute(out, "scheme", property.scheme.as_deref());
            optional_attribute(out, "xml:lang", property.message.language.as_deref());
            out.push('>');
            text_element(
                out,
                &[("see", &property.see), ("icon", &property.icon), ("fpi", &property.fpi)],
                content,
            );
            out.push_str("</svrl:property-reference>\n");
        }
        if self.0 == Dialect::Schxslt
            && !schema.assertion(finding.assertion).2.message.parts.is_empty()
        {
            message(out);
        }
    }
}
