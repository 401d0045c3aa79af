//! The places at which an ODD can attach rules, and the nodes of a document that each stands for.

use obelus_schematron::is_schematron;
use obelus_xml::XML_NAMESPACE;

use crate::library::SpecId;
use crate::merge::Merged;
use crate::remarks::Remarks;
use crate::spec::{Attribute, Constraint, Kind};
use crate::tei::{TEI, outermost, token};

#[derive(Clone, Copy)]
pub enum Site<'m, 'a> {
    Schema,
    Spec(SpecId),
    /// An attribute that a specification defines or overrides.
    Attribute(SpecId, &'m Attribute<'a>),
    /// The attributes that a class has lost.
    Lost(SpecId),
}

pub struct Contexts<'m, 'a> {
    pub merged: &'m Merged<'a>,
    /// False if the ODD gives the prefix `tei` another meaning.
    has_usual_prefix: bool,
}

impl<'m, 'a> Contexts<'m, 'a> {
    pub fn new(merged: &'m Merged<'a>) -> Self {
        let rebinds = |ns: obelus_xml::Node| {
            is_schematron(ns) && token(ns, "prefix") == Some("tei") && token(ns, "uri") != Some(TEI)
        };
        Self { merged, has_usual_prefix: outermost(merged.root, rebinds).is_empty() }
    }

    /// Whether the schema may have more elements and memberships than are known.
    fn is_open(&self) -> bool {
        self.merged.is_partial
            || self.merged.sources.is_empty()
                && self.merged.library.specs.iter().any(|spec| spec.is_stub)
    }

    /// The schema, then each specification that has a use with its attributes.
    pub fn sites(&self) -> Vec<Site<'m, 'a>> {
        let library = &self.merged.library;
        let (is_used, keeps_all) =
            (library.usage(), self.is_open() || self.merged.schema_spec.is_none());
        let mut sites = vec![Site::Schema];
        for (id, spec) in
            library.specs.iter().enumerate().filter(|(id, _)| keeps_all || is_used[*id])
        {
            sites.extend([Site::Spec(id), Site::Lost(id)]);
            sites.extend(spec.all_attributes().map(|attribute| Site::Attribute(id, attribute)));
        }
        sites
    }

    pub fn constraints(&self, site: Site<'m, 'a>) -> &'m [Constraint<'a>] {
        match site {
            Site::Schema => &self.merged.constraints,
            Site::Spec(id) => &self.merged.library.specs[id].shared.constraints,
            Site::Lost(id) => &self.merged.library.specs[id].orphaned,
            Site::Attribute(_, attribute) => &attribute.shared.constraints,
        }
    }

    /// A match pattern for the nodes of a site, which is empty if there are none. `None` if they are not known.
    pub fn pattern(&self, site: Site) -> Option<String> {
        let library = &self.merged.library;
        let alternatives = match site {
            Site::Schema => vec!["/".to_owned()],
            Site::Lost(_) => Vec::new(),
            Site::Spec(id) => match library.specs[id].kind {
                Kind::Element => vec![self.element_test(id)],
                Kind::Class if !library.specs[id].is_stub => library
                    .member_elements(id)
                    .into_iter()
                    .map(|id| self.element_test(id))
                    .collect(),
                _ => return None,
            },
            Site::Attribute(id, attribute) => {
                let test = self.name_test(attribute.name());
                match self.holders(id, attribute) {
                    Some(holders) => {
                        holders.iter().map(|holder| format!("{holder}/@{test}")).collect()
                    }
                    None => vec![format!("@{test}")],
                }
            }
        };
        Some(alternatives.join(" | "))
    }

    /// A test for each element that has an attribute of a specification. `None` if any element may have it.
    pub fn holders(&self, id: SpecId, attribute: &Attribute) -> Option<Vec<String>> {
        let library = &self.merged.library;
        if library.specs[id].kind == Kind::Element {
            return Some(vec![self.element_test(id)]);
        }
        if self.is_open() || self.merged.schema_spec.is_none() {
            return None;
        }
        let is_inherited =
            library.specs[id].attributes.iter().all(|own| own.node != attribute.node);
        let candidates = if is_inherited {
            library.member_elements(id)
        } else {
            library.ids(Kind::Element).collect()
        };
        let has_it = |&element: &SpecId| {
            let all = library.attributes_of(element, &mut Remarks::default());
            all.iter()
                .any(|it| it.attribute.ident == attribute.ident && (is_inherited || it.id.0 == id))
        };
        Some(
            candidates
                .into_iter()
                .filter(has_it)
                .map(|element| self.element_test(element))
                .collect(),
        )
    }

    pub fn element_test(&self, id: SpecId) -> String {
        let spec = &self.merged.library.specs[id];
        self.name_test((self.merged.namespace_of(spec), spec.local_name()))
    }

    pub fn name_test(&self, (namespace, name): (&str, &str)) -> String {
        let local = name.rsplit(':').next().unwrap_or(name);
        match namespace {
            "" => local.to_owned(),
            XML_NAMESPACE => format!("xml:{local}"),
            TEI if self.has_usual_prefix => format!("tei:{local}"),
            uri => format!("Q{{{uri}}}{local}"),
        }
    }
}
