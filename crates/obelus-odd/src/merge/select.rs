//! Takes from the sources what the references of an ODD ask for.

use std::collections::BTreeMap;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use obelus_xml::{Node, Problem};

use super::Merger;
use crate::library::{Library, SpecId};
use crate::spec::{Kind, Spec};
use crate::tei::{admits, tag, token};

pub struct Selection<'a> {
    pub specs: Vec<Spec<'a>>,
    pub sources: Vec<Rc<Library<'a>>>,
    pub removed_at: HashMap<&'a str, Node<'a>>,
}

impl<'a> Merger<'a> {
    pub(super) fn select(
        &mut self,
        references: &[Node<'a>],
        schema_spec: Option<Node<'a>>,
    ) -> Result<Selection<'a>, Problem> {
        let mut selection =
            Selection { specs: Vec::new(), sources: Vec::new(), removed_at: HashMap::default() };
        // Keyed by the source and the place in it, which keeps the order of the source.
        let (mut taken, mut identities) = (BTreeMap::new(), HashSet::default());
        // A reference to one specification is more exact than one to its module.
        let (of_modules, of_one): (Vec<_>, Vec<_>) =
            references.iter().partition(|&&reference| tag(reference) == "moduleRef");
        for &reference in of_one.into_iter().chain(of_modules) {
            let holder = [Some(reference), schema_spec]
                .into_iter()
                .flatten()
                .find_map(|node| node.plain_attribute("source"));
            let lineage = self.source(holder, schema_spec.unwrap_or(reference))?;
            let Some(source) = lineage.first() else { continue };
            for library in &lineage {
                if !selection.sources.iter().any(|known| Rc::ptr_eq(known, library)) {
                    selection.sources.push(library.clone());
                }
            }
            let rank = selection.sources.iter().position(|known| Rc::ptr_eq(known, source));
            let ids = match Kind::referred_to_by(reference) {
                Some(kind) => self.single(reference, kind, source),
                None => self.module(reference, source, &mut selection.removed_at),
            };
            for id in ids {
                let spec = &source.specs[id];
                if identities.insert((spec.kind, spec.ident, spec.namespace)) {
                    let mut spec = Spec { named_at: reference, ..spec.clone() };
                    if tag(reference) == "classRef" {
                        spec.attributes.retain(|attribute| admits(reference, attribute.ident));
                    }
                    taken.insert((rank, id), spec);
                }
            }
        }
        selection.specs = taken.into_values().collect();
        Ok(selection)
    }

    fn single(&mut self, reference: Node<'a>, kind: Kind, source: &Library<'a>) -> Vec<SpecId> {
        let key = token(reference, "key").unwrap_or("");
        let ids: Vec<_> =
            source.named(key).iter().copied().filter(|&id| source.specs[id].kind == kind).collect();
        if ids.is_empty() && self.remarks.lacks.is_empty() {
            let message = format!("the source has no {} `{key}`", kind.noun());
            self.remarks.unknown(reference, message, key, source.idents(kind));
        }
        ids
    }

    /// All of a module, but of its elements only those that the reference admits.
    fn module(
        &mut self,
        reference: Node<'a>,
        source: &Library<'a>,
        removed_at: &mut HashMap<&'a str, Node<'a>>,
    ) -> Vec<SpecId> {
        let key = token(reference, "key").unwrap_or("");
        // Of a stub it may be unknown to which module it belongs.
        let belongs =
            |spec: &Spec| spec.module.as_ref().map_or(spec.is_stub, |module| module == key);
        let mut ids: Vec<_> =
            (0..source.specs.len()).filter(|&id| belongs(&source.specs[id])).collect();
        if self.remarks.lacks.is_empty() && self.remarks.lints.is_some() {
            self.check_module(reference, &ids, source);
        }
        ids.retain(|&id| {
            let spec = &source.specs[id];
            let is_kept = spec.kind != Kind::Element || admits(reference, spec.ident);
            removed_at.extend((!is_kept).then_some((spec.ident, reference)));
            is_kept
        });
        ids
    }

    fn check_module(&mut self, reference: Node<'a>, members: &[SpecId], source: &Library<'a>) {
        let key = token(reference, "key").unwrap_or("");
        if members.is_empty() {
            let modules: HashSet<_> =
                source.specs.iter().filter_map(|spec| spec.module.as_deref()).collect();
            return self.remarks.unknown(
                reference,
                format!("the source has nothing in a module `{key}`"),
                key,
                modules,
            );
        }
        let idents = || members.iter().map(|&id| source.specs[id].ident);
        for list in
            ["include", "except"].into_iter().filter_map(|name| reference.plain_attribute(name))
        {
            for name in list
                .value()
                .split_ascii_whitespace()
                .filter(|name| idents().all(|known| known != *name))
            {
                let home = source
                    .find(Kind::Element, name)
                    .and_then(|id| source.specs[id].module.as_deref());
                let elsewhere =
                    home.map_or(String::new(), |home| format!(", which is in `{home}`"));
                let message = format!("the module `{key}` has no element `{name}`{elsewhere}");
                self.remarks.unknown(list, message, name, idents().filter(|_| home.is_none()));
            }
        }
    }
}
