//! Writes the model in the XML syntax.

use obelus_xml::{escape_attribute, escape_text};

use crate::limits::with_stack;
use crate::model::{
    Combine, Data, Declaration, Form, Grammar, NameClass, Pattern, TypeName, Value,
};
use crate::{ANNOTATIONS, RELAX_NG};

type Attributes<'a> = &'a [(&'a str, &'a str)];

impl Grammar {
    /// The grammar as one file in the XML syntax, with its documentation.
    pub fn to_xml(&self) -> String {
        let mut writer =
            XmlSyntax { out: "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".into(), depth: 0 };
        writer.grammar(self, &[("xmlns", RELAX_NG), ("xmlns:a", ANNOTATIONS)]);
        writer.out
    }
}

struct XmlSyntax {
    out: String,
    depth: usize,
}

impl XmlSyntax {
    fn indent(&mut self) {
        self.out.extend(std::iter::repeat_n("  ", self.depth.min(40)));
    }

    fn open(&mut self, tag: &str, attributes: Attributes) {
        self.indent();
        self.out.extend(["<", tag]);
        for (name, value) in attributes {
            self.out.extend([" ", name, "=\""]);
            escape_attribute(value, &mut self.out);
            self.out.push('"');
        }
    }

    fn leaf(&mut self, tag: &str, attributes: Attributes, text: &str) {
        self.open(tag, attributes);
        if text.is_empty() {
            self.out.push_str("/>\n");
        } else {
            self.out.push('>');
            escape_text(text, &mut self.out);
            self.out.extend(["</", tag, ">\n"]);
        }
    }

    fn parent(&mut self, tag: &str, attributes: Attributes, content: impl FnOnce(&mut Self)) {
        self.open(tag, attributes);
        self.out.push_str(">\n");
        self.depth += 1;
        with_stack(|| content(self));
        self.depth -= 1;
        self.indent();
        self.out.extend(["</", tag, ">\n"]);
    }

    fn grammar(&mut self, grammar: &Grammar, attributes: Attributes) {
        self.parent("grammar", attributes, |writer| {
            for definition in &grammar.definitions {
                let name = definition.name.as_deref().map(|name| ("name", name));
                let combine = definition.combine.map(|combine| match combine {
                    Combine::Choice => ("combine", "choice"),
                    Combine::Interleave => ("combine", "interleave"),
                });
                let attributes: Vec<_> = name.into_iter().chain(combine).collect();
                let tag = if name.is_some() { "define" } else { "start" };
                writer.parent(tag, &attributes, |writer| writer.pattern(&definition.body));
            }
        });
    }

    fn pattern(&mut self, pattern: &Pattern) {
        match &pattern.form {
            Form::Empty => self.leaf("empty", &[], ""),
            Form::NotAllowed => self.leaf("notAllowed", &[], ""),
            Form::Text => self.leaf("text", &[], ""),
            Form::Element(declaration) => self.declaration("element", declaration),
            Form::Attribute(declaration) => self.declaration("attribute", declaration),
            Form::Group(parts) => self.joined("group", parts, "empty"),
            Form::Interleave(parts) => self.joined("interleave", parts, "empty"),
            Form::Choice(parts) => self.joined("choice", parts, "notAllowed"),
            Form::Optional(part) => self.wrapped("optional", part),
            Form::ZeroOrMore(part) => self.wrapped("zeroOrMore", part),
            Form::OneOrMore(part) => self.wrapped("oneOrMore", part),
            Form::List(part) => self.wrapped("list", part),
            Form::Mixed(part) => self.wrapped("mixed", part),
            Form::Ref(name) => self.leaf("ref", &[("name", name)], ""),
            Form::ParentRef(name) => self.leaf("parentRef", &[("name", name)], ""),
            Form::Value(value) => self.value(value),
            Form::Data(data) => self.data(data),
            Form::Grammar(grammar) => self.grammar(grammar, &[]),
        }
    }

    fn wrapped(&mut self, tag: &str, part: &Pattern) {
        self.parent(tag, &[], |writer| writer.pattern(part));
    }

    fn joined(&mut self, tag: &str, parts: &[Pattern], if_none: &str) {
        if parts.is_empty() {
            return self.leaf(if_none, &[], "");
        }
        self.parent(tag, &[], |writer| parts.iter().for_each(|part| writer.pattern(part)));
    }

    fn declaration(&mut self, tag: &str, declaration: &Declaration) {
        let name = declaration.name.single();
        let attributes =
            name.map_or_else(Vec::new, |name| vec![("name", name.local()), ("ns", name.uri())]);
        self.parent(tag, &attributes, |writer| {
            if name.is_none() {
                writer.name_class(&declaration.name);
            }
            writer.documentation(declaration.notes.documentation.as_deref());
            writer.pattern(&declaration.content);
        });
    }

    fn documentation(&mut self, text: Option<&str>) {
        if let Some(text) = text {
            self.leaf("a:documentation", &[], text);
        }
    }

    fn name_class(&mut self, class: &NameClass) {
        match class {
            NameClass::Name(name) => self.leaf("name", &[("ns", name.uri())], name.local()),
            NameClass::AnyName(except) => self.wildcard("anyName", &[], except.as_deref()),
            NameClass::NsName(namespace, except) => {
                self.wildcard("nsName", &[("ns", namespace.uri())], except.as_deref())
            }
            NameClass::Choice(classes) => {
                self.parent("choice", &[], |writer| {
                    classes.iter().for_each(|class| writer.name_class(class))
                });
            }
        }
    }

    fn wildcard(&mut self, tag: &str, attributes: Attributes, except: Option<&NameClass>) {
        let Some(except) = except else { return self.leaf(tag, attributes, "") };
        self.parent(tag, attributes, |writer| {
            writer.parent("except", &[], |writer| writer.name_class(except))
        });
    }

    fn value(&mut self, value: &Value) {
        let [kind, library] = type_attributes(&value.datatype);
        match value.namespace {
            Some(namespace) => {
                let local = value.text.rsplit(':').next().unwrap_or_default();
                self.leaf("value", &[kind, library, ("ns", namespace.uri())], local);
            }
            None if value.datatype == TypeName::token() => self.leaf("value", &[], &value.text),
            None => self.leaf("value", &[kind, library], &value.text),
        }
        self.documentation(value.documentation.as_deref());
    }

    fn data(&mut self, data: &Data) {
        let attributes = type_attributes(&data.datatype);
        if data.params.is_empty() && data.except.is_none() {
            return self.leaf("data", &attributes, "");
        }
        self.parent("data", &attributes, |writer| {
            for param in &data.params {
                writer.leaf("param", &[("name", &param.name)], &param.value);
            }
            if let Some(except) = &data.except {
                writer.wrapped("except", except);
            }
        });
    }
}

fn type_attributes(datatype: &TypeName) -> [(&str, &str); 2] {
    [("type", &datatype.local), ("datatypeLibrary", datatype.library.uri())]
}
