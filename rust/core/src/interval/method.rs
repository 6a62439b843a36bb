//! The table of interval methods for independent rows.

use super::band::Band;
use super::bounded::bounded;
use super::caution::Cautions;
use super::contract::Interval;
use super::kernel::{Density, Kernel};
use super::level::{Level, Tail};
use super::order_statistic::OrderStatistic;
use super::sample::Sample;
use super::score::ScoreInterval;
use super::wald::Wald;
use crate::definition::Request;
use crate::error::{Error, Result};
use crate::key::{Scale, Value};
use crate::parallel::Job;
use crate::rank::Miss;
use crate::score::Side;
use crate::tally::Window;

/// How limits are found.
#[derive(Debug, Clone, Copy)]
pub enum Method {
    /// By inverting the score test of the mid-quantile.
    Score,
    /// From the binomial law of ranks.
    OrderStatistic,
    /// The same, interpolated to the nominal level.
    Nyblom,
    /// From the mid-quantile's limit law.
    Normal,
    /// From a kernel estimate of the density, with a given bandwidth or Sheather and Jones's.
    KernelDensity(Kernel, Option<f64>),
    /// From the jackknife of Harrell and Davis's estimate.
    Jackknife,
    /// For every p at once, from Kolmogorov's distance.
    Band(f64),
    /// By the caller, from a bootstrap. This gives the estimate and the cautions alone.
    Resampled,
}

impl Method {
    /// The method of this name. `width` is a kernel's bandwidth, or a band's distance.
    pub fn new(name: &str, kernel: Kernel, width: Option<f64>) -> Result<Self> {
        Ok(match (name, width) {
            ("score", _) => Self::Score,
            ("order_statistic", _) => Self::OrderStatistic,
            ("nyblom", _) => Self::Nyblom,
            ("normal", _) => Self::Normal,
            ("kde", _) => Self::KernelDensity(kernel, width),
            ("jackknife", _) => Self::Jackknife,
            ("kolmogorov", Some(distance)) => Self::Band(distance),
            ("resampled", _) => Self::Resampled,
            _ => return Err(Error::Invalid(format!("unknown interval '{name}'"))),
        })
    }

    /// The interval at each p, for a sample that is not empty.
    pub fn intervals<'a>(
        self,
        window: &'a Window,
        scale: Scale,
        request: &'a Request,
        job: &Job,
    ) -> Result<Vec<Box<dyn Interval + 'a>>> {
        let each = |build: &dyn Fn(Sample<'a>) -> Result<Box<dyn Interval + 'a>, Miss>| {
            let at = |(i, &p)| {
                if i % 8 == 7 {
                    job.check()?;
                }
                Ok(bounded(build(Sample::new(window, scale, request, p)?)?, request))
            };
            (0usize..).zip(&request.p).map(at).collect()
        };
        match self {
            Self::Score => each(&|sample| Ok(Box::new(ScoreInterval::new(sample)))),
            Self::OrderStatistic | Self::Nyblom => {
                let interpolates = matches!(self, Self::Nyblom);
                each(&|sample| Ok(Box::new(OrderStatistic { sample, interpolates })))
            }
            Self::Normal => each(&|sample| Ok(Box::new(Wald::normal(sample)?))),
            Self::KernelDensity(kernel, bandwidth) => {
                let density = Density::new(window, scale, kernel, bandwidth, job)?;
                each(&|sample| Ok(Box::new(Wald::kernel(sample, &density)?)))
            }
            Self::Jackknife => each(&|sample| Ok(Box::new(Wald::jackknife(sample)?))),
            Self::Band(distance) => each(&|sample| Ok(Box::new(Band { sample, distance }))),
            Self::Resampled => each(&|sample| Ok(Box::new(Resampled(sample)))),
        }
    }
}

struct Resampled<'a>(Sample<'a>);

impl Interval for Resampled<'_> {
    fn scale(&self) -> Scale {
        self.0.scale
    }

    fn estimate(&self) -> Value {
        self.0.estimate
    }

    fn limit(&self, _: Side, _: Tail) -> Result<Value, Miss> {
        Ok(Value::Undefined)
    }

    fn shortfall(&self, side: Side, tail: Tail, _: Value) -> Option<f64> {
        self.0.unnoticed_shortfall(side, tail)
    }

    fn cautions(&self, _: &Level) -> Result<Cautions, Miss> {
        self.0.resampling_cautions()
    }
}
