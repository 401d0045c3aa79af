//! The model as one ISO schema that needs no other rule file.

mod markup;

use foldhash::HashSet;
use obelus_xml::{XML_NAMESPACE, escape_attribute, escape_text};

use self::markup::{base_for, may_read_files};
use crate::fix::FixNames;
use crate::model::{
    AssertionKind, Code, Diagnostic, Element, FixReferences, Labels, Message, Part, Pattern, Phase,
    Property, QualifiedName, Rule, Schema, Value, Variable,
};
use crate::read::ISO;

/// Writes a schema. Where an expression may read files by a relative address, `xml:base` keeps its meaning.
pub fn write(schema: &Schema) -> String {
    let mut writer =
        Writer { out: String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>"), depth: 0 };
    let mut assertions =
        schema.patterns.iter().flat_map(|pattern| &pattern.rules).flat_map(|rule| &rule.assertions);
    let has_fixes =
        !schema.fixes.is_empty() || assertions.any(|assertion| assertion.fixes.is_some());
    let tag = Tag::new("schema")
        .with("xmlns", Some(ISO))
        .with("xmlns:sqf", has_fixes.then_some(obelus_xslt::QUICK_FIX))
        .with("queryBinding", Some(schema.binding.name()))
        .with("schematronEdition", schema.edition.as_deref())
        .with("schemaVersion", schema.schema_version.as_deref())
        .with("defaultPhase", schema.default_phase.as_deref());
    writer.container(tag, |writer| {
        writer.prose("title", schema.title.as_slice());
        for (prefix, uri) in &schema.namespaces {
            writer.empty(Tag::new("ns").with("prefix", Some(prefix)).with("uri", Some(uri)));
        }
        writer.prose("p", &schema.paragraphs);
        for declaration in &schema.xslt {
            writer.new_line();
            writer.markup(declaration, declaration.node());
        }
        let (parameters, others): (Vec<_>, Vec<_>) =
            schema.variables.iter().partition(|variable| variable.is_parameter);
        parameters.into_iter().chain(others).for_each(|variable| writer.variable(variable));
        schema.phases.iter().for_each(|phase| writer.phase(phase));
        for (index, pattern) in schema.patterns.iter().enumerate() {
            writer.pattern(pattern, index);
        }
        writer.details(schema);
        if !schema.fixes.is_empty() {
            writer.container(Tag::new("sqf:fixes"), |writer| {
                for fix in &schema.fixes {
                    writer.new_line();
                    writer.markup(fix, fix.node());
                }
            });
        }
    });
    // An address that finds nothing beside an included file is tried beside the main one.
    if let Some(base) = schema.base.as_ref().filter(|_| writer.out.contains(" xml:base=\"")) {
        let mut on_root = String::new();
        attribute("xml:base", base.as_str(), &mut on_root);
        writer.out = writer.out.replacen(" queryBinding=", &format!("{on_root} queryBinding="), 1);
    }
    writer.out + "\n"
}

/// The id under which a pattern's own copy of a diagnostic or a property is written.
fn own_id(id: &str, pattern: usize) -> String {
    format!("{id}.pattern-{}", pattern + 1)
}

/// A start tag without its closing bracket.
struct Tag {
    name: &'static str,
    text: String,
    has_base: bool,
}

impl Tag {
    fn new(name: &'static str) -> Self {
        Self { name, text: format!("<{name}"), has_base: false }
    }

    fn with(mut self, name: &str, value: Option<&str>) -> Self {
        if let Some(value) = value {
            attribute(name, value, &mut self.text);
        }
        self
    }

    fn with_code(mut self, name: &str, code: Option<&Code>) -> Self {
        let base = code
            .filter(|code| !self.has_base && may_read_files(&code.text))
            .and_then(|code| code.base.as_ref());
        self.has_base |= base.is_some();
        self.with(name, code.map(|code| code.text.as_str()))
            .with("xml:base", base.map(|base| base.as_str()))
    }

    fn with_rich(self, [see, icon, fpi]: [&Option<String>; 3]) -> Self {
        self.with("see", see.as_deref()).with("icon", icon.as_deref()).with("fpi", fpi.as_deref())
    }

    fn with_labels(self, labels: &Labels) -> Self {
        self.with("id", labels.id.as_deref())
            .with_code("role", labels.role.as_ref())
            .with_code("flag", labels.flag.as_ref())
            .with_code("severity", labels.severity.as_deref())
            .with_code("subject", labels.subject.as_deref())
            .with_rich([&labels.see, &labels.icon, &labels.fpi])
    }

    fn with_fixes(self, references: Option<&FixReferences>, names: &FixNames) -> Self {
        let Some(references) = references else { return self };
        let default = references.default.as_ref().map(|id| names.translated(id, references));
        self.with("sqf:fix", Some(&names.translated(&references.ids.text, references)))
            .with("sqf:default-fix", default.as_deref())
    }

    /// Adds a list of ids, of which `is_own` tells those that the pattern has its own copy of.
    fn with_ids(
        self,
        name: &str,
        ids: &[String],
        pattern: usize,
        is_own: impl Fn(&str) -> bool,
    ) -> Self {
        let ids: Vec<_> = ids
            .iter()
            .map(|id| if is_own(id) { own_id(id, pattern) } else { id.clone() })
            .collect();
        self.with(name, (!ids.is_empty()).then(|| ids.join(" ")).as_deref())
    }
}

fn attribute(name: &str, value: &str, out: &mut String) {
    out.extend([" ", name, "=\""]);
    escape_attribute(value, out);
    out.push('"');
}

struct Writer {
    out: String,
    depth: usize,
}

impl Writer {
    fn new_line(&mut self) {
        self.out.push('\n');
        self.out.extend(std::iter::repeat_n("  ", self.depth));
    }

    fn empty(&mut self, tag: Tag) {
        self.new_line();
        self.out.extend([&tag.text, "/>"]);
    }

    /// An element whose content is written as it is, on the line of its start tag.
    fn mixed(&mut self, tag: Tag, content: impl FnOnce(&mut Self)) {
        self.new_line();
        self.out.extend([&tag.text, ">"]);
        content(self);
        self.out.extend(["</", tag.name, ">"]);
    }

    fn container(&mut self, tag: Tag, content: impl FnOnce(&mut Self)) {
        self.mixed(tag, |writer| {
            writer.depth += 1;
            content(writer);
            writer.depth -= 1;
            writer.new_line();
        });
    }

    fn prose(&mut self, name: &'static str, texts: &[String]) {
        for text in texts {
            self.mixed(Tag::new(name), |writer| escape_text(text, &mut writer.out));
        }
    }

    fn variable(&mut self, variable: &Variable) {
        let tag = Tag::new(if variable.is_parameter { "param" } else { "let" })
            .with("name", Some(&variable.name.text))
            .with_code("as", variable.declared_type.as_ref());
        match &variable.value {
            Value::Expression(code) => self.empty(tag.with_code("value", Some(code))),
            Value::Content(markup) => {
                let base = base_for(markup, markup.node());
                self.mixed(tag.with("xml:base", base.as_deref()), |writer| {
                    markup.node().children().for_each(|child| writer.markup(markup, child))
                });
            }
        }
    }

    fn phase(&mut self, phase: &Phase) {
        let tag = Tag::new("phase").with("id", Some(&phase.id));
        self.container(
            tag.with_code("from", phase.from.as_ref()).with_code("when", phase.when.as_ref()),
            |writer| {
                phase.variables.iter().for_each(|variable| writer.variable(variable));
                phase.active.iter().for_each(|id| {
                    writer.empty(Tag::new("active").with("pattern", Some(&id.text)))
                });
            },
        );
    }

    fn pattern(&mut self, pattern: &Pattern, index: usize) {
        let tag = Tag::new(if pattern.is_group { "group" } else { "pattern" })
            .with("id", pattern.id.as_deref())
            .with("role", pattern.role.as_deref())
            .with_code("documents", pattern.documents.as_ref());
        self.container(tag, |writer| {
            writer.prose("title", pattern.title.as_slice());
            pattern.variables.iter().for_each(|variable| writer.variable(variable));
            pattern.rules.iter().for_each(|rule| writer.rule(rule, pattern, index));
        });
    }

    fn rule(&mut self, rule: &Rule, pattern: &Pattern, index: usize) {
        let tag = Tag::new("rule")
            .with_code("context", Some(&rule.context))
            .with_code("visit-each", rule.visit_each.as_ref());
        self.container(tag.with_labels(&rule.labels), |writer| {
            let mut variables = rule.variables.iter().peekable();
            let names = FixNames::of(rule);
            for (place, assertion) in rule.assertions.iter().enumerate() {
                let is_due =
                    |variable: &&Variable| variable.hides_from.is_none_or(|first| first <= place);
                while let Some(variable) = variables.next_if(is_due) {
                    writer.variable(variable);
                }
                let tag = Tag::new(if assertion.kind == AssertionKind::Assert {
                    "assert"
                } else {
                    "report"
                })
                .with_code("test", Some(&assertion.test))
                .with_labels(&assertion.labels)
                .with_ids("diagnostics", &assertion.diagnostics, index, |id| {
                    pattern.diagnostics.iter().any(|own| own.id == id)
                })
                .with_ids("properties", &assertion.properties, index, |id| {
                    pattern.properties.iter().any(|own| own.id == id)
                });
                writer.message(
                    tag.with_fixes(assertion.fixes.as_deref(), &names),
                    &assertion.message,
                );
            }
            variables.for_each(|variable| writer.variable(variable));
            for (index, fix) in rule.fixes.iter().enumerate() {
                writer.new_line();
                let start = writer.out.len();
                writer.markup(fix, fix.node());
                let text = writer.out.split_off(start);
                writer.out += &names.renamed(index, &text);
            }
        });
    }

    fn details(&mut self, schema: &Schema) {
        let patterns = || schema.patterns.iter().enumerate();
        let own = patterns().flat_map(|(index, pattern)| {
            pattern.diagnostics.iter().map(move |own| (own_id(&own.id, index), own))
        });
        let diagnostics: Vec<_> = schema
            .diagnostics
            .iter()
            .map(|shared| (shared.id.clone(), shared))
            .chain(own)
            .collect();
        if !diagnostics.is_empty() {
            self.container(Tag::new("diagnostics"), |writer| {
                for (id, Diagnostic { role, see, icon, fpi, message, .. }) in diagnostics {
                    let tag =
                        Tag::new("diagnostic").with("id", Some(&id)).with("role", role.as_deref());
                    writer.message(tag.with_rich([see, icon, fpi]), message);
                }
            });
        }
        let own = patterns().flat_map(|(index, pattern)| {
            pattern.properties.iter().map(move |own| (own_id(&own.id, index), own))
        });
        let properties: Vec<_> =
            schema.properties.iter().map(|shared| (shared.id.clone(), shared)).chain(own).collect();
        if !properties.is_empty() {
            self.container(Tag::new("properties"), |writer| {
                for (id, Property { role, scheme, see, icon, fpi, message, .. }) in properties {
                    let tag =
                        Tag::new("property").with("id", Some(&id)).with("role", role.as_deref());
                    writer.message(
                        tag.with("scheme", scheme.as_deref()).with_rich([see, icon, fpi]),
                        message,
                    );
                }
            });
        }
    }

    fn message(&mut self, tag: Tag, message: &Message) {
        let tag = tag.with("xml:lang", message.language.as_deref());
        self.mixed(tag.with("xml:space", message.space.as_deref()), |writer| {
            writer.parts(&message.parts, ISO)
        });
    }

    /// Writes the parts of a message where `default` is the default namespace.
    fn parts(&mut self, parts: &[Part], default: &str) {
        let own = |name| Tag::new(name).with("xmlns", (default != ISO).then_some(ISO));
        for part in parts {
            match part {
                Part::Text(text) => escape_text(text, &mut self.out),
                Part::ValueOf(code) => {
                    self.out.extend([&own("value-of").with_code("select", Some(code)).text, "/>"])
                }
                Part::Name(path) => {
                    self.out.extend([&own("name").with_code("path", path.as_ref()).text, "/>"])
                }
                Part::Element(element, parts) => self.element(element, parts, default),
                Part::Xslt(markup) => self.markup(markup, markup.node()),
            }
        }
    }

    fn element(&mut self, Element { name, attributes }: &Element, parts: &[Part], default: &str) {
        // The namespace of `xml` cannot be the default one.
        let (prefix, inner) =
            if name.uri == XML_NAMESPACE { ("xml:", default) } else { ("", name.uri) };
        self.out.extend(["<", prefix, name.local]);
        if inner != default {
            attribute("xmlns", name.uri, &mut self.out);
        }
        let mut declared = HashSet::from_iter(["", "xml"]);
        for (QualifiedName { uri, prefix, local }, value) in attributes {
            if declared.insert(*prefix) {
                attribute(&format!("xmlns:{prefix}"), uri, &mut self.out);
            }
            attribute(
                &[*prefix, if prefix.is_empty() { "" } else { ":" }, *local].concat(),
                value,
                &mut self.out,
            );
        }
        self.out.push('>');
        self.parts(parts, inner);
        self.out.extend(["</", prefix, name.local, ">"]);
    }
}
