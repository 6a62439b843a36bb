//! Rows with counts or weights, read as whole masses.
//!
//! Weights become whole numbers of a unit 2^-62 of the largest one, so that their sums are exact
//! and do not depend on the order of the rows or on the threads.

use crate::column::{Column, Strided};
use crate::error::{Error, Result, shown};
use crate::key::{Key, NAN};
use crate::parallel::Job;
use crate::select::pass::{BLOCK, TASK};
use crate::simd::dispatch;

/// The mass of a weight just under the next power of two above the largest.
pub const FULL: f64 = (1u64 << 62) as f64;

/// What stands for a missing count, as NaN does for a missing weight.
const MISSING_COUNT: i64 = i64::MIN;

#[derive(Clone, Copy)]
enum Numbers<'a> {
    Counts(Strided<'a, i64>),
    /// Weights of which all that matter are equal, so that each counts once.
    Equal(Strided<'a, f64>),
    /// Weights, and two powers of two that scale them. One factor alone could overflow.
    Weights(Strided<'a, f64>, [f64; 2]),
}

/// Sums over the rows that have been read.
#[derive(Debug, Clone, Copy, Default)]
pub struct Sums {
    /// The rows that have a value and some mass.
    pub rows: u64,
    /// The rows with NaN or NaT and some weight, or the sum of their counts.
    pub n_nan: u64,
    /// The squared masses, over [`FULL`].
    pub squares: u128,
}

impl Sums {
    /// The sums over both sets of rows.
    pub fn join(self, other: Self) -> Self {
        Self {
            rows: self.rows + other.rows,
            n_nan: self.n_nan.saturating_add(other.n_nan),
            squares: self.squares + other.squares,
        }
    }
}

/// A column and the masses of its rows.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    /// The values.
    pub column: Column<'a>,
    numbers: Numbers<'a>,
}

/// The sum of fewer than 2^32 numbers, in a loop that vectorises.
#[inline(always)]
pub fn exact_sum(numbers: impl Iterator<Item = u64>) -> u128 {
    let (wrapped, high) =
        numbers.fold((0u64, 0u64), |(sum, high), x| (sum.wrapping_add(x), high + (x >> 32)));
    (u128::from(high) << 32) + u128::from(wrapped.wrapping_sub(high << 32))
}

/// The square of a mass over [`FULL`], to within two units, from products of 32 bits.
#[inline(always)]
fn square(mass: u64) -> u64 {
    let (high, low) = (u64::from((mass >> 31) as u32), mass % (1 << 31));
    high * high + ((high * low) >> 30)
}

/// The end of the message for a missing count or weight beside a value that is not missing.
fn missing(name: &str) -> String {
    format!(": {name} has missing values where x has none; fill them in or leave those rows out")
}

/// The bits of the least and the greatest positive weight of a value among these rows.
#[inline(always)]
fn extremes(column: Column<'_>, weights: Strided<'_, f64>) -> Result<(u64, u64)> {
    let (mut keys, mut bits) = ([0; BLOCK], [0; BLOCK]);
    let (mut least, mut most) = (u64::MAX, 0);
    for start in (0..column.len()).step_by(BLOCK) {
        let len = BLOCK.min(column.len() - start);
        let (keys, bits) = (&mut keys[..len], &mut bits[..len]);
        // The bits of positive floats are in their order, and those of all others above them.
        weights.read(start, bits, |w| (w + 0.0).to_bits());
        column.blank_masked(start, bits, 0);
        let has_nan = column.read(start, keys);
        if has_nan {
            let rows = bits.iter_mut().zip(&*keys);
            rows.filter(|(w, key)| **key == NAN && f64::from_bits(**w).is_nan())
                .for_each(|(w, _)| *w = 0);
        }
        let highest = bits.iter().fold(0, |highest, &w| w.max(highest));
        if highest > f64::MAX.to_bits() {
            let bad = f64::from_bits(highest);
            let reason = if bad.is_nan() { missing("weights") } else { String::new() };
            return Err(Error::Invalid(format!(
                "weights must be finite and not negative, got {}{reason}",
                shown(bad)
            )));
        }
        if has_nan {
            bits.iter_mut().zip(&*keys).for_each(|(w, &key)| *w = if key == NAN { 0 } else { *w });
        }
        for &w in &*bits {
            (least, most) = (least.min(w.wrapping_sub(1)), most.max(w));
        }
    }
    Ok((least.saturating_add(1), most))
}

/// Counts a NaN whose count is missing as one row, and refuses any other count below zero.
#[cold]
fn settle_missing_counts(keys: &[Key], counts: &mut [u64], has_nan: bool) -> Result<()> {
    for (count, &key) in counts.iter_mut().zip(keys) {
        match *count as i64 {
            0.. => {}
            MISSING_COUNT if has_nan && key == NAN => *count = 1,
            MISSING_COUNT => {
                return Err(Error::Invalid(format!(
                    "counts must be whole numbers, not nan{}",
                    missing("counts")
                )));
            }
            count => {
                return Err(Error::Invalid(format!("counts must not be negative, got {count}")));
            }
        }
    }
    Ok(())
}

impl<'a> Rows<'a> {
    /// The values of `column`, each repeated as often as `counts` says.
    pub fn counted(column: Column<'a>, counts: Strided<'a, i64>) -> Self {
        Self { column, numbers: Numbers::Counts(counts) }
    }

    /// The values of `column` under relative weights, which may all be zero.
    pub fn weighted(column: Column<'a>, weights: Strided<'a, f64>, job: &Job) -> Result<Self> {
        let parts = job.map_items(column.parts(TASK), |i, part| {
            dispatch!(|_lanes| extremes(part, weights.rows(i * TASK..i * TASK + part.len())))
        })?;
        let least = parts.iter().map(|part| part.0).min().unwrap_or(0);
        let most = parts.iter().map(|part| part.1).max().unwrap_or(0);
        if least >= most {
            return Ok(Self { column, numbers: Numbers::Equal(weights) });
        }
        let exponent = 61 - f64::from_bits(most).log2().floor() as i32;
        let factors = [exponent / 2, exponent - exponent / 2].map(|e| 2f64.powi(e));
        Ok(Self { column, numbers: Numbers::Weights(weights, factors) })
    }

    /// Whether the masses count rows, as they do when all weights are equal.
    pub fn is_counted(&self) -> bool {
        !matches!(self.numbers, Numbers::Weights(..))
    }

    /// Fills `keys` and `masses` from row `start` on. A row that is masked or NaN has no mass.
    /// Its count or weight may be missing, and it is then one row.
    #[inline(always)]
    pub fn read(&self, start: usize, keys: &mut [Key], masses: &mut [u64]) -> Result<Sums> {
        match self.numbers {
            Numbers::Counts(counts) => counts.read(start, masses, |count| count as u64),
            Numbers::Equal(weights) => weights.read(start, masses, |w| u64::from(w != 0.0)),
            Numbers::Weights(weights, [first, second]) => weights.read(start, masses, |w| {
                let scaled = w * first * second;
                let scaled = if scaled < FULL { scaled } else { FULL };
                let scaled = if scaled > 1.0 { scaled } else { 1.0 };
                // SAFETY: it is between 1 and 2^62. The checked conversion does not vectorise.
                if w != 0.0 { unsafe { scaled.to_int_unchecked::<i64>() as u64 } } else { 0 }
            }),
        }
        self.column.blank_masked(start, masses, 0);
        let has_nan = self.column.read(start, keys);
        if (masses.iter().fold(0, |bits, mass| bits | mass) as i64) < 0 {
            settle_missing_counts(keys, masses, has_nan)?;
        }
        let mut sums = Sums::default();
        if has_nan {
            let most = if self.is_counted() { u64::MAX } else { 1 };
            for (mass, _) in masses.iter_mut().zip(&*keys).filter(|row| *row.1 == NAN) {
                sums.n_nan = sums.n_nan.saturating_add(std::mem::take(mass).min(most));
            }
        }
        sums.rows = masses.iter().map(|&mass| u64::from(mass > 0)).sum();
        if !self.is_counted() {
            sums.squares = exact_sum(masses.iter().map(|&mass| square(mass)));
        }
        Ok(sums)
    }
}
