//! Content models, in pure ODD or in RELAX NG, to patterns whose references are not yet linked.

use obelus_relaxng::model::{Form, NameClass, Notes, Pattern};
use obelus_relaxng::{GrammarReader, Inherited, RELAX_NG, XSD_DATATYPES};
use obelus_xml::{Namespace, Node};

use super::counts::DEEPEST;
use super::{Target, Translator, choice, group};
use crate::library::SpecId;
use crate::lint;
use crate::spec::Kind;
use crate::tei::{EXAMPLES, TEI, admits, elements, key, problem, tag, token};

/// What a reference to `anyElement` is called until it is linked. No ident has a space.
pub const ANY_ELEMENT: &str = "any element";

/// How often each member of a class comes in a sequence of them.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Expansion {
    is_optional: bool,
    is_repeatable: bool,
}

impl Expansion {
    /// From a value of `expand`, such as `sequenceOptional`.
    pub fn named(name: &str) -> Option<Self> {
        let rest = name.strip_prefix("sequence")?;
        matches!(rest, "" | "Optional" | "Repeatable" | "OptionalRepeatable").then(|| Self {
            is_optional: rest.starts_with("Optional"),
            is_repeatable: rest.ends_with("Repeatable"),
        })
    }

    pub fn name(self) -> String {
        let word = |is_set, word| if is_set { word } else { "" };
        format!(
            "sequence{}{}",
            word(self.is_optional, "Optional"),
            word(self.is_repeatable, "Repeatable")
        )
    }

    pub fn apply(self, member: Pattern) -> Pattern {
        match (self.is_optional, self.is_repeatable) {
            (false, false) => member,
            (true, false) => Form::Optional(member.into()).into(),
            (false, true) => Form::OneOrMore(member.into()).into(),
            (true, true) => Form::ZeroOrMore(member.into()).into(),
        }
    }
}

impl Translator<'_, '_> {
    pub(super) fn written_content(&mut self, id: SpecId) -> Pattern {
        let mut parts = Vec::new();
        for &content in &self.library.specs[id].content {
            match tag(content) {
                "valList" => parts.extend(self.particle(content)),
                _ => parts.extend(self.particles(content)),
            }
        }
        group(parts)
    }

    pub(super) fn particles(&mut self, parent: Node) -> Vec<Pattern> {
        elements(parent).filter_map(|child| self.particle(child)).collect()
    }

    /// `None` for an element that is no pattern.
    fn particle(&mut self, node: Node) -> Option<Pattern> {
        let height = if node.name().uri() == RELAX_NG { height(node) } else { 1 };
        if self.depth + height > DEEPEST {
            let message = format!(
                "this refers to itself, or exceeds the limit of {DEEPEST} levels in a content model"
            );
            self.exceed(node, message);
        }
        if !self.spend(1, node) {
            return None;
        }
        self.depth += 1;
        let pattern =
            if node.name().uri() == RELAX_NG { self.embedded(node) } else { self.pure(node) };
        self.depth -= 1;
        pattern
    }

    fn pure(&mut self, node: Node) -> Option<Pattern> {
        let reference = || Form::Ref(key(node).unwrap_or("").to_owned()).into();
        let is_data = |child| tag(child) == "dataRef";
        let once: Pattern = match tag(node) {
            "sequence" if elements(node).next().is_some() && elements(node).all(is_data) => {
                let tokens = self.particles(node);
                let tokens = self.counted(group(tokens), node);
                return Some(self.list(tokens).at(node.location()));
            }
            "sequence" if matches!(token(node, "preserveOrder"), Some("false" | "0")) => {
                Form::Interleave(self.particles(node)).into()
            }
            "sequence" => Form::Group(self.particles(node)).into(),
            "interleave" => Form::Interleave(self.particles(node)).into(),
            "alternate" if elements(node).next().is_none() => Form::Empty.into(),
            "alternate" => Form::Choice(self.particles(node)).into(),
            "elementRef" | "macroRef" => reference(),
            "classRef" => self.class_reference(node),
            "dataRef" => self.data_reference(node),
            "valList" => self.values_as_content(node),
            "textNode" => Form::Text.into(),
            "empty" => Form::Empty.into(),
            "anyElement" => {
                for ignored in
                    ["except", "require"].into_iter().filter_map(|name| node.plain_attribute(name))
                {
                    let message = format!(
                        "`{}` has no effect here; only the schemaSpec's `defaultExceptions` has",
                        ignored.name().local()
                    );
                    self.remarks.lint(lint::IGNORED_EDIT, ignored, message);
                }
                Form::Ref(ANY_ELEMENT.into()).into()
            }
            "" | "desc" | "gloss" => return None,
            other => {
                self.remarks
                    .errors
                    .push(problem(node, format!("<{other}> cannot stand in a content model")));
                return None;
            }
        };
        Some(self.counted(once.at(node.location()), node))
    }

