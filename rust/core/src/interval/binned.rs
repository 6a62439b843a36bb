//! Intervals from a histogram.
//!
//! An order statistic is known only to lie in its bin, so the exact interval widens to that bin's
//! outer edge, and then holds the quantile of the unbinned population. Woodruff's interval takes
//! p +- z sqrt(p (1 - p) / n) through the interpolated quantile function instead. It holds only
//! what that function would give for the whole population.

use super::batch::Intervals;
use super::caution::Cautions;
use super::contract::{Interval, size_needed};
use super::level::{Level, Tail};
use super::method::Method;
use crate::definition::Request;
use crate::error::Result;
use crate::estimate::Size;
use crate::histogram::Histogram;
use crate::key::{Scale, Value};
use crate::parallel::Job;
use crate::probability::Probability;
use crate::rank::Miss;
use crate::score::Side;

/// A histogram, as a batch of one sample.
#[derive(Debug, Clone)]
pub struct Binned {
    /// The sample.
    pub histogram: Histogram,
    /// The probabilities.
    pub request: Request,
    /// Whether the limits allow for the binning, or for the sampling error alone.
    pub widens: bool,
}

impl Intervals for Binned {
    fn shape(&self) -> [usize; 2] {
        [1, self.request.p.len()]
    }

    fn scale(&self) -> Scale {
        Scale::Float
    }

    fn size(&self, _: usize) -> Size {
        Size { n: self.histogram.n(), n_nan: 0 }
    }

    fn of(&self, _: usize, job: &Job) -> Result<Vec<Box<dyn Interval + '_>>> {
        let Self { histogram, request, widens } = self;
        let mut of_bins = Vec::new().into_iter();
        if *widens {
            let (method, bins) = (Method::OrderStatistic, histogram.bins());
            of_bins = method.intervals(bins, Scale::Signed, request, job)?.into_iter();
        }
        let at = |&p| Box::new(InBins { histogram, p, of_bins: of_bins.next() }) as _;
        Ok(request.p.iter().map(at).collect())
    }
}

struct InBins<'a> {
    histogram: &'a Histogram,
    p: Probability,
    /// The exact interval for the number of the quantile's bin. Without it, Woodruff's is used.
    of_bins: Option<Box<dyn Interval + 'a>>,
}

impl InBins<'_> {
    /// The least n at which Woodruff's limit lies within the sample, and an order statistic does.
    fn size_needed(&self, side: Side, Tail { alpha, z }: Tail) -> f64 {
        let p = self.p.value();
        let beyond = if side == Side::Lower { p } else { 1.0 - p };
        let within = (z.max(0.0).powi(2) * (1.0 - beyond) / beyond).ceil();
        size_needed(p, side, alpha).max(within)
    }

    fn woodruff(&self, side: Side, tail: Tail) -> Option<f64> {
        let (n, p) = (self.histogram.n(), self.p.value());
        if (n as f64) < self.size_needed(side, tail) {
            return None;
        }
        let margin = tail.z * (n as f64 * p * (1.0 - p)).sqrt();
        let margin = if side == Side::Lower { -margin } else { margin };
        let place = self.histogram.place(self.p.times(n) + margin)?;
        Some(if place.is_open() { place.edges[side as usize] } else { place.value })
    }
}

impl Interval for InBins<'_> {
    fn scale(&self) -> Scale {
        Scale::Float
    }

    fn estimate(&self) -> Value {
        self.histogram.quantile(self.p).map_or(Value::Undefined, |place| Value::Real(place.value))
    }

    fn limit(&self, side: Side, tail: Tail) -> Result<Value, Miss> {
        let limit = match &self.of_bins {
            None => self.woodruff(side, tail),
            Some(of_bins) => match of_bins.limit(side, tail)? {
                Value::Exact(bin) => Some(self.histogram.edges(bin as usize)[side as usize]),
                _ => None,
            },
        };
        Ok(limit.map_or(Value::Undefined, Value::Real))
    }

    fn shortfall(&self, side: Side, tail: Tail, limit: Value) -> Option<f64> {
        match &self.of_bins {
            Some(of_bins) => of_bins.shortfall(side, tail, limit),
            None => (limit == Value::Undefined).then(|| self.size_needed(side, tail)),
        }
    }

    fn cautions(&self, _: &Level) -> Result<Cautions, Miss> {
        Ok(Cautions::NONE)
    }
}
