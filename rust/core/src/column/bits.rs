//! Arrow's validity bitmap: one bit for each row, set where the row has a value.

use std::ops::Range;

/// Some consecutive bits. The first of a byte is its least significant.
#[derive(Debug, Clone, Copy)]
pub struct Bits<'a> {
    bytes: &'a [u8],
    first: usize,
}

impl<'a> Bits<'a> {
    /// The bits of `bytes` from bit `first` on.
    pub fn new(bytes: &'a [u8], first: usize) -> Self {
        Self { bytes, first }
    }

    /// The bits from the start of `rows` on.
    #[inline(always)]
    pub fn rows(self, rows: Range<usize>) -> Self {
        Self { first: self.first + rows.start, ..self }
    }

    /// Whether a row has a value.
    #[inline(always)]
    pub fn get(self, row: usize) -> bool {
        let bit = self.first + row;
        self.bytes[bit / 8] >> (bit % 8) & 1 == 1
    }

    /// The 64 bits from `row` on. Those past the last row may be anything.
    #[inline(always)]
    pub fn word(self, row: usize) -> u64 {
        let bit = self.first + row;
        let rest = &self.bytes[bit / 8..];
        let wide = match rest.first_chunk() {
            Some(&bytes) => u128::from_le_bytes(bytes),
            None => rest.iter().rev().fold(0, |wide, &byte| wide << 8 | u128::from(byte)),
        };
        (wide >> (bit % 8)) as u64
    }

    /// Overwrites `out[i]` with `blank` wherever row `i` has no value.
    #[inline]
    pub fn blank<T: Copy>(self, out: &mut [T], blank: T) {
        for (i, out) in out.chunks_mut(64).enumerate() {
            let mut missing = !self.word(64 * i) & u64::MAX >> (64 - out.len());
            while missing != 0 {
                out[missing.trailing_zeros() as usize] = blank;
                missing &= missing - 1;
            }
        }
    }
}
