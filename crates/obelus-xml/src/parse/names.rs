//! Names as tags spell them, and the namespace bindings in force.
//!
//! Each thread keeps this table from one document to the next. A name is then checked once, and the
//! pool of the process, which takes a lock, is asked once.

use std::cell::Cell;
use std::collections::hash_map::Entry;
use std::ops::Range;

use foldhash::HashMap;
use wide::u8x32;

use super::cursor::Cursor;
use super::fault::{At, Fault, Result};
use crate::chars::is_ncname;
use crate::{Name, Namespace, limits};

const XMLNS_NAMESPACE: &str = "http://www.w3.org/2000/xmlns/";

/// A table with more entries than this is not kept for the next document.
const KEPT_ENTRIES: usize = 20_000;

thread_local! {
    static SPARE: Cell<Option<Box<Names>>> = const { Cell::new(None) };
}

/// The number of a name as it is written, with its prefix.
pub type SpellingId = u32;
pub type PrefixId = u32;

/// A spelling of up to 32 bytes, padded with zeros, which no name holds.
type ShortKey = (u128, u128);
const SHORT_BYTES: usize = size_of::<ShortKey>();

const NO_PREFIX: PrefixId = 0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Usage {
    Element,
    Attribute,
}

pub struct Spelling {
    pub text: Box<str>,
    pub prefix: PrefixId,
    /// For `xmlns` and `xmlns:p`, the prefix that an attribute of this name declares.
    pub declares: Option<PrefixId>,
    /// The last start tag with an attribute of this name.
    pub last_tag: u32,
    /// What it last stood for in each usage.
    meanings: [Option<(Namespace, Name)>; 2],
    /// The document that last used it. The two fields above belong to that document.
    epoch: u64,
    /// Its expansion in the first namespace that it had, which is seldom not the only one.
    usual: Option<(Namespace, Expansion)>,
}

/// An expanded name, and the document that last used it.
type Expansion = (Name, u64);

pub struct Prefix {
    pub text: &'static str,
    /// The prefix as a local name.
    pub name: Name,
    /// Its place in the current document's table of prefixes.
    pub slot: Option<u32>,
    bound: Option<Namespace>,
}

/// Counts distinct names against the limits.
#[derive(Clone, Copy, Default)]
struct Tally {
    count: usize,
    bytes: usize,
}

/// What a document has cost of the limits on names.
pub struct Tallies([Tally; 2]);

/// Prefixes, as local names, with their namespaces.
pub type Bindings = Vec<(Name, Namespace)>;

impl Tally {
    fn add(&mut self, name: &str) -> std::result::Result<(), String> {
        if name.len() > limits::NAME_BYTES {
            return Err(format!("a name exceeds the length limit of {} bytes", limits::NAME_BYTES));
        }
        self.join(Self { count: 1, bytes: name.len() })
    }

    fn join(&mut self, other: Self) -> std::result::Result<(), String> {
        self.count += other.count;
        self.bytes += other.bytes;
        if self.count > limits::DISTINCT_NAMES {
            Err(format!(
                "the document exceeds the limit of {} distinct names",
                limits::DISTINCT_NAMES
            ))
        } else if self.bytes > limits::DISTINCT_NAME_BYTES {
            Err(format!(
                "the document exceeds the limit of {} MiB of distinct names",
                limits::DISTINCT_NAME_BYTES >> 20
            ))
        } else {
            Ok(())
        }
    }
}

#[derive(Default)]
pub struct Names {
    short: HashMap<ShortKey, SpellingId>,
    long: HashMap<Box<[u8]>, SpellingId>,
    spellings: Vec<Spelling>,
    prefix_ids: HashMap<&'static str, PrefixId>,
    prefixes: Vec<Prefix>,
    /// The expansions that are not the usual one of their spelling.
    expanded: HashMap<(SpellingId, Namespace), Expansion>,
    /// Each with the document that last used it.
    namespaces: HashMap<&'static str, (Namespace, u64)>,
    /// The bindings that declarations in force have hidden.
    hidden: Vec<(PrefixId, Option<Namespace>)>,
    epoch: u64,
    spelled: Tally,
    interned: Tally,
}

impl Names {
    /// This thread's table, ready for a new document.
    pub fn take() -> Box<Self> {
        let mut names = SPARE.take().unwrap_or_else(|| {
            let mut names = Box::<Self>::default();
            names.add_prefix(Name::NONE, Some(Namespace::NONE));
            names
        });
        names.epoch += 1;
        (names.spelled, names.interned) = Default::default();
        names
    }

    pub fn give_back(mut self: Box<Self>) {
        if self.spellings.len() + self.expanded.len() + self.namespaces.len() <= KEPT_ENTRIES {
            self.leave_scope(0);
            self.prefixes.iter_mut().for_each(|prefix| prefix.slot = None);
            SPARE.set(Some(self));
        }
    }

