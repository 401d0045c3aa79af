//! The constraints and deprecations of a TEI ODD.

use obelus_xml::{Name, Node};

use super::Reader;
use super::files::File;
use super::grammar::{in_pattern, is_documentation};
use super::item::{Implied, Item};
use super::vocabulary::Kind;
use crate::Problem;
use crate::model::Binding;

pub const TEI: &str = "http://www.tei-c.org/ns/1.0";

fn is(node: Node, local: &str) -> bool {
    node.is_element() && node.name().local() == local && node.name().uri() == TEI
}

fn value<'d>(element: Node<'d>, name: &str) -> Option<&'d str> {
    element.plain_attribute(name).map(|attribute| attribute.value().trim_ascii())
}

/// Whether a specification counts, rather than being an example or a deletion.
fn is_in_force(element: Node) -> bool {
    !element
        .ancestors_or_self()
        .any(|node| is_documentation(node) || value(node, "mode") == Some("delete"))
}

fn is_schematron(element: Node) -> bool {
    // A constraint that changes another need not repeat the scheme.
    value(element, "scheme").is_none_or(|scheme| matches!(scheme, "schematron" | "isoschematron"))
}

/// The language that a constraint is marked with. That of the prose around it says nothing about it.
fn marked_language(element: Node<'_>) -> Option<&str> {
    // The element itself, its `constraint` and its `constraintSpec`.
    let mut own = element.ancestors_or_self().take(3);
    own.find_map(|node| node.attribute(Name::XML_LANG)).map(|language| primary(language.value()))
}

fn primary(language: &str) -> &str {
    language.split(['-', '_']).next().unwrap_or(language)
}

impl<'a> Reader<'a> {
    pub(super) fn odd(&mut self, file: &'a File, language: &str) -> (Vec<Item<'a>>, Binding) {
        let elements = || {
            file.document
                .root()
                .descendants()
                .filter(|node| node.is_element() && node.name().uri() == TEI)
        };
        let constraints = || {
            elements().filter(|&node| {
                is(node, "constraint")
                    && node.parent().is_some_and(is_schematron)
                    && is_in_force(node)
            })
        };
        // A language in which there is no constraint would select none, so English stands in for it.
        let marks = || {
            constraints()
                .flat_map(Node::children)
                .filter(|node| node.is_element())
                .filter_map(marked_language)
        };
        let wanted = primary(language);
        let language =
            if marks().any(|mark| mark.eq_ignore_ascii_case(wanted)) { wanted } else { "en" };

        let (mut items, mut binding) = (Vec::new(), Binding::Xslt2);
        for node in elements()
            .filter(|&node| is(node, "constraintDecl") && is_schematron(node) && is_in_force(node))
        {
            binding = self.binding(node.plain_attribute("queryBinding"), binding);
            for child in node
                .children()
                .filter(|&child| child.is_element() && Kind::of(child) != Kind::Foreign)
            {
                self.embedded(Item::new(file, child, child.language()), None, &[], &mut items);
            }
        }
        for constraint in constraints() {
            self.constraint(
                Item::new(file, constraint, constraint.language()),
                language,
                &mut items,
            );
        }
        for node in
            elements().filter(|&node| value(node, "validUntil").is_some() && is_in_force(node))
        {
            items.extend(deprecation(&Item::new(file, node, None)));
        }

        let name = file.document.source().name();
        let mut note =
            format!("only the Schematron rules in {name} are run, not the grammar that it defines");
        if elements().any(|node| is(node, "moduleRef") && is_in_force(node)) {
            note += ", nor the rules that it inherits from TEI";
        }
        let hint = "the RELAX NG grammar that is made from the ODD holds all its rules";
        self.notes.add(Problem {
            hint: note.ends_with("TEI").then(|| hint.to_owned()),
            ..Problem::new(note, None)
        });
        let skipped = marks().filter(|mark| !mark.eq_ignore_ascii_case(language)).count();
        if skipped > 0 {
            let note = format!(
                "constraints in {name} that are marked with another language than \"{language}\" are skipped ({skipped})"
            );
            self.notes.add(Problem::new(note, None));
        }
        (items, binding)
    }

