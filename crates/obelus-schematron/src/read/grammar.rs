//! Rules that are embedded in a RELAX NG grammar or an XML Schema.

use foldhash::HashSet;
use obelus_xml::Node;

use super::Reader;
use super::files::{File, Unread};
use super::item::Item;
use super::vocabulary::Kind;
use crate::{Problem, gaps};

const RELAX_NG: &str = "http://relaxng.org/ns/structure/1.0";
const XSD: &str = "http://www.w3.org/2001/XMLSchema";

pub fn is_grammar(root: Node) -> bool {
    root.name().uri() == RELAX_NG || (root.name().uri(), root.name().local()) == (XSD, "schema")
}

/// Whether an element only quotes markup.
fn is_example(element: Node) -> bool {
    element.name().local() == "egXML"
}

impl<'a> Reader<'a> {
    /// The Schematron and XSLT elements of a grammar and of those that it includes, in document order.
    pub(super) fn grammar(&mut self, file: &'a File) -> Vec<Item<'a>> {
        let language =
            if file.root().name().uri() == XSD { "XML Schema" } else { "RELAX NG grammar" };
        let name = file.document.source().name();
        let note = format!(
            "only the Schematron rules in {name} are run; the {language} itself is not checked"
        );
        let hint = (file.root().name().uri() == RELAX_NG).then(|| "--grammar checks both".into());
        self.gaps.add(gaps::UNUSED_GRAMMAR, Problem { hint, ..Problem::new(note, None) });
        let mut items = Vec::new();
        self.search(file, &mut HashSet::default(), &mut items);
        items
    }

    fn search(&mut self, file: &'a File, seen: &mut HashSet<u64>, items: &mut Vec<Item<'a>>) {
        if !seen.insert(file.document.serial()) {
            return;
        }
        let mut next = 0;
        for node in file.document.root().descendants().filter(|node| node.is_element()) {
            if node.id() < next {
                continue;
            }
            let link = match (node.name().uri(), node.name().local()) {
                (RELAX_NG, "include" | "externalRef") => node.plain_attribute("href"),
                (XSD, "include" | "import" | "redefine" | "override") => {
                    node.plain_attribute("schemaLocation")
                }
                _ if is_example(node) => {
                    next = node.content().end;
                    None
                }
                (RELAX_NG | XSD, _) => None,
                _ if Kind::of(node) != Kind::Foreign => {
                    next = node.content().end;
                    let item = Item::new(file, node, node.language());
                    // XSLT in prose is an example, and would serve no rule.
                    let is_prose = |node: Node| node.name().local() == "documentation";
                    if item.kind != Kind::Xslt || !node.ancestors_or_self().any(is_prose) {
                        self.embedded(item, None, &[], items);
                    }
                    None
                }
                _ => None,
            };
            let Some(link) = link else { continue };
            match self.load(file, link, link.value().trim_ascii()) {
                Ok(other) => self.within(node, node, |reader| reader.search(other, seen, items)),
                // The location of an import is only a hint, and is often on the web.
                Err(Unread::Absent(problem)) if node.name().local() == "import" => {
                    self.gaps.add(
                        gaps::UNREAD_RULES,
                        problem.with_hint("any Schematron rules in it do not run"),
                    );
                }
                Err(unread) => self.errors.add(unread.into_problem()),
            }
        }
    }
}
