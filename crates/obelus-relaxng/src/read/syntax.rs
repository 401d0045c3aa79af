//! What all elements of the XML syntax have in common: their attributes, children, text and documentation.

use obelus_datatypes::lexical::{collapse, is_blank, trim};
use obelus_datatypes::regex::is_in_category;
use obelus_datatypes::{quoted, uri};
use obelus_xml::chars::is_ncname;
use obelus_xml::{Namespace, Node, NodeKind, Problem, nearest};

use super::{Inherited, Result, mistake};
use crate::{ANNOTATIONS, RELAX_NG};

pub fn is_relax_ng(node: Node) -> bool {
    node.name().uri() == RELAX_NG
}

/// Checks the attributes of an element, and gives what it passes on.
pub fn enter(element: Node, mut inherited: Inherited) -> Result<Inherited> {
    let own: &[&str] = match element.name().local() {
        "element" | "attribute" | "ref" | "parentRef" | "param" => &["name"],
        "define" => &["name", "combine"],
        "start" => &["combine"],
        "data" | "value" => &["type"],
        "include" | "externalRef" => &["href"],
        _ => &[],
    };
    for attribute in element.attributes() {
        match (attribute.name().uri(), attribute.name().local()) {
            ("", "ns") => inherited.namespace = Namespace::new(attribute.value()),
            ("", "datatypeLibrary") => inherited.library = library(attribute)?,
            ("", local) if own.contains(&local) => {}
            ("" | RELAX_NG, local) => {
                let message = format!(
                    "`{}` has no attribute `{}`",
                    element.name().local(),
                    attribute.qualified_name()
                );
                let known = own.iter().chain(&["ns", "datatypeLibrary"]);
                return Err(suggesting(mistake(attribute, message), local, known));
            }
            _ => {}
        }
    }
    Ok(inherited)
}

fn library(attribute: Node) -> Result<Namespace> {
    let address = attribute.value();
    if address.is_empty()
        || (uri::is_reference(address) && uri::scheme(address).is_some() && !address.contains('#'))
    {
        return Ok(Namespace::new(address));
    }
    Err(mistake(
        attribute,
        format!(
            "the datatype library {} must be an absolute URI without a fragment",
            quoted(address)
        ),
    ))
}

/// Adds a hint if one of the known words is near the written one.
pub fn suggesting<S: AsRef<str>>(
    problem: Problem,
    written: &str,
    known: impl IntoIterator<Item = S>,
) -> Problem {
    match nearest(written, known) {
        Some(meant) if meant.as_ref() != written => {
            problem.with_hint(format!("did you mean `{}`?", meant.as_ref()))
        }
        _ => problem,
    }
}

/// The child elements of an element that may hold no text, foreign ones included.
pub fn elements(element: Node<'_>) -> Result<impl Iterator<Item = Node<'_>>> {
    let is_stray = |child: &Node| child.kind() == NodeKind::Text && !is_blank(child.value());
    match element.children().find(is_stray) {
        Some(text) => Err(mistake(text, format!("`{}` may hold no text", element.name().local()))),
        None => Ok(element.children().filter(|child| child.is_element())),
    }
}

/// The RELAX NG children of an element that may hold no text.
pub fn children(element: Node<'_>) -> Result<impl Iterator<Item = Node<'_>>> {
    Ok(elements(element)?.filter(|&child| is_relax_ng(child)))
}

/// Fails if there is one more child.
pub fn no_more<'d>(mut children: impl Iterator<Item = Node<'d>>) -> Result<()> {
    children.next().map_or(Ok(()), |child| Err(misplaced(child)))
}

pub fn misplaced(child: Node) -> Problem {
    let parent = child.parent().map_or("", |parent| parent.name().local());
    mistake(child, format!("`{}` is not allowed here in `{parent}`", child.qualified_name()))
}

/// The text of an element that may hold no elements.
pub fn text(element: Node) -> Result<String> {
    no_more(element.children().filter(|child| child.is_element()))?;
    Ok(element.string_value().into_owned())
}

pub fn required<'d>(element: Node<'d>, name: &str) -> Result<Node<'d>> {
    let missing =
        || mistake(element, format!("`{}` needs the attribute `{name}`", element.name().local()));
    element.plain_attribute(name).ok_or_else(missing)
}

/// The value of an attribute that must be a name without a colon.
pub fn plain_name(attribute: Node<'_>) -> Result<&str> {
    let name = trim(attribute.value());
    if is_plain_name(name) {
        Ok(name)
    } else {
        Err(mistake(attribute, format!("{} is not a name without a colon", quoted(name))))
    }
}

/// RELAX NG goes by the second edition of XML, in which no name starts with a combining mark.
pub fn is_plain_name(name: &str) -> bool {
    is_ncname(name) && !name.starts_with(|c: char| !c.is_ascii() && is_in_category(c, "M"))
}

/// The documentation of an element or an attribute: its own, or that of the wrappers which hold only it.
pub fn documentation(element: Node) -> Option<String> {
    let is_wrapper = |parent: &Node| {
        matches!(parent.name().local(), "define" | "optional" | "zeroOrMore" | "oneOrMore")
            && parent.children().filter(|&child| is_relax_ng(child)).nth(1).is_none()
    };
    let wrappers = element.ancestors_or_self().skip(1).take_while(is_wrapper);
    std::iter::once(element).chain(wrappers).find_map(|holder| {
        // What follows a value documents that value.
        let leading = holder.children().take_while(|child| child.name().local() != "value");
        prose(leading)
    })
}

/// The documentation of a value, which can have no children and is followed by it instead.
pub fn following_documentation(value: Node) -> Option<String> {
    prose(value.following_siblings().take_while(|&sibling| !is_relax_ng(sibling)))
}

fn prose<'d>(nodes: impl Iterator<Item = Node<'d>>) -> Option<String> {
    let paragraphs: Vec<String> = nodes
        .filter(|node| node.name().local() == "documentation" && node.name().uri() == ANNOTATIONS)
        .map(|node| collapse(node.string_value().into()).into())
        .filter(|paragraph: &String| !paragraph.is_empty())
        .collect();
    (!paragraphs.is_empty()).then(|| paragraphs.join("\n\n"))
}
