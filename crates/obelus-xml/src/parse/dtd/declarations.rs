//! The four markup declarations: of elements (section 3.2), attributes (3.3), entities (4.2) and notations (4.7).

use std::sync::Arc;

use url::Url;

use super::reader::Reader;
use super::{AttributeType, Entity, ExternalId, Replacement, Subsets};
use crate::parse::cursor::{Cursor, Reference, predefined};
use crate::parse::entities::collapsed;
use crate::parse::fault::{Fault, Result};

impl Reader<'_, '_> {
    pub fn markup_declaration(&mut self) -> Result<()> {
        let body = if self.eat("<!ELEMENT") {
            Self::element
        } else if self.eat("<!ATTLIST") {
            Self::attribute_list
        } else if self.eat("<!ENTITY") {
            Self::entity
        } else if self.eat("<!NOTATION") {
            Self::notation
        } else {
            return Err(self
                .cursor()
                .fault("expected ELEMENT, ATTLIST, ENTITY or NOTATION after \"<!\""));
        };
        self.need_space()?;
        body(self)?;
        self.space()?;
        self.expect(">", "to close the declaration")
    }

    pub fn skip_name(&mut self, what: &str) -> Result<()> {
        self.token(|cursor| cursor.name(what).map(drop))
    }

    fn name(&mut self, what: &str) -> Result<Box<str>> {
        self.token(|cursor| cursor.name(what).map(Box::from))
    }

    fn element(&mut self) -> Result<()> {
        self.skip_name("the name of an element")?;
        self.need_space()?;
        if self.eat("EMPTY") || self.eat("ANY") {
            return Ok(());
        }
        self.expect("(", "or EMPTY or ANY")?;
        self.space()?;
        if !self.eat("#PCDATA") {
            return self.children();
        }
        let has_names =
            self.further_choices(|cursor| cursor.name("the name of an element").map(drop))?;
        if !self.eat("*") && has_names {
            return Err(self.cursor().expected("'*' after mixed content"));
        }
        Ok(())
    }

    /// Reads `| a | b )` and tells whether there was any choice.
    fn further_choices(&mut self, choice: fn(&mut Cursor) -> Result<()>) -> Result<bool> {
        let mut any = false;
        loop {
            self.space()?;
            if self.eat(")") {
                return Ok(any);
            }
            self.expect("|", "or ')'")?;
            self.space()?;
            self.token(choice)?;
            any = true;
        }
    }

    /// Reads a content model after its first parenthesis.
    fn children(&mut self) -> Result<()> {
        // The separator of each open group, once it is known.
        let mut groups = vec![None];
        loop {
            self.space()?;
            if self.eat("(") {
                groups.push(None);
                continue;
            }
            self.skip_name("the name of an element or '('")?;
            loop {
                let _ = self.eat("?") || self.eat("*") || self.eat("+");
                let Some(separator) = groups.last_mut() else { return Ok(()) };
                self.space()?;
                match self.cursor().peek() {
                    Some(b')') => {
                        self.frame.at += 1;
                        groups.pop();
                    }
                    Some(byte @ (b'|' | b',')) if *separator.get_or_insert(byte) == byte => {
                        self.frame.at += 1;
                        break;
                    }
                    Some(b'|' | b',') => {
                        return Err(self.cursor().fault("one group may not mix '|' and ','"));
                    }
                    _ => return Err(self.cursor().expected("'|', ',' or ')'")),
                }
            }
        }
    }

    fn attribute_list(&mut self) -> Result<()> {
        let element = self.name("the name of an element")?;
        let mut list = self.subset.attribute_lists.remove(&element).unwrap_or_default();
        while self.space()? && !self.cursor().sees(">") {
            let name = self.name("the name of an attribute")?;
            self.need_space()?;
            let declared_type = self.attribute_type()?;
            self.need_space()?;
            let default = self.attribute_default(declared_type)?;

            if !list.types.contains_key(&name) {
                list.defaults.extend(default.map(|value| (name.clone(), declared_type, value)));
                list.types.insert(name, declared_type);
            }
        }
        self.subset.attribute_lists.insert(element, list);
        Ok(())
    }

    fn attribute_type(&mut self) -> Result<AttributeType> {
        let start = self.offset();
        let choice: fn(&mut Cursor) -> Result<()> = if self.cursor().sees("(") {
            |cursor| cursor.name_token("a value").map(drop)
        } else {
            match &*self.name("the type of an attribute")? {
                "CDATA" => return Ok(AttributeType::Text),
                "ID" => return Ok(AttributeType::Id),
                "IDREF" | "IDREFS" => return Ok(AttributeType::IdRefs),
                "ENTITY" | "ENTITIES" | "NMTOKEN" | "NMTOKENS" => return Ok(AttributeType::Tokens),
                "NOTATION" => self.need_space()?,
                other => {
                    return Err(Fault::new(
                        start,
                        format!("\"{other}\" is not a type of attribute"),
                    ));
                }
            }
            |cursor| cursor.name("the name of a notation").map(drop)
        };
        self.expect("(", "to open the list of values")?;
        self.space()?;
        self.token(choice)?;
        self.further_choices(choice)?;
        Ok(AttributeType::Tokens)
    }

