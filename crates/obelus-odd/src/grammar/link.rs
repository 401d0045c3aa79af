//! Gives each reference the name of its definition, and strikes out those to what is absent.
//!
//! Definitions are named as the Stylesheets name them, since embedded and imported RELAX NG relies on that.

use obelus_relaxng::model::{Form, Pattern};
use obelus_xml::Problem;
use obelus_xml::chars::{is_name_char, is_ncname};

use super::content::{ANY_ELEMENT, Expansion};
use super::{Target, Translator, choice, group};
use crate::library::{is_called, stem};
use crate::lint;
use crate::spec::Kind;
use crate::tei::token;

/// Where a pattern stands.
#[derive(Clone, Copy, Default)]
pub struct Setting {
    /// In an imported grammar, whose own names come first.
    pub is_imported: bool,
    /// Directly in a pattern that may match nothing.
    pub is_optional: bool,
}

impl Translator<'_, '_> {
    /// A reference to a definition, which will be made.
    pub(super) fn refer(&mut self, target: Target) -> Pattern {
        if !self.names.contains_key(&target) {
            let name = self.new_name(target);
            self.names.insert(target, name);
            self.pending.push(target);
        }
        Form::Ref(self.names[&target].clone()).into()
    }

    fn schema_prefix(&self) -> &str {
        token(self.merged.place(), "prefix").unwrap_or("")
    }

    fn new_name(&mut self, target: Target) -> String {
        let of = |id: usize, suffix: &str| {
            let spec = &self.library.specs[id];
            format!(
                "{}{}{suffix}",
                token(spec.node, "prefix").unwrap_or(self.schema_prefix()),
                spec.ident
            )
        };
        let mut wanted = match target {
            Target::Spec(id) => of(id, ""),
            Target::Sequence(id, expansion) => of(id, &format!("_{}", expansion.name())),
            Target::Attributes(id) => of(id, ".attributes"),
            Target::Attribute(id) => {
                of(id.0, &format!(".attribute.{}", self.library.attribute(id).ident))
            }
            Target::AnyElement => format!("{}anyElement-wildcard", self.schema_prefix()),
        };
        wanted.retain(|c| c != ':' && is_name_char(c));
        if !is_ncname(&wanted) {
            wanted.insert(0, '_');
        }
        let mut name = wanted.clone();
        for number in 2.. {
            if self.taken.insert(name.clone()) {
                break;
            }
            name = format!("{wanted}_{number}");
        }
        name
    }

    /// What an ident, or the name of a part of a class, stands for.
    fn targets(&self, name: &str) -> Vec<Target> {
        let library = self.library;
        if name == ANY_ELEMENT {
            return vec![Target::AnyElement];
        }
        let specs = library.named(name).iter().filter(|&&id| !library.specs[id].is_attribute_class);
        let specs: Vec<_> = specs.map(|&id| Target::Spec(id)).collect();
        let ident = stem(name.strip_suffix("_alternation").unwrap_or(name));
        let Some(class) = library.find(Kind::Class, ident).filter(|_| specs.is_empty()) else {
            return specs;
        };
        let target = match &name[ident.len()..] {
            "_alternation" => Some(Target::Spec(class)),
            ".attributes" => Some(Target::Attributes(class)),
            part if let Some(attribute) = part.strip_prefix(".attribute.") => {
                let index = library.specs[class]
                    .attributes
                    .iter()
                    .position(|own| is_called(own, attribute));
                index.map(|index| Target::Attribute((class, index)))
            }
            part => part
                .strip_prefix('_')
                .and_then(Expansion::named)
                .map(|expansion| Target::Sequence(class, expansion)),
        };
        Vec::from_iter(target)
    }

    fn prefixed_targets(&self, name: &str) -> Vec<Target> {
        name.strip_prefix(self.schema_prefix()).map(|name| self.targets(name)).unwrap_or_default()
    }

    pub(super) fn exists(&self, name: &str) -> bool {
        !self.targets(name).is_empty()
            || self.imported.contains(name)
            || !self.prefixed_targets(name).is_empty()
    }

