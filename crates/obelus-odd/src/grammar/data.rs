//! Datatypes and lists of values to patterns.

use obelus_relaxng::model::{Form, Param, Pattern, TypeName};
use obelus_xml::Node;

use super::counts::DEEPEST;
use super::{Translator, choice};
use crate::lint;
use crate::spec::{Closure, Kind, ValueList};
use crate::tei::{children, token};

impl Translator<'_, '_> {
    pub(super) fn data_reference(&mut self, node: Node) -> Pattern {
        let facet = |name: &str, value: Node| Param {
            name: name.into(),
            value: value.value().into(),
            place: value.location(),
        };
        let mut facets = Vec::from_iter(
            node.plain_attribute("restriction").map(|value| facet("pattern", value)),
        );
        let stated = |it| Some(facet(token(it, "name")?, it.plain_attribute("value")?));
        facets.extend(children(node, "dataFacet").filter_map(stated));
        match (token(node, "name"), token(node, "key")) {
            (Some(name), _) => {
                Pattern::data(TypeName::xsd(name.rsplit(':').next().unwrap_or(name)), facets)
            }
            (None, Some(key)) => {
                let mut pattern = Form::Ref(key.into()).into();
                if !facets.is_empty() {
                    self.spell_out(&mut pattern, node);
                    restrict(&mut pattern, &facets);
                }
                pattern
            }
            (None, None) => {
                self.remarks.lint(
                    lint::IGNORED_EDIT,
                    node,
                    "a dataRef without `name` or `key` allows any text",
                );
                Form::Text.into()
            }
        }
    }

    /// Puts the content of each datatype in place of the references to it.
    fn spell_out(&mut self, pattern: &mut Pattern, place: Node) {
        if self.depth >= DEEPEST {
            return self.exceed(place, "this datatype refers to itself".to_owned());
        }
        self.depth += 1;
        if let Form::Ref(name) = &pattern.form
            && let Some(id) = self.library.find(Kind::Datatype, name)
            && self.spend(1, place)
        {
            *pattern = self.written_content(id);
            self.spell_out(pattern, place);
        } else {
            pattern.parts_mut().iter_mut().for_each(|part| self.spell_out(part, place));
        }
        self.depth -= 1;
    }

    /// A list of tokens. RELAX NG allows neither text nor a further list in one, whatever a datatype holds.
    pub(super) fn list(&mut self, mut tokens: Pattern) -> Pattern {
        fn as_tokens(pattern: &mut Pattern) {
            match std::mem::replace(&mut pattern.form, Form::Empty) {
                Form::Text => {
                    pattern.form =
                        Form::ZeroOrMore(Pattern::data(TypeName::xsd("token"), Vec::new()).into())
                }
                Form::List(inner) => pattern.form = Form::Group(vec![*inner]),
                other => pattern.form = other,
            }
            pattern.parts_mut().iter_mut().for_each(as_tokens);
        }
        self.spell_out(&mut tokens, self.merged.place());
        as_tokens(&mut tokens);
        Form::List(tokens.into()).into()
    }

    pub(super) fn values_as_content(&mut self, node: Node) -> Pattern {
        let list = ValueList::read(node, self.remarks);
        match list.closure {
            None | Some(Closure::Closed) => choice(self.values(&list)),
            Some(Closure::Semi | Closure::Open) => choice(
                self.values(&list)
                    .into_iter()
                    .chain([Pattern::data(TypeName::xsd("string"), Vec::new())])
                    .collect(),
            ),
        }
    }

    pub(super) fn values(&self, list: &ValueList) -> Vec<Pattern> {
        list.items
            .iter()
            .map(|item| Pattern::token(item.text(), item.shared.description(self.options.language)))
            .collect()
    }
}

/// Narrows every datatype in a pattern.
fn restrict(pattern: &mut Pattern, facets: &[Param]) {
    match &mut pattern.form {
        Form::Text => *pattern = Pattern::data(TypeName::xsd("string"), facets.to_vec()),
        Form::Data(data) => {
            // Patterns add up, while any other facet may be given only once.
            data.params.retain(|old| {
                old.name == "pattern" || facets.iter().all(|new| new.name != old.name)
            });
            data.params.extend_from_slice(facets);
        }
        _ => pattern.parts_mut().iter_mut().for_each(|part| restrict(part, facets)),
    }
}
