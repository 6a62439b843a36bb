//! The variance of a weighted mean under stratified sampling of clusters.
//!
//! Cluster g of a stratum with G clusters has the deviation u and the share a of the weight, both
//! zero outside the domain. It adds e = (u - the stratum's mean of u)^2 c (1 - sampling fraction).
//! The plain linearised variance has c = G / (G - 1). The cautious one takes 1 / (1 - a) where that
//! is greater, since a heavy cluster pulls the mean towards itself and hides its own deviation.

use std::ops::Range;

use super::clusters::{Strata, Stratum};
use super::domain::Domain;

/// A domain's parts in each stratum where it has some.
pub(super) fn runs<'a>(
    numbers: &'a [u32],
    strata: &'a Strata,
) -> impl Iterator<Item = (Range<usize>, Stratum)> + 'a {
    let mut from = 0;
    std::iter::from_fn(move || {
        let first = *numbers.get(from)? as usize;
        let stratum = strata.list[strata.list.partition_point(|stratum| stratum.end <= first)];
        let rest = &numbers[from..numbers.len().min(from + stratum.end - first)];
        let run = from..from + rest.partition_point(|&number| (number as usize) < stratum.end);
        from = run.end;
        Some((run, stratum))
    })
}

impl Stratum {
    /// G / (G - 1).
    pub(super) fn inflation(&self) -> f64 {
        self.sampled / (self.sampled - 1.0).max(1.0)
    }
}

/// The sums of e and of its square.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Variance {
    pub value: f64,
    pub squares: f64,
}

/// How a domain's weight lies over its clusters and strata.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Balance {
    /// The clusters with an observation, and the strata with one.
    pub clusters: f64,
    pub strata: f64,
    /// The clusters that are free to vary about their stratum's mean.
    pub free: f64,
    /// The sum of a^2 (1 - sampling fraction): the variance if each cluster were one observation
    /// of variance 1.
    pub concentration: f64,
    /// Satterthwaite's degrees of freedom for that variance.
    pub satterthwaite: f64,
}

/// The parts of a domain, as clusters of a design.
#[derive(Clone, Copy)]
pub(super) struct Sampled<'a> {
    pub domain: &'a Domain,
    pub numbers: &'a [u32],
    pub strata: &'a Strata,
}

impl Sampled<'_> {
    pub fn variance(&self, deviations: &[f64], is_cautious: bool) -> Variance {
        let totals = self.domain.totals();
        let unit = if is_cautious { 1.0 / self.domain.window.n() as f64 } else { 0.0 };
        let mut sums = Variance::default();
        for (run, stratum) in runs(self.numbers, self.strata) {
            let mean = deviations[run.clone()].iter().sum::<f64>() / stratum.sampled;
            let (inflation, mut outside) = (stratum.inflation(), stratum.sampled);
            let mut add = |deviation: f64, share: f64, copies: f64| {
                let rest = 1.0 - share;
                let c = if rest * inflation < 1.0 && rest > 0.0 { 1.0 / rest } else { inflation };
                let e = (deviation - mean) * (deviation - mean) * c * stratum.unsampled;
                sums.value += copies * e;
                sums.squares += copies * e * e;
            };
            for part in run {
                let (deviation, share) = (deviations[part], totals[part] as i64 as f64 * unit);
                if self.strata.copies.is_none() {
                    add(deviation, share, 1.0);
                    outside -= 1.0;
                } else {
                    let copies = self.domain.copies(part);
                    add(deviation / copies, share / copies, copies);
                    outside -= copies;
                }
            }
            add(0.0, 0.0, outside);
        }
        sums
    }

    pub fn balance(&self) -> Balance {
        let (totals, unit) = (self.domain.totals(), 1.0 / self.domain.window.n() as f64);
        let (mut balance, mut spread) = (Balance::default(), 0.0);
        for (run, stratum) in runs(self.numbers, self.strata) {
            let (mut clusters, mut squares) = (0.0, 0.0);
            for part in run.filter(|&part| totals[part] > 0) {
                let (share, copies) = (totals[part] as i64 as f64 * unit, self.domain.copies(part));
                clusters += copies;
                squares += share * share / copies * stratum.unsampled;
            }
            balance.clusters += clusters;
            balance.strata += f64::from(clusters > 0.0);
            if squares > 0.0 {
                let free = clusters.min(stratum.sampled - 1.0);
                balance.free += free;
                balance.concentration += squares;
                spread += squares * squares / free;
            }
        }
        balance.satterthwaite = balance.concentration.powi(2) / spread;
        balance
    }

    /// The plain covariance of the means of two domains of one design.
    pub fn covariance(&self, deviations: &[f64], other: &Self, others: &[f64]) -> f64 {
        let (mut sum, mut theirs) = (0.0, runs(other.numbers, other.strata).peekable());
        for (run, stratum) in runs(self.numbers, self.strata) {
            while theirs.next_if(|(_, s)| s.end < stratum.end).is_some() {}
            let Some((their_run, _)) = theirs.next_if(|(_, s)| s.end == stratum.end) else {
                continue;
            };
            let (mut i, mut j, mut products) = (run.start, their_run.start, 0.0);
            while i < run.end && j < their_run.end {
                let (a, b) = (self.numbers[i], other.numbers[j]);
                if a == b {
                    products += deviations[i] * others[j] / self.domain.copies(i);
                }
                (i, j) = (i + usize::from(a <= b), j + usize::from(b <= a));
            }
            let totals =
                deviations[run].iter().sum::<f64>() * others[their_run].iter().sum::<f64>();
            sum += (products - totals / stratum.sampled) * stratum.inflation() * stratum.unsampled;
        }
        sum
    }
}
