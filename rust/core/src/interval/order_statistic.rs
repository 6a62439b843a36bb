//! Intervals from order statistics: the exact one, and Nyblom's (1992) interpolation of it.
//!
//! The observation at depth r from an end lies on the wrong side of the quantile with probability
//! at most P(B < r), where B is binomial with the probability between that end and the quantile.

use super::binomial::fewer_than;
use super::caution::{Caution, Cautions};
use super::contract::Interval;
use super::inversion::Test;
use super::level::{Level, Tail};
use super::number::Number;
use super::sample::Sample;
use crate::exact::binomial::Chance;
use crate::key::{Scale, Value};
use crate::rank::{Cell, Miss};
use crate::score::Side;

pub(super) struct OrderStatistic<'a> {
    pub sample: Sample<'a>,
    pub interpolates: bool,
}

/// The probability between the end on this side and the quantile at `p`.
fn share(p: f64, side: Side) -> Chance {
    let below = Chance { p, q: 1.0 - p };
    if side == Side::Lower { below } else { below.opposite() }
}

/// The greatest depth among `n` observations whose error is within the tail; 0 where even the
/// extreme's is not.
pub fn deepest(n: u64, p: f64, side: Side, Tail { alpha, z }: Tail) -> u64 {
    let share = share(p, side);
    // An error of exactly alpha is treated as in scipy.stats.quantile_test.
    let allowed = |depth: u64| match fewer_than(depth, n, share) {
        error if error == alpha => depth == 0 || side == Side::Upper,
        error => error < alpha,
    };
    let (mean, skew) = (n as f64 * share.p, (z * z - 1.0) * (1.0 - 2.0 * share.p) / 6.0);
    let cornish_fisher = mean - z * (mean * share.q).sqrt() + skew;
    let mut low = ((cornish_fisher + 0.5) as u64).min(n);
    let (mut high, mut step) = (low + 1, 1);
    while !allowed(low) {
        (low, high, step) = (low.saturating_sub(step), low, 2 * step);
    }
    while high <= n && allowed(high) {
        (low, high, step) = (high, (high + step).min(n + 1), 2 * step);
    }
    while high - low > 1 {
        let middle = (low + high) / 2;
        if allowed(middle) { low = middle } else { high = middle }
    }
    low
}

impl OrderStatistic<'_> {
    fn share(&self, side: Side) -> Chance {
        share(self.sample.p.value(), side)
    }

    fn error(&self, side: Side, depth: u64) -> f64 {
        fewer_than(depth, self.sample.n(), self.share(side))
    }

    /// How far from this depth towards the next one the error reaches the tail.
    fn inward(&self, side: Side, depth: u64, alpha: f64) -> f64 {
        let Chance { p, q } = self.share(side);
        let spare = (self.sample.n() - depth) as f64 * p * (alpha - self.error(side, depth));
        let short = depth as f64 * q * (self.error(side, depth + 1) - alpha);
        if spare > 0.0 { spare / (spare + short) } else { 0.0 }
    }

    /// The number of observations of which `holds`, which must be the least ones.
    fn count(&self, holds: impl Fn(Number) -> bool) -> Result<u64, Miss> {
        let cells = self.sample.window.cells();
        let number = |cell: &Cell| Number::of(Value::Exact(cell.key), self.sample.scale);
        let (before, after) = cells.split_at(cells.partition_point(|cell| holds(number(cell))));
        let seen = before.last().map_or(0, Cell::end);
        if seen == after.first().map_or(self.sample.n(), |c| c.below) {
            Ok(seen)
        } else {
            Err(Miss)
        }
    }
}

impl Interval for OrderStatistic<'_> {
    fn scale(&self) -> Scale {
        self.sample.scale
    }

    fn estimate(&self) -> Value {
        self.sample.estimate
    }

    fn limit(&self, side: Side, tail: Tail) -> Result<Value, Miss> {
        let depth = deepest(self.sample.n(), self.sample.p.value(), side, tail);
        if depth == 0 {
            return Ok(Value::Undefined);
        }
        let rank = |depth| if side == Side::Lower { depth } else { self.sample.n() + 1 - depth };
        let key = |depth| self.sample.cell(rank(depth)).map(|cell| cell.key);
        let weight = if self.interpolates { self.inward(side, depth, tail.alpha) } else { 0.0 };
        Ok(match side {
            _ if weight == 0.0 => Value::Exact(key(depth)?),
            Side::Lower => self.scale().between(key(depth)?, key(depth + 1)?, weight),
            Side::Upper => self.scale().between(key(depth + 1)?, key(depth)?, 1.0 - weight),
        })
    }

    fn shortfall(&self, side: Side, tail: Tail, limit: Value) -> Option<f64> {
        self.sample.shortfall(limit, || self.sample.size_needed(side, tail))
    }

    fn cautions(&self, _: &Level) -> Result<Cautions, Miss> {
        let tied = self.sample.is_heavily_tied()?;
        Ok(Cautions::first_of([
            (tied && self.sample.interpolates_ties(), Caution::OrdinaryQuantile),
            (tied && self.interpolates, Caution::TiedInterpolation),
        ]))
    }

    /// Without interpolation, the sign test. Its statistic is the count with the smaller p-value.
    fn test(&self, q: Number, level: &Level) -> Result<Test, Miss> {
        if self.interpolates {
            return self.dual_test(q, level);
        }
        let (below, up_to) =
            (self.count(|x| x.minus(q) < 0.0)?, self.count(|x| x.minus(q) <= 0.0)?);
        let less = self.error(Side::Upper, self.sample.n() + 1 - below);
        let greater = self.error(Side::Lower, up_to + 1);
        Ok(Test::of(if less < greater { below } else { up_to } as f64, less, greater, level))
    }
}
