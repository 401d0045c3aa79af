//! Answers `contains(' A B C ', concat(' ', $code, ' '))` from a table, since rules spell code lists that way.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering};

use foldhash::HashSet;

use super::Call;
use crate::Text;
use crate::value::{Item, Sequence};

/// A shorter list is as quickly searched as it stands.
const SHORT_LIST: usize = 128;

/// A list earns a table by being searched this often, which costs about as much.
const SEARCHES: u32 = 64;

/// What one call of `contains` has learnt about the constant that it searches.
#[derive(Debug, Default)]
pub(crate) struct Words {
    searches: AtomicU32,
    table: OnceLock<Box<Table>>,
}

#[derive(Debug)]
struct Table {
    separator: char,
    /// All that stands between two separators in a row.
    words: HashSet<Text<'static>>,
}

/// The copy of a call starts afresh.
impl Clone for Words {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Words {
    /// Whether the first argument contains the second, if that is a word between separators and the table can tell.
    #[inline]
    pub fn hold(call: &Call) -> Option<bool> {
        let (Some(Sequence::One(Item::Atomic(list))), [_, _]) =
            (call.expr.operands[0].as_constant(), call.arguments)
        else {
            return None;
        };
        let list = list.as_str().filter(|list| Self::serve(list))?;
        let is_plain = call.expr.facts.by_codepoints && call.context.run.takes_shortcuts;
        is_plain.then(|| call.site.learnt().words.look_up(list, call.str(1)))?
    }

    /// Whether a constant is long enough for a table.
    #[inline]
    pub fn serve(list: &str) -> bool {
        list.len() >= SHORT_LIST
    }

    /// As `hold`, for a second argument in three parts.
    #[inline]
    pub fn hold_between(&self, list: &str, [before, word, after]: [&str; 3]) -> Option<bool> {
        let (&[separator], &[again]) = (before.as_bytes(), after.as_bytes()) else { return None };
        (separator == again).then(|| self.look_up_word(list, separator.into(), word))?
    }

    fn look_up(&self, list: &str, part: &str) -> Option<bool> {
        let separator = part.chars().next()?;
        self.look_up_word(list, separator, part.strip_prefix(separator)?.strip_suffix(separator)?)
    }

    fn look_up_word(&self, list: &str, separator: char, word: &str) -> Option<bool> {
        if separator.is_alphanumeric() {
            return None;
        }
        let table = match self.table.get() {
            Some(table) => table,
            None if self.searches.fetch_add(1, Ordering::Relaxed) < SEARCHES => return None,
            None => self.table.get_or_init(|| Box::new(Table::new(list, separator))),
        };
        let can_tell = table.separator == separator && !word.contains(separator);
        can_tell.then(|| table.words.contains(word))
    }
}

impl Table {
    fn new(list: &str, separator: char) -> Self {
        let mut words = list.split(separator);
        // The two ends have a separator on one side only.
        words.next();
        words.next_back();
        Self { separator, words: words.map(Text::from).collect() }
    }
}
