//! Positions as the client counts them.

use lsp_types::{Position, PositionEncodingKind, Range, TextDocumentContentChangeEvent};

/// What a column counts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Utf8,
    Utf16,
}

/// The offset after each line end. The protocol and XML agree on what those are.
fn line_starts(text: &str) -> impl Iterator<Item = usize> {
    let bytes = text.as_bytes();
    let ends =
        memchr::memchr2_iter(b'\n', b'\r', bytes).filter(|&at| !bytes[at..].starts_with(b"\r\n"));
    std::iter::once(0).chain(ends.map(|at| at + 1))
}

impl Unit {
    pub fn of(kind: &PositionEncodingKind) -> Option<Self> {
        match kind.as_str() {
            "utf-8" => Some(Self::Utf8),
            "utf-16" => Some(Self::Utf16),
            _ => None,
        }
    }

    fn length(self, character: char) -> usize {
        if self == Self::Utf8 { character.len_utf8() } else { character.len_utf16() }
    }

    /// A position past the end of its line, or of the text, stands for that end.
    pub fn offset(self, text: &str, position: Position) -> usize {
        let Some(start) = line_starts(text).nth(position.line as usize) else { return text.len() };
        let mut left = position.character as usize;
        for (index, character) in text[start..].char_indices() {
            if matches!(character, '\n' | '\r') || left < self.length(character) {
                return start + index;
            }
            left -= self.length(character);
        }
        text.len()
    }

    pub fn span(self, text: &str, span: &std::ops::Range<usize>) -> Range {
        let position = |offset| {
            let starts = line_starts(text).take_while(|&start| start <= offset);
            let (line, start) = starts.enumerate().last().unwrap_or_default();
            let column: usize =
                text[start..offset].chars().map(|character| self.length(character)).sum();
            Position::new(line as u32, column as u32)
        };
        Range::new(position(span.start), position(span.end))
    }

    pub fn position(self, position: obelus::Position) -> Position {
        let column = if self == Self::Utf8 { position.utf8_column } else { position.utf16_column };
        Position::new(position.line - 1, column - 1)
    }

    pub fn range(self, range: obelus::Range) -> Range {
        Range::new(self.position(range.start), self.position(range.end))
    }

    pub fn apply(self, text: &mut String, change: TextDocumentContentChangeEvent) {
        let Some(range) = change.range else { return *text = change.text };
        let (start, end) = (self.offset(text, range.start), self.offset(text, range.end));
        text.replace_range(start.min(end)..start.max(end), &change.text);
    }
}

/// Whether two ranges overlap or touch.
pub fn meet(first: Range, second: Range) -> bool {
    first.start <= second.end && second.start <= first.end
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn offsets_and_positions_agree_in_both_units() {
        let text = "a\r\nb\r😀é.\n";
        let dot = text.find('.').unwrap();
        for (unit, column) in [(Unit::Utf16, 3), (Unit::Utf8, 6)] {
            assert_eq!(unit.offset(text, Position::new(2, column)), dot);
            assert_eq!(unit.span(text, &(dot..dot)).start, Position::new(2, column));
            assert_eq!(
                [(0, 9), (2, 1), (9, 0)]
                    .map(|(line, at)| unit.offset(text, Position::new(line, at))),
                [1, 5, text.len()]
            );
        }
    }
}
