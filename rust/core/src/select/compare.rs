//! Compares a block of values with cuts, in the values' own type, and gives a bit for each row.
//!
//! Each of [`WIDTH`] lanes shifts the outcomes of its own comparisons into its own word. Nothing
//! crosses lanes, so this plain Rust becomes good vector code on every instruction set. The price
//! is that the bits are not in the order of the rows; [`Mask`] knows their order.

use pulp::bytemuck::Pod;

use super::pass::BLOCK;
use crate::key::{Key, NAN, Scale, float_key};
use crate::simd::{STRIP, WIDTH};

/// The groups in a block. Each lane collects a bit from each, in half a word.
pub const GROUPS: usize = BLOCK / WIDTH;
const _: () = assert!(GROUPS == 32 && WIDTH == 8);

/// A type that is compared as it is.
pub trait Number: Pod + Default + Sync {
    /// An integer of the same width.
    type Word: Copy + Default + Into<u64>;

    /// What a value must reach for its key to be `cut` or more. `cut` is not [`NAN`].
    fn threshold(cut: Key) -> Self;

    /// The threshold that every value reaches, and NaN does not.
    fn lowest() -> Self;

    /// `word` moved up by a bit, with a new bit that is set if `self` reaches `threshold`.
    fn shift_into(self, word: Self::Word, threshold: Self) -> Self::Word;

    /// Joins two values in the cheapest way that keeps a NaN.
    fn join(self, other: Self) -> Self;

    /// Whether any of the values that were joined may be NaN.
    fn may_be_nan(self) -> bool;

    /// The key of a value that is not NaN.
    fn key(self) -> Key;
}

macro_rules! float {
    ($float:ty, $word:ty) => {
        impl Number for $float {
            type Word = $word;

            // The cut just above infinity gives NaN, which nothing reaches.
            fn threshold(cut: Key) -> Self {
                let exact = Scale::Float.real(cut);
                let near = exact as Self;
                if f64::from(near) < exact { near.next_up() } else { near }
            }

            fn lowest() -> Self {
                Self::NEG_INFINITY
            }

            #[inline(always)]
            fn shift_into(self, word: $word, threshold: Self) -> $word {
                (word << 1).wrapping_sub(if self >= threshold { <$word>::MAX } else { 0 })
            }

            #[inline(always)]
            fn join(self, other: Self) -> Self {
                self + other
            }

            #[inline(always)]
            fn may_be_nan(self) -> bool {
                self.is_nan()
            }

            #[inline(always)]
            fn key(self) -> Key {
                float_key(self.into())
            }
        }
    };
}
float!(f64, u64);
float!(f32, u32);

impl Number for Key {
    type Word = u64;

    // Instruction sets have only "greater than" for integers.
    fn threshold(cut: Key) -> Self {
        cut - 1
    }

    fn lowest() -> Self {
        NAN
    }

    #[inline(always)]
    fn shift_into(self, word: u64, threshold: Self) -> u64 {
        (word << 1).wrapping_sub(if self > threshold { u64::MAX } else { 0 })
    }

    // Only the least key has its top bit set and loses it when 1 is subtracted.
    #[inline(always)]
    fn join(self, other: Self) -> Self {
        self | (other & !other.wrapping_sub(1))
    }

    #[inline(always)]
    fn may_be_nan(self) -> bool {
        self < 0
    }

    #[inline(always)]
    fn key(self) -> Key {
        self
    }
}

/// A bit for each row of a block. Word j has lane j in its low half and lane j + 4 in its high
/// half, each with its first group in the highest bit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Mask(pub [u64; BLOCK / STRIP]);

impl Mask {
    /// Every row.
    pub const ALL: Self = Self([u64::MAX; BLOCK / STRIP]);

    /// The rows whose bits are set in `words`, which are in the order of the rows.
    #[inline(always)]
    pub fn of_rows(words: [u64; BLOCK / STRIP]) -> Self {
        let mut mask = [0; BLOCK / STRIP];
        for word in words {
            // Transposes 8 groups of 8 lanes, by swapping ever larger squares across the diagonal.
            let mut square = word.swap_bytes();
            for (step, moved) in
                [(7, 0x00AA_00AA_00AA_00AA), (14, 0x0000_CCCC_0000_CCCC), (28, 0xF0F0_F0F0)]
            {
                let changed = (square ^ square >> step) & moved;
                square ^= changed ^ changed << step;
            }
            for (j, lanes) in mask.iter_mut().enumerate() {
                *lanes = *lanes << 8 | square >> (8 * j) & 0xFF_0000_00FF;
            }
        }
        Self(mask)
    }

