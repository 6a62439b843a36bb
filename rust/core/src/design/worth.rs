//! How many independent rows a domain is worth for one quantile (Rao and Scott, 1981).
//!
//! The quantile's test compares the weighted mean of a score h with p. If that mean has variance V
//! under the design, the domain is worth n* = Var(h) / V rows. The score changes with the candidate,
//! so each side takes the least n* between the estimate and its 95% limit. That size does not depend
//! on the level or on the value tested, which keeps limits and tests in exact agreement.

use super::domain::{Domain, Score};
use super::parts::Dependence;
use super::series::{cosine_squares, long_run_variance};
use super::variance::{Balance, Sampled};
use crate::error::Result;
use crate::interval::student;

/// A variance below this share of that of wholly dependent clusters is only rounding.
const NEGLIGIBLE: f64 = 1e-14;

/// That of a normal law. With it, V^2 over the sum of the squares of V's terms comes to the number
/// of clusters when their totals are normal and alike, and to less when a few dominate.
const KURTOSIS: f64 = 3.0;

/// A limit is sought again while the size at it falls below this share of the last, a few times.
const SETTLED: f64 = 0.9;
const ROUNDS: usize = 3;

/// What a domain is worth for one quantile.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Worth {
    /// The effective size at the estimate; infinite for a census.
    pub size: f64,
    /// The degrees of freedom; 0 where the variance cannot be estimated.
    pub df: f64,
    /// The effective sizes for the lower limit and for the upper.
    pub sides: [f64; 2],
    /// The number of equal clusters that would spread the weight as evenly.
    pub units: f64,
}

impl Worth {
    const fn uniform(size: f64, df: f64) -> Self {
        Self { size, df, sides: [size; 2], units: size }
    }
}

/// The weighted share of observations up to a value, as Woodruff's interval needs it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Share {
    /// The share.
    pub value: f64,
    /// Its plain linearised standard error.
    pub error: f64,
    /// The domain's clusters less its strata, or the number of cosines.
    pub df: f64,
    /// The size of an independent sample whose share would have that error.
    pub size: f64,
}

impl Domain {
    fn sampled(&self) -> Option<Sampled<'_>> {
        match &self.dependence {
            Dependence::Clusters(numbers, strata) => {
                Some(Sampled { domain: self, numbers, strata })
            }
            Dependence::Series => None,
        }
    }

    /// What it is worth for the quantile at `p`.
    pub fn worth(&self, p: f64) -> Result<Worth> {
        if self.size.n == 0 {
            return Ok(Worth::uniform(0.0, 0.0));
        }
        let mut deviations = Vec::new();
        let spread = self.deviations(self.score_at(p)?, &mut deviations)?;
        let Some(sampled) = self.sampled() else {
            let (variance, cosines) = long_run_variance(&deviations, self.size.n as f64, spread);
            let of = |series: &[f64]| {
                cosine_squares(series, cosines).iter().sum::<f64>() / cosines as f64
            };
            let estimate =
                Estimate { spread, variance, df: cosines as f64, units: self.kish_size() };
            return self.probe(p, estimate, deviations, of);
        };
        let balance = sampled.balance();
        if balance.concentration == 0.0 {
            return Ok(Worth::uniform(f64::INFINITY, f64::INFINITY));
        }
        let variance = sampled.variance(&deviations, true);
        let mut df = self.design_df(balance);
        // A variance that rests on a few clusters is uncertain, however many others there are. Rows
        // of equal weight are spared this, since the test itself allows for a rare outcome.
        let are_alike = self.squares.is_none() && balance.clusters == self.size.n as f64;
        if !are_alike && variance.value > NEGLIGIBLE * spread * balance.concentration {
            df = df.min(KURTOSIS * variance.value * variance.value / variance.squares);
        }
        let units = 1.0 / balance.concentration;
        let estimate = Estimate { spread, variance: variance.value, df, units };
        self.probe(p, estimate, deviations, |deviations| sampled.variance(deviations, true).value)
    }

    /// Clusters less strata overstates the degrees of freedom when a few small strata hold much of
    /// the weight, and Satterthwaite's number understates them. This is their geometric mean.
    fn design_df(&self, balance: Balance) -> f64 {
        let free = balance.free.min(balance.clusters - 1.0);
        (free * balance.satterthwaite.min(free)).sqrt()
    }

    /// Completes the worth at the estimate with the sizes near the two limits.
    fn probe(
        &self,
        p: f64,
        estimate: Estimate,
        mut deviations: Vec<f64>,
        variance_of: impl Fn(&[f64]) -> f64,
    ) -> Result<Worth> {
        let Estimate { spread, variance, df, units } = estimate;
        if df == 0.0 {
            return Ok(Worth::uniform(1.0, 0.0));
        }
        let size_of = |spread: f64, variance: f64| {
            (variance > NEGLIGIBLE * spread / units && spread > 0.0).then(|| spread / variance)
        };
        let size = size_of(spread, variance).unwrap_or(units);
        let mut sides = [size; 2];
        let reach = student::deviate(0.025, df) * spread.sqrt();
        for (least, sign) in sides.iter_mut().zip([-1.0, 1.0]) {
            for _ in 0..ROUNDS {
                let score = self.score_at(p + sign * reach / least.sqrt())?;
                let spread = self.deviations(score, &mut deviations)?;
                let last = *least;
                *least = size_of(spread, variance_of(&deviations)).unwrap_or(last).min(last);
                if *least > SETTLED * last {
                    break;
                }
            }
        }
        Ok(Worth { size, df, sides, units })
    }

    /// The share of the weight among its first `end` units, where `end` is at the edge of a cell.
    pub fn share(&self, end: u64) -> Result<Share> {
        let (score, mut deviations): (Score, _) =
            ([(end, 1.0), (end, 0.0), (end, 0.0)], Vec::new());
        let spread = self.deviations(score, &mut deviations)?;
        let (variance, df) = match self.sampled() {
            Some(sampled) => {
                let Balance { clusters, strata, .. } = sampled.balance();
                (sampled.variance(&deviations, false).value, clusters - strata)
            }
            None => {
                let (variance, cosines) =
                    long_run_variance(&deviations, self.size.n as f64, spread);
                (variance, cosines as f64)
            }
        };
        let value = end as f64 / self.window.n() as f64;
        Ok(Share { value, error: variance.sqrt(), df, size: spread / variance })
    }

    /// The correlation between its estimate at `p` and that of another domain of the same design.
    ///
    /// It comes from the clusters that they share, and the strata. It is 0 for two series, and
    /// where either has no variance.
    pub fn correlation(&self, other: &Self, p: f64) -> Result<f64> {
        let (Some(ours), Some(theirs)) = (self.sampled(), other.sampled()) else { return Ok(0.0) };
        if self.size.n == 0 || other.size.n == 0 {
            return Ok(0.0);
        }
        let (mut first, mut second) = (Vec::new(), Vec::new());
        self.deviations(self.score_at(p)?, &mut first)?;
        other.deviations(other.score_at(p)?, &mut second)?;
        let scale = ours.variance(&first, false).value * theirs.variance(&second, false).value;
        let correlation = ours.covariance(&first, &theirs, &second) / scale.sqrt();
        Ok(if correlation.is_finite() { correlation.clamp(-1.0, 1.0) } else { 0.0 })
    }
}

/// The score at the estimate: its variance among the rows, and that of its mean.
#[derive(Clone, Copy)]
struct Estimate {
    spread: f64,
    variance: f64,
    df: f64,
    /// The size to assume where the variance is zero.
    units: f64,
}
