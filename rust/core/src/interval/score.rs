//! The score interval of the mid-quantile: the inverted test, and the sample's ends.
//!
//! Without a declared support the sample says nothing beyond its extremes. All of it falls below
//! the quantile with probability p^n, so no upper limit exists, and no p-value falls, below that.

use super::caution::{Caution, Cautions};
use super::contract::Interval;
use super::inversion::Test;
use super::level::{Level, Tail};
use super::number::Number;
use super::sample::Sample;
use crate::key::{Key, Scale, Value};
use crate::rank::Miss;
use crate::score::{Candidate, Score, Side};

pub(super) struct ScoreInterval<'a> {
    sample: Sample<'a>,
    score: Score<'a>,
    /// The chances that the quantile lies below and above the whole of a continuous sample.
    outside: [f64; 2],
}

impl<'a> ScoreInterval<'a> {
    pub fn new(sample: Sample<'a>) -> Self {
        let (n, p) = (sample.n() as f64, sample.p.value());
        let outside = match sample.request.support {
            None => [(-p).ln_1p(), p.ln()].map(|log| (n * log).exp()),
            Some(_) => [0.0; 2],
        };
        Self { sample, score: sample.score(), outside }
    }
}

impl Interval for ScoreInterval<'_> {
    fn scale(&self) -> Scale {
        self.sample.scale
    }

    fn estimate(&self) -> Value {
        self.sample.estimate
    }

    fn limit(&self, side: Side, tail: Tail) -> Result<Value, Miss> {
        if self.outside[side as usize] > tail.alpha {
            return Ok(Value::Undefined);
        }
        self.score.limit(side, tail.z)
    }

    fn shortfall(&self, side: Side, tail: Tail, limit: Value) -> Option<f64> {
        let p = self.sample.p.value();
        self.sample.shortfall(limit, || match self.sample.request.support {
            // Above all the data the statistic is n (1 - p) / p.
            Some(_) => (tail.z * tail.z * p / (1.0 - p)).floor() + 1.0,
            None => self.sample.size_needed(side, tail),
        })
    }

    fn cautions(&self) -> Result<Cautions, Miss> {
        let (sample, n) = (&self.sample, self.sample.n());
        let all_equal = sample.request.support.is_none() && n > 1 && sample.tie()?.count == n;
        Ok(Cautions::first_of([(all_equal, Caution::AllEqual)]))
    }

    fn test(&self, q: Number, level: &Level) -> Result<Test, Miss> {
        let candidate = match q {
            Number::Whole(ticks) if self.scale() == Scale::Time => Candidate::Time(ticks as Key),
            _ => Candidate::Real(q.real()),
        };
        let lower = self.score.signed_root(Side::Lower, candidate)?;
        let upper = self.score.signed_root(Side::Upper, candidate)?;
        let less = Tail::beyond(upper).alpha.max(self.outside[Side::Upper as usize]);
        let greater = Tail::beyond(-lower).alpha.max(self.outside[Side::Lower as usize]);
        Ok(Test::of((-lower).max(0.0) - upper.max(0.0), less, greater, level))
    }
}
