//! Reads the content of a grammar: `start`, `define`, `div` and `include`.

use foldhash::HashSet;
use obelus_datatypes::lexical::trim;
use obelus_xml::{Namespace, Node, Problem};

use super::syntax::{self, plain_name, required};
use super::{GrammarReader, Inherited, Result, mistake};
use crate::model::{Combine, Definition};

const COMPONENTS: [&str; 4] = ["start", "define", "div", "include"];

impl GrammarReader<'_> {
    /// Reads a `start`, `define`, `div` or `include` from an element of any tree.
    pub fn definitions(&mut self, element: Node, inherited: Inherited) -> Result<Vec<Definition>> {
        self.component(element, inherited, false)
    }

    pub(super) fn definitions_in(
        &mut self,
        parent: Node,
        inherited: Inherited,
        in_include: bool,
    ) -> Result<Vec<Definition>> {
        let mut all = Vec::new();
        for child in syntax::children(parent)? {
            all.extend(
                self.nested(child, |reader| reader.component(child, inherited, in_include))?,
            );
        }
        Ok(all)
    }

    fn component(
        &mut self,
        element: Node,
        inherited: Inherited,
        in_include: bool,
    ) -> Result<Vec<Definition>> {
        let kind = element.name().local();
        if !COMPONENTS.contains(&kind) || (in_include && kind == "include") {
            return Err(syntax::suggesting(syntax::misplaced(element), kind, COMPONENTS));
        }
        let inherited = syntax::enter(element, inherited)?;
        let name = match kind {
            "div" => return self.definitions_in(element, inherited, in_include),
            "include" => return self.include(element, inherited),
            "define" => Some(plain_name(required(element, "name")?)?.into()),
            _ => None,
        };
        let combine = element.plain_attribute("combine").map(combine).transpose()?;
        Ok(vec![Definition {
            name,
            combine,
            body: self.body(element, inherited)?,
            place: element.location(),
        }])
    }

    /// Section 4.7: the definitions inside an `include` replace those of the same name in the file.
    fn include(&mut self, element: Node, inherited: Inherited) -> Result<Vec<Definition>> {
        let link = required(element, "href")?;
        let mut included = self.included(link, inherited)?;
        let overrides = self.definitions_in(element, inherited, true)?;
        if overrides.is_empty() {
            return Ok(included);
        }
        let present: HashSet<_> = included.iter().map(|definition| &definition.name).collect();
        if let Some(idle) = overrides.iter().find(|definition| !present.contains(&definition.name))
        {
            let name = idle.name.as_deref().unwrap_or("start");
            let message =
                format!("`{name}` replaces nothing, since \"{}\" does not define it", link.value());
            let known = present.into_iter().flatten();
            return Err(syntax::suggesting(Problem::new(message, idle.place.clone()), name, known));
        }
        let replaced: HashSet<_> = overrides.iter().map(|definition| &definition.name).collect();
        included.retain(|definition| !replaced.contains(&definition.name));
        included.extend(overrides);
        Ok(included)
    }

    pub(super) fn included(&mut self, link: Node, inherited: Inherited) -> Result<Vec<Definition>> {
        self.follow(link, |reader, root| {
            if root.name().local() != "grammar" {
                let message = format!(
                    "\"{}\" holds a pattern, and only a grammar can be included",
                    link.value()
                );
                return Err(mistake(link, message).with_hint("use an external reference"));
            }
            let inherited =
                syntax::enter(root, Inherited { library: Namespace::NONE, ..inherited })?;
            reader.definitions_in(root, inherited, false)
        })
    }
}

fn combine(attribute: Node) -> Result<Combine> {
    match trim(attribute.value()) {
        "choice" => Ok(Combine::Choice),
        "interleave" => Ok(Combine::Interleave),
        _ => Err(mistake(attribute, "`combine` must be \"choice\" or \"interleave\"")),
    }
}