    #[inline]
    pub fn spelling(&mut self, id: SpellingId) -> &mut Spelling {
        &mut self.spellings[id as usize]
    }

    #[inline]
    pub fn prefix(&mut self, id: PrefixId) -> &mut Prefix {
        &mut self.prefixes[id as usize]
    }

    /// The spelling in a range of the text, which is checked to be a qualified name. `what` it is goes into errors.
    #[inline(always)]
    pub fn find(&mut self, text: &str, range: Range<usize>, what: &str) -> Result<SpellingId> {
        let known = match short_key(text.as_bytes(), range.clone()) {
            Some(key) => self.short.get(&key),
            None => self.long.get(&text.as_bytes()[range.clone()]),
        };
        match known {
            Some(&id) if self.spellings[id as usize].epoch == self.epoch => Ok(id),
            _ => self.first_use(known.copied(), text, range, what),
        }
    }

    #[inline(never)]
    fn first_use(
        &mut self,
        known: Option<SpellingId>,
        text: &str,
        range: Range<usize>,
        what: &str,
    ) -> Result<SpellingId> {
        let id = match known {
            Some(id) => id,
            None => self.add_spelling(text, range.clone(), what)?,
        };
        let spelling = &mut self.spellings[id as usize];
        (spelling.epoch, spelling.last_tag, spelling.meanings) = (self.epoch, 0, [None; 2]);
        self.spelled.add(&spelling.text).at(range.start)?;
        Ok(id)
    }

    fn add_spelling(&mut self, text: &str, range: Range<usize>, what: &str) -> Result<SpellingId> {
        let mut cursor = Cursor { text, at: range.start };
        let written = cursor.name(what)?;
        if cursor.at < range.end {
            return Err(cursor.expected(&format!("the end of the name \"{written}\"")));
        }
        let parts = written.split_once(':');
        if parts.is_some_and(|(prefix, local)| !is_ncname(prefix) || !is_ncname(local)) {
            let message = format!(
                "\"{written}\" is not a name: a colon may only join a prefix to a local name"
            );
            return Err(Fault::new(range.start, message));
        }
        let (prefix, local) = parts.unwrap_or(("", written));
        let declares = match (prefix, local) {
            ("", "xmlns") => Some(NO_PREFIX),
            ("xmlns", declared) => Some(self.prefix_id(declared, range.start)?),
            _ => None,
        };
        let prefix = self.prefix_id(prefix, range.start)?;
        let id = self.spellings.len() as SpellingId;
        self.spellings.push(Spelling {
            text: written.into(),
            prefix,
            declares,
            last_tag: 0,
            meanings: [None; 2],
            epoch: 0,
            usual: None,
        });
        match short_key(text.as_bytes(), range) {
            Some(key) => self.short.insert(key, id),
            None => self.long.insert(written.as_bytes().into(), id),
        };
        Ok(id)
    }

    fn prefix_id(&mut self, prefix: &str, offset: usize) -> Result<PrefixId> {
        if let Some(&id) = self.prefix_ids.get(prefix) {
            return Ok(id);
        }
        let name = Name::new(Namespace::NONE, prefix).at(offset)?;
        Ok(self.add_prefix(name, (prefix == "xml").then_some(Namespace::XML)))
    }

    fn add_prefix(&mut self, name: Name, bound: Option<Namespace>) -> PrefixId {
        let id = self.prefixes.len() as PrefixId;
        self.prefixes.push(Prefix { text: name.local(), name, slot: None, bound });
        self.prefix_ids.insert(name.local(), id);
        id
    }

    /// The expanded name that a spelling stands for under the bindings in force.
    #[inline(always)]
    pub fn resolve(&mut self, id: SpellingId, usage: Usage, offset: usize) -> Result<Name> {
        let spelling = &self.spellings[id as usize];
        let bound = match (usage, spelling.prefix) {
            (Usage::Attribute, NO_PREFIX) => Some(Namespace::NONE),
            (_, prefix) => self.prefixes[prefix as usize].bound,
        };
        match spelling.meanings[usage as usize] {
            Some((namespace, name)) if bound == Some(namespace) => Ok(name),
            _ => self.resolve_anew(id, usage, bound, offset),
        }
    }

