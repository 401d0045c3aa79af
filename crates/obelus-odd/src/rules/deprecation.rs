//! The warnings that `validUntil` gives, whatever today's date.
//!
//! With a source they are those of the Stylesheets. An ODD that is read without one has others, which do not
//! speak of TEI and point at the attribute itself. Baselines hold both kinds.

use obelus_schematron::model::{
    Assertion, AssertionKind, Code, Labels, Message, Part, Pattern, Rule,
};
use obelus_xml::Node;

use super::contexts::{Contexts, Site};
use crate::spec::{Attribute, Kind};
use crate::tei::{ident, token};

pub fn patterns(site: Site, contexts: &Contexts) -> Vec<Pattern> {
    let has_source = !contexts.merged.sources.is_empty();
    match site {
        Site::Schema | Site::Lost(_) => Vec::new(),
        Site::Spec(id) => {
            let spec = &contexts.merged.library.specs[id];
            let Some(place) = spec.shared.deprecated_at.filter(|_| spec.kind == Kind::Element)
            else {
                return Vec::new();
            };
            let name = spec.local_name();
            let message = match has_source {
                true => removal("element", vec![Part::Text(format!("The {name}"))], place),
                false => withdrawal(&format!("The element <{name}>"), place),
            };
            vec![warning(place, contexts.element_test(id), "true()", message)]
        }
        Site::Attribute(id, attribute) => {
            let uses = deprecated_uses(attribute);
            let Some(holders) = (!uses.is_empty()).then(|| contexts.holders(id, attribute)) else {
                return Vec::new();
            };
            if holders.as_ref().is_some_and(Vec::is_empty) {
                return Vec::new();
            }
            let step = format!("@{}", contexts.name_test(attribute.name()));
            let deprecated = |(place, value)| Deprecated {
                holders: holders.as_deref(),
                step: &step,
                name: attribute.ident,
                place,
                value,
            };
            uses.into_iter()
                .map(deprecated)
                .map(|it| if has_source { on_element(it) } else { on_attribute(it) })
                .collect()
        }
    }
}

/// The place of each `validUntil` in an attribute's definition, with the value if it concerns only one.
fn deprecated_uses<'m, 'a>(attribute: &'m Attribute<'a>) -> Vec<(Node<'a>, Option<&'m str>)> {
    let items = attribute.values.iter().flat_map(|list| &list.items);
    let values = items.filter_map(|item| Some((item.shared.deprecated_at?, Some(item.text()))));
    attribute.shared.deprecated_at.map(|place| (place, None)).into_iter().chain(values).collect()
}

/// An attribute, or one value of it, that has a `validUntil`.
struct Deprecated<'d> {
    /// A test for each element that has the attribute. `None` if any may.
    holders: Option<&'d [String]>,
    /// The step from the element to the attribute.
    step: &'d str,
    name: &'d str,
    place: Node<'d>,
    value: Option<&'d str>,
}

fn on_element(Deprecated { holders, step, name, place, value }: Deprecated) -> Pattern {
    let (what, subject) = match value {
        Some(value) => ("attribute value", format!("The value '{value}' of @{name} of the ")),
        None => ("attribute", format!("@{name} of the ")),
    };
    let context = holders.map_or("*".to_owned(), |holders| holders.join(" | "));
    let message = removal(what, vec![Part::Text(subject), Part::Name(None)], place);
    warning(place, context, &format!("{step}{}", predicate(value)), message)
}

fn on_attribute(Deprecated { holders, step, name, place, value }: Deprecated) -> Pattern {
    let step = format!("{step}{}", predicate(value));
    let below = |holders: &[String]| {
        holders.iter().map(|holder| format!("{holder}/{step}")).collect::<Vec<_>>().join(" | ")
    };
    let subject = value
        .map_or_else(|| format!("The attribute @{name}"), |value| format!("The value \"{value}\""));
    warning(
        place,
        holders.map_or_else(|| step.clone(), below),
        "true()",
        withdrawal(&subject, place),
    )
}

fn predicate(value: Option<&str>) -> String {
    value.map_or(String::new(), |value| {
        format!("[tokenize(normalize-space(.), ' ') = '{}']", value.replace('\'', "''"))
    })
}

fn date(place: Node<'_>) -> &str {
    token(place, "validUntil").unwrap_or("")
}

fn removal(what: &str, mut subject: Vec<Part>, place: Node) -> Vec<Part> {
    subject.insert(0, Part::Text(format!("WARNING: use of deprecated {what} — ")));
    subject.push(Part::Text(format!(" element will be removed from the TEI on {}.", date(place))));
    subject
}

fn withdrawal(subject: &str, place: Node) -> Vec<Part> {
    vec![Part::Text(format!(
        "{subject} is deprecated, and may be withdrawn after {}.",
        date(place)
    ))]
}

fn warning(place: Node, context: String, test: &str, parts: Vec<Part>) -> Pattern {
    let location = place.location();
    let code = |text: &str| Code { text: text.to_owned(), location: location.clone(), base: None };
    let report = Assertion {
        location: location.clone(),
        kind: AssertionKind::Report,
        test: code(test),
        labels: Labels { role: Some(code("nonfatal")), ..Labels::default() },
        diagnostics: Vec::new(),
        properties: Vec::new(),
        fixes: None,
        message: Message { parts, ..Message::default() },
    };
    let rule = Rule {
        location: location.clone(),
        context: code(&context),
        assertions: vec![report],
        ..Rule::default()
    };
    let id = format!("deprecated-{}", ident(place).replace([':', ' '], "-"));
    Pattern { location, id: Some(id), rules: vec![rule], ..Pattern::default() }
}
