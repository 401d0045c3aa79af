//! What the sources have and the customisation lacks, so that a finding can say that the project removed it.

use foldhash::HashSet;
use obelus_relaxng::model::{Removal, Removed};
use obelus_xml::{Name, Namespace, Node};

use crate::library::{Library, SpecId};
use crate::merge::Merged;
use crate::remarks::Remarks;
use crate::spec::{Attribute, Kind, Spec};

pub fn of<'a>(merged: &Merged<'a>, reached: &HashSet<SpecId>) -> Vec<Removal> {
    let (mut removals, mut seen) = (Vec::new(), HashSet::default());
    let mut add = |what: Option<Removed>, place: Option<Node>| {
        let what = what.filter(|&what| seen.insert(what));
        removals.extend(what.map(|what| Removal { what, place: place.and_then(Node::location) }));
    };
    let element_name = |spec: &Spec<'a>| name((merged.namespace_of(spec), spec.local_name()));
    for source in &merged.sources {
        for original in source.ids(Kind::Element) {
            let spec = &source.specs[original];
            match merged.library.find(Kind::Element, spec.ident) {
                None => add(
                    element_name(spec).map(Removed::Element),
                    merged.removed_at.get(spec.ident).copied(),
                ),
                Some(id) if reached.contains(&id) => {
                    let of = element_name(&merged.library.specs[id]);
                    for (attribute, place) in lost_attributes(merged, id, source, original) {
                        add(attribute.map(|name| Removed::Attribute { name, of }), place);
                    }
                }
                Some(_) => {}
            }
        }
    }
    removals
}

/// The attributes that an element has in a source and no longer, each with what deletes it if one edit does.
fn lost_attributes<'a>(
    merged: &Merged<'a>,
    element: SpecId,
    source: &Library<'a>,
    original: SpecId,
) -> Vec<(Option<Name>, Option<Node<'a>>)> {
    let (library, mut unheard) = (&merged.library, Remarks::default());
    let kept: HashSet<_> =
        library.attributes_of(element, &mut unheard).iter().map(|it| it.attribute.ident).collect();
    let deletion = |id: SpecId, attribute: &Attribute| {
        library.specs[id].deletions.iter().copied().find(|&edit| attribute.is_named_by(edit))
    };
    let mut lost = Vec::new();
    for resolved in source.attributes_of(original, &mut unheard) {
        let (attribute, owner) = (&*resolved.attribute, &source.specs[resolved.id.0]);
        if !kept.contains(attribute.ident) {
            let in_owner = || match library.find(owner.kind, owner.ident) {
                Some(id) => deletion(id, attribute),
                None => merged.removed_at.get(owner.ident).copied(),
            };
            lost.push((name(attribute.name()), deletion(element, attribute).or_else(in_owner)));
        }
    }
    lost
}

fn name((namespace, local): (&str, &str)) -> Option<Name> {
    Name::new(Namespace::new(namespace), local).ok()
}
