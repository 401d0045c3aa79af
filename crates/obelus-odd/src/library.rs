//! A set of specifications: a source, or the result of a merge. It answers what follows from class membership.

use std::borrow::Cow;
use std::cell::OnceCell;

use foldhash::{HashMap, HashSet};
use obelus_xml::Node;

use crate::remarks::Remarks;
use crate::spec::{Attribute, Kind, Spec};
use crate::tei::{key, outermost, tag, token};

/// The place of a specification in its library.
pub type SpecId = usize;

/// An attribute, as its specification and its place there.
pub type AttributeId = (SpecId, usize);

#[derive(Default)]
pub struct Library<'a> {
    /// In the order of the source, with what was added at the end.
    pub specs: Vec<Spec<'a>>,
    /// The `constraintDecl` elements, those of the sources first.
    pub declarations: Vec<Node<'a>>,
    by_ident: HashMap<&'a str, Vec<SpecId>>,
    /// For each class, its direct members.
    members: Vec<Vec<SpecId>>,
    class_attributes: Vec<OnceCell<Vec<AttributeId>>>,
}

/// An attribute of an element.
pub struct Resolved<'l, 'a> {
    /// Owned if the element overrides it.
    pub attribute: Cow<'l, Attribute<'a>>,
    pub id: AttributeId,
    /// The class of the element through which it comes.
    pub via: Option<SpecId>,
}

impl<'a> Library<'a> {
    pub fn new(specs: Vec<Spec<'a>>, declarations: Vec<Node<'a>>) -> Self {
        let mut library = Self { declarations, ..Self::default() };
        for (id, spec) in specs.iter().enumerate() {
            library.by_ident.entry(spec.ident).or_default().push(id);
        }
        library.class_attributes = vec![OnceCell::new(); specs.len()];
        library.specs = specs;
        let mut members = vec![Vec::new(); library.specs.len()];
        for id in 0..library.specs.len() {
            library.classes_of(id).for_each(|class| members[class].push(id));
        }
        Self { members, ..library }
    }

    pub fn ids(&self, kind: Kind) -> impl Iterator<Item = SpecId> {
        (0..self.specs.len()).filter(move |&id| self.specs[id].kind == kind)
    }

    /// The specifications of any kind that have this ident. Elements in different namespaces may share one.
    pub fn named(&self, ident: &str) -> &[SpecId] {
        self.by_ident.get(ident).map_or(&[], Vec::as_slice)
    }

    pub fn find(&self, kind: Kind, ident: &str) -> Option<SpecId> {
        self.named(ident).iter().copied().find(|&id| self.specs[id].kind == kind)
    }

