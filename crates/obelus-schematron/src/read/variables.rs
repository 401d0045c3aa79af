//! The variables of one scope: `let`, the schema's `param`, and `xsl:variable` and `xsl:param` among the rules.

use foldhash::HashMap;
use obelus_xml::Node;

use super::Reader;
use super::expand::{Scope, word};
use super::item::Item;
use super::vocabulary::Kind;
use crate::model::{Value, Variable};

/// The variables of one scope, with the elements that declare them.
#[derive(Default)]
pub struct Variables<'a> {
    pub list: Vec<Variable>,
    declared: HashMap<&'a str, Node<'a>>,
    /// In a rule, how many assertions have been read.
    pub assertions_before: Option<usize>,
}

impl Variables<'_> {
    /// Whether an earlier element says the same, as happens where a grammar repeats a definition.
    pub fn repeats(&self, item: &Item) -> bool {
        let value =
            |node: Node| node.plain_attribute("value").map(|value| value.value().to_owned());
        let earlier = item.token("name").and_then(|name| self.declared.get(name));
        earlier
            .is_some_and(|&earlier| value(earlier).is_some() && value(earlier) == value(item.node))
    }
}

impl<'a> Reader<'a> {
    pub(super) fn variable(
        &mut self,
        item: &Item<'a>,
        scope: Scope<'_, 'a>,
        variables: &mut Variables<'a>,
    ) {
        let Some(attribute) = self.required(item, "name") else { return };
        let name = attribute.value().trim_ascii();
        let earlier = variables.declared.insert(name, item.node);
        if earlier == Some(item.node) {
            return;
        }
        if let Some(earlier) = earlier.filter(|_| item.kind != Kind::Xslt) {
            let place =
                earlier.location().map_or(String::new(), |place| format!(", first at {place}"));
            let message = format!("the variable ${name} is declared twice in one scope{place}");
            // The standard forbids it. The ISO skeleton allows it in a rule, and schemas make use of that.
            if variables.assertions_before.is_none() || is_hidden_at_once(earlier, item.node, name)
            {
                return self.errors.at(attribute, message);
            }
            self.departures.at(attribute, message);
        }
        let expression = item.attribute(if item.kind == Kind::Xslt { "select" } else { "value" });
        let value = match expression {
            Some(blank) if blank.value().is_empty() => {
                self.departures
                    .at(blank, "an empty value is no expression; the empty string is ''");
                Value::Content(self.instantiated_markup(item, scope))
            }
            Some(expression) => Value::Expression(self.code(item, expression, scope)),
            None => Value::Content(self.instantiated_markup(item, scope)),
        };
        let mut name = word(item, attribute);
        name.text = scope.definitions.namespaces.translate(attribute, &name.text).into_owned();
        variables.list.push(Variable {
            name,
            value,
            declared_type: self.optional_code(item, "as", scope),
            is_parameter: item.kind == Kind::Param,
            hides_from: earlier.and(variables.assertions_before),
        });
    }
}

/// Whether a variable is declared again by the very next element, so that nothing could ever read it.
fn is_hidden_at_once(earlier: Node, later: Node, name: &str) -> bool {
    let reference = format!("${name}");
    let mut parts = (later.id()..later.content().end).map(|id| later.document().node(id));
    earlier.following_siblings().find(|node| node.is_element()) == Some(later)
        && !parts.any(|part| part.value().contains(&reference))
}
