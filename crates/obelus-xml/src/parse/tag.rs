//! Start tags: attributes, their defaults and types, and namespace declarations.

use std::ops::Range;

use super::content::{Holder, Open, Parser};
use super::cursor::Cursor;
use super::dtd::{AttributeType, Subsets};
use super::entities::{TICKS_OF_A_CHECK, collapsed};
use super::fault::{At, Fault, Result};
use super::names::{SpellingId, Usage};
use super::scan;
use crate::tree::Span;
use crate::{Name, NodeKind, limits};

/// What a defaulted attribute counts for beyond its value: as much as the smallest element.
const DEFAULT_BYTES: usize = "<a/>".len();

/// An attribute that waits for the end of its tag, since a later one may declare its prefix.
#[derive(Clone, Copy)]
pub struct Attribute {
    spelling: SpellingId,
    offset: usize,
    value: Span,
    declared_type: AttributeType,
}

impl Parser<'_> {
    #[inline(always)]
    pub fn start_tag(
        &mut self,
        cursor: &mut Cursor,
        holder: Holder,
        subsets: Subsets,
    ) -> Result<()> {
        let start = cursor.at;
        let name = start + 1..scan::name_end(cursor.bytes(), start + 1);
        let spelling = self
            .names
            .find(cursor.text, name.clone(), "the name of an element after '<'")
            .map_err(|fault| hint_at_less_than(fault, &cursor.text[name.clone()]))?;
        cursor.at = name.end;
        if self.open.len() >= self.depth_limit {
            return Err(too_deep(start));
        }

        self.tags += 1;
        if self.tags.is_multiple_of(TICKS_OF_A_CHECK) {
            self.expander.check_deadline(start)?;
        }
        self.attributes.clear();
        let mut declares = false;
        let is_empty = loop {
            let spaced = cursor.space();
            match cursor.peek() {
                Some(b'>') => break false,
                Some(b'/') if cursor.sees("/>") => break true,
                Some(byte) if spaced && byte != b'/' => {
                    declares |= self.attribute(cursor, holder, subsets)?
                }
                _ => return Err(unclosed_tag(*cursor, name)),
            }
        };
        cursor.at += 1 + usize::from(is_empty);

        if subsets.declare_attributes() {
            declares |= self.apply_declarations(&cursor.text[name.clone()], start, subsets)?;
        }
        let scope = self.names.scope();
        if declares {
            self.bind_prefixes()?;
        }
        self.add_element(spelling, start, holder)?;
        if is_empty {
            self.names.leave_scope(scope);
            self.tree.end();
        } else {
            self.open.push(Open { name, scope });
        }
        Ok(())
    }

    /// Reads an attribute and tells whether it declares a namespace.
    #[inline(always)]
    fn attribute(&mut self, cursor: &mut Cursor, holder: Holder, subsets: Subsets) -> Result<bool> {
        let (bytes, offset) = (cursor.bytes(), cursor.at);
        let name = offset..scan::name_end(bytes, offset);
        let id = self.names.find(
            cursor.text,
            name.clone(),
            "the name of an attribute or the '>' of the tag",
        )?;
        let spelling = self.names.spelling(id);
        if std::mem::replace(&mut spelling.last_tag, self.tags) == self.tags {
            return Err(Fault::new(
                offset,
                format!("the attribute \"{}\" is given twice", spelling.text),
            ));
        }
        let declares = spelling.declares.is_some();

        cursor.at = name.end;
        cursor.space();
        let has_equals = cursor.eat("=");
        cursor.space();
        let (true, Some(quote @ (b'"' | b'\''))) = (has_equals, cursor.peek()) else {
            return Err(no_value(*cursor, name, has_equals));
        };
        let start = cursor.at + 1;
        let end = scan::value_end(bytes, start, quote);
        let value = if bytes.get(end) == Some(&quote) {
            cursor.at = end + 1;
            self.span(cursor.text, start..end, holder)?
        } else {
            let mut rest = Cursor { text: cursor.text, at: start };
            self.scratch.clear();
            self.expander.attribute_value(&mut rest, quote, subsets, &mut self.scratch)?;
            cursor.at = rest.at;
            self.tree.store(&self.scratch).at(offset)?
        };
        self.attributes.push(Attribute {
            spelling: id,
            offset,
            value,
            declared_type: AttributeType::Text,
        });
        Ok(declares)
    }

    /// Applies the types and defaults of the DTD, and tells whether a default declares a namespace.
    #[inline(never)]
    fn apply_declarations(
        &mut self,
        element: &str,
        start: usize,
        subsets: Subsets,
    ) -> Result<bool> {
        let lists = subsets.attribute_lists(element);
        for attribute in &mut self.attributes {
            let name = &self.names.spelling(attribute.spelling).text;
            let declared = lists.iter().flatten().find_map(|list| list.types.get(name));
            attribute.declared_type = declared.copied().unwrap_or(AttributeType::Text);
            if attribute.declared_type != AttributeType::Text
                && let Some(value) = collapsed(self.tree.stored(attribute.value))
            {
                attribute.value = self.tree.store(&value).at(start)?;
            }
        }
        let mut declares = false;
        for (rank, list) in lists.iter().enumerate() {
            for (name, declared_type, value) in list.iter().flat_map(|list| &list.defaults) {
                self.expander
                    .allowance
                    .spend(DEFAULT_BYTES + value.len() + name.len() / 16, "attribute defaults")
                    .at(start)?;
                if lists[..rank].iter().flatten().any(|earlier| earlier.types.contains_key(name)) {
                    continue;
                }
                let id = self
                    .names
                    .find(name, 0..name.len(), "a name")
                    .map_err(|fault| fault.in_entity("the DTD", start))?;
                let spelling = self.names.spelling(id);
                let applies =
                    self.expander.options.attribute_defaults || spelling.declares.is_some();
                if applies && spelling.last_tag != self.tags {
                    declares |= spelling.declares.is_some();
                    let value = self.tree.store(value).at(start)?;
                    self.attributes.push(Attribute {
                        spelling: id,
                        offset: start,
                        value,
                        declared_type: *declared_type,
                    });
                }
            }
        }
        Ok(declares)
    }

    /// Takes the namespace declarations out of the attributes and puts them in force.
    #[inline(never)]
    fn bind_prefixes(&mut self) -> Result<()> {
        for attribute in &self.attributes {
            if let Some(prefix) = self.names.spelling(attribute.spelling).declares {
                let namespace =
                    self.names.bind(prefix, self.tree.stored(attribute.value), attribute.offset)?;
                self.tree.declare_on_next(self.names.prefix(prefix).name, namespace);
            }
        }
        self.attributes
            .retain(|attribute| self.names.spelling(attribute.spelling).declares.is_none());
        Ok(())
    }

    #[inline(always)]
    fn add_element(&mut self, spelling: SpellingId, start: usize, holder: Holder) -> Result<()> {
        let name = self.names.resolve(spelling, Usage::Element, start)?;
        let slot = self.prefix_slot(spelling);
        self.tree.set_position(holder.position(start));
        self.tree.push_element(name, slot, self.attributes.len() as u32).at(start)?;
        let mut prefixed = 0;
        for index in 0..self.attributes.len() {
            let Attribute { spelling, offset, mut value, declared_type } = self.attributes[index];
            let name = self.names.resolve(spelling, Usage::Attribute, offset)?;
            // It is an ID without being declared as one (xml:id 1.0, section 4).
            if name == Name::XML_ID
                && let Some(id) = collapsed(self.tree.stored(value))
            {
                value = self.tree.store(&id).at(offset)?;
            }
            let slot = self.prefix_slot(spelling);
            prefixed += usize::from(slot != 0);
            match declared_type {
                AttributeType::Text | AttributeType::Tokens => {}
                AttributeType::Id => self.tree.next_is_id(),
                AttributeType::IdRefs => self.tree.next_is_idref(),
            }
            self.tree.set_position(holder.position(offset));
            self.tree.push_leaf(NodeKind::Attribute, name, slot, value).at(offset)?;
        }
        if prefixed > 1 { self.refuse_same_expanded_names() } else { Ok(()) }
    }

    #[inline(always)]
    fn prefix_slot(&mut self, spelling: SpellingId) -> u32 {
        let id = self.names.spelling(spelling).prefix;
        let prefix = self.names.prefix(id);
        prefix.slot.unwrap_or_else(|| self.tree.remember_prefix_slot(prefix.text, &mut prefix.slot))
    }

    /// Two prefixes may stand for one namespace (Namespaces in XML, section 6.3).
    #[inline(never)]
    fn refuse_same_expanded_names(&mut self) -> Result<()> {
        let (mut few, mut many) = ([(Name::NONE, 0); 8], Vec::new());
        let names = few.get_mut(..self.attributes.len()).unwrap_or_else(|| {
            many.resize(self.attributes.len(), (Name::NONE, 0));
            &mut many
        });
        for (name, attribute) in names.iter_mut().zip(&self.attributes) {
            *name = (
                self.names.resolve(attribute.spelling, Usage::Attribute, attribute.offset)?,
                attribute.offset,
            );
        }
        names.sort_unstable();
        match names.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            Some(&[_, (name, offset)]) => Err(Fault::new(
                offset,
                format!(
                    "the attribute \"{}\" in the namespace {} is given twice",
                    name.local(),
                    name.uri()
                ),
            )),
            _ => Ok(()),
        }
    }
}

#[cold]
fn hint_at_less_than(fault: Fault, name: &str) -> Fault {
    if name.starts_with(crate::chars::is_name_start_char) {
        fault
    } else {
        fault.with_hint("write a less-than sign as \"&lt;\"")
    }
}

#[cold]
fn too_deep(offset: usize) -> Fault {
    Fault::new(
        offset,
        format!("elements exceed the depth limit of {} levels", limits::ELEMENT_DEPTH),
    )
}

#[cold]
fn unclosed_tag(mut cursor: Cursor, name: Range<usize>) -> Fault {
    let name = &cursor.text[name];
    if cursor.eat("/") {
        cursor.expected(&format!("'>' after '/' in the tag <{name}>"))
    } else {
        cursor.expected(&format!("white space or '>' in the tag <{name}>"))
    }
}

#[cold]
fn no_value(cursor: Cursor, name: Range<usize>, has_equals: bool) -> Fault {
    let wanted = if has_equals { "a value in straight quotes" } else { "'=' and a value" };
    cursor.expected(&format!("{wanted} for the attribute \"{}\"", &cursor.text[name]))
}