    #[inline(never)]
    fn resolve_anew(
        &mut self,
        id: SpellingId,
        usage: Usage,
        bound: Option<Namespace>,
        offset: usize,
    ) -> Result<Name> {
        let spelling = &mut self.spellings[id as usize];
        let prefix = self.prefixes[spelling.prefix as usize].text;
        let Some(namespace) = bound else {
            return Err(Fault::new(
                offset,
                format!("the prefix \"{prefix}\" of \"{}\" is not declared", spelling.text),
            )
            .with_hint(format!("add xmlns:{prefix}=\"…\" to this element or to one around it")));
        };
        let local = spelling.text[prefix.len()..].trim_start_matches(':');
        let expand = || Name::new(namespace, local).at(offset).map(|name| (name, 0));
        let (name, epoch) = match &mut spelling.usual {
            Some((usual, expansion)) if *usual == namespace => expansion,
            none @ None => &mut none.insert((namespace, expand()?)).1,
            Some(_) => match self.expanded.entry((id, namespace)) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => entry.insert(expand()?),
            },
        };
        if std::mem::replace(epoch, self.epoch) != self.epoch {
            self.interned.add(local).at(offset)?;
        }
        spelling.meanings[usage as usize] = Some((namespace, *name));
        Ok(*name)
    }

    /// Binds a prefix until its scope is left, under the constraints of Namespaces in XML 1.0, section 3.
    pub fn bind(&mut self, id: PrefixId, uri: &str, offset: usize) -> Result<Namespace> {
        let namespace = match self.namespaces.get(uri) {
            Some(&(namespace, epoch)) if epoch == self.epoch => namespace,
            known => {
                self.interned.add(uri).at(offset)?;
                let namespace =
                    known.map_or_else(|| Namespace::new(uri), |(namespace, _)| *namespace);
                self.namespaces.insert(namespace.uri(), (namespace, self.epoch));
                namespace
            }
        };
        let prefix = &mut self.prefixes[id as usize];
        let message = if prefix.text == "xmlns" || uri == XMLNS_NAMESPACE {
            "the prefix \"xmlns\" and its namespace may not be declared".to_owned()
        } else if (prefix.text == "xml") != (namespace == Namespace::XML) {
            format!(
                "the prefix \"xml\" and the namespace {} belong only to each other",
                crate::XML_NAMESPACE
            )
        } else if uri.is_empty() && id != NO_PREFIX {
            format!("the prefix \"{}\" may not be bound to an empty namespace", prefix.text)
        } else {
            self.hidden.push((id, prefix.bound.replace(namespace)));
            return Ok(namespace);
        };
        Err(Fault::new(offset, message))
    }

    /// The bindings in force that declarations have made, in an order that depends only on this table.
    pub fn bindings(&self) -> Bindings {
        let bound = self.prefixes.iter().filter_map(|prefix| Some((prefix.name, prefix.bound?)));
        bound
            .filter(|(_, namespace)| ![Namespace::NONE, Namespace::XML].contains(namespace))
            .collect()
    }

    pub fn bind_all(&mut self, bindings: &Bindings, offset: usize) -> Result<()> {
        bindings.iter().try_for_each(|(prefix, namespace)| {
            let id = self.prefix_id(prefix.local(), offset)?;
            self.bind(id, namespace.uri(), offset).map(drop)
        })
    }

    pub fn tallies(&self) -> Tallies {
        Tallies([self.spelled, self.interned])
    }

    /// Counts the names of another table as if they were all new.
    pub fn add_tallies(
        &mut self,
        Tallies([spelled, interned]): &Tallies,
    ) -> std::result::Result<(), String> {
        self.spelled.join(*spelled).and(self.interned.join(*interned))
    }

    /// A mark to which `leave_scope` can return.
    #[inline]
    pub fn scope(&self) -> usize {
        self.hidden.len()
    }

    #[inline]
    pub fn leave_scope(&mut self, scope: usize) {
        while self.hidden.len() > scope
            && let Some((id, earlier)) = self.hidden.pop()
        {
            self.prefixes[id as usize].bound = earlier;
        }
    }
}

#[inline(always)]
fn short_key(bytes: &[u8], range: Range<usize>) -> Option<ShortKey> {
    /// Each stretch of `SHORT_BYTES` in it keeps the start of a chunk.
    static MASKS: [[u8; SHORT_BYTES]; 2] = [[u8::MAX; SHORT_BYTES], [0; SHORT_BYTES]];

    let mask = MASKS.as_flattened()[SHORT_BYTES.checked_sub(range.len())?..].first_chunk()?;
    let chunk = bytes[range.start..].first_chunk().copied().unwrap_or_else(|| {
        let mut padded = [0; SHORT_BYTES];
        padded[..range.len()].copy_from_slice(&bytes[range.clone()]);
        padded
    });
    let kept = (u8x32::from_array(chunk) & u8x32::from_array(*mask)).to_array();
    Some((u128::from_le_bytes(*kept.first_chunk()?), u128::from_le_bytes(*kept.last_chunk()?)))
}
