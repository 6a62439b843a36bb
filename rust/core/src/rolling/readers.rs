//! The two ways from the cells beside a cursor to a quantile.
//!
//! [`Direct`] evaluates any rule on any values. [`Batched`] gives the same bits several times
//! faster where a quantile is a point between two plain numbers: it notes the cells of some rows,
//! and then interpolates them all with vector instructions.

use super::sliding::{Pair, Sliding};
use crate::definition::{Rule, mid_weight};
use crate::error::Result;
use crate::key::{Key, Scale, Value, in_its_half};
use crate::parallel::Job;
use crate::support::Support;

/// The rows between two calls of [`Reader::flush`].
pub const BATCH: usize = 128;

/// Where quantiles go.
#[derive(Debug)]
pub struct Output<'a> {
    /// Keys or the bits of floats, with NaT or NaN where there is no quantile.
    pub words: &'a mut [i64],
    /// Set where there is no quantile. It may be empty, for the types that can say so themselves.
    pub undefined: &'a mut [bool],
    /// The part of a tick by which each interpolated time exceeds its word. Otherwise empty.
    pub fractions: &'a mut [f64],
}

impl<'a> Output<'a> {
    /// Takes the first `len` places off.
    #[inline]
    pub(super) fn cut(&mut self, len: usize) -> Self {
        let words = self.words.split_off_mut(..len).unwrap_or_default();
        let undefined = self.undefined.split_off_mut(..len).unwrap_or_default();
        Self {
            words,
            undefined,
            fractions: self.fractions.split_off_mut(..len).unwrap_or_default(),
        }
    }
}

/// Computes the quantiles at one p.
pub trait Reader {
    /// What the readers of a stretch share.
    type Values<'a>: Copy;

    /// Takes the rule for the batch's rows from `i` on.
    fn follow(&mut self, i: usize, rule: Rule);

    /// Takes the codes of the cells for the rows that follow.
    fn enter(&mut self, _codes: [u32; 2], _values: Self::Values<'_>) {}

    /// Takes row `i` of the batch. A row that is not read has no quantile.
    fn read(
        &mut self,
        i: usize,
        pair: Pair,
        window: &Sliding,
        values: Self::Values<'_>,
    ) -> Result<()>;

    /// Writes the batch.
    fn flush(&mut self, out: Output<'_>, values: Self::Values<'_>);
}

/// What [`Direct`] needs.
#[derive(Clone, Copy)]
pub struct Keys<'a> {
    /// The key of each code.
    pub keys: &'a [Key],
    /// What keys stand for.
    pub scale: Scale,
    /// The declared values.
    pub support: Option<&'a Support>,
    /// Whether the output holds keys.
    pub gives_keys: bool,
    /// Listens for an interruption.
    pub job: &'a Job,
}

/// Evaluates the rule on the window.
pub struct Direct {
    rule: Rule,
    found: [Value; BATCH],
}

impl Default for Direct {
    fn default() -> Self {
        Self { rule: Rule::Undefined, found: [Value::Undefined; BATCH] }
    }
}

impl Reader for Direct {
    type Values<'a> = Keys<'a>;

    fn follow(&mut self, _: usize, rule: Rule) {
        self.rule = rule;
    }

    #[inline(always)]
    fn read(&mut self, i: usize, pair: Pair, window: &Sliding, values: Keys<'_>) -> Result<()> {
        let Keys { keys, scale, support, job, .. } = values;
        if matches!(self.rule, Rule::HarrellDavis { .. }) {
            job.check()?;
        }
        self.found[i] = self.rule.evaluate(&mut window.sample(pair, keys), scale, support)?;
        Ok(())
    }

    fn flush(&mut self, out: Output<'_>, Keys { scale, gives_keys, .. }: Keys<'_>) {
        for (word, value) in out.words.iter_mut().zip(&self.found) {
            *word = if gives_keys { value.ticks().0 } else { value.real(scale).to_bits() as i64 };
        }
        for (fraction, value) in out.fractions.iter_mut().zip(&self.found) {
            *fraction = value.ticks().1;
        }
        for (flag, value) in out.undefined.iter_mut().zip(&self.found) {
            *flag = *value == Value::Undefined;
        }
        self.found.fill(Value::Undefined);
    }
}

/// Interpolates a batch at a time: the mid-quantile if `MID`, and otherwise between two ranks.
pub struct Batched<const MID: bool> {
    /// The mid-quantile's target, or the weight of the higher rank.
    position: f64,
    /// The lower rank.
    rank: u32,
    /// The row of the batch from which those two hold.
    since: usize,
    values: [f64; 2],
    positions: [f64; BATCH],
    ends: [[f64; BATCH]; 2],
    counts: [[i32; BATCH]; 2],
    below: [i32; BATCH],
}

impl<const MID: bool> Default for Batched<MID> {
    fn default() -> Self {
        let (floats, whole) = ([0.0; BATCH], [0; BATCH]);
        Self {
            position: 0.0,
            rank: 0,
            since: 0,
            values: [0.0; 2],
            positions: floats,
            ends: [floats; 2],
            counts: [whole; 2],
            below: whole,
        }
    }
}

impl<const MID: bool> Reader for Batched<MID> {
    /// The value of each code.
    type Values<'a> = &'a [f64];

    fn follow(&mut self, i: usize, rule: Rule) {
        self.positions[self.since..i].fill(self.position);
        self.since = i;
        (self.position, self.rank) = match rule {
            Rule::Mid { target } => (target, 0),
            Rule::Ranks { lower, weight } => (weight, lower as u32),
            _ => (f64::NAN, 0),
        };
    }

    #[inline(always)]
    fn enter(&mut self, codes: [u32; 2], values: &[f64]) {
        self.values = [values[codes[0] as usize], values[codes[1] as usize]];
    }

    #[inline(always)]
    fn read(&mut self, i: usize, pair: Pair, _: &Sliding, _: &[f64]) -> Result<()> {
        [self.ends[0][i], self.ends[1][i]] = self.values;
        if MID {
            (self.counts[0][i], self.counts[1][i]) = (pair.counts[0] as i32, pair.counts[1] as i32);
        }
        self.below[i] = pair.below as i32 - if MID { 0 } else { self.rank as i32 };
        Ok(())
    }

    #[inline(always)]
    fn flush(&mut self, out: Output<'_>, _: &[f64]) {
        self.positions[std::mem::take(&mut self.since)..].fill(self.position);
        for i in 0..out.words.len().min(BATCH) {
            let (position, a, b) = (self.positions[i], self.ends[0][i], self.ends[1][i]);
            let weight = if MID {
                let (lower, upper) = (f64::from(self.counts[0][i]), f64::from(self.counts[1][i]));
                let weight =
                    mid_weight(position - (f64::from(self.below[i]) - lower), lower, upper);
                // An empty cell lies beyond the window's end.
                let weight = if lower == 0.0 { 1.0 } else { weight };
                if upper == 0.0 { 0.0 } else { weight }
            } else {
                // Unless the first cell ends at the lower rank, one cell holds both ranks.
                let weight = if self.below[i] < 0 { 1.0 } else { position };
                if self.below[i] > 0 { 0.0 } else { weight }
            };
            let line = in_its_half(a + weight * (b - a), [a, 0.5 * (a + b), b], weight);
            let value = if weight <= 0.0 { a } else { line };
            let value = if weight >= 1.0 { b } else { value };
            out.words[i] = (if position.is_nan() { f64::NAN } else { value }).to_bits() as i64;
        }
    }
}
