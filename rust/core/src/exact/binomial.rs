//! Binomial probabilities that keep their relative accuracy at any n.
//!
//! One term comes from the saddle-point form of Loader (2000), "Fast and accurate computation of
//! binomial probabilities", and its neighbours from their ratios.

use std::f64::consts::TAU;

use statrs::function::factorial::factorial;

/// A probability and its complement, each accurate when it is small.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Chance {
    pub p: f64,
    pub q: f64,
}

impl Chance {
    /// The share of `part` in `part + rest`, which is zero when both are.
    pub fn of(part: f64, rest: f64) -> Self {
        let total = part + rest;
        if total > 0.0 {
            Self { p: part / total, q: rest / total }
        } else {
            Self { p: 0.0, q: 1.0 }
        }
    }

    pub fn opposite(self) -> Self {
        Self { p: self.q, q: self.p }
    }

    fn ln_none(self, trials: u64) -> f64 {
        match trials {
            0 => 0.0,
            _ if self.p < 0.5 => trials as f64 * (-self.p).ln_1p(),
            _ => trials as f64 * self.q.ln(),
        }
    }

    /// The probability of no success.
    pub fn none(self, trials: u64) -> f64 {
        self.ln_none(trials).exp()
    }

    /// The probability of at least one success.
    pub fn any(self, trials: u64) -> f64 {
        -self.ln_none(trials).exp_m1()
    }

    pub fn times(self, trials: u64) -> Binomial {
        Binomial { trials, chance: self }
    }
}

/// The counts from `first` to `last`; empty when `first > last`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    pub first: u64,
    pub last: u64,
}

impl Extent {
    pub const EMPTY: Self = Self { first: 1, last: 0 };

    /// The counts between two real bounds.
    pub fn between(low: f64, high: f64) -> Self {
        if high < 0.0 {
            return Self::EMPTY;
        }
        Self { first: low.ceil() as u64, last: high as u64 }
    }

    pub fn single(count: u64) -> Self {
        Self { first: count, last: count }
    }

    pub fn meet(self, other: Self) -> Self {
        Self { first: self.first.max(other.first), last: self.last.min(other.last) }
    }

    pub fn len(self) -> u64 {
        (self.last + 1).saturating_sub(self.first)
    }

    pub fn is_empty(self) -> bool {
        self.first > self.last
    }

    pub fn contains(self, count: u64) -> bool {
        self.first <= count && count <= self.last
    }

    pub fn iter(self) -> std::ops::RangeInclusive<u64> {
        self.first..=self.last
    }

    /// Consecutive parts of at most `size` counts.
    pub fn parts(self, size: u64) -> impl Iterator<Item = Self> {
        (0..self.len().div_ceil(size)).map(move |i| {
            let first = self.first + i * size;
            Self { first, last: self.last.min(first + size - 1) }
        })
    }
}

/// The probabilities of consecutive counts, which rise to one mode and fall.
#[derive(Clone, Debug, Default)]
pub(crate) struct Row {
    pub first: u64,
    pub masses: Vec<f64>,
}

impl Row {
    pub fn extent(&self) -> Extent {
        match self.masses.len() {
            0 => Extent::EMPTY,
            len => Extent { first: self.first, last: self.first + len as u64 - 1 },
        }
    }

    /// The part of the row within `extent`.
    pub fn within(&self, extent: Extent) -> &[f64] {
        let part = extent.meet(self.extent());
        if part.is_empty() {
            return &[];
        }
        &self.masses[(part.first - self.first) as usize..][..part.len() as usize]
    }

    /// Removes the counts below `first`, and returns their probability.
    pub fn drop_below(&mut self, first: u64) -> f64 {
        let count = first.saturating_sub(self.first).min(self.masses.len() as u64);
        self.first += count;
        self.masses.drain(..count as usize).sum()
    }
}

/// ln k! less Stirling's approximation to it.
fn stirling_error(k: f64) -> f64 {
    if k < 24.0 {
        return (factorial(k as u64) * k.exp() / (k.powf(k) * (TAU * k).sqrt())).ln();
    }
    let series = [1.0 / 1188.0, 1.0 / 1680.0, 1.0 / 1260.0, 1.0 / 360.0, 1.0 / 12.0];
    series.iter().fold(0.0, |sum, term| term - sum / (k * k)) / k
}

/// k ln(k / mean) + mean - k, without cancellation near the mean.
fn deviance(k: f64, mean: f64) -> f64 {
    let v = (k - mean) / (k + mean);
    if v.abs() > 0.25 {
        return k * (k / mean).ln() + mean - k;
    }
    let (mut sum, mut power, mut odd) = ((k - mean) * v, 2.0 * k * v, 1.0);
    loop {
        (power, odd) = (power * v * v, odd + 2.0);
        let next = sum + power / odd;
        if next == sum {
            return sum;
        }
        sum = next;
    }
}

