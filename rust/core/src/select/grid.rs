//! A cheap increasing map that spreads keys evenly: a sample's distribution function, as a broken
//! line. It places a key with one look-up, where a search tree takes ten.

use super::pass::BLOCK;
use crate::key::Key;
use crate::rank::Cell;

/// The line has 2 to this power pieces. For floats of both signs, a piece is at most a factor of 2.
const PIECE_BITS: u32 = 12;
const PIECES: usize = 1 << PIECE_BITS;

/// The share of the sample at each end that the line leaves out, so that outliers do not stretch
/// it, and the most that a tie counts for.
const SLIVER: u64 = 1024;

/// The line is even if no stretch that should hold this many of the sample holds the second number.
const STRETCH: u64 = 16;
const CROWD: u64 = 10 * STRETCH;

/// Maps the keys from one to another onto most of the range of `u32`, in order.
#[derive(Debug, Clone, Copy)]
pub struct Linear {
    low: Key,
    high: Key,
    shift: u32,
}

impl Linear {
    /// The map from `low` to `high`.
    pub fn new(low: Key, high: Key) -> Self {
        Self { low, high, shift: (high.abs_diff(low) | 1).leading_zeros() }
    }

    /// The image of a key in that range.
    #[inline(always)]
    pub fn of(self, key: Key) -> u32 {
        (((key.wrapping_sub(self.low) as u64) << self.shift) >> 32) as u32
    }

    /// The image of any key: outside the range, that of the nearer end.
    #[inline(always)]
    pub fn clamped(self, key: Key) -> u32 {
        self.of(key.max(self.low).min(self.high))
    }
}

/// A sample's cells without a sliver at each end, and the number of values in a sliver.
pub fn inner(sample: &[Cell]) -> Option<(&[Cell], u64)> {
    let size = sample.last()?.end();
    let sliver = size / SLIVER;
    let holding = |rank| sample.partition_point(|cell| cell.end() < rank);
    Some((&sample[holding(sliver + 1)..=holding(size - sliver)], sliver))
}

/// The broken line.
pub struct Grid {
    linear: Linear,
    /// Each piece's first height in the upper 16 bits, and its rise in the lower.
    pieces: Box<[u32; PIECES]>,
}

impl Grid {
    /// The line through a sample's cells, unless it would crowd some of them together.
    pub fn new(sample: &[Cell]) -> Option<Self> {
        let (size, (inner, sliver)) = (sample.last()?.end(), inner(sample)?);
        let linear = Linear::new(inner[0].key, inner[inner.len() - 1].key);

        let mut passed = 0.0;
        let knot = |cell: &Cell| {
            let weight = cell.count.min(sliver + 1) as f64;
            passed += weight;
            (f64::from(linear.of(cell.key)), passed - 0.5 * weight)
        };
        let mut knots: Vec<_> = inner.iter().map(knot).collect();
        knots.push((2f64.powi(32) + 1.0, passed));
        let mut next = 0;
        let mut height = |piece: usize| {
            let x = (piece << (32 - PIECE_BITS)) as f64;
            while knots[next + 1].0 <= x {
                next += 1;
            }
            let ((x0, y0), (x1, y1)) = (knots[next], knots[next + 1]);
            ((y0 + (y1 - y0) * (x - x0) / (x1 - x0)) / passed * f64::from(u16::MAX)) as u32
        };
        let (mut pieces, mut start) = (Box::new([0; PIECES]), 0);
        for (i, piece) in pieces.iter_mut().enumerate() {
            let end = height(i + 1).clamp(start, u16::MAX.into());
            (*piece, start) = (start << 16 | (end - start), end);
        }
        Some(Self { linear, pieces }).filter(|grid| grid.is_even(sample, size))
    }

    /// No map can part a tie, so the largest in each stretch is not held against it.
    fn is_even(&self, sample: &[Cell], size: u64) -> bool {
        let bits = (size / STRETCH).max(2).ilog2();
        let stretch = |cell: &Cell| self.bin(cell.key, bits);
        sample.chunk_by(|a, b| stretch(a) == stretch(b)).all(|cells| {
            let counts = || cells.iter().map(|cell| cell.count);
            counts().sum::<u64>() - counts().max().unwrap_or(0) < CROWD
        })
    }

    #[inline(always)]
    fn piece(&self, code: u32) -> u32 {
        self.pieces[(code >> (32 - PIECE_BITS)) as usize]
    }

    /// The bin of one key, among 2 to the power `bits`, which is at least 1.
    pub fn bin(&self, key: Key, bits: u32) -> u32 {
        let code = self.linear.clamped(key);
        height(self.piece(code), code) >> (32 - bits)
    }

    /// Writes the bin of each key to `bins`.
    #[inline(always)]
    pub fn classify(&self, keys: &[Key], bits: u32, bins: &mut [u32]) {
        for (keys, bins) in keys.chunks(BLOCK).zip(bins.chunks_mut(BLOCK)) {
            // Only the look-up is not done in vectors, so it has a loop of its own.
            let mut pieces = [0; BLOCK];
            bins.iter_mut().zip(keys).for_each(|(bin, &key)| *bin = self.linear.clamped(key));
            pieces.iter_mut().zip(&*bins).for_each(|(piece, &code)| *piece = self.piece(code));
            for (bin, piece) in bins.iter_mut().zip(pieces) {
                *bin = height(piece, *bin) >> (32 - bits);
            }
        }
    }
}

/// The height of the line at a code within this piece.
#[inline(always)]
fn height(piece: u32, code: u32) -> u32 {
    (piece & 0xFFFF_0000) + (piece & 0xFFFF) * (code >> (16 - PIECE_BITS) & 0xFFFF)
}
