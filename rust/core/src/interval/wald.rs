//! Intervals of the form estimate +- z deviation, which differ in how they find the deviation.

use super::caution::{Caution, Cautions};
use super::contract::{Figures, Interval};
use super::kernel::Density;
use super::level::{Level, Tail};
use super::number::Number;
use super::sample::Sample;
use crate::definition::harrell_davis::jackknife_error;
use crate::key::{Scale, Value};
use crate::rank::Miss;
use crate::score::Side;

const FEWEST_TIES: u64 = 5;
const FEWEST_VALUES: u64 = 10;

pub(super) struct Wald<'a> {
    sample: Sample<'a>,
    /// The estimate's standard deviation below and above the truth.
    deviations: [f64; 2],
    cautions: Cautions,
    bandwidth: f64,
}

impl<'a> Wald<'a> {
    /// Theorem 2 of Ma, Genton and Parzen (2011), with the sample's proportions plugged in.
    pub fn normal(sample: Sample<'a>) -> Result<Self, Miss> {
        let score = sample.score();
        let deviations =
            [score.plug_in_deviation(Side::Lower)?, score.plug_in_deviation(Side::Upper)?];
        let cautions = Cautions::first_of([
            (sample.tie()?.count < FEWEST_TIES, Caution::FewTies),
            (deviations == [0.0; 2], Caution::NoWidth),
        ])
        .or(sample.unseen_cautions(score)?);
        Ok(Self { sample, deviations, cautions, bandwidth: f64::NAN })
    }

    /// Equations (3) and (4) of Guo and Tsai (2017): the deviation is sqrt(p (1 - p) / n) / f.
    pub fn kernel(sample: Sample<'a>, density: &Density) -> Result<Self, Miss> {
        let (bandwidth, at) = (density.bandwidth, Number::of(sample.estimate, sample.scale));
        let deviation = match bandwidth {
            0.0 => 0.0,
            _ => sample.rank_deviation() * bandwidth / density.mass(at),
        };
        let few = (density.distinct() as u64) < sample.n().clamp(2, FEWEST_VALUES);
        let cautions = Cautions::first_of([
            (few || sample.is_heavily_tied()?, Caution::NoDensity),
            (!deviation.is_finite() && sample.estimate != Value::Undefined, Caution::ZeroDensity),
        ]);
        Ok(Self { sample, deviations: [deviation; 2], cautions, bandwidth })
    }

    /// Harrell and Davis's own standard error.
    pub fn jackknife(sample: Sample<'a>) -> Result<Self, Miss> {
        let deviation = jackknife_error(&mut { sample.window }, sample.scale, sample.p.value())?;
        let is_tied = sample.is_heavily_tied()? || deviation == 0.0;
        let cautions = Cautions::first_of([(is_tied, Caution::TiedJackknife)]);
        Ok(Self { sample, deviations: [deviation; 2], cautions, bandwidth: f64::NAN })
    }
}

impl Interval for Wald<'_> {
    fn scale(&self) -> Scale {
        self.sample.scale
    }

    fn estimate(&self) -> Value {
        self.sample.estimate
    }

    fn limit(&self, side: Side, tail: Tail) -> Result<Value, Miss> {
        // The truth is above the estimate when the estimate fell below it, so the sides swap.
        let [below, above] = self.deviations;
        let step = tail.z * if side == Side::Upper { below } else { -above };
        Ok(if step.is_finite() {
            self.estimate().plus(step, self.scale())
        } else {
            Value::Undefined
        })
    }

    fn shortfall(&self, side: Side, tail: Tail, _: Value) -> Option<f64> {
        self.sample.unnoticed_shortfall(side, tail)
    }

    fn cautions(&self, _: &Level) -> Result<Cautions, Miss> {
        Ok(self.cautions)
    }

    fn figures(&self) -> Figures {
        Figures { bandwidth: self.bandwidth, ..Figures::default() }
    }
}
