//! A distribution-free band for the whole quantile function (Parzen's notes, section 21).
//!
//! With probability at least the confidence level, the sample's CDF is everywhere within
//! Kolmogorov's distance d of the population's. On that one event Q(p) lies between the sample's
//! quantiles at p - d and p + d for every p, and so does the mid-quantile, since mid-probabilities
//! are within d too.

use super::caution::Cautions;
use super::contract::Interval;
use super::level::{Level, Tail};
use super::sample::Sample;
use crate::key::{Scale, Value};
use crate::probability::Probability;
use crate::rank::Miss;
use crate::score::Side;

/// The band at one p. Its level is that of its distance, whatever tail is asked for.
pub(super) struct Band<'a> {
    pub sample: Sample<'a>,
    pub distance: f64,
}

impl Interval for Band<'_> {
    fn scale(&self) -> Scale {
        self.sample.scale
    }

    fn estimate(&self) -> Value {
        self.sample.estimate
    }

    fn limit(&self, side: Side, _: Tail) -> Result<Value, Miss> {
        let Sample { window, scale, request, p, .. } = self.sample;
        let (upper, n) = (side == Side::Upper, window.n());
        let shifted = p.value() + if upper { self.distance } else { -self.distance };
        if let Some(support) = &request.support {
            return Ok(match Probability::new(shifted, f64::EPSILON) {
                Ok(p) if shifted % 1.0 != 0.0 => Sample::new(window, scale, request, p)?.estimate,
                // No sample bounds the quantile here, so only the support can.
                _ if upper => support.last().map_or(Value::Undefined, Value::Real),
                _ => support.first().map_or(Value::Undefined, Value::Real),
            });
        }
        let target = n as f64 * shifted;
        let mut rank = if upper { target.floor() + 1.0 } else { target.ceil() } as u64;
        if request.definition.name() == "mid" && (1..=n).contains(&rank) {
            // The population may have values that the sample lacks, so nothing is interpolated.
            let cell = self.sample.cell(rank)?;
            if upper && cell.middle() <= target {
                rank = cell.end() + 1;
            } else if !upper && cell.middle() >= target {
                rank = cell.below;
            }
        }
        let cell = (1..=n).contains(&rank).then(|| self.sample.cell(rank)).transpose()?;
        Ok(cell.map_or(Value::Undefined, |cell| Value::Exact(cell.key)))
    }

    fn shortfall(&self, _: Side, _: Tail, _: Value) -> Option<f64> {
        None
    }

    fn cautions(&self, _: &Level) -> Result<Cautions, Miss> {
        Ok(Cautions::NONE)
    }
}
