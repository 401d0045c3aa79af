//! Tests sixteen bytes at a time.

use wide::u8x16;

/// The first offset from `at` on at which `wanted` sets a lane, else the length.
#[inline(always)]
pub fn find(bytes: &[u8], mut at: usize, wanted: impl Fn(u8x16) -> u8x16) -> usize {
    while let Some(chunk) = bytes[at..].first_chunk() {
        let lanes = wanted(u8x16::from_array(*chunk)).to_bitmask();
        if lanes != 0 {
            return at + lanes.trailing_zeros() as usize;
        }
        at += 16;
    }
    let mut last = [0; 16];
    last[..bytes.len() - at].copy_from_slice(&bytes[at..]);
    bytes.len().min(at + wanted(u8x16::from_array(last)).to_bitmask().trailing_zeros() as usize)
}

/// Sets the lanes that hold a byte.
#[inline(always)]
pub fn is(chunk: u8x16, byte: u8) -> u8x16 {
    chunk.simd_eq(u8x16::splat(byte))
}

/// Sets the lanes that hold a byte or a lower one.
#[inline(always)]
pub fn at_most(chunk: u8x16, byte: u8) -> u8x16 {
    chunk.min(u8x16::splat(byte)).simd_eq(chunk)
}
