//! Searches for the next byte that matters, sixteen at a time.
//!
//! Most runs are a few bytes long, so these are inlined where `memchr` would cost a call each.

use std::ops::Range;

use wide::{u8x16, u8x32};

use crate::lanes::{at_most, find, is};

/// Whether the bytes of a name come again at a later offset.
#[inline(always)]
pub fn repeats(bytes: &[u8], name: Range<usize>, at: usize) -> bool {
    let chunk_at = |offset: usize| bytes[offset..].first_chunk().copied().map(u8x32::from_array);
    match (chunk_at(name.start), chunk_at(at)) {
        (Some(first), Some(second)) if name.len() <= 32 => {
            first.simd_eq(second).to_bitmask().trailing_ones() as usize >= name.len()
        }
        _ => bytes[at..].starts_with(&bytes[name]),
    }
}

/// The next `<`, `&` or `]]>`.
#[inline(always)]
pub fn text_end(bytes: &[u8], mut at: usize) -> usize {
    loop {
        at = find(bytes, at, |chunk| is(chunk, b'<') | is(chunk, b'&') | is(chunk, b']'));
        if bytes.get(at) != Some(&b']') || bytes[at..].starts_with(b"]]>") {
            return at;
        }
        at += 1;
    }
}

/// The next byte that can follow a name in a tag.
#[inline(always)]
pub fn name_end(bytes: &[u8], at: usize) -> usize {
    find(bytes, at, |chunk| {
        at_most(chunk, b' ') | is(chunk, b'>') | is(chunk, b'/') | is(chunk, b'=')
    })
}

/// The next byte of an attribute value that does not stand for itself.
#[inline(always)]
pub fn value_end(bytes: &[u8], at: usize, quote: u8) -> usize {
    find(bytes, at, |chunk| {
        is(chunk, quote) | is(chunk, b'<') | is(chunk, b'&') | at_most(chunk, 0x1F)
    })
}

/// The next control character other than a tab or a line feed, or first byte of U+F000 to U+FFFF.
#[inline]
pub fn suspect(bytes: &[u8], at: usize) -> usize {
    let lanes =
        |chunk| (at_most(chunk, 0x1F) ^ is(chunk, b'\t') ^ is(chunk, b'\n')) | is(chunk, 0xEF);
    // Most files have none, so four chunks share a test.
    let is_clear = |block: &&[[u8; 16]; 4]| {
        let [a, b, c, d] = block.map(|chunk| lanes(u8x16::from_array(chunk)));
        (a | b | c | d).to_bitmask() == 0
    };
    let blocks = bytes[at..].as_chunks().0.as_chunks().0;
    find(bytes, at + 64 * blocks.iter().take_while(is_clear).count(), lanes)
}
