//! Character encodings: telling them from marks and labels, and decoding them without loss.

use encoding_rs::{DecoderResult, Encoding};

/// Why bytes are not text.
#[derive(Clone, Debug, thiserror::Error)]
pub enum DecodeError {
    #[error("the encoding \"{0}\" is not supported")]
    UnknownEncoding(String),
    #[error("the byte 0x{byte:02X} is not valid {encoding} here")]
    Malformed {
        encoding: &'static str,
        byte: u8,
        /// The text up to that byte.
        before: String,
    },
}

/// Decodes a text file. A byte-order mark wins over the label; with neither, the text is UTF-8, or UTF-16
/// if it starts like that. Line ends stay as they are.
pub fn decode_text(mut bytes: Vec<u8>, encoding: Option<&str>) -> Result<String, DecodeError> {
    let labelled = encoding.map(Charset::for_label).transpose()?;
    let charset = match (Charset::from_mark(&bytes), labelled) {
        (Some((marked, length)), _) => {
            bytes.drain(..length);
            marked
        }
        (None, Some(labelled)) if labelled.unit() == 1 => labelled,
        (None, _) => {
            let guessed = Charset::from_zeros(&bytes);
            let guessed =
                guessed.filter(|guess| labelled.is_none_or(|label| label.unit() == guess.unit()));
            guessed.or(labelled).unwrap_or(Charset::Utf8)
        }
    };
    charset.decode(bytes)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Charset {
    Utf8,
    Ascii,
    Utf32 {
        big_endian: bool,
    },
    /// A part of ISO 8859 that `encoding_rs` knows only as the Windows code page which extends it.
    IsoPart(&'static Encoding),
    Other(&'static Encoding),
}

impl Charset {
    pub fn for_label(label: &str) -> Result<Self, DecodeError> {
        let lower = label.trim().to_ascii_lowercase();
        let usual = match lower.as_str() {
            "utf-8" | "utf8" => return Ok(Self::Utf8),
            "us-ascii" | "ascii" | "ansi_x3.4-1968" | "iso646-us" => return Ok(Self::Ascii),
            "utf-32" | "utf-32be" | "iso-10646-ucs-4" | "ucs-4" => {
                return Ok(Self::Utf32 { big_endian: true });
            }
            "utf-32le" => return Ok(Self::Utf32 { big_endian: false }),
            "utf16" => "utf-16",
            "latin-1" | "iso8859_1" => "latin1",
            "latin-9" | "latin9" => "l9",
            "cp932" => "windows-31j",
            "cp936" | "ms936" => "gbk",
            "cp949" | "ms949" => "euc-kr",
            "cp950" | "ms950" => "big5",
            "cp874" => "windows-874",
            "macroman" => "macintosh",
            other => other,
        };
        let encoding = Encoding::for_label_no_replacement(usual.as_bytes())
            .ok_or_else(|| DecodeError::UnknownEncoding(label.to_owned()))?;
        let extended =
            [encoding_rs::WINDOWS_1252, encoding_rs::WINDOWS_1254, encoding_rs::WINDOWS_874];
        Ok(if encoding == encoding_rs::UTF_8 {
            Self::Utf8
        } else if extended.contains(&encoding)
            && !usual.ends_with(&encoding.name()["windows-".len()..])
        {
            Self::IsoPart(encoding)
        } else {
            Self::Other(encoding)
        })
    }

    /// The encoding that a byte-order mark stands for, and the length of the mark.
    pub fn from_mark(bytes: &[u8]) -> Option<(Self, usize)> {
        match bytes {
            [0xEF, 0xBB, 0xBF, ..] => Some((Self::Utf8, 3)),
            [0, 0, 0xFE, 0xFF, ..] => Some((Self::Utf32 { big_endian: true }, 4)),
            [0xFF, 0xFE, 0, 0, ..] => Some((Self::Utf32 { big_endian: false }, 4)),
            _ => Encoding::for_bom(bytes).map(|(encoding, length)| (Self::Other(encoding), length)),
        }
    }

    /// The wide encoding that the zero bytes of a first ASCII character give away.
    pub fn from_zeros(bytes: &[u8]) -> Option<Self> {
        match bytes {
            [0, 0, 0, 1..0x80, ..] => Some(Self::Utf32 { big_endian: true }),
            [1..0x80, 0, 0, 0, ..] => Some(Self::Utf32 { big_endian: false }),
            [0, 1..0x80, ..] => Some(Self::Other(encoding_rs::UTF_16BE)),
            [1..0x80, 0, ..] => Some(Self::Other(encoding_rs::UTF_16LE)),
            _ => None,
        }
    }

    /// The bytes that an ASCII character takes.
    pub fn unit(self) -> usize {
        match self {
            Self::Utf32 { .. } => 4,
            Self::Other(encoding)
                if [encoding_rs::UTF_16LE, encoding_rs::UTF_16BE].contains(&encoding) =>
            {
                2
            }
            _ => 1,
        }
    }

    /// Whether nearly any bytes are valid in it, so that a wrong label would go unnoticed.
    pub fn is_single_byte(self) -> bool {
        matches!(self, Self::IsoPart(encoding) | Self::Other(encoding) if encoding.is_single_byte())
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "UTF-8",
            Self::Ascii => "US-ASCII",
            Self::Utf32 { .. } => "UTF-32",
            Self::IsoPart(_) => "ISO 8859",
            Self::Other(_) if self.unit() == 2 => "UTF-16",
            Self::Other(encoding) => encoding.name(),
        }
    }

    /// Decodes bytes that have no byte-order mark. UTF-8 is not copied.
    pub fn decode(self, bytes: Vec<u8>) -> Result<String, DecodeError> {
        let malformed = |byte: u8, before: String| DecodeError::Malformed {
            encoding: self.name(),
            byte,
            before,
        };
        let malformed_at = |at: usize, mut bytes: Vec<u8>| {
            let byte = bytes[at];
            bytes.truncate(at);
            malformed(byte, String::from_utf8(bytes).unwrap_or_default())
        };
        match self {
            Self::Ascii if !bytes.is_ascii() => {
                Err(malformed_at(Encoding::ascii_valid_up_to(&bytes), bytes))
            }
            Self::Utf8 | Self::Ascii => String::from_utf8(bytes).map_err(|error| {
                malformed_at(error.utf8_error().valid_up_to(), error.into_bytes())
            }),
            Self::Utf32 { big_endian } => {
                let number = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
                let mut text = String::with_capacity(bytes.len() / 4);
                for unit in bytes.chunks(4) {
                    match unit.try_into().ok().map(number).and_then(char::from_u32) {
                        Some(c) => text.push(c),
                        None => return Err(malformed(unit[0], text)),
                    }
                }
                Ok(text)
            }
            Self::IsoPart(encoding) => {
                let is_control = |byte: &u8| (0x80..0xA0).contains(byte);
                let mut text = String::new();
                for run in bytes.split_inclusive(is_control) {
                    let control = run.last().copied().filter(is_control);
                    if let Err(byte) =
                        append(encoding, &run[..run.len() - control.iter().len()], &mut text)
                    {
                        return Err(malformed(byte, text));
                    }
                    text.extend(control.map(char::from));
                }
                Ok(text)
            }
            Self::Other(encoding) => {
                let mut text = String::new();
                match append(encoding, &bytes, &mut text) {
                    Ok(()) => Ok(text),
                    Err(byte) => Err(malformed(byte, text)),
                }
            }
        }
    }
}

/// Decodes onto the end of `text`, up to the first malformed byte, which is the error.
fn append(encoding: &'static Encoding, bytes: &[u8], text: &mut String) -> Result<(), u8> {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut buffer = "\0".repeat(bytes.len().clamp(16, 1 << 16));
    let mut done = 0;
    loop {
        let (result, read, written) =
            decoder.decode_to_str_without_replacement(&bytes[done..], &mut buffer, true);
        text.push_str(&buffer[..written]);
        done += read;
        match result {
            DecoderResult::InputEmpty => return Ok(()),
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(length, after) => {
                return Err(bytes[done.saturating_sub(usize::from(length + after))]);
            }
        }
    }
}
