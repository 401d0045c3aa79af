//! Tests texts against data, values and lists, and says why one fails.

use obelus_datatypes::lexical::{collapse, is_blank, tokens};
use obelus_datatypes::{Text, quoted};

use super::Walk;
use super::wording::{Choices, meant};
use crate::derive::Reach;
use crate::leaves::{Datum, DatumTest};
use crate::limits::with_stack;
use crate::terms::{NOT_ALLOWED, TermId, Traits};

impl<'a> Walk<'a> {
    /// The leaves in a set that pass a test.
    #[inline]
    pub(super) fn matching(
        &mut self,
        set: TermId,
        mut test: impl FnMut(&mut Self, TermId) -> bool,
    ) -> TermId {
        let (mut first, mut all) = (NOT_ALLOWED, Vec::new());
        for index in 0..self.memo.terms.members(&set).len() {
            let leaf = self.memo.terms.members(&set)[index];
            match (test(self, leaf), first) {
                (false, _) => {}
                (true, NOT_ALLOWED) => first = leaf,
                (true, _) => all.push(leaf),
            }
        }
        if all.is_empty() {
            return first;
        }
        all.push(first);
        self.memo.terms.choice(&all)
    }

    #[inline]
    pub(super) fn fits_attribute(&mut self, leaf: TermId, text: &str) -> bool {
        let leaves = &self.grammar.leaves;
        let Some(values) =
            leaves.named(&self.memo.terms, leaf).and_then(|named| named.values.as_deref())
        else {
            return false;
        };
        values.has_any_text
            || (values.has_blank && is_blank(text))
            || (!values.tokens.is_empty()
                && values.tokens.contains(collapse(Text::borrowed(text)).as_str()))
            || values.others.iter().any(|&index| self.fits(&leaves.data[index as usize], text))
    }

    pub(super) fn fits_datum(&mut self, leaf: TermId, text: &str) -> bool {
        self.grammar
            .leaves
            .datum(&self.memo.terms, leaf)
            .is_some_and(|datum| self.fits(datum, text))
    }

    fn fits(&mut self, datum: &Datum, text: &str) -> bool {
        let element = self.parent();
        match &datum.test {
            DatumTest::Value { datatype, value, .. } => {
                datatype.value(Text::borrowed(text), &element).is_some_and(|found| found.is(value))
            }
            DatumTest::Data { datatype, except, .. } => {
                let is_allowed = datatype.allows(text, &element).unwrap_or_else(|error| {
                    self.failure = Some(error.message().into());
                    self.memo.terms.work += 1;
                    false
                });
                is_allowed && (*except == NOT_ALLOWED || !self.is_excepted(*except, text))
            }
            DatumTest::List(items) => {
                let (rest, stray) = self.match_items(*items, text);
                stray.is_none() && self.memo.terms.is_nullable(rest)
            }
        }
    }

    fn is_excepted(&mut self, except: TermId, text: &str) -> bool {
        // Exceptions within exceptions can be shared, so a small grammar can ask for very many tests.
        self.memo.terms.work += 1;
        !self.memo.terms.is_exhausted()
            && with_stack(|| self.matching(except, |walk, leaf| walk.fits_datum(leaf, text)))
                != NOT_ALLOWED
    }

    /// What is left of a list's pattern after the items that fit, and the first item that does not.
    fn match_items<'t>(&mut self, mut state: TermId, text: &'t str) -> (TermId, Option<&'t str>) {
        for item in tokens(text) {
            let data = self.memo.next_data(state);
            match self.matching(data, |walk, leaf| walk.fits_datum(leaf, item)) {
                NOT_ALLOWED => return (state, Some(item)),
                matched => state = self.memo.derive(state, matched, Reach::Next),
            }
        }
        (state, None)
    }

    /// The data in a set of leaves, or in the content of an attribute.
    pub(super) fn data_in(&self, set: TermId) -> Vec<&'a Datum> {
        let terms = &self.memo.terms;
        terms
            .members(&set)
            .iter()
            .filter_map(|&leaf| self.grammar.leaves.datum(terms, leaf))
            .collect()
    }

    /// Says that `text` fits no member of `content`. `holder` names what has the text.
    #[cold]
    pub(super) fn value_message(&mut self, content: TermId, text: &str, holder: &str) -> String {
        let found = collapse(Text::borrowed(text));
        let data = self.data_in(content);
        if let [Datum { test: DatumTest::List(items), .. }] = data[..] {
            let (rest, stray) = self.match_items(*items, text);
            let next = self.memo.next_data(rest);
            let clause = self.value_clause(&self.data_in(next), stray.unwrap_or_default(), false);
            return match stray {
                Some(_) if next == NOT_ALLOWED => {
                    format!("{} has too many items for {holder}", quoted(&found))
                }
                Some(item) if item == found => {
                    format!("{} is not a valid value of {holder}{clause}", quoted(item))
                }
                Some(item) => format!("{} is not a valid item of {holder}{clause}", quoted(item)),
                None if found.is_empty() => format!("{holder} must not be empty{clause}"),
                None => format!("{} has too few items for {holder}{clause}", quoted(&found)),
            };
        }
        let clause = self.value_clause(&data, &found, self.memo.terms.is_nullable(content));
        let as_written = text.replace(['\t', '\n', '\r'], " ");
        format!(
            "{} is not a valid value of {holder}{clause}",
            quoted(if text.contains('\n') { &found } else { &as_written })
        )
    }

    fn value_clause(&mut self, data: &[&'a Datum], found: &str, may_be_blank: bool) -> String {
        let nearest = meant(found, spelled_out(data).into_iter());
        let mut choices = self.value_choices(data, nearest, 0);
        choices.last.extend(may_be_blank.then(|| "nothing".into()));
        choices.clause(nearest.is_some())
    }

    /// `depth` counts the lists and exceptions around.
    fn value_choices(&mut self, data: &[&'a Datum], first: Option<&str>, depth: usize) -> Choices {
        let mut values = spelled_out(data);
        values.sort_by_key(|&value| (Some(value) != first, value));
        values.dedup();
        let mut choices = Choices::of(values.into_iter().map(quoted));
        let types = data.iter().filter(|datum| !matches!(datum.test, DatumTest::Value { .. }));
        for datum in types.take(MOST_TYPES) {
            let description = self.describe(datum, depth);
            if !choices.last.contains(&description) {
                choices.last.push(description);
            }
        }
        choices
    }

    fn describe(&mut self, datum: &Datum, depth: usize) -> String {
        let mut inner = |pattern| {
            let set = self.memo.next_leaves(pattern, Traits::DATA, Reach::Anywhere, |_, _| true);
            self.value_choices(&self.data_in(set), None, depth + 1).joined("or")
        };
        match &datum.test {
            DatumTest::Value { written, .. } => quoted(&written.text),
            DatumTest::Data { datatype, except, .. } if *except == NOT_ALLOWED || depth > 1 => {
                datatype.to_string()
            }
            DatumTest::Data { datatype, except, .. } => {
                format!("{datatype} (but not {})", inner(*except))
            }
            DatumTest::List(items) => format!("a list (of {})", inner(*items)),
        }
    }
}

/// A message describes no more datatypes than this in one choice.
const MOST_TYPES: usize = 12;

fn spelled_out<'g>(data: &[&'g Datum]) -> Vec<&'g str> {
    let text_of = |datum: &&'g Datum| match &datum.test {
        DatumTest::Value { written, .. } => Some(written.text.as_str()),
        _ => None,
    };
    data.iter().filter_map(text_of).collect()
}