    fn attribute_default(&mut self, declared_type: AttributeType) -> Result<Option<String>> {
        if self.eat("#REQUIRED") || self.eat("#IMPLIED") {
            return Ok(None);
        }
        if self.eat("#FIXED") {
            self.need_space()?;
        }
        let range = self.token(|cursor| cursor.quoted("#REQUIRED, #IMPLIED or a default value"))?;
        let text = &self.frame.text.as_str()[..range.end];
        self.uses_general_entities |= text[range.start..].split('&').skip(1).any(|reference| {
            !reference.starts_with('#')
                && reference.split(';').next().and_then(predefined).is_none()
        });
        let subsets = Subsets {
            layers: [self.internal, Some(&self.subset)],
            in_document: !self.is_outside(),
        };
        let mut value = String::new();
        self.expander.attribute_value(
            &mut Cursor { text, at: range.start },
            0,
            subsets,
            &mut value,
        )?;
        Ok(Some(
            collapsed(&value).filter(|_| declared_type != AttributeType::Text).unwrap_or(value),
        ))
    }

    fn entity(&mut self) -> Result<()> {
        let (is_declared_outside, file) = (self.is_outside(), self.file().clone());
        let is_parameter = self.eat("%");
        if is_parameter {
            self.need_space()?;
        }
        let name = self.token(|cursor| {
            cursor.name_without_colon("the name of an entity").map(Box::<str>::from)
        })?;
        self.need_space()?;
        let replacement = if let Some(quote @ (b'"' | b'\'')) = self.cursor().peek() {
            let mut value = String::new();
            self.frame.at += 1;
            self.entity_value(quote, &mut value)?;
            Replacement::Text(value.into())
        } else {
            // The base is the file that holds the start of the declaration (section 4.2.2).
            let id = self.external_id()?.resolved(file.url());
            if self.space()? && !is_parameter && self.eat("NDATA") {
                self.need_space()?;
                self.skip_name("the name of a notation")?;
                self.subset.unparsed.push(name.clone());
                Replacement::Unparsed(id)
            } else {
                Replacement::File(id)
            }
        };
        let reference = format!("{}{name};", if is_parameter { '%' } else { '&' });
        let entities =
            if is_parameter { &mut self.subset.parameters } else { &mut self.subset.general };
        entities
            .entry(name)
            .or_insert_with(|| Arc::new(Entity { reference, replacement, is_declared_outside }));
        Ok(())
    }

    /// Appends the replacement text (section 4.5) up to `quote`, or for 0, up to the end of the entity.
    fn entity_value(&mut self, quote: u8, value: &mut String) -> Result<()> {
        let start = self.offset();
        loop {
            let rest = self.cursor().rest();
            let length = memchr::memchr3(quote, b'%', b'&', rest.as_bytes()).unwrap_or(rest.len());
            value.push_str(&rest[..length]);
            self.frame.at += length;
            match self.cursor().peek() {
                None if quote == 0 => return Ok(()),
                None => {
                    return Err(Fault::new(
                        start - 1,
                        "the quote that opens an entity's value is never closed",
                    ));
                }
                Some(b'%') => {
                    self.refuse_in_internal_subset()?;
                    if self.enter_reference()? {
                        self.entity_value(0, value)?;
                        self.leave_reference();
                    }
                }
                Some(b'&') => self.token(|cursor| {
                    cursor.reference().map(|reference| match reference {
                        Reference::Character(c) => value.push(c),
                        Reference::Entity(name) => value.extend(["&", name, ";"]),
                    })
                })?,
                Some(_) => {
                    self.frame.at += 1;
                    return Ok(());
                }
            }
        }
    }

    fn notation(&mut self) -> Result<()> {
        self.token(|cursor| cursor.name_without_colon("the name of a notation").map(drop))?;
        self.need_space()?;
        let is_public = self.public_id()?.is_some();
        if !is_public || self.space()? && !self.cursor().sees(">") {
            self.system_literal()?;
        }
        Ok(())
    }

    pub fn external_id(&mut self) -> Result<ExternalId> {
        let public = self.public_id()?;
        if public.is_some() && !self.space()? {
            return Err(self
                .cursor()
                .expected("white space and a system identifier after the public one"));
        }
        Ok(ExternalId { system: self.system_literal()?, public, url: None }
            .resolved(self.file().url()))
    }

    /// Reads `SYSTEM` and white space, or `PUBLIC` and its literal.
    fn public_id(&mut self) -> Result<Option<String>> {
        if self.eat("SYSTEM") {
            return self.need_space().map(|()| None);
        }
        if !self.eat("PUBLIC") {
            return Err(self.cursor().expected("SYSTEM or PUBLIC"));
        }
        self.need_space()?;
        let range = self.token(|cursor| cursor.quoted("a public identifier"))?;
        let id = &self.frame.text.as_str()[range.clone()];
        match id
            .char_indices()
            .find(|&(_, c)| !c.is_ascii_alphanumeric() && !" \r\n-'()+,./:=?;!*#@$_%".contains(c))
        {
            Some((at, c)) => {
                Err(Fault::new(range.start + at, format!("a public identifier may not hold {c:?}")))
            }
            None => Ok(Some(id.split_ascii_whitespace().collect::<Vec<_>>().join(" "))),
        }
    }

    fn system_literal(&mut self) -> Result<String> {
        self.token(|cursor| cursor.literal("a system identifier").map(String::from))
    }
}

impl ExternalId {
    fn resolved(self, base: Option<&Url>) -> Self {
        // A system identifier has no fragment (section 4.2.2), so '#' is part of a file's name.
        let url = Url::options().base_url(base).parse(&self.system.replace('#', "%23")).ok();
        Self { url, ..self }
    }
}
