//! The line of source around a place, cut to a readable width however long the line is.

use obelus_xml::Location;

/// How many characters are kept on each side of the marked part, and of that part itself.
const MARGIN: usize = 60;
const MARKED: usize = 120;

/// One line in three parts. A cut is shown by `…`.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Excerpt {
    pub before: String,
    pub marked: String,
    pub after: String,
}

impl Excerpt {
    /// Marks `length` bytes.
    pub fn of_span(location: &Location, length: usize) -> Self {
        Self::new(location, |line| line.ceil_char_boundary(length))
    }

    /// Marks the node that starts here: of an element, the start tag.
    pub fn of_node(location: &Location) -> Self {
        Self::new(location, node_length)
    }

    fn new(location: &Location, length: impl Fn(&str) -> usize) -> Self {
        let text = location.source.text();
        let (earlier, later) = text.split_at(text.floor_char_boundary(location.offset));

        let kept = earlier
            .char_indices()
            .rev()
            .take_while(|&(_, character)| character != '\n')
            .take(MARGIN);
        let (cut, before) = earlier.split_at(kept.last().map_or(earlier.len(), |(index, _)| index));
        let before = if cut.is_empty() || cut.ends_with('\n') {
            before.to_owned()
        } else {
            format!("…{before}")
        };

        let (marked, rest) = later.split_at(length(start_of_line(later, MARKED)));
        let after = start_of_line(rest, MARGIN);
        let is_whole = matches!(rest.as_bytes().get(after.len()), None | Some(b'\n'));
        Self {
            before,
            marked: marked.to_owned(),
            after: [after, if is_whole { "" } else { "…" }].concat(),
        }
    }
}

fn start_of_line(text: &str, characters: usize) -> &str {
    let kept = text.chars().take(characters).take_while(|&character| character != '\n');
    &text[..kept.map(char::len_utf8).sum()]
}

fn node_length(line: &str) -> usize {
    let is_tag = line.starts_with('<');
    let name_length =
        line.find(|c: char| c.is_whitespace() || "=<\"'".contains(c)).unwrap_or(line.len());
    let is_attribute = name_length > 0 && line[name_length..].trim_start().starts_with('=');
    if !is_tag && !is_attribute {
        return line.find('<').unwrap_or(line.len());
    }
    let mut quote = None;
    for (index, byte) in line.bytes().enumerate() {
        match (quote, byte) {
            (None, b'>') => return index + 1,
            (None, b'"' | b'\'') => quote = Some(byte),
            (Some(open), _) if open == byte && is_attribute => return index + 1,
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
    }
    line.len()
}

#[cfg(test)]
mod tests {
    use obelus_xml::Source;

    use super::*;

    fn parts(text: &str, from: &str) -> [String; 3] {
        let location = Location {
            source: Source::new("a", None, text.into()),
            offset: text.find(from).unwrap(),
        };
        let Excerpt { before, marked, after } = Excerpt::of_node(&location);
        [before, marked, after]
    }

    #[test]
    fn a_tag_an_attribute_or_a_text_is_marked() {
        let text = "<r>\n <a b='>' c=\"2\">some text</a>\n</r>";
        assert_eq!(parts(text, "<a"), [" ", "<a b='>' c=\"2\">", "some text</a>"]);
        assert_eq!(parts(text, "b=")[1], "b='>'");
        assert_eq!(parts(text, "some")[1], "some text");
    }

    #[test]
    fn a_long_line_is_cut_on_both_sides() {
        let margin = "é".repeat(MARGIN);
        let text = format!("{margin}{margin}<a/>{margin}{margin}");
        assert_eq!(parts(&text, "<a"), [format!("…{margin}"), "<a/>".into(), format!("{margin}…")]);
    }
}
