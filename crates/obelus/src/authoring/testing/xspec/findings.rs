//! Judges the expectations that are made for Schematron, from `x:expect-assert` to `x:expect-valid`.

use obelus_report::normalize_space;
use obelus_schematron::model::AssertionKind;
use obelus_schematron::outcome::{Content, Inline};
use obelus_xml::{Document, Node, NodeKind, Problem};
use obelus_xpath::value::Item;

use super::values::{Environment, Written};
use super::{at, attribute, label, own_name, unsupported};
use crate::authoring::testing::ledger::{Judgement, Miss};
use crate::authoring::testing::number;
use crate::authoring::testing::rig::{Found, Validation};

/// What an expectation is called in a report.
pub fn title(expectation: Node) -> String {
    let kind = own_name(expectation).strip_prefix("expect-").map(|kind| kind.replace('-', " "));
    let details = ["id", "role", "location", "context"]
        .map(|name| attribute(expectation, name).map(str::to_owned));
    let words: Vec<_> = [label(expectation), kind].into_iter().chain(details).flatten().collect();
    if words.is_empty() { "expect".into() } else { words.join(" ") }
}

pub fn judge<'a>(
    expectation: Node,
    document: &'a Document,
    validation: &Validation,
    environment: &Environment<'a>,
) -> Judgement {
    let name = own_name(expectation);
    let allowed: &[&str] = match name {
        "expect-valid" => &[],
        "expect-rule" => &["id", "role", "context", "count"],
        "expect-assert" | "expect-report" => &["id", "role", "location", "count"],
        _ => &["id", "role", "location"],
    };
    // A condition that is skipped would let the expectation pass too easily.
    let is_known =
        |local| allowed.contains(&local) || ["label", "pending", "expand-text"].contains(&local);
    if let Some(other) = expectation
        .attributes()
        .find(|one| one.name().uri().is_empty() && !is_known(one.name().local()))
    {
        return Err(unsupported(other));
    }
    if name == "expect-rule" {
        return judge_rule(expectation, validation);
    }

    let all = validation.findings();
    let wanted = Wanted::new(expectation, document, environment)?;
    let matching: Vec<_> = all.iter().filter(|found| wanted.matches(found)).collect();
    let what = describe(expectation, wanted.text.as_deref());
    if name == "expect-valid" || name.starts_with("expect-not-") {
        if validation.firings().next().is_none() {
            let details =
                vec!["check the names and the namespace of the context's elements".into()];
            return Ok(Some(Miss {
                message: format!("expected no {what}, but no rule fired at all"),
                details,
            }));
        }
        let message = format!("expected no {what}, but found {}", matching.len());
        return Ok((!matching.is_empty()).then(|| Miss::listing(message, &matching)));
    }
    let Some(message) = shortfall(expectation, &what, matching.len())? else { return Ok(None) };
    // The nearest thing to what was expected tells most.
    let same_id: Vec<_> =
        all.iter().filter(|found| wanted.id.is_some() && found.id() == wanted.id).collect();
    let shown = [matching, same_id, all.iter().collect()].into_iter().find(|some| !some.is_empty());
    Ok(Some(shown.map_or_else(
        || Miss { message: message.clone(), details: vec![silence(validation).into()] },
        |shown| Miss::listing(message.clone(), &shown),
    )))
}

fn silence(validation: &Validation) -> &'static str {
    match validation.firings().next() {
        Some(_) => "rules fired, and found nothing",
        None => "no rule fired at all",
    }
}

fn judge_rule(expectation: Node, validation: &Validation) -> Judgement {
    let agrees = |name, own: Option<&str>| {
        attribute(expectation, name).is_none_or(|wanted| own == Some(wanted))
    };
    let matching = validation.firings().filter(|fired| {
        agrees("id", fired.rule.labels.id.as_deref())
            && agrees("role", fired.role())
            && agrees("context", Some(&fired.rule.context.text))
    });
    let message = shortfall(expectation, &describe(expectation, None), matching.count())?;
    Ok(message.map(|message| {
        let mut contexts = Vec::new();
        for fired in validation.firings() {
            let context = format!("`{}`", normalize_space(&fired.rule.context.text));
            if !contexts.contains(&context) {
                contexts.push(context);
            }
        }
        let fired = format!("the rules for {} fired", contexts.join(", "));
        let detail = if contexts.is_empty() { silence(validation).into() } else { fired };
        Miss { message, details: vec![detail] }
    }))
}

