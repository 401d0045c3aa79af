//! Keeps text from documents as text, whatever reads the report: a terminal, a CI log or a parser.

use std::borrow::Cow;
use std::fmt::Write;

use obelus_xml::lanes;
use serde::Serialize;

/// Whether a character can drive a terminal, start a line, or reorder the text around it.
fn is_active(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// GitHub's runner obeys this anywhere in a line of its log.
const OLD_WORKFLOW_COMMAND: &str = "##[";

/// Text that stays on one line of a terminal and does nothing there.
pub fn line(text: &str) -> Cow<'_, str> {
    let is_printable = text.bytes().fold(true, |so_far, byte| so_far & matches!(byte, b' '..=b'~'));
    if (is_printable || !text.contains(is_active)) && !text.contains(OLD_WORKFLOW_COMMAND) {
        return text.into();
    }
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\t' | '\n' | '\r' => safe.push(' '),
            _ if is_active(character) => safe.extend(character.escape_unicode()),
            _ => safe.push(character),
        }
    }
    safe.replace(OLD_WORKFLOW_COMMAND, "##\\[").into()
}

/// As `line`, for text that starts its line, where `::` would be a workflow command.
pub fn line_start(text: &str) -> Cow<'_, str> {
    let safe = line(text);
    if safe.trim_start().starts_with("::") { safe.replacen("::", "\\::", 1).into() } else { safe }
}

/// Appends the content of an XML element. What XML cannot hold becomes U+FFFD.
pub fn xml_text(out: &mut String, text: &str) {
    xml(out, text, false);
}

/// Appends a space and an XML attribute.
pub fn attribute(out: &mut String, name: &str, value: &str) {
    out.extend([" ", name, "=\""]);
    xml(out, value, true);
    out.push('"');
}

pub(crate) fn optional_attribute(out: &mut String, name: &str, value: Option<&str>) {
    if let Some(value) = value {
        attribute(out, name, value);
    }
}

/// How many bytes at the start XML takes as they are. Of those beyond ASCII, only three can start a character that is
/// active or that XML cannot hold.
#[inline]
fn plain_length(bytes: &[u8], special: u8) -> usize {
    lanes::find(bytes, 0, |chunk| {
        let is = |byte| lanes::is(chunk, byte);
        let is_control = lanes::at_most(chunk, 0x1F) | is(0x7F);
        let is_markup = is(b'<') | is(b'>') | is(b'&') | is(b'#') | is(special);
        is_control | is_markup | is(0xC2) | is(0xE2) | is(0xEF)
    })
}

fn xml(out: &mut String, mut text: &str, in_attribute: bool) {
    let special = if in_attribute { b'"' } else { b':' };
    loop {
        // A stretch ends after each `#`, so this sees the bracket of every workflow command.
        if let Some(rest) = text.strip_prefix('[').filter(|_| out.ends_with("##")) {
            out.push_str("&#x5B;");
            text = rest;
        }
        let (plain, rest) = text.split_at(plain_length(text.as_bytes(), special));
        out.push_str(plain);
        let Some(character) = rest.chars().next() else { return };
        match character {
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '&' => out.push_str("&amp;"),
            '"' if in_attribute => out.push_str("&quot;"),
            '\t' => out.push_str(if in_attribute { "&#x9;" } else { "\t" }),
            '\n' if !in_attribute => out.push('\n'),
            // At the start of a line, `::` would be a workflow command.
            ':' if out
                .trim_end_matches(|c: char| c != '\n' && c.is_whitespace())
                .ends_with('\n') =>
            {
                out.push_str("&#x3A;")
            }
            '\0'..='\x08' | '\x0B' | '\x0C' | '\x0E'..='\x1F' | '\u{FFFE}' | '\u{FFFF}' => {
                out.push('\u{FFFD}')
            }
            _ if is_active(character) => _ = write!(out, "&#x{:X};", u32::from(character)),
            _ => out.push(character),
        }
        text = &rest[character.len_utf8()..];
    }
}

/// Appends a value as JSON. Inside a `script` element, `<` must be escaped too.
pub fn json(out: &mut String, value: &impl Serialize, in_script: bool) {
    let json = serde_json::to_string(value).expect("reports hold only strings, numbers and lists");
    let mut rest = json.as_str();
    // These characters stand only inside strings.
    while let Some((index, character)) = rest.char_indices().find(|&(index, character)| {
        is_active(character)
            || (in_script && character == '<')
            || (character == '[' && rest[..index].ends_with("##"))
    }) {
        let _ = write!(out, "{}\\u{:04x}", &rest[..index], u32::from(character));
        rest = &rest[index + character.len_utf8()..];
    }
    out.push_str(rest);
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOSTILE: &str = "a\x1b[2J\u{9b}\u{202e}\n::error::##[error]</script>\"";

    #[test]
    fn a_line_holds_no_escape_and_no_command() {
        assert_eq!(line(HOSTILE), r#"a\u{1b}[2J\u{9b}\u{202e} ::error::##\[error]</script>""#);
        assert_eq!(line_start(" ::stop-commands::x"), r" \::stop-commands::x");
    }

    #[test]
    fn xml_holds_only_what_xml_allows() {
        let mut out = String::new();
        xml_text(&mut out, HOSTILE);
        assert_eq!(
            out,
            "a\u{fffd}[2J&#x9B;&#x202E;\n&#x3A;:error::##&#x5B;error]&lt;/script&gt;\""
        );
    }

    #[test]
    fn xml_holds_no_command_that_comes_in_pieces() {
        let mut out = String::new();
        ["a[1]#", "#[b] ###[[c] ##", "", "[d] #["].iter().for_each(|text| xml_text(&mut out, text));
        assert_eq!(out, "a[1]##&#x5B;b] ###&#x5B;[c] ##&#x5B;d] #[");
    }

    #[test]
    fn json_gives_the_text_back() {
        let mut out = String::new();
        json(&mut out, &HOSTILE, true);
        assert!(out.is_ascii() && !out.contains('<') && !out.contains("##["), "{out}");
        assert_eq!(serde_json::from_str::<String>(&out).unwrap(), HOSTILE);
    }
}
