//! The score interval of the mid-quantile: the inverted test, and the sample's ends.
//!
//! Without a declared support the sample says nothing beyond its extremes. All of it falls below
//! the quantile with probability p^n, so no upper limit exists, and no p-value falls, below that.

use super::caution::{Caution, Cautions};
use super::contract::{Interval, size_needed};
use super::inversion::Test;
use super::level::{Level, Tail};
use super::number::Number;
use super::sample::Sample;
use super::student;
use crate::key::{Key, Scale, Value};
use crate::rank::Miss;
use crate::score::{Candidate, Score, Side};
use crate::support::Support;

/// A limit under each supposition about the values that the population holds.
pub(super) type BySupport = [Number; 5];

/// The score interval of one quantile.
#[derive(Clone, Copy)]
pub struct ScoreInterval<'a> {
    sample: Sample<'a>,
    /// The tests for the lower and the upper limit, which under a design differ in their sizes.
    scores: [Score<'a>; 2],
    /// The degrees of freedom of those sizes.
    df: f64,
    /// The number of observations.
    n: f64,
    /// The chances that the quantile lies below and above the whole of a continuous sample.
    outside: [f64; 2],
}

impl<'a> ScoreInterval<'a> {
    /// The interval for independent rows.
    pub fn new(sample: Sample<'a>) -> Self {
        Self::of(sample, [sample.score(); 2], f64::INFINITY, sample.n())
    }

    /// The interval for `n` rows, where the tests know what they are worth.
    pub fn of(sample: Sample<'a>, scores: [Score<'a>; 2], df: f64, n: u64) -> Self {
        let p = sample.p.value();
        let outside = match sample.request.support {
            None => [(scores[0].size() * (-p).ln_1p()).exp(), (scores[1].size() * p.ln()).exp()],
            Some(_) => [0.0; 2],
        };
        Self { sample, scores, df, n: n as f64, outside }
    }

    /// The same interval, which also allows for the values of another sample.
    pub(super) fn beside(&self, peer: &Self) -> Self {
        Self { scores: self.scores.map(|score| score.beside(&peer.scores[0])), ..*self }
    }

    pub(super) fn is_smooth(&self) -> Result<bool, Miss> {
        self.scores[0].is_smooth()
    }

    pub(super) fn shares_a_value(&self, peer: &Self) -> Result<bool, Miss> {
        self.scores[0].shares_a_value(&peer.scores[0])
    }

    fn deviate(&self, tail: Tail) -> f64 {
        if self.df.is_infinite() { tail.z } else { student::deviate(tail.alpha, self.df) }
    }

    /// The test over all the categories, some of which the sample may lack.
    fn over_categories(&self, side: Side) -> Option<Score<'a>> {
        let request = self.sample.request;
        let categories: &Support =
            request.categories.as_ref().filter(|_| request.support.is_none())?;
        Some(self.scores[side as usize].over(categories))
    }

    /// The limit with no allowance for missed values.
    pub(super) fn plain(&self, side: Side, tail: Tail) -> Result<Number, Miss> {
        if self.outside[side as usize] > tail.alpha {
            return Ok(self.sample.bound(side));
        }
        let limit = self.scores[side as usize].plain_limit(side, self.deviate(tail))?;
        Ok(Number::reach(limit, self.scale(), side))
    }

    pub(super) fn by_support(&self, side: Side, tail: Tail) -> Result<BySupport, Miss> {
        if self.outside[side as usize] > tail.alpha {
            return Ok([self.sample.bound(side); 5]);
        }
        let z = self.deviate(tail);
        let [observed, pooled, above, below] =
            self.scores[side as usize].limits_by_support(side, z)?;
        let all = self.over_categories(side).map_or(Ok(observed), |score| score.limit(side, z))?;
        Ok([observed, pooled, above, below, all].map(|v| Number::reach(v, self.scale(), side)))
    }
}

impl Interval for ScoreInterval<'_> {
    fn scale(&self) -> Scale {
        self.sample.scale
    }

    fn estimate(&self) -> Value {
        self.sample.estimate
    }

    fn score(&self) -> Option<ScoreInterval<'_>> {
        Some(*self)
    }

    fn limit(&self, side: Side, tail: Tail) -> Result<Value, Miss> {
        if self.outside[side as usize] > tail.alpha {
            return Ok(Value::Undefined);
        }
        let z = self.deviate(tail);
        let own = self.scores[side as usize].limit(side, z)?;
        let Some(score) = self.over_categories(side) else { return Ok(own) };
        let all = score.limit(side, z)?;
        let outward = side.sign() * (all.real(self.scale()) - own.real(self.scale()));
        Ok(if outward > 0.0 { all } else { own })
    }

    fn shortfall(&self, side: Side, tail: Tail, limit: Value) -> Option<f64> {
        let p = self.sample.p.value();
        let needed = || match self.sample.request.support {
            // Above all the data the statistic is n (1 - p) / p.
            Some(_) => (self.deviate(tail).powi(2) * p / (1.0 - p)).floor() + 1.0,
            None => size_needed(p, side, tail.alpha),
        };
        let rows_each = self.n / self.scores[side as usize].size();
        (limit == Value::Undefined).then(|| (needed() * rows_each).ceil().max(self.n + 1.0))
    }

    fn cautions(&self, level: &Level) -> Result<Cautions, Miss> {
        let sample = &self.sample;
        if sample.request.support.is_some() || sample.request.categories.is_some() {
            return Ok(Cautions::NONE);
        }
        let assumes_end = |side: Side| match level.on(side) {
            Some(tail) if self.outside[side as usize] <= tail.alpha => {
                self.scores[side as usize].assumes_end(side, self.deviate(tail))
            }
            _ => Ok(false),
        };
        Ok(Cautions::first_of([
            (self.n > 1.0 && sample.tie()?.count == sample.n(), Caution::AllEqual),
            (assumes_end(Side::Lower)? || assumes_end(Side::Upper)?, Caution::AssumedEnd),
            (self.scores[0].is_one_tie()?, Caution::OneTie),
        ]))
    }

    fn test(&self, q: Number, level: &Level) -> Result<Test, Miss> {
        let candidate = match q {
            Number::Whole(ticks) if self.scale() == Scale::Time => Candidate::Time(ticks as Key),
            _ => Candidate::Real(q.real()),
        };
        // The deviate up to which q lies beyond the limit on one side, and its p-value.
        let beyond = |side: Side| {
            let root = |score: Score<'_>| Ok(side.sign() * score.signed_root(side, candidate)?);
            let own = root(self.scores[side as usize])?;
            let z = self.over_categories(side).map_or(Ok(own), root)?.min(own);
            Ok((z.max(0.0), student::tail(z, self.df).max(self.outside[side as usize])))
        };
        let (greater, less) = (beyond(Side::Lower)?, beyond(Side::Upper)?);
        Ok(Test::of(greater.0 - less.0, less.1, greater.1, level))
    }
}