    /// The row that a bit of a word stands for. Bit 64 gives some row.
    #[inline(always)]
    pub fn row(word: usize, bit: u32) -> usize {
        const ROWS: [u8; STRIP + 1] = {
            let (mut rows, mut bit) = ([0; STRIP + 1], 0);
            while bit < STRIP {
                rows[bit] = ((GROUPS - 1 - bit % GROUPS) * WIDTH + bit / GROUPS * WIDTH / 2) as u8;
                bit += 1;
            }
            rows
        };
        (usize::from(ROWS[bit as usize]) + word) % BLOCK
    }

    /// The rows in both.
    #[inline(always)]
    pub fn and(self, other: Self) -> Self {
        Self(std::array::from_fn(|j| self.0[j] & other.0[j]))
    }

    /// The rows in just one.
    #[inline(always)]
    pub fn xor(self, other: Self) -> Self {
        Self(std::array::from_fn(|j| self.0[j] ^ other.0[j]))
    }

    /// The number of rows.
    #[inline(always)]
    pub fn count(self) -> u64 {
        self.0.iter().map(|word| u64::from(word.count_ones())).sum()
    }
}

/// For each of two thresholds, the rows that reach it. `group` gives each group of a block in turn.
#[inline(always)]
pub fn reaching<T: Number>(
    thresholds: [T; 2],
    mut group: impl FnMut(usize) -> [T; WIDTH],
) -> [Mask; 2] {
    let mut words = [[T::Word::default(); WIDTH]; 2];
    for g in 0..GROUPS {
        let values = group(g);
        for (words, threshold) in words.iter_mut().zip(thresholds) {
            for (word, value) in words.iter_mut().zip(values) {
                *word = value.shift_into(*word, threshold);
            }
        }
    }
    // Storing the words side by side is what makes the compiler treat them as vectors.
    let [first, second] = std::hint::black_box(words);
    let mask = |lanes: [T::Word; WIDTH]| {
        Mask(std::array::from_fn(|j| lanes[j].into() | lanes[j + WIDTH / 2].into() << GROUPS))
    };
    [mask(first), mask(second)]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Level, dispatch};

    fn check<T: Number>(values: &[T]) {
        let block: [T; BLOCK] = std::array::from_fn(|i| values[(i * i + i / 5) % values.len()]);
        let keys = values.iter().map(|value| value.key()).filter(|&key| key != NAN);
        for cut in keys.flat_map(|key| [key, key.saturating_add(1)]) {
            let rows = |cut: Key| {
                let bit = |row: usize| u64::from(block[row].key() >= cut) << (row % STRIP);
                Mask::of_rows([0, 1, 2, 3].map(|w| (w * STRIP..(w + 1) * STRIP).map(bit).sum()))
            };
            for level in Level::available() {
                let (thresholds, groups) = ([T::threshold(cut), T::lowest()], block.as_chunks().0);
                let found = dispatch!(at level, |_lanes| reaching(thresholds, |g| groups[g]));
                assert_eq!(found, [rows(cut), rows(NAN + 1)]);
            }
        }
        for &value in values {
            assert!(value.key() != NAN || T::default().join(value).join(values[0]).may_be_nan());
        }
    }

    #[test]
    fn values_compare_as_their_keys_do() {
        let infinity = f64::INFINITY;
        let floats =
            [1.5, -0.0, 0.0, f64::NAN, infinity, -infinity, 5e-324, -1e-45, f32::MAX.into()];
        check(&floats);
        check(&floats.map(|x| x as f32));
        check(&[0, -1, 7, Key::MIN, Key::MIN + 1, Key::MAX]);
    }

    #[test]
    fn each_bit_of_a_mask_knows_its_row() {
        for row in 0..BLOCK {
            let mut words = [0; BLOCK / STRIP];
            words[row / STRIP] = 1 << (row % STRIP);
            let Mask(words) = Mask::of_rows(words);
            let word = words.iter().position(|&word| word != 0).unwrap();
            assert_eq!(Mask::row(word, words[word].trailing_zeros()), row);
        }
    }
}
