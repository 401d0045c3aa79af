//! The `fix` of a YAML rule. It is translated into Schematron QuickFix, which then runs like any other.

use obelus_schematron::model::{Code, FixReferences, Markup, Part};
use obelus_xml::chars::is_ncname;
use obelus_xml::{Builder, Name, Namespace, Problem, TooLarge};

use super::{code, template};
use crate::load::yaml::{Fields, Yaml};

pub const KEYS: &[&str] =
    &["id", "title", "when", "ask", "set", "remove", "text", "replace", "rename", "delete"];
const CHANGES: [&str; 6] = ["set", "remove", "text", "replace", "rename", "delete"];
/// The pairs of changes of which one would undo the other.
const CLASHES: [(&str, &[&str]); 3] =
    [("delete", CHANGES.split_at(5).0), ("rename", CHANGES.split_at(4).0), ("text", &["replace"])];

const NAMESPACES: [(&str, &str); 2] = [
    ("sqf", "http://www.schematron-quickfix.com/validator/process"),
    ("xsl", "http://www.w3.org/1999/XSL/Transform"),
];

/// An element of QuickFix or of XSLT that is still to be built.
struct Draft {
    /// With one of the prefixes in `NAMESPACES`, or empty for a text, which is then its only attribute.
    name: &'static str,
    attributes: Vec<(&'static str, String)>,
    children: Vec<Draft>,
}

impl Draft {
    fn new(name: &'static str) -> Self {
        Self { name, attributes: Vec::new(), children: Vec::new() }
    }

    fn with(mut self, name: &'static str, value: impl Into<String>) -> Self {
        self.attributes.push((name, value.into()));
        self
    }

    fn holding(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children);
        self
    }

    fn build(
        &self,
        tree: &mut Builder,
        place: usize,
        declared: &[(&str, &str)],
    ) -> Result<(), TooLarge> {
        let Some((prefix, local)) = self.name.split_once(':') else {
            return tree.text(&self.attributes[0].1);
        };
        let uri = NAMESPACES.iter().find(|(known, _)| *known == prefix).map_or("", |(_, uri)| uri);
        tree.place_at(place);
        tree.start_element(Name::new(Namespace::new(uri), local)?, prefix);
        declared.iter().try_for_each(|(prefix, uri)| tree.declare(prefix, Namespace::new(uri)))?;
        // The attributes are written nowhere, so their errors point at the fix.
        tree.place_at(usize::MAX);
        for (name, value) in &self.attributes {
            tree.attribute(Name::new(Namespace::NONE, name)?, "", value)?;
        }
        self.children.iter().try_for_each(|child| child.build(tree, place, &[]))?;
        tree.end();
        Ok(())
    }
}

/// The fixes of a rule, and what its assertion says about them.
pub fn all(
    written: &[Yaml],
    rule: &str,
    namespaces: &[(String, String)],
) -> Result<(Vec<Markup>, Option<Box<FixReferences>>), Problem> {
    let own = namespaces.iter().map(|(prefix, uri)| (prefix.as_str(), uri.as_str()));
    let is_free = |(prefix, _): &(&str, &str)| !matches!(*prefix, "sqf" | "xsl" | "xml");
    let declared: Vec<_> = NAMESPACES.into_iter().chain(own.filter(is_free)).collect();
    let (mut fixes, mut ids) = (Vec::new(), Vec::new());
    for yaml in written {
        let fields = yaml.fields(KEYS)?;
        let id = fields.text("id")?.unwrap_or(rule);
        if !is_ncname(id) || ids.contains(&id) {
            return Err(yaml.problem(
                "each fix of a rule needs an `id` of its own, spelled like that of a rule",
            ));
        }
        ids.push(id);
        let mut tree = Builder::new(yaml.location.source.clone());
        let built = draft(yaml, &fields, id)?.build(&mut tree, yaml.location.offset, &declared);
        built.map_err(|cause| yaml.problem(cause.to_string()))?;
        fixes.push(Markup { document: tree.finish().into(), id: 0, parameters: None });
    }
    let ids = Code { text: ids.join(" "), ..Code::default() };
    let references = FixReferences { ids, default: None, nearest: 0..fixes.len() };
    Ok((fixes, (!written.is_empty()).then(|| references.into())))
}

