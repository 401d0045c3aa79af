//! Annotations: `##` comments, and attributes and elements in square brackets.

use foldhash::HashSet;
use obelus_xml::{Name, Namespace};

use super::lexer::Token;
use super::markup::{Content, Label, Markup, Property};
use super::{BRACKETS, Parser, Result, escapes, slip};
use crate::{ANNOTATIONS, RELAX_NG};

/// What stands before a pattern, a name, a parameter or a definition.
#[derive(Default)]
pub struct Leading {
    attributes: Vec<Property>,
    pub elements: Vec<Markup>,
}

impl Leading {
    pub fn apply(self, mut target: Markup) -> Result<Markup> {
        if !self.attributes.is_empty() {
            target.attributes.extend(self.attributes);
            check_distinct(&target.attributes)?;
        }
        if matches!(target.label, Label::Own("value" | "param" | "name")) {
            target.following.splice(..0, self.elements);
        } else {
            target.content.splice(..0, self.elements.into_iter().map(Content::Element));
        }
        Ok(target)
    }
}

fn check_distinct(attributes: &[Property]) -> Result<()> {
    let mut seen = HashSet::default();
    for attribute in attributes {
        if let Label::Foreign(name, _) = attribute.label
            && !seen.insert(name)
        {
            return slip(
                attribute.offset,
                format!("the attribute `{}` is given twice", name.local()),
            );
        }
    }
    Ok(())
}

impl Parser<'_> {
    pub(super) fn leading(&mut self) -> Result<Leading> {
        let mut leading = Leading::default();
        leading.elements.extend(self.documentation()?);
        if self.peek() != Token::Sign("[") {
            return Ok(leading);
        }
        self.enclosed(BRACKETS, |parser| {
            leading.attributes = parser.annotation_attributes(true)?;
            while !matches!(parser.peek(), Token::Sign("]") | Token::End) {
                leading.elements.push(parser.annotation_element(true)?);
            }
            Ok(leading)
        })
    }

    /// Reads any `>> name [ … ]`.
    pub(super) fn followed(&mut self, mut target: Markup) -> Result<Markup> {
        while self.eat(Token::Sign(">>")) {
            target.following.push(self.annotation_element(true)?);
        }
        Ok(target)
    }

    fn documentation(&mut self) -> Result<Option<Markup>> {
        let offset = self.offset();
        let mut lines = Vec::new();
        while let Token::Documentation(line) = self.peek() {
            self.advance();
            lines.push(escapes::restore(line));
        }
        if lines.is_empty() {
            return Ok(None);
        }
        let name = intern(Namespace::new(ANNOTATIONS), "documentation", offset)?;
        Ok(Some(Markup::labelled(Label::Foreign(name, "a"), offset).with_text(lines.join("\n"))))
    }

    /// One that is `outermost` stands directly in an element of RELAX NG.
    pub(super) fn annotation_element(&mut self, outermost: bool) -> Result<Markup> {
        let offset = self.offset();
        let (name, prefix) = self.annotation_name(outermost)?;
        let mut element = Markup::labelled(Label::Foreign(name, prefix), offset);
        self.enclosed(BRACKETS, |parser| {
            element.attributes = parser.annotation_attributes(false)?;
            loop {
                let offset = parser.offset();
                match parser.peek() {
                    Token::Sign("]") | Token::End => return Ok(element),
                    Token::Literal(_) => {
                        element.content.push(Content::Text(parser.literal()?, offset + 1))
                    }
                    _ => element.push(parser.annotation_element(false)?),
                }
            }
        })
    }

    fn annotation_attributes(&mut self, outermost: bool) -> Result<Vec<Property>> {
        let mut attributes = Vec::new();
        while self.peek() != Token::Sign("]") && self.lexeme(1).token == Token::Sign("=") {
            let offset = self.offset();
            let (name, prefix) = self.annotation_name(outermost)?;
            if name.uri() == "http://www.w3.org/2000/xmlns"
                || (name.uri(), name.local()) == ("", "xmlns")
            {
                return slip(offset, "an annotation cannot declare a namespace");
            }
            if outermost && name.uri().is_empty() {
                return slip(offset, "an attribute that annotates a pattern needs a namespace");
            }
            self.advance();
            attributes.push(Property {
                label: Label::Foreign(name, prefix),
                value: self.literal()?,
                offset,
            });
        }
        check_distinct(&attributes)?;
        Ok(attributes)
    }

    fn annotation_name(&mut self, outermost: bool) -> Result<(Name, &'static str)> {
        let offset = self.offset();
        let Token::Prefixed(prefix, local) = self.peek() else {
            return Ok((
                intern(Namespace::NONE, self.word("the name of an annotation")?, offset)?,
                "",
            ));
        };
        self.advance();
        match self.bindings.namespace(prefix, offset)? {
            None => slip(offset, "the namespace of an annotation cannot be inherited"),
            Some(namespace) if outermost && namespace.uri() == RELAX_NG => {
                slip(offset, "an annotation cannot be in the namespace of RELAX NG")
            }
            Some(namespace) => Ok((
                intern(namespace, local, offset)?,
                intern(Namespace::NONE, prefix, offset)?.local(),
            )),
        }
    }
}

fn intern(namespace: Namespace, local: &str, offset: usize) -> Result<Name> {
    Name::new(namespace, local).or_else(|limit| slip(offset, limit.to_string()))
}