    pub fn idents(&self, kind: Kind) -> impl Iterator<Item = &'a str> {
        self.ids(kind).map(|id| self.specs[id].ident)
    }

    /// Membership of an absent class means nothing.
    fn classes_of(&self, id: SpecId) -> impl Iterator<Item = SpecId> {
        self.specs[id].classes.iter().filter_map(|class| self.find(Kind::Class, class))
    }

    pub fn direct_members(&self, class: SpecId) -> &[SpecId] {
        &self.members[class]
    }

    /// The elements and classes below a class, each once, depth first. In a cycle the class itself is among them.
    pub fn all_members(&self, class: SpecId) -> Vec<SpecId> {
        reached(self.members[class].clone(), |id| self.members[id].clone())
    }

    pub fn member_elements(&self, class: SpecId) -> Vec<SpecId> {
        let mut members = self.all_members(class);
        members.retain(|&id| self.specs[id].kind == Kind::Element);
        members
    }

    /// The attributes that a class gives to its members. Of two with one name, the nearer counts.
    pub fn attributes_of_class(&self, class: SpecId) -> &[AttributeId] {
        self.class_attributes[class].get_or_init(|| {
            let above = |id| {
                self.classes_of(id).filter(|&class| self.specs[class].is_attribute_class).collect()
            };
            let mut names = HashSet::default();
            reached(vec![class], above)
                .into_iter()
                .flat_map(|id| self.own_attributes(id).chain(self.borrowed_attributes(id)))
                .filter(|&id| names.insert(self.attribute(id).name()))
                .collect()
        })
    }

    pub fn attribute(&self, (spec, index): AttributeId) -> &Attribute<'a> {
        &self.specs[spec].attributes[index]
    }

    fn own_attributes(&self, id: SpecId) -> impl Iterator<Item = AttributeId> + use<> {
        (0..self.specs[id].attributes.len()).map(move |index| (id, index))
    }

    fn borrowed_attributes(&self, id: SpecId) -> impl Iterator<Item = AttributeId> {
        self.specs[id].borrowed.iter().flat_map(|&reference| self.lent_by(reference))
    }

    /// The attributes that an `attRef` names.
    pub fn lent_by(&self, reference: Node) -> Vec<AttributeId> {
        let (class, name) = lender(reference);
        let all =
            self.find(Kind::Class, class).into_iter().flat_map(|class| self.own_attributes(class));
        all.filter(|&id| name.is_none_or(|name| is_called(self.attribute(id), name))).collect()
    }

    /// All that an element inherits or borrows, before its own edits. One attribute may come twice.
    pub fn inherited_attributes(
        &self,
        element: SpecId,
    ) -> impl Iterator<Item = (AttributeId, Option<SpecId>)> {
        let classes =
            self.classes_of(element).filter(|&class| self.specs[class].is_attribute_class);
        let of_classes = classes.flat_map(|class| {
            self.attributes_of_class(class).iter().map(move |&id| (id, Some(class)))
        });
        self.borrowed_attributes(element).map(|id| (id, None)).chain(of_classes)
    }

    /// The attributes of an element: its own, then those that it inherits and has not deleted.
    pub fn attributes_of(&self, element: SpecId, remarks: &mut Remarks) -> Vec<Resolved<'_, 'a>> {
        let spec = &self.specs[element];
        let own = self.own_attributes(element).map(|id| (id, None));
        let (mut names, mut all) =
            (HashSet::with_capacity_and_hasher(64, Default::default()), Vec::new());
        for (id, via) in own.chain(self.inherited_attributes(element)) {
            let attribute = self.attribute(id);
            let is_hidden = || {
                let own = spec.attributes.iter().map(|own| own.node);
                own.chain(spec.deletions.iter().copied()).any(|edit| attribute.is_named_by(edit))
            };
            if (id.0 != element && is_hidden()) || !names.insert(attribute.name()) {
                continue;
            }
            let edits = spec.overrides.iter().find(|edits| attribute.is_named_by(edits.alone.node));
            let attribute = edits.map_or(Cow::Borrowed(attribute), |edits| {
                Cow::Owned(edits.applied(attribute, remarks))
            });
            all.push(Resolved { attribute, id, via });
        }
        all
    }

    /// For each specification, whether it is an element or something has a use for it.
    pub fn usage(&self) -> Vec<bool> {
        let mut needed: Vec<_> = self.ids(Kind::Element).collect();
        for spec in &self.specs {
            let datatypes = spec.all_attributes().filter_map(|attribute| attribute.datatype);
            let holders = spec.content.iter().copied().chain(datatypes);
            let names = holders.flat_map(references).map(|(_, name)| stem(name));
            let lenders = spec.borrowed.iter().map(|&reference| lender(reference).0);
            needed.extend(names.chain(lenders).flat_map(|name| self.named(name)));
        }
        let mut is_used = vec![false; self.specs.len()];
        reached(needed, |id| self.classes_of(id).collect())
            .into_iter()
            .for_each(|id| is_used[id] = true);
        is_used
    }
}

/// The references in a content model or a datatype, in either notation, each with the name in it.
pub fn references(holder: Node<'_>) -> impl Iterator<Item = (Node<'_>, &str)> {
    let is_reference = |node: Node| node.name().local() == "ref" || tag(node).ends_with("Ref");
    outermost(holder, is_reference).into_iter().filter_map(|node| Some((node, key(node)?)))
}

/// The ident in the name that the Stylesheets give to a part of a class, such as `att.typed.attributes`.
pub fn stem(name: &str) -> &str {
    let parts = name.split_once(".attribute").or_else(|| name.rsplit_once("_sequence"));
    parts.map_or(name, |(ident, _)| ident)
}

/// Whether a name is an attribute's ident, perhaps without its colon, as in the names of patterns.
pub fn is_called(attribute: &Attribute, name: &str) -> bool {
    attribute.ident == name || attribute.ident.replace(':', "") == name
}

/// The class that an `attRef` names, and the attribute unless it means all. Once both were written as one name.
fn lender(reference: Node<'_>) -> (&str, Option<&str>) {
    match (token(reference, "class"), token(reference, "name")) {
        (Some(class), name) => (class, name),
        (None, Some(name)) => (stem(name), name.split_once(".attribute.").map(|(_, name)| name)),
        (None, None) => ("", None),
    }
}

/// What can be reached from some specifications, each once, depth first.
fn reached(mut pending: Vec<SpecId>, next: impl Fn(SpecId) -> Vec<SpecId>) -> Vec<SpecId> {
    let (mut seen, mut found) = (HashSet::default(), Vec::new());
    pending.reverse();
    while let Some(id) = pending.pop() {
        if seen.insert(id) {
            found.push(id);
            pending.extend(next(id).into_iter().rev());
        }
    }
    found
}