    fn constraint(&mut self, constraint: Item<'a>, language: &str, items: &mut Vec<Item<'a>>) {
        let id = constraint.node.parent().and_then(|specification| value(specification, "ident"));
        let is_chosen = |node: &Node| {
            marked_language(*node).is_none_or(|mark| mark.eq_ignore_ascii_case(language))
        };
        let children =
            constraint.node.children().filter(|node| node.is_element()).filter(is_chosen);
        let children: Vec<_> =
            children.map(|node| Item::new(constraint.file, node, constraint.language)).collect();
        let [has_rules, has_assertions] = [Kind::Rule, Kind::Assertion]
            .map(|kind| children.iter().any(|child| child.kind == kind));
        // A variable serves the rules or the assertions beside it, and with neither, the whole schema.
        let is_local = |child: &Item| child.kind == Kind::Let && (has_rules || has_assertions);
        let variables: Vec<_> = children.iter().filter(|child| is_local(child)).cloned().collect();

        let mut bare = variables.clone();
        for child in children.iter().filter(|child| !is_local(child)).cloned() {
            match child.kind {
                Kind::Assertion => self.place(child, Kind::Rule, &mut bare),
                _ => self.embedded(child, id, &variables, items),
            }
        }
        match context(constraint.node) {
            _ if !has_assertions => {}
            Some(context) => {
                let implied = Implied { context: Some(context), ..Implied::default() };
                items.push(in_pattern(constraint.implying(Kind::Rule, implied, bare), id, &[]));
            }
            None => self.notes.add(
                super::problem(
                    constraint.node,
                    "these assertions do not run, since their place gives them no context",
                )
                .with_hint("put them into a rule with a context"),
            ),
        }
    }
}

/// The nodes that the specifications around an element are about.
fn context(element: Node) -> Option<String> {
    let nearest = |local| element.ancestors_or_self().find(|&node| is(node, local));
    let attribute = nearest("attDef").and_then(|definition| name_test(definition, ""));
    let is_shared =
        ["classSpec", "macroSpec", "dataSpec"].into_iter().any(|local| nearest(local).is_some());
    match (
        nearest("elementSpec").and_then(|specification| name_test(specification, TEI)),
        attribute,
    ) {
        (Some(element), Some(attribute)) => Some(format!("{element}/@{attribute}")),
        (Some(element), None) => Some(element),
        (None, Some(attribute)) => Some(format!("@{attribute}")),
        (None, None) => (!is_shared).then(|| "/".to_owned()),
    }
}

fn name_test(specification: Node, default_namespace: &str) -> Option<String> {
    let ident = value(specification, "ident")?;
    let schema = specification.ancestors_or_self().find(|&node| is(node, "schemaSpec"));
    let inherited =
        schema.filter(|_| default_namespace == TEI).and_then(|schema| value(schema, "ns"));
    let local = ident.rsplit(':').next().unwrap_or(ident);
    Some(match value(specification, "ns").or(inherited).unwrap_or(default_namespace) {
        _ if ident.starts_with("xml:") => ident.to_owned(),
        "" => ident.to_owned(),
        TEI => format!("tei:{local}"),
        uri => format!("Q{{{uri}}}{local}"),
    })
}

/// The warning for an element, an attribute or a value that has a `validUntil`.
fn deprecation<'a>(item: &Item<'a>) -> Option<Item<'a>> {
    let (ident, date) = (item.token("ident")?, item.token("validUntil")?);
    let place = context(item.node).filter(|context| context != "/")?;
    let (context, what) = match item.local() {
        "elementSpec" => (place, format!("The element <{ident}>")),
        "attDef" => (place, format!("The attribute @{ident}")),
        "valItem" if place.contains('@') => {
            let test =
                format!("tokenize(normalize-space(.), ' ') = '{}'", ident.replace('\'', "''"));
            (format!("{place}[{test}]"), format!("The value \"{ident}\""))
        }
        _ => return None,
    };
    let warning = Some(format!("{what} is deprecated, and may be withdrawn after {date}."));
    let report =
        item.implying(Kind::Assertion, Implied { warning, ..Implied::default() }, Vec::new());
    let rule = item.implying(
        Kind::Rule,
        Implied { context: Some(context), ..Implied::default() },
        vec![report],
    );
    Some(in_pattern(rule, Some(&format!("deprecated-{}", ident.replace([':', ' '], "-"))), &[]))
}
