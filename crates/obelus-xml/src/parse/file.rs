//! The bytes of an XML file to its text: the encoding (section 4.3.3), line ends (2.11) and characters (2.2).

use std::sync::Arc;

use url::Url;

use super::cursor::Cursor;
use super::{Input, scan};
use crate::encoding::Charset;
use crate::{DecodeError, Location, Source, XmlError, limits};

/// No sensible XML declaration is longer.
const DECLARATION_BYTES: usize = 1024;

/// Decodes a document or an external entity.
pub fn decode(input: Input, warnings: &mut Vec<XmlError>) -> Result<Arc<Source>, XmlError> {
    let Input { name, url, mut bytes } = input;
    let error_between = |message: String, before: String, after: &str| {
        let before = into_line_feeds(before, 0);
        let offset = before.len();
        let source = Source::new(&name, url.clone(), before + &with_line_feeds(after));
        XmlError::new(message, Location { source, offset })
    };
    let error =
        |message, text: &str, offset| error_between(message, text[..offset].to_owned(), &text[offset..]);
    if let Some(kind) = foreign_format(&bytes) {
        return Err(error(format!("this is {kind}, which cannot be read as XML"), "", 0));
    }
    if bytes.len() > limits::DOCUMENT_BYTES {
        return Err(error(too_large(), "", 0));
    }

    let mark = Charset::from_mark(&bytes);
    bytes.drain(..mark.map_or(0, |(_, length)| length));
    let evident = mark.map(|(charset, _)| charset).or_else(|| Charset::from_zeros(&bytes));
    let head = ascii_head(&bytes);
    let label = declared_encoding(&head);
    let charset = match (evident, label) {
        (_, None) => evident.unwrap_or(Charset::Utf8),
        (_, Some((offset, label))) => {
            let declared =
                Charset::for_label(label).map_err(|cause| error(cause.to_string(), &head, offset))?;
            let actual = evident.unwrap_or(if declared.unit() == 1 { declared } else { Charset::Utf8 });
            if actual.name() != declared.name() {
                let evidence = match (mark, evident) {
                    (Some(_), _) => format!("starts with the byte-order mark of {}", actual.name()),
                    (None, Some(_)) => format!("is saved as {}", actual.name()),
                    (None, None) => "is saved in an 8-bit encoding".to_owned(),
                };
                let message = format!("the file declares the encoding {label}, but it {evidence}");
                return Err(error(message, &head, offset).with_hint(SAVE_AGAIN));
            }
            actual
        }
    };
    let looks_like_utf8 = charset.is_single_byte() && !bytes.is_ascii() && str::from_utf8(&bytes).is_ok();

    let text = charset.decode(bytes).map_err(|cause| {
        let mut message = cause.to_string();
        let DecodeError::Malformed { before, .. } = cause else { return error(message, "", 0) };
        message += &match label {
            Some((_, label)) => format!(", although the file declares the encoding {label}"),
            None => ", and the file declares no other encoding".to_owned(),
        };
        error_between(message, before, "\u{FFFD}").with_hint(SAVE_AGAIN)
    })?;
    let source = prepare(name, url, text)?;
    if let Some((offset, label)) = label.filter(|_| looks_like_utf8) {
        let message =
            format!("the file is read in the encoding {label} that it declares, but it looks like UTF-8");
        let offset = with_line_feeds(&head[..offset]).len();
        warnings
            .push(XmlError::new(message, Location { source: source.clone(), offset }).with_hint(SAVE_AGAIN));
    }
    Ok(source)
}

const SAVE_AGAIN: &str =
    "make the XML declaration name the encoding in which the file is saved, or save it again";

fn too_large() -> String {
    format!("the file exceeds the size limit of {} GiB", limits::DOCUMENT_BYTES >> 30)
}

fn foreign_format(bytes: &[u8]) -> Option<&'static str> {
    Some(match bytes {
        [b'P', b'K', 3, 4, ..] => "a ZIP archive",
        [0x1F, 0x8B, ..] => "a gzip file",
        [b'%', b'P', b'D', b'F', b'-', b'1' | b'2', b'.', ..] => "a PDF file",
        [0x4C, 0x6F, 0xA7, 0x94, ..] => "a file in an EBCDIC encoding",
        _ => return None,
    })
}

/// The text up to the first `>`, as far as it is ASCII. Dropping zero bytes reads every encoding alike.
fn ascii_head(bytes: &[u8]) -> String {
    let start = &bytes[..bytes.len().min(DECLARATION_BYTES)];
    let start = memchr::memchr(b'>', start).map_or(start, |end| &start[..=end]);
    start
        .iter()
        .filter(|&&byte| byte != 0)
        .take_while(|byte| byte.is_ascii())
        .map(|&byte| char::from(byte))
        .collect()
}

/// The encoding's label and its offset. The parser finds the faults of the declaration, so this forgives them.
fn declared_encoding(head: &str) -> Option<(usize, &str)> {
    let mut cursor = Cursor::new(head);
    cursor.space();
    if !(cursor.eat("<?xml") && cursor.space()) {
        return None;
    }
    cursor.at = head.find("encoding")? + "encoding".len();
    cursor.space();
    cursor.eat("=");
    cursor.space();
    cursor.quoted("").ok().map(|range| (range.start, &head[range]))
}

/// Turns line ends into line feeds, and refuses characters that XML does not have.
pub fn prepare(name: String, url: Option<Url>, mut text: String) -> Result<Arc<Source>, XmlError> {
    let mut at = 0;
    let forbidden = loop {
        at = scan::suspect(text.as_bytes(), at);
        match text[at..].chars().next() {
            Some('\r') => text = into_line_feeds(text, at),
            Some(c) if crate::chars::is_xml_char(c) => at += c.len_utf8(),
            other => break other,
        }
    };
    let source = Source::new(name, url, text);
    let (message, offset) = match forbidden {
        Some(c) => (format!("the character U+{:04X} is not allowed in XML", c as u32), at),
        None if at > limits::DOCUMENT_BYTES => (too_large(), 0),
        None => return Ok(source),
    };
    Err(XmlError::new(message, Location { source, offset }))
}

fn with_line_feeds(text: &str) -> String {
    into_line_feeds(text.to_owned(), 0)
}

/// Rewrites the line ends from an offset on, in place.
fn into_line_feeds(text: String, from: usize) -> String {
    let mut bytes = text.into_bytes();
    let (mut read, mut written) = (from, from);
    while let Some(length) = memchr::memchr(b'\r', &bytes[read..]) {
        bytes.copy_within(read..read + length, written);
        read += length + 1;
        written += length;
        if bytes.get(read) != Some(&b'\n') {
            bytes[written] = b'\n';
            written += 1;
        }
    }
    bytes.drain(written..read);
    String::from_utf8(bytes).expect("only ASCII bytes were changed")
}
