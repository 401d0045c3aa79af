//! One large document on several threads.
//!
//! Other threads start at a `<` further on and guess that it opens a tag under the bindings of the root element.
//! The main parser checks each guess when it gets there, and reads on itself where one was wrong.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::ParseOptions;
use super::content::{Holder, Open, Parser, Until};
use super::cursor::Cursor;
use super::dtd::Subsets;
use super::entities::Expander;
use super::fault::{At, Result};
use super::names::{Bindings, Names, Tallies};
use crate::chars::is_name_start_char;
use crate::limits::{self, Allowance};
use crate::tree::Mark;
use crate::{Builder, NoLoader, Source};

/// How deep a part may nest, and how many end tags without a start it may hold. The rest is left to the main parser.
const PART_DEPTH: usize = 1000;

/// How much a thread reads in one round. Its nodes are copied, and their memory then serves a later round.
const SHARE_BYTES: usize = 2 << 20;

/// What another thread made of a part of the text.
struct Part {
    tree: Builder,
    runs: Vec<Run>,
    /// The elements that the last run leaves open.
    open: Vec<Range<usize>>,
    /// What it cost of the limits on names and on growth.
    tallies: Tallies,
    growth: usize,
}

/// Content up to an end tag whose start tag is before the part, or up to the end of the part.
struct Run {
    text: Range<usize>,
    nodes: Range<Mark>,
}

/// The number of `<` in a text.
pub fn count_tags(text: &[u8], parallel: bool) -> usize {
    let count = |text| memchr::memchr_iter(b'<', text).count();
    if parallel { text.par_chunks(1 << 20).map(count).sum() } else { count(text) }
}

impl Parser<'_> {
    /// Reads the root element. It may fail at a limit that one thread would not reach, but never the reverse.
    pub fn root_element_in_parts(
        &mut self,
        source: &Arc<Source>,
        cursor: &mut Cursor,
        subsets: Subsets,
    ) -> Result<()> {
        self.content(cursor, Holder::Main, subsets, Until::RootEnd { or: cursor.at + 1 })?;
        let (bindings, threads) = (self.names.bindings(), rayon::current_num_threads());
        let is_standalone = self.expander.is_standalone;
        // With no loader, an external entity ends a part.
        let options = &ParseOptions { loader: &NoLoader, dtds: None, ..*self.expander.options };
        let read = |share| Part::read(source, &share, &bindings, subsets, is_standalone, options);
        // In each round this thread takes over the parts of the round before, and then reads up to the new ones.
        let (mut start, mut parts) = (cursor.at, Vec::new());
        while start < cursor.text.len() && !self.open.is_empty() {
            let (shares, end) =
                next_round(Cursor { at: start, ..*cursor }, threads, !parts.is_empty());
            let own_end = shares.first().map_or(end, |first| first.start);
            let earlier = std::mem::take(&mut parts);
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| parts.par_extend(shares.into_par_iter().map(read)));
                self.take_over_all(earlier, cursor, &bindings, subsets)?;
                self.read_until(cursor, own_end, subsets)
            })?;
            start = end.max(cursor.at);
        }
        self.take_over_all(parts, cursor, &bindings, subsets)?;
        self.read_until(cursor, usize::MAX, subsets)
    }

    fn take_over_all(
        &mut self,
        parts: Vec<Part>,
        cursor: &mut Cursor,
        assumed: &Bindings,
        subsets: Subsets,
    ) -> Result<()> {
        parts.into_iter().try_for_each(|part| self.take_over(&part, cursor, assumed, subsets))
    }

    fn read_until(&mut self, cursor: &mut Cursor, offset: usize, subsets: Subsets) -> Result<()> {
        if self.open.is_empty() || cursor.at >= offset {
            return Ok(());
        }
        self.content(cursor, Holder::Main, subsets, Until::RootEnd { or: offset })
    }

    fn take_over(
        &mut self,
        part: &Part,
        cursor: &mut Cursor,
        assumed: &Bindings,
        subsets: Subsets,
    ) -> Result<()> {
        self.names.add_tallies(&part.tallies).at(cursor.at)?;
        self.expander.allowance.spend(part.growth, "entities").at(cursor.at)?;
        for run in &part.runs {
            self.read_until(cursor, run.text.start, subsets)?;
            let is_right = cursor.at == run.text.start
                && (1..=limits::ELEMENT_DEPTH - PART_DEPTH).contains(&self.open.len())
                && !self.tree.ends_in_text_before(&part.tree, run.nodes.clone())
                && self.names.bindings() == *assumed;
            let Some(left_open) =
                is_right.then(|| self.tree.append(&part.tree, run.nodes.clone())).flatten()
            else {
                continue;
            };
            cursor.at = run.text.end;
            for (declarations, name) in left_open.iter().zip(&part.open) {
                self.open.push(Open { name: name.clone(), scope: self.names.scope() });
                self.names.bind_all(declarations, cursor.at)?;
            }
        }
        Ok(())
    }
}