    fn embedded(&mut self, node: Node) -> Option<Pattern> {
        let (loader, inherited) = (self.options.loader, self.inherited());
        let mut pure = |inner: Node| self.particle(inner);
        let pattern = GrammarReader::new(loader).with_foreign(&mut pure).pattern(node, inherited);
        pattern.map_err(|problem| self.remarks.errors.push(problem)).ok()
    }

    pub(super) fn inherited(&self) -> Inherited {
        Inherited {
            namespace: Namespace::new(self.namespace),
            library: Namespace::new(XSD_DATATYPES),
        }
    }

    fn class_reference(&mut self, node: Node) -> Pattern {
        let (library, key) = (self.library, key(node).unwrap_or(""));
        let expansion = token(node, "expand").and_then(Expansion::named);
        let is_filtered = token(node, "include").or(token(node, "except")).is_some();
        let Some(class) = library.find(Kind::Class, key).filter(|_| is_filtered) else {
            let suffix =
                expansion.map_or(String::new(), |expansion| format!("_{}", expansion.name()));
            return Form::Ref(format!("{key}{suffix}")).into();
        };
        let idents = library.member_elements(class).into_iter().map(|id| library.specs[id].ident);
        let members =
            idents.filter(|ident| admits(node, ident)).map(|ident| Form::Ref(ident.into()).into());
        match expansion {
            Some(expansion) => group(members.map(|member| expansion.apply(member)).collect()),
            None => choice(members.collect()),
        }
    }

    /// Any element outside the schema's exceptions, with any attributes and more of the same inside.
    pub(super) fn any_element(&mut self) -> Pattern {
        let place = self.merged.place();
        let exceptions = match token(place, "defaultExceptions") {
            Some(list) => list
                .split_ascii_whitespace()
                .map(|written| self.exception(written, place))
                .collect(),
            None => vec![
                NameClass::NsName(Namespace::new(TEI), None),
                self.name(EXAMPLES, "egXML", place).into(),
            ],
        };
        let names = NameClass::AnyName(
            (!exceptions.is_empty()).then(|| NameClass::Choice(exceptions).into()),
        );
        let attribute =
            Pattern::attribute(NameClass::AnyName(None), Form::Text.into(), Notes::default());
        let child = choice(vec![Form::Text.into(), self.refer(Target::AnyElement)]);
        let content = [attribute, child].map(|part| Form::ZeroOrMore(part.into()).into());
        Pattern::element(names, group(content.into()), Notes::default()).at(place.location())
    }

    /// A name if its prefix is declared, and otherwise a namespace.
    fn exception(&mut self, written: &str, place: Node) -> NameClass {
        let namespace =
            |prefix| place.lookup_prefix(prefix).or((prefix == "teix").then_some(EXAMPLES));
        match written.split_once(':').filter(|(_, local)| !local.contains(['/', ':'])) {
            Some((prefix, local)) if let Some(uri) = namespace(prefix) => {
                self.name(uri, local, place).into()
            }
            _ => NameClass::NsName(Namespace::new(written), None),
        }
    }
}

/// How many levels of elements there are from an element down.
fn height(top: Node) -> usize {
    let (mut open_ends, mut height) = (Vec::new(), 0);
    for element in top.descendants().filter(|node| node.is_element()) {
        while open_ends.pop_if(|end| *end <= element.id()).is_some() {}
        open_ends.push(element.content().end);
        height = height.max(open_ends.len());
    }
    1 + height
}
