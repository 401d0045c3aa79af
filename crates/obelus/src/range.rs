//! Stretches of a file.

use obelus_xml::{ColumnUnit, Region};

/// A stretch of a file. The end is the position just after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Range {
    /// The first position.
    pub start: Position,
    /// The position just after the last character.
    pub end: Position,
}

/// A place in a file, in each of the units that tools count in. Lines and columns count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Position {
    /// The line.
    pub line: u32,
    /// The column in characters.
    pub column: u32,
    /// The column in UTF-16 code units, as most editors count.
    pub utf16_column: u32,
    /// The column in the bytes of UTF-8.
    pub utf8_column: u32,
    /// The offset from 0 into the file's own bytes, whatever its encoding and its line ends.
    pub offset: usize,
}

impl Range {
    /// The empty range at the start of a file.
    pub(crate) const START: Self = {
        let start = Position { line: 1, column: 1, utf16_column: 1, utf8_column: 1, offset: 0 };
        Self { start, end: start }
    };

    pub(crate) fn of(Region { source, start, end }: &Region) -> Self {
        let position = |offset| {
            let obelus_xml::Position { line, column } = source.position(offset);
            Position {
                line,
                column,
                utf16_column: source.position_in(offset, ColumnUnit::Utf16).column,
                utf8_column: source.position_in(offset, ColumnUnit::Utf8).column,
                offset: source.stored_offset(offset),
            }
        };
        Self { start: position(*start), end: position(*end) }
    }
}