fn draft(yaml: &Yaml, fields: &Fields, id: &str) -> Result<Draft, Problem> {
    for (key, others) in CLASHES {
        if let (Some(value), Some(other)) =
            (fields.get(key), others.iter().find(|other| fields.get(other).is_some()))
        {
            return Err(value.problem(format!("a fix has `{key}` or `{other}`, not both")));
        }
    }
    let (changes, summary): (Vec<_>, Vec<_>) = changes(fields)?.into_iter().unzip();
    if changes.is_empty() {
        return Err(yaml
            .problem("this fix changes nothing")
            .with_hint(format!("add one of {}", CHANGES.join(", "))));
    }
    let title = fields.get("title").map_or_else(|| Ok(vec![text(summary.join("; "))]), filled)?;
    let mut fix = Draft::new("sqf:fix").with("id", id).holding([description(title)]);
    fix.attributes.extend(fields.text("when")?.map(|test| ("use-when", test.to_owned())));
    for (name, question) in fields.entries("ask")? {
        let entry = Draft::new("sqf:user-entry").with("name", qualified_name(name)?);
        fix.children.push(entry.holding([description(filled(question)?)]));
    }
    Ok(fix.holding(changes.into_iter().flatten()))
}

/// The elements for each change, and a few words on it.
fn changes(fields: &Fields) -> Result<Vec<(Vec<Draft>, String)>, Problem> {
    let mut changes = Vec::new();
    for (name, value) in fields.entries("set")? {
        let name = qualified_name(name)?;
        let add = Draft::new("sqf:add").with("node-type", "attribute").with("target", name);
        changes.push((vec![add.holding(filled(value)?)], format!("Set {name}")));
    }
    for name in fields.items("remove") {
        let name = qualified_name(name)?;
        changes.push((
            vec![Draft::new("sqf:delete").with("match", format!("@{name}"))],
            format!("Remove {name}"),
        ));
    }
    if let Some(value) = fields.get("text") {
        let of_element = Draft::new("sqf:add").with("match", "self::*");
        let of_other =
            Draft::new("sqf:replace").with("match", NO_ELEMENT).with("node-type", "keep");
        let drafts = vec![
            Draft::new("sqf:delete").with("match", "node()"),
            of_element.holding(filled(value)?),
            of_other.with("target", "{name()}").holding(filled(value)?),
        ];
        changes.push((drafts, "Replace the text".into()));
    }
    for (regex, value) in fields.entries("replace")? {
        let replace = Draft::new("sqf:stringReplace")
            .with("match", "descendant-or-self::text()")
            .with("regex", regex.text()?.replace('{', "{{").replace('}', "}}"));
        changes.push((vec![replace.holding(filled(value)?)], format!("Replace {}", regex.text()?)));
    }
    if let Some(name) = fields.get("rename") {
        changes.push((renaming(qualified_name(name)?), format!("Rename it to {}", name.text()?)));
    }
    if fields.switch("delete")? {
        changes.push((vec![Draft::new("sqf:delete")], "Delete it".into()));
    }
    Ok(changes)
}

const NO_ELEMENT: &str = "self::node()[not(self::*)]";

/// An element whose new name has no prefix stays in its namespace.
fn renaming(name: &str) -> Vec<Draft> {
    let mut element = Draft::new("xsl:element").with("name", name);
    element
        .attributes
        .extend((!name.contains(':')).then(|| ("namespace", "{namespace-uri()}".into())));
    let element = element.holding([Draft::new("xsl:copy-of").with("select", "@*, node()")]);
    let other = Draft::new("sqf:replace").with("match", NO_ELEMENT).with("node-type", "keep");
    vec![
        Draft::new("sqf:replace").with("match", "self::*").holding([element]),
        other.with("target", name).with("select", "string()"),
    ]
}

fn qualified_name(yaml: &Yaml) -> Result<&str, Problem> {
    let name = yaml.text()?;
    if !name.splitn(2, ':').all(is_ncname) {
        return Err(yaml
            .problem(format!("`{name}` is not a name"))
            .with_hint("write it without `@`, `$` or `<`"));
    }
    Ok(name)
}

fn description(title: Vec<Draft>) -> Draft {
    Draft::new("sqf:description").holding([Draft::new("sqf:title").holding(title)])
}

fn text(text: String) -> Draft {
    let is_blank = text.trim_ascii().is_empty();
    let node = Draft::new("").with("", text);
    if is_blank { Draft::new("xsl:text").holding([node]) } else { node }
}

/// The content for a text with `{XPath}` in it.
fn filled(yaml: &Yaml) -> Result<Vec<Draft>, Problem> {
    // Spaces at the end of a quoted value are meant.
    let written = Code { text: yaml.text()?.trim_end_matches('\n').to_owned(), ..code(yaml)? };
    let draft = |part| match part {
        Part::Text(words) => Some(text(words)),
        Part::ValueOf(select) => Some(Draft::new("xsl:value-of").with("select", select.text)),
        _ => None,
    };
    Ok(template::parse(&written)?.into_iter().filter_map(draft).collect())
}
