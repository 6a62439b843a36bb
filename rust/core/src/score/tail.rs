//! The binomial law of the number of observations beyond an extreme quantile.
//!
//! Where under about 5 are expected, that law is skewed and Pearson's statistic rejects too
//! readily, as Wilson's interval does (Brown, Cai and DasGupta, 2001). So a candidate is rejected
//! only if the binomial tail agrees. Without ties the limit is then an order statistic.

use std::f64::consts::SQRT_2;

use statrs::function::erf::{erfc, erfc_inv};

use super::knots::{Score, Side, TIE};
use crate::rank::Miss;

/// The binomial law takes over where its squared skewness, near 1 / mean, exceeds this.
const SKEWED: f64 = 0.2;

/// The chance of this many underflows, for any mean that is so skewed.
const MOST: f64 = 300.0;

/// A binomial law with a small mean. Its size may be an effective one, and need not be whole.
struct Binomial {
    size: f64,
    chance: f64,
}

impl Binomial {
    /// P(X = k + 1) / P(X = k).
    fn ratio(&self, k: f64) -> f64 {
        (self.size - k).max(0.0) / (k + 1.0) * self.chance / (1.0 - self.chance)
    }

    /// P(X >= k) for k = 0, 1, 2 ...
    fn tails(&self) -> impl Iterator<Item = f64> {
        let (mut k, mut term) = (0.0, (self.size * (-self.chance).ln_1p()).exp());
        std::iter::from_fn(move || {
            let (mut tail, mut next, mut j) = (0.0, term, k);
            while next > tail * f64::EPSILON {
                tail += next;
                (next, j) = (next * self.ratio(j), j + 1.0);
            }
            (term, k) = (term * self.ratio(k), k + 1.0);
            Some(tail.min(1.0))
        })
    }
}

impl Score<'_> {
    /// The law of the count beyond the quantile, if it is skewed towards `side`.
    fn skewed(&self, side: Side) -> Option<Binomial> {
        let (size, chance) = (self.sample.size(), self.beyond(side, self.target) / self.n as f64);
        let is_skewed = (1.0 - 2.0 * chance).powi(2) > SKEWED * size * chance * (1.0 - chance);
        (chance > 0.0 && chance < 0.5 && is_skewed).then_some(Binomial { size, chance })
    }

    /// The mass that speaks against a limit on `side`, from the mass below it, and the reverse.
    fn beyond(&self, side: Side, mass: f64) -> f64 {
        if side == Side::Lower { self.n as f64 - mass } else { mass }
    }

    /// `mass`, or less if the middle of a tie comes first, counting from the sample's end.
    ///
    /// A tie's rows count by halves, which are less skewed, so from there on Pearson's test serves.
    /// A tie with a gap on its inner side does not count: a candidate there has all of it beyond.
    fn up_to_a_tie(&self, side: Side, mass: f64) -> Result<f64, Miss> {
        let n = self.n;
        let mut rank = if side == Side::Lower { n } else { 1 };
        while (1..=n).contains(&rank) {
            let cell = self.observed(rank)?;
            let middle = self.beyond(side, cell.middle());
            if middle >= mass {
                break;
            }
            rank = if side == Side::Lower { cell.below } else { cell.end() + 1 };
            if self.sample.seen(cell) >= TIE {
                let is_last = self.support.is_some() || !(1..=n).contains(&rank);
                if is_last || !self.has_room(cell, self.observed(rank)?) {
                    return Ok(middle);
                }
            }
        }
        Ok(mass)
    }

    /// The mass below the last candidate on `side` that the binomial law accepts at `z`.
    pub(super) fn binomial_limit(&self, side: Side, z: f64) -> Result<Option<f64>, Miss> {
        let Some(law) = self.skewed(side) else { return Ok(None) };
        let alpha = erfc(z / SQRT_2) / 2.0;
        let rejected = law.tails().take(MOST as usize).take_while(|&tail| tail >= alpha).count();
        let mass = self.up_to_a_tie(side, (rejected as f64 - 0.5) / self.sample.worth)?;
        Ok(Some(self.beyond(side, mass)))
    }

    /// The z up to which the binomial law rejects a candidate on `side`, given the mass below it.
    pub(super) fn binomial_root(&self, side: Side, below: f64) -> Result<f64, Miss> {
        let Some(law) = self.skewed(side) else { return Ok(f64::INFINITY) };
        let mass = self.beyond(side, below);
        let count = (mass * self.sample.worth - 0.5).ceil();
        if count >= MOST || self.up_to_a_tie(side, mass)? < mass {
            return Ok(f64::INFINITY);
        }
        let tail = law.tails().nth(count as usize).unwrap_or(0.0);
        Ok(SQRT_2 * erfc_inv(2.0 * tail))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tails_match_r() {
        // pbinom(k - 1, 50, 0.01, lower.tail = FALSE), and ppois(29, 2, lower.tail = FALSE).
        let tails: Vec<_> = Binomial { size: 50.0, chance: 0.01 }.tails().take(52).collect();
        for (k, expected) in [(0, 1.0), (1, 0.394993932862463), (2, 0.0894353130960)] {
            assert!((tails[k] / expected - 1.0).abs() < 1e-11);
        }
        assert!((tails[50] / 1e-100 - 1.0).abs() < 1e-12 && tails[51] == 0.0);
        let far = Binomial { size: 2e15, chance: 1e-15 }.tails().nth(30).unwrap();
        assert!((far / 5.855318609379e-25 - 1.0).abs() < 1e-9);
    }
}
