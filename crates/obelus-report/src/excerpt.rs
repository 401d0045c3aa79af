//! The line of source around a place, cut to a readable width however long the line is.

use obelus_xml::Region;

/// How many characters are kept on each side of the marked part, and of that part itself.
const MARGIN: usize = 60;
const MARKED: usize = 120;

/// One line in three parts. A cut is shown by `…`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Excerpt {
    pub before: String,
    pub marked: String,
    pub after: String,
}

impl Excerpt {
    /// Marks a region, or as much of it as stands in its first line.
    pub fn new(region: &Region) -> Self {
        let text = region.source.text();
        let (earlier, later) = text.split_at(text.floor_char_boundary(region.start));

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

        let length = start_of_line(later, MARKED).ceil_char_boundary(region.end - region.start);
        let (marked, rest) = later.split_at(length);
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

#[cfg(test)]
mod tests {
    use obelus_xml::Source;

    use super::*;

    fn parts(text: &str, marked: &str) -> [String; 3] {
        let (source, start) = (Source::new("a", None, text.into()), text.find(marked).unwrap());
        let Excerpt { before, marked, after } =
            Excerpt::new(&Region { source, start, end: start + marked.len() });
        [before, marked, after]
    }

    #[test]
    fn the_first_line_of_a_region_is_marked() {
        let text = "<r>\n <a b='>'\n c='2'>some text</a>\n</r>";
        assert_eq!(parts(text, "<a b='>'\n c='2'>"), [" ", "<a b='>'", ""]);
        assert_eq!(parts(text, "some text"), [" c='2'>", "some text", "</a>"]);
    }

    #[test]
    fn a_long_line_is_cut_on_both_sides() {
        let margin = "é".repeat(MARGIN);
        let text = format!("{margin}{margin}<a/>{margin}{margin}");
        assert_eq!(
            parts(&text, "<a/>"),
            [format!("…{margin}"), "<a/>".into(), format!("{margin}…")]
        );
    }
}