    /// What a name in the ODD refers to.
    pub(super) fn resolve(&mut self, name: &str) -> Option<Pattern> {
        let targets = self.targets(name);
        if targets.is_empty() { self.resolve_defined(name) } else { self.refer_to_any(targets) }
    }

    /// What the name of a definition refers to. An imported grammar may combine its own with one of the ODD's.
    pub(super) fn resolve_defined(&mut self, name: &str) -> Option<Pattern> {
        let own = self.refer_to_any(self.prefixed_targets(name));
        if self.imported.contains(name) { Some(Form::Ref(name.into()).into()) } else { own }
    }

    fn refer_to_any(&mut self, targets: Vec<Target>) -> Option<Pattern> {
        (!targets.is_empty())
            .then(|| choice(targets.into_iter().map(|target| self.refer(target)).collect()))
    }

    /// `None` if nothing is left of the pattern.
    pub(super) fn link(&mut self, pattern: Pattern) -> Option<Pattern> {
        self.link_in(pattern, Setting::default())
    }

    pub(super) fn link_in(
        &mut self,
        Pattern { form, place }: Pattern,
        setting: Setting,
    ) -> Option<Pattern> {
        let inner = Setting { is_optional: false, ..setting };
        let optional = Setting { is_optional: true, ..setting };
        let form = match form {
            Form::Ref(name) if setting.is_imported => {
                self.resolve_defined(&name).or_else(|| self.resolve(&name))?.form
            }
            Form::Ref(name) => self.resolve(&name)?.form,
            Form::Optional(part) => Form::Optional(self.link_in(*part, optional)?.into()),
            Form::ZeroOrMore(part) => Form::ZeroOrMore(self.link_in(*part, optional)?.into()),
            Form::OneOrMore(part) => Form::OneOrMore(self.link_in(*part, setting)?.into()),
            Form::List(part) => Form::List(self.link_in(*part, inner)?.into()),
            Form::Mixed(part) => {
                self.link_in(*part, inner).map_or(Form::Text, |part| Form::Mixed(part.into()))
            }
            Form::Group(parts) => group(self.link_all(parts, inner)).form,
            Form::Interleave(parts) => {
                super::joined(self.link_all(parts, inner), Form::Interleave, Form::Empty).form
            }
            Form::Choice(branches) => self.link_choice(branches, setting),
            Form::Element(mut element) => {
                element.content =
                    self.link_in(element.content, inner).unwrap_or(Form::Empty.into());
                Form::Element(element)
            }
            Form::Attribute(mut attribute) => {
                attribute.content =
                    self.link_in(attribute.content, inner).unwrap_or(Form::Text.into());
                Form::Attribute(attribute)
            }
            Form::Data(mut data) => {
                data.except = data.except.and_then(|except| self.link_in(except, inner));
                Form::Data(data)
            }
            other => other,
        };
        Some(Pattern { form, place })
    }

    fn link_all(&mut self, parts: Vec<Pattern>, setting: Setting) -> Vec<Pattern> {
        parts.into_iter().filter_map(|part| self.link_in(part, setting)).collect()
    }

    /// A choice loses a reference that is absent. As in the Stylesheets, it keeps a group that has lost all its
    /// references, as an empty branch.
    fn link_choice(&mut self, branches: Vec<Pattern>, setting: Setting) -> Form {
        let (mut kept, mut emptied) = (Vec::new(), None);
        for branch in branches {
            let is_group =
                matches!(branch.form, Form::Group(_) | Form::Interleave(_) | Form::Choice(_));
            let Some(branch) = self.link_in(branch, setting) else { continue };
            if is_group && matches!(branch.form, Form::Empty) {
                emptied.clone_from(&branch.place);
            }
            kept.push(branch);
        }
        if emptied.is_some() && kept.len() > 1 && !setting.is_optional {
            let message = "the schema has nothing that this branch refers to, which makes the whole choice optional";
            self.remarks.lint_anywhere(lint::SURPRISING_MERGE, || Problem::new(message, emptied));
        }
        if kept.is_empty() { Form::Empty } else { choice(kept).form }
    }
}
