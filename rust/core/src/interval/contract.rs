//! What every interval provides, and what follows from its limits.

use super::caution::Cautions;
use super::inversion::Test;
use super::level::{Level, Tail};
use super::number::Number;
use super::score::ScoreInterval;
use crate::key::{Scale, Value};
use crate::rank::{MAX_COUNT, Miss};
use crate::score::Side;

/// Numbers that some methods report beside their limits. The others leave them NaN.
#[derive(Debug, Clone, Copy)]
pub struct Figures {
    /// The standard deviation of a density estimate's kernel.
    pub bandwidth: f64,
    /// The number of independent rows that the sample is worth.
    pub effective_n: f64,
    /// The degrees of freedom of its variance.
    pub df: f64,
}

impl Default for Figures {
    fn default() -> Self {
        Self { bandwidth: f64::NAN, effective_n: f64::NAN, df: f64::NAN }
    }
}

/// The confidence limits of one quantile of one sample, at any level.
pub trait Interval {
    /// The scale of the estimate and the limits.
    fn scale(&self) -> Scale;

    /// The estimate.
    fn estimate(&self) -> Value;

    /// The limit that errs with the chance `tail`; undefined if there is none.
    fn limit(&self, side: Side, tail: Tail) -> Result<Value, Miss>;

    /// The sample size that `limit`, as found at this tail, would need if this sample is too small.
    fn shortfall(&self, side: Side, tail: Tail, limit: Value) -> Option<f64>;

    /// Reasons why this interval does not suit this sample.
    fn cautions(&self, level: &Level) -> Result<Cautions, Miss>;

    /// The score interval that this is, if it is one. Two of them compare more closely than others.
    fn score(&self) -> Option<ScoreInterval<'_>> {
        None
    }

    /// What else the method reports.
    fn figures(&self) -> Figures {
        Figures::default()
    }

    /// The limit as a number, which is infinite if there is none.
    fn reach(&self, side: Side, tail: Tail) -> Result<Number, Miss> {
        Ok(Number::reach(self.limit(side, tail)?, self.scale(), side))
    }

    /// The test of the value `q`, against the alternative that `level` implies.
    fn test(&self, q: Number, level: &Level) -> Result<Test, Miss> {
        self.dual_test(q, level)
    }

    /// The test that excludes `q` exactly when the interval does, found by search.
    fn dual_test(&self, q: Number, level: &Level) -> Result<Test, Miss> {
        Test::dual(level, 1, |side, _, z| {
            let limit = self.reach(side, Tail::beyond(z))?;
            Ok(if side == Side::Upper { limit.minus(q) } else { q.minus(limit) })
        })
    }

    /// The width of the 95% interval, whose limits the caller may already have.
    fn usual_width(&self, usual: Option<[Value; 2]>) -> Result<f64, Miss> {
        let [low, high] = match usual {
            Some(limits) => limits,
            None => [self.limit(Side::Lower, Tail::USUAL)?, self.limit(Side::Upper, Tail::USUAL)?],
        };
        let width = Number::of(high, self.scale()).minus(Number::of(low, self.scale()));
        Ok(if width.is_nan() { f64::INFINITY } else { width })
    }

    /// That of a normal estimate whose 95% interval is as wide as this one.
    fn standard_error(&self, usual: Option<[Value; 2]>) -> Result<f64, Miss> {
        Ok(self.usual_width(usual)? / (2.0 * Tail::USUAL.z))
    }
}

/// The least n whose extreme bounds the quantile: p^n <= alpha above, (1 - p)^n <= alpha below.
pub fn size_needed(p: f64, side: Side, alpha: f64) -> f64 {
    let rarity = if side == Side::Upper { -p.ln() } else { -(-p).ln_1p() };
    // The factor keeps a whole quotient from being rounded up past itself.
    let size = -alpha.ln() / rarity.abs() * (1.0 - 1e-15);
    if size <= MAX_COUNT as f64 { size.ceil().max(1.0) } else { f64::INFINITY }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_those_of_the_powers() {
        // 0.99^367 > 0.025 >= 0.99^368, and 0.5^3 = 0.125.
        assert_eq!(size_needed(0.99, Side::Upper, 0.025), 368.0);
        assert_eq!(size_needed(0.5, Side::Lower, 0.125), 3.0);
        assert_eq!([0.0, 1.0].map(|p| size_needed(p, Side::Upper, 0.1)), [1.0, f64::INFINITY]);
        assert_eq!([0.0, 1.0].map(|p| size_needed(p, Side::Lower, 0.1)), [f64::INFINITY, 1.0]);
    }
}
