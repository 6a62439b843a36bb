//! A discrete population, and which of its cells a sample of size n can reach.

use std::ops::Range;

use super::binomial::{Binomial, Chance, Extent};
use crate::error::{Error, Result};
use crate::support::Support;

/// Rows of binomial terms have about sqrt(n) entries, and must stay quick to build.
const MAX_SIZE: u64 = 1_000_000_000_000;
/// Terms below this, divided by n, are skipped: their number grows with n.
const NEGLIGIBLE: f64 = 1e-18;

/// A side of the cut after a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Left,
    Right,
}

/// Increasing values with their probabilities, some of which may be zero, and a sample size.
#[derive(Debug)]
pub struct Cells {
    pub(super) values: Vec<f64>,
    pub(super) n: u64,
    /// Terms below this are skipped.
    pub(super) floor: f64,
    /// -ln `floor`.
    pub(super) rarity: f64,
    weights: Vec<f64>,
    /// The weight of the cells before each index, and from each index on.
    before: Vec<f64>,
    from: Vec<f64>,
}

/// Zero and the partial sums, with Kahan's compensation.
fn partial_sums<'a>(weights: impl Iterator<Item = &'a f64>) -> Vec<f64> {
    let sums = weights.scan((0.0, 0.0), |(sum, lost): &mut (f64, f64), weight| {
        let term = weight + *lost;
        let next = (*sum + term).max(*sum);
        (*sum, *lost) = (next, term - (next - *sum));
        Some(next)
    });
    std::iter::once(0.0).chain(sums).collect()
}

/// The first index of `range` at which a monotone condition holds, or its end.
pub(super) fn first_where(range: Range<usize>, holds: impl Fn(usize) -> bool) -> usize {
    let Range { mut start, mut end } = range;
    while start < end {
        let middle = start.midpoint(end);
        if holds(middle) { end = middle } else { start = middle + 1 }
    }
    start
}

impl Cells {
    /// Takes weights of any scale.
    pub fn new(values: Vec<f64>, weights: Vec<f64>, n: u64) -> Result<Self> {
        let before = partial_sums(weights.iter());
        let total = before[weights.len()];
        let valid = values.len() == weights.len()
            && values.windows(2).all(|pair| pair[0] < pair[1])
            && values.iter().all(|value| !value.is_nan())
            && weights.iter().all(|&weight| weight >= 0.0)
            && total > 0.0
            && total.is_finite();
        if !valid {
            let needs = "a population needs increasing values and non-negative probabilities";
            return Err(Error::Invalid(needs.into()));
        }
        if !(1..=MAX_SIZE).contains(&n) {
            return Err(Error::Invalid(format!(
                "n must be between 1 and 10**12 for this exact law, not {n}; \
                 use asymptotic_distribution"
            )));
        }
        let mut from = partial_sums(weights.iter().rev());
        from.reverse();
        let floor = NEGLIGIBLE / n as f64;
        Ok(Self { values, n, floor, rarity: -floor.ln(), weights, before, from })
    }

    /// Adds the points of `support` next to each value as cells of probability zero. The points
    /// further off never enter the mid-quantile.
    pub fn declared(self, support: &Support) -> Result<Self> {
        let points = self.values.iter().map(|&value| support.point_of(value));
        let points = points.collect::<Result<Vec<_>>>()?;
        let mut cells = Vec::<(f64, f64)>::new();
        for (i, (&value, &weight)) in points.iter().zip(&self.weights).enumerate() {
            let before =
                support.before(value).filter(|&x| cells.last().is_none_or(|last| x > last.0));
            let after =
                support.after(value).filter(|&x| points.get(i + 1).is_none_or(|&next| x < next));
            cells.extend(before.map(|x| (x, 0.0)));
            match cells.last_mut() {
                Some(last) if last.0 == value => last.1 += weight,
                _ => cells.push((value, weight)),
            }
            cells.extend(after.map(|x| (x, 0.0)));
        }
        let (values, weights) = cells.into_iter().unzip();
        Self::new(values, weights, self.n)
    }

    pub(super) fn len(&self) -> usize {
        self.values.len()
    }

    /// The chance that one observation falls in `cell`.
    pub(super) fn chance(&self, cell: usize) -> Chance {
        Chance::of(self.weights[cell], self.before[cell] + self.from[cell + 1])
    }

    /// The chance of `cell` among itself and the cells further out on `side`.
    pub(super) fn share(&self, cell: usize, side: Side) -> Chance {
        let further = if side == Side::Left { self.before[cell] } else { self.from[cell + 1] };
        Chance::of(self.weights[cell], further)
    }

    /// The chance of the first `count` cells.
    pub(super) fn leading(&self, count: usize) -> Chance {
        Chance::of(self.before[count], self.from[count])
    }

    /// The law of s, the number of observations up to and in `cell`.
    pub(super) fn up_to(&self, cell: usize) -> Binomial {
        self.leading(cell + 1).times(self.n)
    }

    /// The counts that `cell` can have.
    pub(super) fn counts(&self, cell: usize) -> Extent {
        self.chance(cell).times(self.n).extent(self.rarity)
    }

    /// The probability that the cells strictly between two others are all empty.
    pub(super) fn empty_between(&self, lower: usize, upper: usize) -> f64 {
        let inside = self.before[upper] - self.before[lower + 1];
        Chance::of(inside, self.before[lower + 1] + self.from[upper]).none(self.n)
    }

    /// The cells that can be the nearest observed one on `side` of the cut after `cell`.
    pub(super) fn reach(&self, cell: usize, side: Side) -> Range<usize> {
        let widest = -(-self.rarity / self.n as f64).exp_m1() * self.from[0];
        let cut = cell + 1;
        match side {
            Side::Left => {
                first_where(0..cut, |j| self.before[cut] - self.before[j + 1] <= widest)..cut
            }
            Side::Right => {
                cut..first_where(cut..self.len(), |k| self.from[cut] - self.from[k] > widest)
            }
        }
    }

    /// The cells that can hold an order statistic with a rank from `first` to `last`.
    pub(super) fn holding(&self, first: u64, last: u64) -> Range<usize> {
        let extent = |cell| self.up_to(cell).extent(self.rarity);
        let start = first_where(0..self.len(), |cell| extent(cell).last >= first);
        let end = first_where(start..self.len(), |cell| extent(cell).first >= last);
        start..self.len().min(end + 1)
    }

    /// The probability that `cell` holds all the order statistics from `first` to `last`.
    pub(super) fn tied(&self, cell: usize, first: u64, last: u64) -> f64 {
        let (most, floor) = (self.counts(cell).last, self.floor);
        let count_reaches = |s: u64| {
            let weight = self.up_to(cell).pmf(s);
            if weight < floor {
                return 0.0;
            }
            weight * self.share(cell, Side::Left).times(s).at_least(s + 1 - first, floor / weight)
        };
        if most < 64 {
            return (last..=self.n.min(first + most)).map(count_reaches).sum();
        }
        // P(X(first) is in the cell), as a difference of whichever two tails are the smaller.
        let (lower, upper) = (self.leading(cell), self.leading(cell + 1));
        let holds_first = if (lower.p + upper.p) / 2.0 * (self.n as f64) < first as f64 {
            let tail = |chance: Chance| chance.times(self.n).at_least(first, floor);
            tail(upper) - tail(lower)
        } else {
            let tail = |chance: Chance| {
                chance.opposite().times(self.n).at_least(self.n + 1 - first, floor)
            };
            tail(lower) - tail(upper)
        };
        (holds_first - (first..last).map(count_reaches).sum::<f64>()).max(0.0)
    }
}