/// What to say if `seen` matches are not the `count` of an expectation, which by default is one or more.
fn shortfall(expectation: Node, what: &str, seen: usize) -> Result<Option<String>, Problem> {
    Ok(match number(expectation, "count")? {
        Some(wanted) if wanted != seen => {
            Some(format!("expected {wanted} of {what}, but found {seen}"))
        }
        None if seen == 0 => Some(format!("expected {what}, but found none")),
        _ => None,
    })
}

fn describe(expectation: Node, text: Option<&str>) -> String {
    let kind = own_name(expectation).rsplit('-').next().unwrap_or_default();
    let mut words = if kind == "valid" { "error" } else { kind }.to_owned();
    for (name, link) in
        [("id", ""), ("role", " with the role"), ("context", " for"), ("location", " at")]
    {
        words.extend(attribute(expectation, name).map(|value| format!("{link} `{value}`")));
    }
    words.extend(text.map(|text| format!(" with the text `{text}`")));
    words
}

/// The findings that an expectation is about.
struct Wanted<'a> {
    /// None for `x:expect-valid`, which is about errors of both kinds.
    kind: Option<AssertionKind>,
    id: Option<&'a str>,
    role: Option<&'a str>,
    /// The serial of its tree, and its id there.
    node: Option<(u64, u32)>,
    text: Option<String>,
}

impl<'d> Wanted<'d> {
    fn new<'a>(
        expectation: Node<'d>,
        document: &'a Document,
        environment: &Environment<'a>,
    ) -> Result<Self, Problem> {
        let locate = |location: Node| {
            let items =
                environment.evaluate(location.value(), location, Some(document.root().into()))?;
            match items[..] {
                [Item::Node(node)] => Ok((node.document().serial(), node.id())),
                _ => Err(at(
                    location,
                    format!("`location` must give one node, but gives {}", items.describe()),
                )),
            }
        };
        let content = Written { content: Written::of(expectation).content, ..Written::default() };
        let nodes = environment.value(content)?;
        let texts = nodes
            .iter()
            .filter_map(Item::as_node)
            .filter(|node| node.is_element() || node.kind() == NodeKind::Text);
        let text = normalize_space(&texts.map(Node::string_value).collect::<String>()).to_string();
        Ok(Self {
            kind: match own_name(expectation) {
                "expect-valid" => None,
                name if name.ends_with("assert") => Some(AssertionKind::Assert),
                _ => Some(AssertionKind::Report),
            },
            id: attribute(expectation, "id"),
            role: attribute(expectation, "role"),
            node: expectation.plain_attribute("location").map(locate).transpose()?,
            text: (!text.is_empty()).then_some(text),
        })
    }

    fn matches(&self, found: &Found) -> bool {
        let finding = found.finding;
        let Some(kind) = self.kind else {
            let is_grave = |role: &str| ["error", "fatal"].contains(&role.to_lowercase().as_str());
            return finding.labels.role.as_deref().is_none_or(is_grave);
        };
        let diagnostics = finding.diagnostics.iter().map(|(_, content)| content);
        let properties = finding.properties.iter().map(|property| &property.content);
        let mut contents = [&finding.message].into_iter().chain(diagnostics).chain(properties);
        found.assertion.kind == kind
            && self.id.is_none_or(|id| found.id() == Some(id))
            && self.role.is_none_or(|role| found.role() == Some(role))
            && self.node.is_none_or(|node| node == (finding.subject.document, finding.subject.node))
            && self.text.as_ref().is_none_or(|text| contents.any(|one| has_text(one, text)))
    }
}

/// Obelus keeps the white space between the elements of a message, and processors that compile to XSLT drop it.
/// Tests are written for either.
fn has_text(content: &Content, text: &str) -> bool {
    fn packed(content: &Content) -> String {
        let text_of = |inline: &Inline| match inline {
            Inline::Text(text) if !text.trim_ascii().is_empty() => text.clone(),
            Inline::Element(_, content) => packed(content),
            _ => String::new(),
        };
        content.0.iter().map(text_of).collect()
    }
    [content.text(), packed(content)].iter().any(|own| normalize_space(own) == text)
}
