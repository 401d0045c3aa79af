//! Offsets in a text as lines and columns, and back.

use rayon::prelude::*;

use super::Source;

/// Bytes between two checkpoints. Finding a position scans no more than twice this, however long the line.
const STRIDE: usize = 1024;

/// A line and a column, counted from 1. The column is in characters unless another unit was asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

/// What a column counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColumnUnit {
    Characters,
    /// Code units of UTF-16, as SARIF and most editors have it.
    Utf16,
    /// Bytes of UTF-8.
    Utf8,
}

impl ColumnUnit {
    fn width(self, c: char) -> usize {
        match self {
            Self::Characters => 1,
            Self::Utf16 => c.len_utf16(),
            Self::Utf8 => c.len_utf8(),
        }
    }
}

/// What lies before an offset.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    bytes: u32,
    characters: u32,
    /// The characters that take two units of UTF-16.
    pairs: u32,
    line_feeds: u32,
    /// The offset at which the last line starts.
    line_start: u32,
}

impl Tally {
    fn after(self, bytes: &[u8]) -> Self {
        let (mut continuations, mut pairs) = (0, 0);
        // Counts of one byte each are vectorised best, and most stretches need none.
        for stretch in bytes.chunks(u8::MAX.into()).filter(|stretch| !stretch.is_ascii()) {
            continuations +=
                u32::from(stretch.iter().map(|byte| u8::from(byte & 0xC0 == 0x80)).sum::<u8>());
            pairs += u32::from(stretch.iter().map(|byte| u8::from(*byte >= 0xF0)).sum::<u8>());
        }
        let last_line_feed = memchr::memrchr(b'\n', bytes);
        Self {
            bytes: self.bytes + bytes.len() as u32,
            characters: self.characters + bytes.len() as u32 - continuations,
            pairs: self.pairs + pairs,
            line_feeds: self.line_feeds + memchr::memchr_iter(b'\n', bytes).count() as u32,
            line_start: last_line_feed.map_or(self.line_start, |at| self.bytes + at as u32 + 1),
        }
    }

    /// This tally, followed by that of a stretch which was counted on its own.
    fn plus(self, stretch: Self) -> Self {
        Self {
            bytes: self.bytes + stretch.bytes,
            characters: self.characters + stretch.characters,
            pairs: self.pairs + stretch.pairs,
            line_feeds: self.line_feeds + stretch.line_feeds,
            line_start: if stretch.line_feeds == 0 {
                self.line_start
            } else {
                self.bytes + stretch.line_start
            },
        }
    }

    pub fn length(self, unit: ColumnUnit) -> u32 {
        match unit {
            ColumnUnit::Characters => self.characters,
            ColumnUnit::Utf16 => self.characters + self.pairs,
            ColumnUnit::Utf8 => self.bytes,
        }
    }
}

impl Source {
    /// The line of an offset, and its column in characters.
    pub fn position(&self, offset: usize) -> Position {
        self.position_in(offset, ColumnUnit::Characters)
    }

    /// The line of an offset, and its column in the given unit.
    pub fn position_in(&self, offset: usize, unit: ColumnUnit) -> Position {
        let here = self.tally(offset);
        let line_start = here.line_start as usize;
        let before = match self.text().as_bytes().get(line_start..offset) {
            Some(line) if line.len() < STRIDE => Tally::default().after(line).length(unit),
            _ => here.length(unit) - self.tally(line_start).length(unit),
        };
        Position { line: here.line_feeds + 1, column: before + 1 }
    }

    /// The offset of a position. One beyond its line gives the end of the line, and so with the text.
    pub fn offset_of(&self, position: Position, unit: ColumnUnit) -> usize {
        let (text, line_feeds) = (self.text(), position.line.saturating_sub(1));
        let checkpoints = self.checkpoints();
        let earlier = checkpoints.partition_point(|tally| tally.line_feeds < line_feeds);
        let start = match earlier.checked_sub(1).map(|index| checkpoints[index]) {
            None => 0,
            Some(tally) => {
                let from = tally.bytes as usize;
                let mut ends = memchr::memchr_iter(b'\n', &text.as_bytes()[from..]);
                let end = ends.nth((line_feeds - tally.line_feeds - 1) as usize);
                end.map_or(text.len(), |end| from + end + 1)
            }
        };
        let mut column = 1;
        for (at, c) in text[start..].char_indices() {
            column += unit.width(c);
            if c == '\n' || column > position.column as usize {
                return start + at;
            }
        }
        text.len()
    }

    pub(super) fn tally(&self, offset: usize) -> Tally {
        let bytes = self.text().as_bytes();
        let offset = offset.min(bytes.len());
        self.checkpoints()[offset / STRIDE].after(&bytes[offset / STRIDE * STRIDE..offset])
    }

    /// Counts the lines on the threads of the current rayon pool, so that no position need wait for that later.
    pub fn count_lines_in_parallel(&self) {
        if self.checkpoints.get().is_none() {
            let stretches = self.text().as_bytes().par_chunks(STRIDE).with_min_len(STRIDE);
            let tallies: Vec<_> = stretches.map(|bytes| Tally::default().after(bytes)).collect();
            self.checkpoints.get_or_init(|| running_totals(tallies.into_iter()));
        }
    }

    fn checkpoints(&self) -> &[Tally] {
        let stretches = self.text().as_bytes().chunks(STRIDE);
        self.checkpoints
            .get_or_init(|| running_totals(stretches.map(|bytes| Tally::default().after(bytes))))
    }
}

/// What lies before each of some stretches, and before the end.
fn running_totals(stretches: impl Iterator<Item = Tally>) -> Vec<Tally> {
    let ends = stretches.scan(Tally::default(), |tally, stretch| {
        *tally = tally.plus(stretch);
        Some(*tally)
    });
    std::iter::once(Tally::default()).chain(ends).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_are_counted_across_checkpoints() {
        let source = Source::new("a", None, format!("x\n{}y", "é𝒳".repeat(1000)));
        let units = [ColumnUnit::Characters, ColumnUnit::Utf16, ColumnUnit::Utf8];
        assert_eq!(units.map(|unit| source.position_in(6002, unit).column), [2001, 3001, 6001]);
        assert_eq!(source.position(0), Position { line: 1, column: 1 });
    }

    #[test]
    fn threads_count_the_same_lines() {
        let text = format!("{}{}\n", "é𝒳\nab".repeat(700), "x".repeat(3000)).repeat(3);
        let [alone, shared] = [(); 2].map(|()| Source::new("a", None, text.clone()));
        shared.count_lines_in_parallel();
        for (offset, _) in text.char_indices() {
            let line = text[..offset].matches('\n').count() as u32 + 1;
            assert_eq!(alone.position(offset).line, line);
            assert_eq!(shared.position(offset), alone.position(offset));
        }
    }

    #[test]
    fn a_position_beyond_its_line_is_the_end_of_the_line() {
        let source = Source::new("a", None, "ab\ncd".into());
        let offset = |line, column| source.offset_of(Position { line, column }, ColumnUnit::Utf16);
        assert_eq!([offset(1, 9), offset(2, 2), offset(2, 9), offset(7, 1)], [2, 4, 5, 5]);
    }
}
