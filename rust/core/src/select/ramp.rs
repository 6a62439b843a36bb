//! An increasing map that needs no look-up: a straight line, with one flat stretch.
//!
//! The keys of floats grow as their logarithm, so most of those between -1 and 1 belong to numbers
//! too small to occur. The flat stretch skips them.

use super::grid::{Linear, inner};
use crate::key::Key;
use crate::rank::Cell;

/// The sample's values for each stretch in which the crowding is measured.
const STRETCH: u64 = 16;

/// The map, onto the range of `u32`.
#[derive(Debug, Clone, Copy)]
pub struct Ramp {
    linear: Linear,
    flat: [u32; 2],
    shift: u32,
}

impl Ramp {
    /// The ramp over a sample's cells, which is flat where a few of them lie furthest apart.
    pub fn new(sample: &[Cell]) -> Option<Self> {
        let (inner, sliver) = inner(sample)?;
        let linear = Linear::new(inner[0].key, inner[inner.len() - 1].key);
        let ends = |cells: &[Cell]| [cells[0], cells[cells.len() - 1]].map(|c| linear.of(c.key));
        let flat = inner.windows(sliver as usize + 2).map(ends).max_by_key(|[a, b]| b - a)?;
        let top = linear.of(inner[inner.len() - 1].key) - (flat[1] - flat[0]);
        Some(Self { linear, flat, shift: (top | 1).leading_zeros() })
    }

    /// How many times fuller than an even share the bin of a typical value is. No map can part a
    /// tie, so the largest in each stretch does not count.
    pub fn crowding(&self, sample: &[Cell]) -> f64 {
        let size = sample.last().map_or(1, Cell::end);
        let bits = (size / STRETCH).max(2).ilog2();
        let stretch = |cell: &Cell| self.bin(cell.key, bits);
        let squares = sample.chunk_by(|a, b| stretch(a) == stretch(b)).map(|cells| {
            let counts = || cells.iter().map(|cell| cell.count);
            (counts().sum::<u64>() - counts().max().unwrap_or(0)).pow(2)
        });
        (squares.sum::<u64>() << bits) as f64 / (size as f64).powi(2)
    }

    /// The bin of a key, among 2 to the power `bits`, which is at least 1.
    #[inline(always)]
    pub fn bin(self, key: Key, bits: u32) -> u32 {
        let (code, [start, end]) = (self.linear.clamped(key), self.flat);
        (code.min(start) + (code.max(end) - end)) << self.shift >> (32 - bits)
    }
}
