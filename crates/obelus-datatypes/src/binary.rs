//! The lexical forms of `xs:hexBinary` and `xs:base64Binary`.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::AtomicType;
use crate::lexical::is_space;

/// The bytes that a text spells in the form of `kind`.
pub fn parse(text: &str, kind: AtomicType) -> Option<Vec<u8>> {
    if kind == AtomicType::Base64Binary {
        return STANDARD
            .decode(text.bytes().filter(|&byte| !is_space(byte)).collect::<Vec<u8>>())
            .ok();
    }
    let digit = |byte: u8| char::from(byte).to_digit(16);
    let pairs = text.as_bytes().chunks(2);
    pairs.map(|pair| Some((digit(pair[0])? * 16 + digit(*pair.get(1)?)?) as u8)).collect()
}

/// The canonical form of `kind`.
pub fn canonical(bytes: &[u8], kind: AtomicType) -> String {
    if kind == AtomicType::Base64Binary {
        return STANDARD.encode(bytes);
    }
    let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    digits.map(|digit| char::from(b"0123456789ABCDEF"[usize::from(digit)])).collect()
}
