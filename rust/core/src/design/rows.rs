//! Rows with a value, a load and a place in the design, read a block at a time.

use super::codes::NONE;
use crate::column::{Column, Strided};
use crate::error::{Error, Result, shown};
use crate::key::{Key, NAN};
use crate::parallel::Job;
use crate::rank::MAX_COUNT;
use crate::select::pass::{BLOCK, TASK};
use crate::window::too_many;

/// What each row stands for: `count` observations, each with this sampling weight.
#[derive(Debug, Clone, Copy, Default)]
pub struct Loads<'a> {
    /// Relative weights; all 1 without them.
    pub weights: Option<Strided<'a, f64>>,
    /// Numbers of repeated rows; all 1 without them.
    pub counts: Option<Strided<'a, i64>>,
}

impl Loads<'_> {
    pub(super) fn are_plain(&self) -> bool {
        self.weights.is_none() && self.counts.is_none()
    }

    /// Overwrites `out[i]` with `blank` wherever row `start + i` has a weight or a count of zero.
    pub(super) fn blank_empty<T: Copy>(&self, start: usize, out: &mut [T], blank: T) {
        let rows = start..start + out.len();
        if let Some(weights) = self.weights {
            for (slot, weight) in out.iter_mut().zip(weights.rows(rows.clone()).iter()) {
                *slot = if weight == 0.0 { blank } else { *slot };
            }
        }
        if let Some(counts) = self.counts {
            for (slot, count) in out.iter_mut().zip(counts.rows(rows).iter()) {
                *slot = if count == 0 { blank } else { *slot };
            }
        }
    }
}

/// A column, its loads, and each row's domain and part (see [`super::Parts`]).
#[derive(Clone, Copy)]
pub(super) struct Rows<'a> {
    pub column: Column<'a>,
    pub loads: Loads<'a>,
    pub parts: &'a [u32],
    pub domains: Option<&'a [u32]>,
}

/// Up to [`BLOCK`] rows. The part of one that is masked or left out is [`NONE`].
pub(super) struct Block {
    pub keys: [Key; BLOCK],
    pub parts: [u32; BLOCK],
    pub domains: [u32; BLOCK],
    pub weights: [f64; BLOCK],
    pub counts: [i64; BLOCK],
    any_nan: bool,
}

impl Default for Block {
    fn default() -> Self {
        let (keys, codes) = ([0; BLOCK], [0; BLOCK]);
        let (weights, counts) = ([1.0; BLOCK], [1; BLOCK]);
        Self { keys, parts: codes, domains: codes, weights, counts, any_nan: false }
    }
}

impl Block {
    /// Whether row `i` is in a domain, and has a value.
    #[inline(always)]
    pub fn holds(&self, i: usize) -> bool {
        self.parts[i] != NONE && !(self.any_nan && self.keys[i] == NAN)
    }
}

/// The size of a domain, and the range of its weights.
#[derive(Debug, Clone, Copy)]
pub(super) struct Census {
    pub rows: u64,
    pub n: u64,
    pub n_nan: u64,
    least: f64,
    most: f64,
    sum: f64,
}

impl Census {
    const EMPTY: Self = Self { rows: 0, n: 0, n_nan: 0, least: f64::MAX, most: 0.0, sum: 0.0 };

    #[inline(always)]
    fn add(&mut self, other: &Self) {
        self.rows += other.rows;
        self.n = self.n.saturating_add(other.n);
        self.n_nan = self.n_nan.saturating_add(other.n_nan);
        self.least = if other.least < self.least { other.least } else { self.least };
        self.most = if other.most > self.most { other.most } else { self.most };
        self.sum += other.sum;
    }

    /// How its weights become whole numbers, whose sums do not depend on the order of the rows.
    pub fn unit(&self) -> Unit {
        if self.least >= self.most {
            return Unit::Count;
        }
        // The last bits of the sum depend on the threads. The odd factor keeps a usual total, such
        // as 1, away from the power of two where they would matter.
        let bound = self.most.log2() + (self.n as f64).log2();
        let exponent = 51 - (self.sum.log2().min(bound) + 0.37).floor() as i32;
        Unit::Scaled([exponent / 2, exponent - exponent / 2].map(|e| 2f64.powi(e)))
    }
}

/// The unit of a domain's masses.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Unit {
    /// One observation, since all weights are equal.
    Count,
    /// Two powers of two that bring the total near 2^52. One factor alone could overflow.
    Scaled([f64; 2]),
}

impl Unit {
    /// The mass of `count` observations with this weight, at least 1.
    #[inline(always)]
    pub fn mass(self, weight: f64, count: i64) -> u64 {
        match self {
            Self::Count => count.max(1) as u64,
            Self::Scaled([a, b]) => ((weight * a * b * count as f64 + 0.5) as i64).max(1) as u64,
        }
    }
}

impl Rows<'_> {
    /// Reads `len` rows from `start` on.
    #[inline]
    pub fn read(&self, start: usize, len: usize, block: &mut Block) {
        block.any_nan = self.column.read(start, &mut block.keys[..len]);
        block.parts[..len].copy_from_slice(&self.parts[start..start + len]);
        self.column.blank_masked(start, &mut block.parts[..len], NONE);
        if let Some(domains) = self.domains {
            block.domains[..len].copy_from_slice(&domains[start..start + len]);
        }
        if let Some(weights) = self.loads.weights {
            weights.read(start, &mut block.weights[..len], |weight| weight);
        }
        if let Some(counts) = self.loads.counts {
            counts.read(start, &mut block.counts[..len], |count| count);
        }
    }

    /// Counts each domain, and checks the loads of the rows that have a value.
    pub fn census(&self, domains: usize, job: &Job) -> Result<Vec<Census>> {
        let len = self.column.len();
        let count = |found: &mut Vec<Census>, task: usize| {
            let mut block = Block::default();
            for start in (task * TASK..len.min((task + 1) * TASK)).step_by(BLOCK) {
                let rows = BLOCK.min(len - start);
                self.read(start, rows, &mut block);
                for i in (0..rows).filter(|&i| block.parts[i] != NONE) {
                    let (weight, count) = (block.weights[i], block.counts[i]);
                    let census = &mut found[block.domains[i] as usize];
                    if count < 0 {
                        return Err(refused(
                            "counts must not be negative",
                            count as f64,
                            start + i,
                        ));
                    } else if !block.holds(i) {
                        census.n_nan = census.n_nan.saturating_add(count as u64);
                    } else if (0.0..f64::INFINITY).contains(&weight) {
                        let (n, sum) = (count as u64, weight * count as f64);
                        census.add(&Census {
                            rows: 1,
                            n,
                            n_nan: 0,
                            least: weight,
                            most: weight,
                            sum,
                        });
                    } else {
                        let rule = "weights must be finite and not negative";
                        return Err(refused(rule, weight, start + i));
                    }
                }
            }
            Ok(())
        };
        let mut all = vec![Census::EMPTY; domains];
        for share in job.fold(len.div_ceil(TASK), || all.clone(), count)? {
            all.iter_mut().zip(&share).for_each(|(all, share)| all.add(share));
        }
        if all.iter().any(|census| census.n > MAX_COUNT) { Err(too_many()) } else { Ok(all) }
    }
}

fn refused(rule: &str, number: f64, row: usize) -> Error {
    Error::Invalid(format!("{rule}, got {} in row {row}", shown(number)))
}
