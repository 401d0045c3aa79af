//! Reads the names of elements and attributes.

use obelus_datatypes::lexical::{split_qname, trim};
use obelus_datatypes::quoted;
use obelus_xml::{Name, Namespace, Node};

use super::syntax::{self, is_plain_name};
use super::{GrammarReader, Inherited, Result, mistake};
use crate::model::NameClass;

impl GrammarReader<'_> {
    pub(super) fn name_class(&mut self, element: Node, inherited: Inherited) -> Result<NameClass> {
        let inherited = syntax::enter(element, inherited)?;
        self.nested(element, |reader| match element.name().local() {
            "name" => qualified(element, &syntax::text(element)?, inherited.namespace),
            "anyName" => Ok(NameClass::AnyName(reader.exception(element, inherited)?)),
            "nsName" => {
                Ok(NameClass::NsName(inherited.namespace, reader.exception(element, inherited)?))
            }
            "choice" => reader.name_choice(element, inherited),
            other => Err(mistake(
                element,
                format!("a name or a name class must stand here, not `{other}`"),
            )),
        })
    }

    fn name_choice(&mut self, element: Node, inherited: Inherited) -> Result<NameClass> {
        let classes = syntax::children(element)?.map(|child| self.name_class(child, inherited));
        match <[_; 1]>::try_from(classes.collect::<Result<Vec<_>>>()?) {
            Ok([only]) => Ok(only),
            Err(none) if none.is_empty() => {
                Err(mistake(element, format!("`{}` needs a name class", element.name().local())))
            }
            Err(several) => Ok(NameClass::Choice(several)),
        }
    }

    fn exception(
        &mut self,
        wildcard: Node,
        inherited: Inherited,
    ) -> Result<Option<Box<NameClass>>> {
        let mut children = syntax::children(wildcard)?.peekable();
        let except = children.next_if(|child| child.name().local() == "except");
        syntax::no_more(children)?;
        let Some(except) = except else { return Ok(None) };
        let class = self.name_choice(except, syntax::enter(except, inherited)?)?;
        // Section 4.16.
        let is_of_namespace = wildcard.name().local() == "nsName";
        let mut is_as_wide = |part: &NameClass| match part {
            NameClass::AnyName(_) => true,
            NameClass::NsName(..) => is_of_namespace,
            _ => false,
        };
        if class.any(&mut is_as_wide) {
            return Err(mistake(except, "an exception must be narrower than its wildcard"));
        }
        Ok(Some(Box::new(class)))
    }
}

/// The name that `node` spells as `text`.
pub(super) fn qualified(node: Node, text: &str, default: Namespace) -> Result<NameClass> {
    let text = trim(text);
    let (prefix, local) = split_qname(text)
        .filter(|(_, local)| is_plain_name(local))
        .ok_or_else(|| mistake(node, format!("{} is not a name", quoted(text))))?;
    let namespace = resolve(node, prefix, default)
        .ok_or_else(|| mistake(node, format!("the prefix `{prefix}` is not declared")))?;
    let name = Name::new(namespace, local).map_err(|limit| mistake(node, limit.to_string()))?;
    Ok(name.into())
}

/// The namespace of a prefix at `node`.
pub(super) fn resolve(node: Node, prefix: &str, default: Namespace) -> Option<Namespace> {
    if prefix.is_empty() { Some(default) } else { node.lookup_prefix(prefix).map(Namespace::new) }
}

/// Section 4.16: namespace declarations are not attributes.
pub(super) fn check_attribute_names(attribute: Node, class: &NameClass) -> Result<()> {
    const XMLNS: &str = "http://www.w3.org/2000/xmlns";
    let mut is_declaration = |part: &NameClass| match part {
        NameClass::Name(name) => name.uri() == XMLNS || (name.uri(), name.local()) == ("", "xmlns"),
        NameClass::NsName(namespace, _) => namespace.uri() == XMLNS,
        _ => false,
    };
    if class.any(&mut is_declaration) {
        return Err(mistake(
            attribute,
            "a namespace declaration cannot be declared as an attribute",
        ));
    }
    Ok(())
}
