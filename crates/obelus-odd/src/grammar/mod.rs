//! A merged ODD to a RELAX NG grammar.
//!
//! `content` and `attributes` translate, and leave in each reference the ident as it is written. `link` then names
//! the definitions, strikes out what is absent, and asks for what is present, starting from the root elements.

mod attributes;
mod content;
mod counts;
mod data;
mod imports;
mod link;
mod removals;

use foldhash::{HashMap, HashSet};
use obelus_relaxng::model::{Definition, Form, Grammar, Notes, Pattern};
use obelus_xml::chars::is_ncname;
use obelus_xml::{Location, Name, Namespace, Node};

use crate::OddOptions;
use crate::library::{AttributeId, Library, SpecId};
use crate::merge::Merged;
use crate::remarks::Remarks;
use crate::spec::Kind;
use crate::tei::{problem, token};
use content::Expansion;

/// What a definition of the grammar stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Target {
    /// An element, a macro, a datatype, or a choice of the members of a class.
    Spec(SpecId),
    /// The members of a class in a sequence.
    Sequence(SpecId, Expansion),
    /// All attributes of a class.
    Attributes(SpecId),
    Attribute(AttributeId),
    AnyElement,
}

pub struct Translation {
    pub grammar: Grammar,
    /// The elements that the roots lead to.
    pub reached: HashSet<SpecId>,
}

struct Translator<'t, 'a> {
    merged: &'t Merged<'a>,
    library: &'t Library<'a>,
    options: &'t OddOptions<'t>,
    remarks: &'t mut Remarks,
    /// The name of each definition that was asked for, and those among them that are still to be made.
    names: HashMap<Target, String>,
    pending: Vec<Target>,
    taken: HashSet<String>,
    /// The names that imported grammars define.
    imported: HashSet<String>,
    /// The namespace of the elements that embedded RELAX NG declares.
    namespace: &'a str,
    /// How deep the pattern that is being made lies, and how many more patterns there may be.
    depth: usize,
    room: usize,
}

/// Translates all that a document could contain. If it adds to the errors, the result is of no use.
pub fn translate<'a>(
    merged: &Merged<'a>,
    options: &OddOptions,
    remarks: &mut Remarks,
) -> Translation {
    let mut translator = Translator {
        merged,
        library: &merged.library,
        options,
        remarks,
        names: HashMap::default(),
        pending: Vec::new(),
        taken: HashSet::default(),
        imported: HashSet::default(),
        namespace: merged.namespace(),
        depth: 0,
        room: counts::MOST_PATTERNS,
    };
    let imported = translator.imports();
    let mut definitions = vec![Definition::start(translator.start())];
    let mut next = 0;
    while let Some(&target) = translator.pending.get(next) {
        let body = translator.define(target);
        definitions.push(Definition::new(translator.names[&target].clone(), body));
        next += 1;
    }
    definitions.extend(imported);
    let spec = |target: &Target| if let Target::Spec(id) = target { Some(*id) } else { None };
    let reached = translator.pending.iter().filter_map(spec).collect();
    let removals = removals::of(merged, &reached);
    Translation {
        grammar: Grammar { definitions, removals, place: merged.place().location() },
        reached,
    }
}

impl Translator<'_, '_> {
    fn start(&mut self) -> Pattern {
        let place = self.merged.place();
        let stated = token(place, "start").filter(|names| !names.is_empty());
        let mut roots = Vec::new();
        for name in stated.unwrap_or("TEI teiCorpus").split_ascii_whitespace() {
            match self.resolve(name) {
                Some(root) => roots.push(root),
                None if stated.is_none() => {}
                None => {
                    let message = format!("the schema has no element `{name}` to start with");
                    self.remarks.unknown(place, message, name, self.library.idents(Kind::Element));
                }
            }
        }
        if roots.is_empty() {
            let message =
                format!("the schema has none of its root elements: {}", stated.unwrap_or("TEI"));
            self.remarks
                .errors
                .push(problem(place, message).with_hint("`start` on the schemaSpec names them"));
        }
        choice(roots).at(place.location())
    }

    fn define(&mut self, target: Target) -> Pattern {
        self.namespace = self.merged.namespace();
        match target {
            Target::Spec(id) => {
                let spec = &self.library.specs[id];
                let body = match spec.kind {
                    Kind::Element => self.element(id),
                    Kind::Class => self.members(id),
                    Kind::Macro => self.content_of(id).unwrap_or(Form::Empty.into()),
                    Kind::Datatype => self.content_of(id).unwrap_or(Form::Text.into()),
                };
                body.at(spec.node.location())
            }
            Target::Sequence(class, expansion) => {
                self.sequence_of(self.library.member_elements(class), expansion)
            }
            Target::Attributes(class) => self.attributes_of_class(class),
            Target::Attribute(id) => self.attribute(self.library.attribute(id)),
            Target::AnyElement => self.any_element(),
        }
    }

    fn content_of(&mut self, id: SpecId) -> Option<Pattern> {
        let written = self.written_content(id);
        self.link(written)
    }

    fn element(&mut self, id: SpecId) -> Pattern {
        let spec = &self.library.specs[id];
        self.namespace = self.merged.namespace_of(spec);
        let mut parts = Vec::from_iter(self.content_of(id));
        parts.extend(self.attributes_of_element(id));
        let notes = Notes {
            documentation: spec.shared.description(self.options.language),
            required_at: None,
            content_at: self.cite(spec.content.first().copied()),
        };
        let name = self.name(self.merged.namespace_of(spec), spec.local_name(), spec.node);
        Pattern::element(name, group(parts), notes)
    }

    /// A choice of the members of a class. It refers to subclasses, which an imported grammar may extend.
    fn members(&mut self, class: SpecId) -> Pattern {
        let library = self.library;
        let is_in_cycle = library.all_members(class).contains(&class);
        let mut members = if is_in_cycle {
            library.member_elements(class)
        } else {
            library.direct_members(class).to_vec()
        };
        members.retain(|&id| !library.specs[id].is_attribute_class);
        choice(members.into_iter().map(|id| self.refer(Target::Spec(id))).collect())
    }

    fn sequence_of(&mut self, elements: Vec<SpecId>, expansion: Expansion) -> Pattern {
        group(
            elements.into_iter().map(|id| expansion.apply(self.refer(Target::Spec(id)))).collect(),
        )
    }

    fn name(&mut self, namespace: &str, local: &str, place: Node) -> Name {
        let local = local.rsplit(':').next().unwrap_or(local);
        let name = Name::new(Namespace::new(namespace), local).ok().filter(|_| is_ncname(local));
        name.unwrap_or_else(|| {
            self.remarks.errors.push(problem(
                place,
                format!("`{local}` cannot be the name of an element or an attribute"),
            ));
            Name::NONE
        })
    }

    /// The place that a finding cites: one that the project wrote.
    fn cite(&self, demand: Option<Node>) -> Option<Location> {
        demand.filter(|&node| self.remarks.is_own(node))?.location()
    }
}

fn group(parts: Vec<Pattern>) -> Pattern {
    joined(parts, Form::Group, Form::Empty)
}

fn choice(branches: Vec<Pattern>) -> Pattern {
    joined(branches, Form::Choice, Form::NotAllowed)
}

fn joined(mut parts: Vec<Pattern>, several: fn(Vec<Pattern>) -> Form, none: Form) -> Pattern {
    match parts.len() {
        0 => none.into(),
        1 => parts.swap_remove(0),
        _ => several(parts).into(),
    }
}