/// A t that a sum of independent terms, each within 1 of its mean, exceeds its mean by with
/// probability at most exp(-`rarity`): Bennett's inequality.
pub(super) fn excess(variance: f64, rarity: f64) -> f64 {
    if variance <= 0.0 {
        return 0.0;
    }
    // Bernstein's bound starts Newton's method, which stays above the root of a convex function.
    let mut t = rarity / 3.0 + (rarity * rarity / 9.0 + 2.0 * rarity * variance).sqrt();
    if t > variance / 4.0 {
        for _ in 0..2 {
            let slope = (variance + t).ln() - variance.ln();
            t = (rarity + t) / slope - variance;
        }
    }
    t
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Binomial {
    trials: u64,
    chance: Chance,
}

impl Binomial {
    pub fn mean(self) -> f64 {
        self.trials as f64 * self.chance.p
    }

    pub fn variance(self) -> f64 {
        self.mean() * self.chance.q
    }

    pub fn pmf(self, count: u64) -> f64 {
        let (n, k, Chance { p, q }) = (self.trials as f64, count as f64, self.chance);
        if count == 0 {
            self.chance.none(self.trials)
        } else if count == self.trials {
            self.chance.opposite().none(count)
        } else if count > self.trials || p == 0.0 || q == 0.0 {
            0.0
        } else {
            let stirling = stirling_error(n) - stirling_error(k) - stirling_error(n - k);
            let exponent = stirling - deviance(k, n * p) - deviance(n - k, n * q);
            exponent.exp() * (n / (TAU * k * (n - k))).sqrt()
        }
    }

    /// The counts beyond which each tail holds at most exp(-`rarity`).
    pub fn extent(self, rarity: f64) -> Extent {
        // The tail that faces the nearer end of 0..=n is lighter than a normal one.
        let light = (2.0 * rarity * self.variance()).sqrt();
        let heavy = excess(self.variance(), rarity);
        let (down, up) = if self.chance.p < 0.5 { (light, heavy) } else { (heavy, light) };
        let rounding = self.mean() * 4.0 * f64::EPSILON;
        let high = (self.mean() + up + rounding).min(self.trials as f64);
        Extent::between(self.mean() - down - rounding, high)
    }

    /// The probabilities that are at least `floor`.
    pub fn row(self, floor: f64) -> Row {
        let (n, Chance { p, q }) = (self.trials, self.chance);
        let mode = (((n + 1) as f64 * p) as u64).min(n);
        // A short row starts from q^n, which is cheaper than a saddle point.
        let start = if mode < 8 && p < 0.5 { 0 } else { mode };
        let anchor = self.pmf(start);
        let mut masses = Vec::with_capacity(24 + 22 * self.variance().sqrt() as usize);
        let (mut mass, mut k, mut rest) = (anchor, start as f64, (n - start) as f64);
        while k > 0.0 {
            rest += 1.0;
            mass *= k * q / (rest * p);
            if mass < floor || mass == 0.0 {
                break;
            }
            masses.push(mass);
            k -= 1.0;
        }
        masses.reverse();
        let first = start - masses.len() as u64;
        (mass, k, rest) = (anchor, start as f64, (n - start) as f64);
        while (mass >= floor && mass > 0.0) || k < mode as f64 {
            masses.push(mass);
            if rest == 0.0 {
                break;
            }
            k += 1.0;
            mass *= rest * p / (k * q);
            rest -= 1.0;
        }
        Row { first, masses }
    }

    /// P(X >= `count`), without the terms below `floor`.
    pub fn at_least(self, count: u64, floor: f64) -> f64 {
        if count <= 8 && self.mean() >= count as f64 {
            return 1.0 - (0..count).map(|k| self.pmf(k)).sum::<f64>();
        }
        let tail = Extent { first: count, last: self.trials };
        let likely = self.extent(-floor.min(0.5).ln());
        if likely.meet(tail).is_empty() {
            0.0
        } else if count < likely.first {
            1.0
        } else {
            self.row(floor).within(tail).iter().rev().sum()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn binomial(n: u64, p: f64) -> Binomial {
        Chance::of(p, 1.0 - p).times(n)
    }

    #[test]
    fn terms_are_those_of_pascals_triangle() {
        let mut triangle = vec![1_u128];
        for n in 1..=60_u32 {
            triangle = (0..=n as usize)
                .map(|k| {
                    triangle.get(k).map_or(0, |t| 3 * t)
                        + k.checked_sub(1).map_or(0, |i| triangle[i])
                })
                .collect();
            let law = binomial(n.into(), 0.25);
            let row = law.row(0.0);
            for (k, &ways) in triangle.iter().enumerate() {
                let expected = ways as f64 / 4_f64.powi(n as i32);
                assert!((law.pmf(k as u64) / expected - 1.0).abs() < 5e-14, "{n} {k}");
                assert!((row.masses[k] / expected - 1.0).abs() < 1e-14, "{n} {k}");
            }
        }
    }

    #[test]
    fn rows_sum_to_one_and_extents_bound_their_tails() {
        for n in [0, 1, 7, 100, 2_000, 1_000_000, 1_000_000_000] {
            for p in [0.0, 1e-12, 1e-6, 0.01, 0.3, 0.5, 0.9, 1.0 - 1e-9, 1.0] {
                let law = binomial(n, p);
                let row = law.row(1e-30);
                assert!((row.masses.iter().sum::<f64>() - 1.0).abs() < 1e-12, "{n} {p}");
                let inside: f64 = row.within(law.extent(12.0)).iter().sum();
                assert!(1.0 - inside <= 2.0 * (-12_f64).exp(), "{n} {p}");
            }
        }
    }
}
