//! The text of a DTD as its declarations see it: through parameter entities and conditional sections.

use std::sync::Arc;

use foldhash::HashSet;

use super::{Entity, ExternalId, Replacement, Subset, Subsets};
use crate::chars::is_name_start_char;
use crate::parse::cursor::Cursor;
use crate::parse::entities::Expander;
use crate::parse::fault::{Fault, Result};
use crate::{Gap, LoadError, Location, Source, XmlError, gaps};

#[derive(Clone)]
pub enum Text {
    File(Arc<Source>),
    Entity(Arc<str>),
}

impl Text {
    pub fn as_str(&self) -> &str {
        match self {
            Self::File(source) => source.text(),
            Self::Entity(text) => text,
        }
    }
}

/// A text that is being read.
pub struct Frame {
    pub text: Text,
    pub at: usize,
    /// The parameter entity that it is the text of, and the offset of the reference in the frame below.
    reference: Option<(Arc<Entity>, usize)>,
    /// Whether it is part of an external file, where the grammar is freer than in the internal subset.
    pub is_external: bool,
}

pub struct Reader<'r, 'a> {
    pub expander: &'r mut Expander<'a>,
    /// While the external subset is read, the internal one.
    pub internal: Option<&'r Subset>,
    pub subset: Subset,
    /// The external parameter entities that were referred to.
    pub files: Vec<ExternalId>,
    known_files: HashSet<ExternalId>,
    /// Whether an attribute default refers to a general entity.
    pub uses_general_entities: bool,
    pub frame: Frame,
    below: Vec<Frame>,
    /// How many frames are below the one in which the current run of declarations must end.
    floor: usize,
    root: Arc<Source>,
}

impl<'r, 'a> Reader<'r, 'a> {
    pub fn new(
        source: Arc<Source>,
        at: usize,
        internal: Option<&'r Subset>,
        expander: &'r mut Expander<'a>,
    ) -> Self {
        Self {
            expander,
            internal,
            subset: Subset::default(),
            files: Vec::new(),
            known_files: HashSet::default(),
            uses_general_entities: false,
            frame: Frame {
                text: Text::File(source.clone()),
                at,
                reference: None,
                is_external: internal.is_some(),
            },
            below: Vec::new(),
            floor: 0,
            root: source,
        }
    }

    pub fn offset(&self) -> usize {
        self.frame.at
    }