/// All but the first of the next `count` ranges of the text, and where they end. Each starts with what looks like a
/// start tag. The first is shorter if its thread has parts to take over too.
fn next_round(cursor: Cursor, count: usize, is_first_short: bool) -> (Vec<Range<usize>>, usize) {
    let tag_after = |from: usize| {
        let mut candidates = memchr::memchr_iter(b'<', &cursor.bytes()[from..]).map(|at| from + at);
        candidates.find(|at| cursor.text[at + 1..].starts_with(is_name_start_char))
    };
    let rest = cursor.text.len() - cursor.at;
    let rounds = rest.div_ceil(count * SHARE_BYTES);
    let share = rest / (rounds * count);
    let start_of = |index: usize| {
        tag_after(cursor.at + index * share - if is_first_short { share / 2 } else { 0 })
    };
    let mut starts: Vec<_> = (1..count).map_while(start_of).collect();
    let later_tag = if rounds > 1 { start_of(count) } else { None };
    let end = later_tag.unwrap_or(cursor.text.len());
    starts.push(end);
    starts.dedup();
    (starts.windows(2).map(|pair| pair[0]..pair[1]).collect(), end)
}

impl Part {
    fn read(
        source: &Arc<Source>,
        range: &Range<usize>,
        bindings: &Bindings,
        subsets: Subsets,
        is_standalone: bool,
        options: &ParseOptions,
    ) -> Self {
        let mut names = Names::take();
        let mut expander = Expander::new(options, 0);
        let allowance = range.len() * limits::GROWTH_FACTOR;
        (expander.allowance, expander.is_standalone) = (Allowance::of(allowance), is_standalone);
        let tags = count_tags(&source.text().as_bytes()[range.clone()], false);
        let mut parser = Parser::new(source, tags, &mut names, expander);
        parser.depth_limit = PART_DEPTH;

        let (mut runs, mut cursor) = (Vec::new(), Cursor { text: source.text(), at: range.start });
        // An error only ends the runs: the main parser will meet it if it is one.
        let _ = parser
            .names
            .bind_all(bindings, 0)
            .and_then(|()| parser.runs(&mut cursor, range.end, subsets, &mut runs));
        let (tallies, growth) =
            (parser.names.tallies(), allowance - parser.expander.allowance.left());
        let Parser { tree, open, .. } = { parser };
        names.give_back();
        Self { tree, runs, open: open.into_iter().map(|open| open.name).collect(), tallies, growth }
    }
}

impl Parser<'_> {
    fn runs(
        &mut self,
        cursor: &mut Cursor,
        end: usize,
        subsets: Subsets,
        runs: &mut Vec<Run>,
    ) -> Result<()> {
        while runs.len() < PART_DEPTH {
            let (start, mark) = (cursor.at, self.tree.start_run());
            self.content(cursor, Holder::Main, subsets, Until::StrayEndTag { or: end })?;
            runs.push(Run { text: start..cursor.at, nodes: mark..self.tree.mark() });
            match memchr::memchr(b'>', cursor.rest().as_bytes()) {
                Some(length) if cursor.at < end => cursor.at += length + 1,
                _ => break,
            }
        }
        Ok(())
    }
}
