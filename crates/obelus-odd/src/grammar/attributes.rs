//! The attributes of elements and classes to patterns.

use std::borrow::Cow;

use obelus_relaxng::model::{Form, Notes, Pattern};
use obelus_xml::Node;

use super::{Target, Translator, choice, group};
use crate::library::{AttributeId, SpecId};
use crate::spec::{Attribute, Closure};
use crate::tei::token;

/// The pattern of an attribute, with the lists that it stands in as far as they make it one of a choice.
type Placed<'a> = (Vec<Node<'a>>, Pattern);

impl<'a> Translator<'_, 'a> {
    pub(super) fn attributes_of_element(&mut self, element: SpecId) -> Vec<Pattern> {
        let library = self.library;
        let mut placed = Vec::new();
        for run in library.attributes_of(element, self.remarks).chunk_by(|a, b| a.via == b.via) {
            let is_untouched = |&class: &SpecId| {
                run.len() == library.attributes_of_class(class).len()
                    && run.iter().all(|resolved| matches!(resolved.attribute, Cow::Borrowed(_)))
            };
            if let Some(class) = run[0].via.filter(is_untouched) {
                placed.push((Vec::new(), self.refer(Target::Attributes(class))));
                continue;
            }
            for resolved in run {
                placed.push(match &resolved.attribute {
                    Cow::Borrowed(_) if resolved.id.0 != element => {
                        self.shared_attribute(resolved.id)
                    }
                    own => (own.lists.clone(), self.attribute(own)),
                });
            }
        }
        arranged(placed, 0)
    }

    pub(super) fn attributes_of_class(&mut self, class: SpecId) -> Pattern {
        let ids = self.library.attributes_of_class(class);
        group(arranged(ids.iter().map(|&id| self.shared_attribute(id)).collect(), 0))
    }

    fn shared_attribute(&mut self, id: AttributeId) -> Placed<'a> {
        (self.library.attribute(id).lists.clone(), self.refer(Target::Attribute(id)))
    }

    pub(super) fn attribute(&mut self, attribute: &Attribute<'a>) -> Pattern {
        let value = self.value(attribute);
        let value = self.link(value).unwrap_or(Form::Text.into());
        let notes = Notes {
            documentation: attribute.shared.description(self.options.language),
            required_at: self.cite(attribute.required_at),
            content_at: self.cite(attribute.typed_at),
        };
        let (namespace, local) = attribute.name();
        let name = self.name(namespace, local, attribute.node);
        let pattern = Pattern::attribute(name, value, notes).at(attribute.node.location());
        if attribute.required_at.is_some() {
            pattern
        } else {
            Form::Optional(pattern.into()).into()
        }
    }

    fn value(&mut self, attribute: &Attribute<'a>) -> Pattern {
        let list = attribute.values.as_ref().filter(|list| !list.items.is_empty());
        let one = match list.map(|list| (list, list.closure)) {
            Some((list, Some(Closure::Closed))) => choice(self.values(list)),
            Some((list, Some(Closure::Semi))) => {
                let mut branches = self.values(list);
                branches.push(self.datatype(attribute));
                choice(branches)
            }
            _ => self.datatype(attribute),
        };
        match attribute.datatype {
            Some(datatype)
                if self.counts(datatype).most.is_none_or(|most| most > 1)
                    && !matches!(one.form, Form::Text) =>
            {
                let tokens = self.counted(one, datatype);
                self.list(tokens)
            }
            _ => one,
        }
    }

    /// Without a datatype, or with one that is absent, any text will do.
    fn datatype(&mut self, attribute: &Attribute<'a>) -> Pattern {
        let mut parts =
            attribute.datatype.map(|datatype| self.particles(datatype)).unwrap_or_default();
        parts.retain(|part| !matches!(&part.form, Form::Ref(name) if !self.exists(name)));
        if parts.is_empty() { Form::Text.into() } else { group(parts) }
    }
}

/// Joins the attributes that share a list at this depth as that list says.
fn arranged(placed: Vec<Placed>, depth: usize) -> Vec<Pattern> {
    let (mut parts, mut lists) = (Vec::new(), Vec::<(Node, Vec<Placed>)>::new());
    for (around, pattern) in placed {
        let Some(&list) = around.get(depth).filter(|_| depth < super::counts::DEEPEST) else {
            parts.push(pattern);
            continue;
        };
        match lists.iter_mut().find(|(known, _)| *known == list) {
            Some((_, members)) => members.push((around, pattern)),
            None => lists.push((list, vec![(around, pattern)])),
        }
    }
    for (list, members) in lists {
        let members = arranged(members, depth + 1);
        parts.push(if token(list, "org") == Some("choice") {
            choice(members)
        } else {
            group(members)
        });
    }
    parts
}
