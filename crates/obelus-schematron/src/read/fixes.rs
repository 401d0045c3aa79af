//! Quick fixes. They are kept as XML until a finding needs them, and no fault in one stops the reading.

use std::mem::{replace, take};
use std::ops::Range;

use obelus_xml::Node;

use super::Reader;
use super::expand::Scope;
use super::item::Item;
use super::vocabulary::{Kind, QUICK_FIX};
use crate::model::{Code, FixReferences, Markup};

impl Item<'_> {
    /// Whether it is an element of QuickFix.
    pub fn is_fix(&self) -> bool {
        self.kind == Kind::Foreign && self.node.name().uri() == QUICK_FIX
    }

    /// What an assertion says about its fixes.
    pub(super) fn fix_references(
        &self,
        nearest: Range<usize>,
        scope: Scope,
    ) -> Option<Box<FixReferences>> {
        let attribute = |local| {
            self.node
                .attributes()
                .find(|node| node.name().local() == local && node.name().uri() == QUICK_FIX)
        };
        let text = |attribute: Node| {
            let given = scope
                .instance
                .and_then(|instance| instance.parameters.substitute(attribute.value()));
            given.unwrap_or(attribute.value().into()).into_owned()
        };
        let ids = attribute("fix")?;
        Some(Box::new(FixReferences {
            ids: Code { text: text(ids), location: ids.value_location(), base: None },
            default: attribute("default-fix").map(|id| text(id).trim_ascii().to_owned()),
            nearest,
        }))
    }
}

impl<'a> Reader<'a> {
    /// The `sqf:fix` and `sqf:group` elements among some items, and in those that are `sqf:fixes`.
    pub(super) fn fixes<'s>(
        &mut self,
        items: impl Iterator<Item = &'s Item<'a>>,
        scope: Scope<'_, 'a>,
    ) -> Vec<Markup>
    where
        'a: 's,
    {
        let mut fixes = Vec::new();
        for item in items {
            let parameters = scope.instance.map(|instance| instance.parameters.clone());
            let markup =
                Markup { parameters, ..self.forgiving(|reader| reader.markup(item, scope)) };
            let references =
                markup.node().descendants().filter_map(|node| node.plain_attribute("ref"));
            for id in references.flat_map(|ids| ids.value().split_ascii_whitespace()) {
                self.used.extend(
                    scope.definitions.diagnostics.get(id).map(|diagnostic| diagnostic.node),
                );
            }
            add_definitions(&markup, markup.node(), &mut fixes);
        }
        fixes
    }

    /// The global fixes that declare a parameter of an abstract pattern, with the values of this instance.
    pub(super) fn instantiated_global_fixes(&mut self, scope: Scope<'_, 'a>) -> Vec<Markup> {
        let is_abstract = |node: Node| {
            node.name().local() == "param"
                && node
                    .plain_attribute("abstract")
                    .is_some_and(|flag| flag.value().trim_ascii() == "true")
        };
        let mut fixes = self.fixes(scope.definitions.fixes.iter().copied(), scope);
        fixes.retain(|fix| fix.node().descendants().any(is_abstract));
        fixes
    }

    /// Reads something whose errors and gaps cost no check, and so count only as departures.
    fn forgiving<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let (errors, gaps, room) = (take(&mut self.errors), take(&mut self.gaps), self.room);
        let result = read(self);
        self.room = self.room.or(room);
        let (errors, gaps) = (replace(&mut self.errors, errors), replace(&mut self.gaps, gaps));
        let problems = errors.list.into_iter().chain(gaps.list.into_iter().map(|gap| gap.problem));
        problems.for_each(|problem| self.departures.add(problem));
        result
    }
}

fn add_definitions(markup: &Markup, node: Node, fixes: &mut Vec<Markup>) {
    let is_list = |node: Node| node.name().local() == "fixes";
    let is_definition = |node: &Node| {
        node.is_element()
            && node.name().uri() == QUICK_FIX
            && matches!(node.name().local(), "fix" | "group")
            && node
                .parent()
                .is_none_or(|parent| parent.name().uri() != QUICK_FIX || is_list(parent))
    };
    let found = std::iter::once(node).filter(|node| !is_list(*node));
    let inner = node.descendants().filter(|_| is_list(node)).filter(is_definition);
    fixes.extend(found.chain(inner).map(|node| Markup { id: node.id(), ..markup.clone() }));
}
