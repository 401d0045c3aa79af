//! What makes a pattern an instance of an abstract one: the reference, the parameters, its own diagnostics.

use std::collections::BTreeSet;

use obelus_xml::Node;
use obelus_xslt::Parameters;

use super::expand::{Instance, Scope};
use super::item::Item;
use super::vocabulary::Kind;
use super::{Reader, problem, suggesting};
use crate::gaps;
use crate::model::{Code, Pattern};

impl<'a> Reader<'a> {
    pub(super) fn abstract_pattern<'s>(
        &mut self,
        is_a: Node,
        scope: Scope<'s, 'a>,
    ) -> Option<&'s Item<'a>> {
        let (id, known) = (is_a.value().trim_ascii(), &scope.definitions.abstract_patterns);
        let Some(&template) = known.get(id) else {
            let unknown = problem(is_a, format!("no abstract pattern has the id \"{id}\""));
            self.gaps.add(gaps::UNKNOWN_REFERENCE, suggesting(unknown, id, known.keys().copied()));
            return None;
        };
        self.used.insert(template.node);
        if let Some(again) = template.attribute("is-a") {
            let message =
                "an abstract pattern cannot be an instance of another, whose rules do not run";
            self.gaps.add(gaps::UNKNOWN_REFERENCE, problem(again, message));
        }
        Some(template)
    }

    /// The values that an instance gives, then the defaults that its abstract pattern declares.
    pub(super) fn instance(
        &mut self,
        instance: &Item<'a>,
        template: &Item<'a>,
        scope: Scope<'_, 'a>,
    ) -> Option<Instance<'a>> {
        let mut given = Vec::with_capacity(instance.children.len());
        for (source, is_default) in [(instance, false), (template, true)] {
            for item in source.children.iter().filter(|child| child.kind == Kind::Param) {
                let Some(attribute) = self.expected(item, "name") else { continue };
                let name = attribute.value().trim_ascii();
                if name != attribute.value() {
                    self.departures.at(attribute, "there is white space around this name");
                }
                let value =
                    if is_default { item.attribute("value") } else { self.expected(item, "value") };
                match value {
                    Some(value) => given.push((name, self.code(item, value, scope))),
                    None if is_default && given.iter().all(|(known, _)| *known != name) => {
                        let message =
                            format!("this instance gives no value for the parameter \"{name}\"");
                        // If a rule needs it, the compiler will find no such variable.
                        self.departures.at(instance.node, message);
                    }
                    None if is_default => {}
                    None => given.push((name, Code::default())),
                }
            }
        }
        let texts = given.iter().map(|(name, value)| (*name, value.text.as_str())).collect();
        let Some(parameters) = Parameters::new(texts, scope.definitions.variables.clone()) else {
            self.too_long(instance.node);
            return None;
        };
        Some(Instance { parameters: parameters.into(), values: given.into_iter().rev().collect() })
    }

    /// Gives an instance its own copies of the diagnostics and properties that its parameters may change.
    pub(super) fn instantiate_details(&mut self, pattern: &mut Pattern, scope: Scope<'_, 'a>) {
        let assertions = || pattern.rules.iter().flat_map(|rule| &rule.assertions);
        let diagnostics: BTreeSet<_> =
            assertions().flat_map(|assertion| &assertion.diagnostics).collect();
        let properties: BTreeSet<_> =
            assertions().flat_map(|assertion| &assertion.properties).collect();
        let is_computed = |item: &&&Item| item.node.children().any(Node::is_element);
        for item in diagnostics
            .iter()
            .filter_map(|id| scope.definitions.diagnostics.get(id.as_str()))
            .filter(is_computed)
        {
            pattern.diagnostics.push(self.diagnostic(item, scope));
        }
        for item in properties
            .iter()
            .filter_map(|id| scope.definitions.properties.get(id.as_str()))
            .filter(is_computed)
        {
            pattern.properties.push(self.property(item, scope));
        }
    }
}
