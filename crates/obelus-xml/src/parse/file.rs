//! The bytes of an XML file to its text: the encoding (section 4.3.3), line ends (2.11) and characters (2.2).

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;
use url::Url;

use super::cursor::Cursor;
use super::{Input, scan};
use crate::encoding::Charset;
use crate::source::Stored;
use crate::{DecodeError, Location, Source, XmlError, limits};

/// No sensible XML declaration is longer.
const DECLARATION_BYTES: usize = 1024;

/// What one thread searches at a time.
const SEARCH_BYTES: usize = 1 << 20;

/// Decodes a document or an external entity.
pub fn decode(
    input: Input,
    parallel: bool,
    warnings: &mut Vec<XmlError>,
) -> Result<Arc<Source>, XmlError> {
    let Input { name, url, mut bytes } = input;
    let error = |message: String, text: &str, offset: usize| {
        let mut stored = Stored::utf8();
        let bytes = with_line_feeds(text.into(), 0, &mut stored);
        let source = Source::from_utf8(name.clone(), url.clone(), bytes, stored).0;
        XmlError::new(message, Location { source, offset: offset_with_line_feeds(text, offset) })
    };
    if let Some(kind) = foreign_format(&bytes) {
        return Err(error(format!("this is {kind}, which cannot be read as XML"), "", 0));
    }
    if bytes.len() > limits::DOCUMENT_BYTES {
        return Err(error(too_large(), "", 0));
    }

    let mark = Charset::from_mark(&bytes);
    let mark_length = mark.map_or(0, |(_, length)| length);
    bytes.drain(..mark_length);
    let evident = mark.map(|(charset, _)| charset).or_else(|| Charset::from_zeros(&bytes));
    let head = ascii_head(&bytes);
    let label = declared_encoding(&head);
    let charset = match (evident, label) {
        (_, None) => evident.unwrap_or(Charset::Utf8),
        (_, Some((offset, label))) => {
            let declared = Charset::for_label(label)
                .map_err(|cause| error(cause.to_string(), &head, offset))?;
            let actual =
                evident.unwrap_or(if declared.unit() == 1 { declared } else { Charset::Utf8 });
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
    let looks_like_utf8 =
        charset.is_single_byte() && !bytes.is_ascii() && str::from_utf8(&bytes).is_ok();

    let mut stored = Stored::new(charset, mark_length, &bytes);
    let (bytes, undecoded) = match charset {
        Charset::Utf8 => (bytes, None),
        _ => match charset.decode(bytes) {
            Ok(text) => (text.into_bytes(), None),
            Err(DecodeError::Malformed { byte, before, .. }) => (before.into_bytes(), Some(byte)),
            Err(cause) => return Err(error(cause.to_string(), "", 0)),
        },
    };
    let (bytes, forbidden) = prepare(bytes, parallel, &mut stored);
    let (source, stray) = Source::from_utf8(name, url, bytes, stored);
    if let Some(byte) = stray.or(undecoded) {
        let cause =
            DecodeError::Malformed { encoding: charset.name(), byte, before: String::new() };
        let message = match label {
            Some((_, label)) => format!("{cause}, although the file declares the encoding {label}"),
            None => format!("{cause}, and the file declares no other encoding"),
        };
        return Err(XmlError::new(message, Location { offset: source.text().len(), source })
            .with_hint(SAVE_AGAIN));
    }
    let source = refuse_unfit(source, forbidden)?;
    if let Some((offset, label)) = label.filter(|_| looks_like_utf8) {
        let message = format!(
            "the file is read in the encoding {label} that it declares, but it looks like UTF-8"
        );
        let offset = offset_with_line_feeds(&head, offset);
        warnings.push(
            XmlError::new(message, Location { source: source.clone(), offset })
                .with_hint(SAVE_AGAIN),
        );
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

/// The source of text that is already decoded.
pub fn from_text(name: String, url: Option<Url>, text: &str) -> Result<Arc<Source>, XmlError> {
    let unmarked = text.strip_prefix('\u{FEFF}').unwrap_or(text);
    let mut stored = Stored::new(Charset::Utf8, text.len() - unmarked.len(), &[]);
    let (bytes, forbidden) = prepare(unmarked.into(), false, &mut stored);
    refuse_unfit(Source::from_utf8(name, url, bytes, stored).0, forbidden)
}

fn refuse_unfit(source: Arc<Source>, forbidden: Option<usize>) -> Result<Arc<Source>, XmlError> {
    let (message, offset) = match forbidden
        .and_then(|at| Some((source.text()[at..].chars().next()?, at)))
    {
        Some((c, at)) => (format!("the character U+{:04X} is not allowed in XML", c as u32), at),
        None if source.text().len() > limits::DOCUMENT_BYTES => (too_large(), 0),
        None => return Ok(source),
    };
    Err(XmlError::new(message, Location { source, offset }))
}

/// Turns the line ends of UTF-8 into line feeds, and finds the first character that XML does not have.
fn prepare(mut bytes: Vec<u8>, parallel: bool, stored: &mut Stored) -> (Vec<u8>, Option<usize>) {
    let search = |bytes: &[u8], from: usize| {
        if !parallel {
            return first_unfit(bytes, from..bytes.len());
        }
        let starts = (from..bytes.len()).into_par_iter().step_by(SEARCH_BYTES);
        starts
            .filter_map(|start| first_unfit(bytes, start..bytes.len().min(start + SEARCH_BYTES)))
            .min()
    };
    let mut found = search(&bytes, 0);
    if let Some(at) = found.filter(|&at| bytes[at] == b'\r') {
        bytes = with_line_feeds(bytes, at, stored);
        found = search(&bytes, at);
    }
    (bytes, found)
}

/// The first carriage return or forbidden character that starts in a range.
fn first_unfit(bytes: &[u8], Range { mut start, end }: Range<usize>) -> Option<usize> {
    loop {
        start = scan::suspect(&bytes[..end], start);
        match bytes[start..] {
            _ if start == end => return None,
            [0xEF, 0xBF, 0xBE | 0xBF, ..] | [..0x20, ..] => return Some(start),
            _ => start += 1,
        }
    }
}

fn offset_with_line_feeds(text: &str, offset: usize) -> usize {
    offset - text[..offset].matches("\r\n").count()
}

/// Rewrites the line ends from an offset on, in place.
fn with_line_feeds(mut bytes: Vec<u8>, from: usize, stored: &mut Stored) -> Vec<u8> {
    let (mut read, mut written) = (from, from);
    while let Some(length) = memchr::memchr(b'\r', &bytes[read..]) {
        bytes.copy_within(read..read + length, written);
        read += length + 1;
        written += length;
        if bytes.get(read) == Some(&b'\n') {
            stored.dropped_returns.push(written as u32);
        } else {
            bytes[written] = b'\n';
            written += 1;
        }
    }
    bytes.drain(written..read);
    bytes
}
