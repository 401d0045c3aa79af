//! Text whose encoding is known from outside: an editor's buffer, or an answer with a `charset`.

use std::ops::Range;

/// The bytes of a text that is decoded already. If it declares another encoding than UTF-8, that is blanked out, so
/// that all else keeps its place.
pub fn as_utf8(text: String) -> Vec<u8> {
    let declared = other_encoding(&text);
    let mut bytes = text.into_bytes();
    for byte in declared.map_or(&mut [][..], |range| &mut bytes[range]) {
        if !byte.is_ascii_whitespace() {
            *byte = b' ';
        }
    }
    bytes
}

/// Where `encoding="…"` stands in the XML declaration, unless it names UTF-8.
fn other_encoding(text: &str) -> Option<Range<usize>> {
    let after_target = text.trim_start_matches('\u{FEFF}').strip_prefix("<?xml")?;
    if !after_target.starts_with(|next: char| next.is_ascii_whitespace()) {
        return None;
    }
    let declaration = &text[..text.find("?>")?];
    let start = declaration.find("encoding")?;
    let after_name = &declaration[start + "encoding".len()..];
    let quoted = after_name.trim_ascii_start().strip_prefix('=')?.trim_ascii_start();
    let quote = quoted.chars().next().filter(|quote| matches!(quote, '"' | '\''))?;
    let (label, rest) = quoted[1..].split_once(quote)?;
    let is_other = label.is_ascii() && !label.eq_ignore_ascii_case("utf-8");
    is_other.then_some(start..declaration.len() - rest.len())
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_the_declaration_of_another_encoding_is_blanked() {
        let blanked = |text: &str| String::from_utf8(super::as_utf8(text.into())).unwrap();
        assert_eq!(
            blanked("<?xml version='1.0' encoding\n= 'GBK'?><é/>"),
            "<?xml version='1.0'         \n       ?><é/>"
        );
        for same in ["<?xml version='1.0' encoding='utf-8'?>", "<?xml-model encoding='x'?>"] {
            assert_eq!(blanked(same), same);
        }
    }
}
