//! Reads patterns.

use obelus_datatypes::lexical::{split_qname, trim};
use obelus_xml::{Namespace, Node};

use super::name_classes::{check_attribute_names, qualified, resolve};
use super::syntax::{self, is_relax_ng, plain_name, required};
use super::{GrammarReader, Inherited, Result, mistake};
use crate::model::{Data, Declaration, Form, Grammar, Notes, Param, Pattern, TypeName, Value};

const PATTERNS: [&str; 19] = [
    "element",
    "attribute",
    "group",
    "interleave",
    "choice",
    "optional",
    "zeroOrMore",
    "oneOrMore",
    "list",
    "mixed",
    "ref",
    "parentRef",
    "empty",
    "text",
    "notAllowed",
    "value",
    "data",
    "externalRef",
    "grammar",
];

impl GrammarReader<'_> {
    /// Reads a pattern from an element of any tree.
    pub fn pattern(&mut self, element: Node, inherited: Inherited) -> Result<Pattern> {
        let form = self.nested(element, |reader| reader.form(element, inherited))?;
        Ok(Pattern { form, place: element.location() })
    }

    fn form(&mut self, element: Node, inherited: Inherited) -> Result<Form> {
        let kind = element.name().local();
        if !PATTERNS.contains(&kind) {
            let problem = mistake(element, format!("a pattern must stand here, not `{kind}`"));
            return Err(syntax::suggesting(problem, kind, PATTERNS));
        }
        let inherited = syntax::enter(element, inherited)?;
        if matches!(kind, "ref" | "parentRef" | "empty" | "text" | "notAllowed" | "externalRef") {
            syntax::no_more(syntax::children(element)?)?;
        }
        Ok(match kind {
            "element" => Form::Element(self.declaration(element, inherited)?),
            "attribute" => Form::Attribute(self.declaration(element, inherited)?),
            "group" => Form::Group(self.parts(element, None, inherited)?),
            "interleave" => Form::Interleave(self.parts(element, None, inherited)?),
            "choice" => Form::Choice(self.parts(element, None, inherited)?),
            "optional" => Form::Optional(self.body(element, inherited)?.into()),
            "zeroOrMore" => Form::ZeroOrMore(self.body(element, inherited)?.into()),
            "oneOrMore" => Form::OneOrMore(self.body(element, inherited)?.into()),
            "list" => Form::List(self.body(element, inherited)?.into()),
            "mixed" => Form::Mixed(self.body(element, inherited)?.into()),
            "ref" => Form::Ref(plain_name(required(element, "name")?)?.into()),
            "parentRef" => Form::ParentRef(plain_name(required(element, "name")?)?.into()),
            "empty" => Form::Empty,
            "text" => Form::Text,
            "notAllowed" => Form::NotAllowed,
            "value" => Form::Value(value(element, inherited)?.into()),
            "data" => Form::Data(self.data(element, inherited)?.into()),
            "externalRef" => {
                let inherited = Inherited { library: Namespace::NONE, ..inherited };
                self.follow(required(element, "href")?, |reader, root| {
                    reader.pattern(root, inherited)
                })?
                .form
            }
            _ => {
                let definitions = self.definitions_in(element, inherited, false)?;
                Form::Grammar(
                    Grammar { definitions, removals: Vec::new(), place: element.location() }.into(),
                )
            }
        })
    }

    /// The patterns in an element, apart from the child that gives its name. Only an attribute may have none.
    pub(super) fn parts(
        &mut self,
        element: Node,
        name: Option<Node>,
        inherited: Inherited,
    ) -> Result<Vec<Pattern>> {
        let mut parts = Vec::new();
        for child in syntax::elements(element)?.filter(|&child| Some(child) != name) {
            if is_relax_ng(child) {
                parts.push(self.pattern(child, inherited)?);
            } else if let Some(foreign) = &mut self.foreign {
                parts.extend(foreign(child));
            }
        }
        let kind = element.name().local();
        if parts.is_empty() && kind != "attribute" {
            let problem = mistake(element, format!("`{kind}` needs a pattern"));
            return Err(problem.with_hint("`empty` is the pattern for no content"));
        }
        if parts.len() > 1 && matches!(kind, "attribute" | "start") {
            return Err(mistake(element, format!("`{kind}` may hold only one pattern")));
        }
        Ok(parts)
    }

    /// The patterns in an element, as one.
    pub(super) fn body(&mut self, element: Node, inherited: Inherited) -> Result<Pattern> {
        Ok(joined(self.parts(element, None, inherited)?, Form::Group, element))
    }

    fn declaration(&mut self, element: Node, inherited: Inherited) -> Result<Box<Declaration>> {
        let is_attribute = element.name().local() == "attribute";
        let (name, name_child) = match element.plain_attribute("name") {
            Some(name) if is_attribute && element.plain_attribute("ns").is_none() => {
                (qualified(name, name.value(), Namespace::NONE)?, None)
            }
            Some(name) => (qualified(name, name.value(), inherited.namespace)?, None),
            None => {
                let nameless =
                    || mistake(element, format!("`{}` needs a name", element.name().local()));
                let first = syntax::children(element)?.next().ok_or_else(nameless)?;
                (self.name_class(first, inherited)?, Some(first))
            }
        };
        if is_attribute {
            check_attribute_names(element, &name)?;
        }
        let parts = self.parts(element, name_child, inherited)?;
        let content =
            if parts.is_empty() { Form::Text.into() } else { joined(parts, Form::Group, element) };
        let notes = Notes { documentation: syntax::documentation(element), ..Notes::default() };
        Ok(Box::new(Declaration { name, content, notes }))
    }

    fn data(&mut self, element: Node, inherited: Inherited) -> Result<Data> {
        let local = plain_name(required(element, "type")?)?.into();
        let mut children = syntax::children(element)?.peekable();
        let mut params = Vec::new();
        while let Some(param) = children.next_if(|child| child.name().local() == "param") {
            syntax::enter(param, inherited)?;
            let name = plain_name(required(param, "name")?)?.into();
            params.push(Param { name, value: syntax::text(param)?, place: param.location() });
        }
        let mut except = None;
        if let Some(child) = children.next_if(|child| child.name().local() == "except") {
            let parts = self.parts(child, None, syntax::enter(child, inherited)?)?;
            except = Some(joined(parts, Form::Choice, child));
        }
        syntax::no_more(children)?;
        Ok(Data { datatype: TypeName { library: inherited.library, local }, params, except })
    }
}

fn joined(parts: Vec<Pattern>, join: fn(Vec<Pattern>) -> Form, element: Node) -> Pattern {
    match <[_; 1]>::try_from(parts) {
        Ok([only]) => only,
        Err(parts) => Pattern { form: join(parts), place: element.location() },
    }
}

fn value(element: Node, inherited: Inherited) -> Result<Value> {
    let datatype = match element.plain_attribute("type") {
        Some(name) => TypeName { library: inherited.library, local: plain_name(name)?.into() },
        None => TypeName::token(),
    };
    let text = syntax::text(element)?;
    let namespace = match split_qname(trim(&text)) {
        Some((prefix, _)) if datatype.is_qname() => resolve(element, prefix, inherited.namespace),
        _ => None,
    };
    Ok(Value { datatype, text, namespace, documentation: syntax::following_documentation(element) })
}