    pub fn cursor(&self) -> Cursor<'_> {
        Cursor { text: self.frame.text.as_str(), at: self.frame.at }
    }

    /// Reads a token. None spans two entities, since their texts count as padded with spaces (section 4.4.8).
    pub fn token<T>(&mut self, read: impl FnOnce(&mut Cursor) -> T) -> T {
        let mut cursor = self.cursor();
        let token = read(&mut cursor);
        self.frame.at = cursor.at;
        token
    }

    pub fn eat(&mut self, token: &str) -> bool {
        self.token(|cursor| cursor.eat(token))
    }

    pub fn expect(&mut self, token: &str, purpose: &str) -> Result<()> {
        self.token(|cursor| cursor.expect(token, purpose))
    }

    /// Whether declarations here are outside the document in the sense of section 2.9.
    pub fn is_outside(&self) -> bool {
        self.frame.is_external || !self.below.is_empty()
    }

    /// The innermost file that is being read.
    pub fn file(&self) -> &Arc<Source> {
        let mut frames = self.below.iter().chain([&self.frame]).rev();
        let file =
            frames.find_map(
                |frame| if let Text::File(source) = &frame.text { Some(source) } else { None },
            );
        file.unwrap_or(&self.root)
    }

    /// Places a fault of the current frame in the innermost file.
    pub fn locate(&self, mut fault: Fault) -> XmlError {
        for frame in self.below.iter().chain([&self.frame]).rev() {
            match (&frame.text, &frame.reference) {
                (Text::Entity(_), Some((entity, offset))) => {
                    fault = fault.in_entity(&entity.reference, *offset)
                }
                _ => break,
            }
        }
        fault.in_file(self.file())
    }

    /// Reads the parameter entity reference that starts here, and goes into its text if there is any.
    pub fn enter_reference(&mut self) -> Result<bool> {
        let offset = self.offset();
        let mut cursor = self.cursor();
        cursor.at += 1;
        let name = cursor.name("the name of a parameter entity after '%'")?;
        cursor.expect(";", "after the name of a parameter entity")?;
        let subsets = Subsets { layers: [self.internal, Some(&self.subset)], in_document: false };
        let entity = subsets
            .parameter(name)
            .cloned()
            .ok_or_else(|| format!("the entity %{name}; is not declared"));
        self.frame.at = cursor.at;
        let entity = match entity {
            Ok(entity) => entity,
            Err(message) if self.expander.is_standalone && !self.is_outside() => {
                return Err(Fault::new(offset, message));
            }
            // Elsewhere this breaks only a validity constraint (section 4.1).
            Err(message) => {
                if self.expander.unread.is_empty() && self.expander.gaps.is_empty() {
                    let undeclared = self.locate(Fault::new(offset, message));
                    self.expander.gaps.push(Gap::new(gaps::MISSING_DTD, undeclared));
                }
                return Ok(false);
            }
        };
        let (text, at) = match &entity.replacement {
            Replacement::Text(text) => (Text::Entity(text.clone()), 0),
            Replacement::File(id) | Replacement::Unparsed(id) => {
                let is_new = self.known_files.insert(id.clone());
                self.files.extend(is_new.then(|| id.clone()));
                match self.expander.load(id, offset)? {
                    Ok(file) => (Text::File(file.source), file.start),
                    Err(cause) => {
                        if is_new {
                            not_read(
                                id,
                                cause,
                                self.locate(Fault::new(offset, "")).location,
                                self.expander,
                            );
                        }
                        return Ok(false);
                    }
                }
            }
        };
        self.expander.enter(&entity, text.as_str().len(), offset)?;
        let is_external = self.frame.is_external || matches!(text, Text::File(_));
        let frame = Frame { text, at, reference: Some((entity, offset)), is_external };
        self.below.push(std::mem::replace(&mut self.frame, frame));
        Ok(true)
    }

    pub fn leave_reference(&mut self) {
        if let Some(frame) = self.below.pop() {
            self.frame = frame;
            self.expander.leave();
        }
    }

    /// Skips white space within a declaration, into and out of parameter entities. Tells whether there was any.
    pub fn space(&mut self) -> Result<bool> {
        let mut spaced = false;
        loop {
            spaced |= self.token(|cursor| cursor.space());
            let rest = self.cursor().rest();
            if rest.strip_prefix('%').is_some_and(|name| name.starts_with(is_name_start_char)) {
                self.refuse_in_internal_subset()?;
                self.enter_reference()?;
            } else if rest.is_empty() && self.below.len() > self.floor {
                self.leave_reference();
            } else {
                return Ok(spaced);
            }
            spaced = true;
        }
    }

    pub fn need_space(&mut self) -> Result<()> {
        if self.space()? { Ok(()) } else { Err(self.cursor().expected("white space")) }
    }

    pub fn refuse_in_internal_subset(&self) -> Result<()> {
        if self.frame.is_external {
            return Ok(());
        }
        Err(self
            .cursor()
            .fault("in the internal subset, '%' may start a reference only between declarations"))
    }

    /// Reads `<!DOCTYPE … >` and gives the identifier of the external subset.
    pub fn document_type(&mut self) -> Result<Option<ExternalId>> {
        self.eat("<!DOCTYPE");
        self.need_space()?;
        self.skip_name("the name of the root element")?;
        let has_id = self.space()? && !matches!(self.cursor().peek(), Some(b'[' | b'>'));
        let id = if has_id { Some(self.external_id()?) } else { None };
        self.space()?;
        if self.eat("[") {
            self.declarations()?;
            self.expect("]", "or a declaration in the internal subset")?;
            self.space()?;
        }
        self.expect(">", "to close the DOCTYPE")?;
        Ok(id)
    }

    pub fn external_subset(&mut self) -> Result<()> {
        self.declarations()?;
        if self.cursor().peek().is_none() {
            Ok(())
        } else {
            Err(self.cursor().expected("a declaration"))
        }
    }

    /// Reads declarations up to something else. They must end in the entity in which the run began.
    fn declarations(&mut self) -> Result<()> {
        let outer_floor = std::mem::replace(&mut self.floor, self.below.len());
        let mut open_sections = 0_usize;
        loop {
            self.token(|cursor| cursor.space());
            let cursor = self.cursor();
            if cursor.sees("%") {
                if self.enter_reference()? {
                    self.external_subset()?;
                    self.leave_reference();
                }
            } else if cursor.sees("<!--") {
                self.token(|cursor| cursor.comment())?;
            } else if cursor.sees("<?") {
                self.token(|cursor| cursor.processing_instruction().map(drop))?;
            } else if cursor.sees("<![") {
                open_sections += usize::from(self.conditional_section()?);
            } else if cursor.sees("<!") {
                self.markup_declaration()?;
            } else if cursor.peek().is_none() && self.below.len() > self.floor {
                self.leave_reference();
            } else if open_sections > 0 {
                self.expect("]]>", "or a declaration in a conditional section")?;
                open_sections -= 1;
            } else if self.below.len() > self.floor {
                return Err(cursor.expected("a declaration"));
            } else {
                self.floor = outer_floor;
                return Ok(());
            }
        }
    }

    /// Opens an included section, which gives true, or skips an ignored one (section 3.4).
    fn conditional_section(&mut self) -> Result<bool> {
        if !self.frame.is_external {
            return Err(self.cursor().fault("the internal subset may not hold \"<![\""));
        }
        self.eat("<![");
        self.space()?;
        let is_included = self.eat("INCLUDE");
        if !is_included && !self.eat("IGNORE") {
            return Err(self.cursor().expected("INCLUDE or IGNORE"));
        }
        self.space()?;
        self.expect("[", "to open the conditional section")?;
        let mut depth = usize::from(!is_included);
        while depth > 0 {
            match memchr::memchr2(b'<', b']', self.cursor().rest().as_bytes()) {
                Some(skipped) => self.frame.at += skipped,
                None if self.below.len() > self.floor => {
                    self.leave_reference();
                    continue;
                }
                None => return Err(self.cursor().fault("an ignored section is never closed")),
            }
            if self.eat("<![") {
                depth += 1;
            } else if self.eat("]]>") {
                depth -= 1;
            } else {
                self.frame.at += 1;
            }
        }
        Ok(is_included)
    }
}

/// Records that a part of the DTD cannot be had.
pub fn not_read(id: &ExternalId, cause: LoadError, location: Location, expander: &mut Expander) {
    let unread =
        XmlError::new(format!("the DTD \"{}\" was not read: {cause}", id.system), location);
    let unread = unread.with_hint("its entities and attribute defaults do not apply");
    expander.gaps.push(Gap::new(gaps::MISSING_DTD, unread));
    expander.unread.push((id.system.clone(), cause));
}
