//! The intervals of a domain: those for independent rows at its effective size, and Woodruff's.

use super::domain::Domain;
use super::worth::{Share, Worth};
use crate::definition::Request;
use crate::error::{Error, Result};
use crate::interval::{
    Caution, Cautions, Figures, Interval, Level, Number, Sample, ScoreInterval, Tail, Test,
    bounded, deepest, size_needed, student,
};
use crate::key::{Scale, Value};
use crate::parallel::Job;
use crate::rank::{MAX_COUNT, Miss};
use crate::score::Side;

/// With fewer degrees of freedom than this, the intervals of a study fell short of their level.
const FEWEST_DF: f64 = 5.0;

/// The intervals that can honour a design.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// By inverting the score test of the mid-quantile.
    Score,
    /// From the binomial law of ranks.
    OrderStatistic,
    /// The quantiles at the normal limits of the share up to the estimate (Woodruff, 1952).
    Woodruff,
    /// By the caller, from a bootstrap. This gives the estimate and the cautions alone.
    Resampled,
}

impl Method {
    /// The method of this name.
    pub fn new(name: &str) -> Result<Self> {
        Ok(match name {
            "score" => Self::Score,
            "order_statistic" => Self::OrderStatistic,
            "woodruff" => Self::Woodruff,
            "resampled" => Self::Resampled,
            _ => return Err(Error::Invalid(format!("interval '{name}' takes no design"))),
        })
    }
}

/// A domain, and what it is worth at each p of a request.
#[derive(Debug, Clone)]
pub struct Assessed {
    /// The domain.
    pub domain: Domain,
    /// Its worth at each p.
    pub worths: Vec<Worth>,
}

impl Assessed {
    /// The interval at each p of the request that it was assessed for.
    pub fn intervals<'a>(
        &'a self,
        method: Method,
        request: &'a Request,
        job: &Job,
    ) -> Result<Vec<Box<dyn Interval + 'a>>> {
        let domain = &self.domain;
        let at = |(&p, &worth): (_, &Worth)| {
            job.check()?;
            let (window, scale) = (domain.window(), domain.scale());
            let sample =
                Sample { window, scale, request, p, estimate: domain.estimate(request, p)? };
            let limits = match method {
                Method::Woodruff => Limits::Woodruff(domain.share(up_to_estimate(sample)?)?),
                _ if worth.df == 0.0 || method == Method::Resampled => Limits::None,
                _ if worth.size.is_infinite() => Limits::Census,
                Method::Score => {
                    let scores =
                        worth.sides.map(|size| sample.score().weighed(size, domain.seen()));
                    Limits::Score(Box::new(ScoreInterval::of(
                        sample,
                        scores,
                        worth.df,
                        domain.size().n,
                    )))
                }
                _ => Limits::Ranks,
            };
            Ok(bounded(Box::new(Designed { domain, sample, worth, limits }), request))
        };
        request.p.iter().zip(&self.worths).map(at).collect()
    }
}

/// The mass of the values that do not exceed the estimate.
fn up_to_estimate(sample: Sample<'_>) -> Result<u64, Miss> {
    let (cells, estimate) = (sample.window.cells(), Number::of(sample.estimate, sample.scale));
    let past = |key| Number::of(Value::Exact(key), sample.scale).minus(estimate);
    let (before, after) = cells.split_at(cells.partition_point(|cell| past(cell.key) <= 0.0));
    let end = before.last().map_or(0, |cell| cell.end());
    let is_exact = before.last().is_some_and(|cell| past(cell.key) == 0.0);
    let is_known = is_exact || end == after.first().map_or(sample.window.n(), |cell| cell.below);
    if is_known || sample.estimate == Value::Undefined { Ok(end) } else { Err(Miss) }
}

enum Limits<'a> {
    None,
    /// Every stratum was taken whole, so the estimate is the truth.
    Census,
    Score(Box<ScoreInterval<'a>>),
    Ranks,
    Woodruff(Share),
}

struct Designed<'a> {
    domain: &'a Domain,
    sample: Sample<'a>,
    worth: Worth,
    limits: Limits<'a>,
}

impl Designed<'_> {
    /// The value that holds the share `u` of the weight, counted from the end on `side`.
    fn observation(&self, side: Side, u: f64) -> Result<Value, Miss> {
        let total = self.sample.window.n();
        // A share that is a whole number of equal weights must not be rounded past them.
        let depth = ((u * total as f64 * (1.0 - 1e-13)).ceil() as u64).clamp(1, total);
        let rank = if side == Side::Lower { depth } else { total + 1 - depth };
        Ok(Value::Exact(self.sample.window.cells()[self.sample.window.find(rank)?].key))
    }

    /// The tail of a normal deviate as large as Student's.
    fn widened(&self, tail: Tail) -> Tail {
        let df = self.worth.df;
        if df.is_infinite() {
            tail
        } else {
            Tail::beyond(student::deviate(tail.alpha, df).clamp(-37.0, 37.0))
        }
    }
}

impl Share {
    fn limit(&self, side: Side, tail: Tail) -> f64 {
        self.value + side.sign() * student::deviate(tail.alpha, self.df) * self.error
    }
}

impl Interval for Designed<'_> {
    fn scale(&self) -> Scale {
        self.sample.scale
    }

    fn estimate(&self) -> Value {
        self.sample.estimate
    }

    fn score(&self) -> Option<ScoreInterval<'_>> {
        if let Limits::Score(score) = &self.limits { Some(**score) } else { None }
    }

    fn limit(&self, side: Side, tail: Tail) -> Result<Value, Miss> {
        match &self.limits {
            Limits::None | Limits::Woodruff(Share { df: ..=0.0, .. }) => Ok(Value::Undefined),
            Limits::Census => Ok(self.estimate()),
            Limits::Score(score) => score.limit(side, tail),
            Limits::Woodruff(share) => self.observation(Side::Lower, share.limit(side, tail)),
            Limits::Ranks => {
                let size = (self.worth.sides[side as usize].round() as u64).clamp(1, MAX_COUNT);
                match deepest(size, self.sample.p.value(), side, self.widened(tail)) {
                    0 => Ok(Value::Undefined),
                    depth => self.observation(side, depth as f64 / size as f64),
                }
            }
        }
    }

    fn shortfall(&self, side: Side, tail: Tail, limit: Value) -> Option<f64> {
        let (n, size) = (self.domain.size().n as f64, self.worth.sides[side as usize]);
        let needed =
            |tail: Tail| (size_needed(self.sample.p.value(), side, tail.alpha) * n / size).ceil();
        match &self.limits {
            _ if self.worth.df == 0.0 => None,
            Limits::Score(score) => score.shortfall(side, tail, limit),
            Limits::Ranks => {
                (limit == Value::Undefined).then(|| needed(self.widened(tail)).max(n + 1.0))
            }
            Limits::None | Limits::Woodruff(_) => Some(needed(tail)).filter(|&needed| needed > n),
            Limits::Census => None,
        }
    }

    fn cautions(&self, level: &Level) -> Result<Cautions, Miss> {
        if self.figures().df <= 0.0 {
            return Ok(Cautions::first_of([(true, Caution::OneCluster)]));
        }
        let test = self.sample.score().weighed(self.worth.size, self.domain.seen());
        let is_tied = self.worth.size.is_finite() && !test.is_smooth()?;
        let ordinary = (is_tied && self.sample.interpolates_ties(), Caution::OrdinaryQuantile);
        let own = match &self.limits {
            Limits::Score(score) => score.cautions(level)?,
            Limits::Ranks => Cautions::first_of([ordinary]),
            Limits::Woodruff(share) => {
                let is_outside = |side| {
                    level
                        .on(side)
                        .is_some_and(|tail| !(0.0..=1.0).contains(&share.limit(side, tail)))
                };
                let outside = is_outside(Side::Lower) || is_outside(Side::Upper);
                Cautions::first_of([(outside, Caution::ShareOutside), ordinary])
            }
            Limits::None if self.worth.size.is_finite() => {
                let is_inconsistent = is_tied && !self.sample.interpolates_ties();
                Cautions::first_of([(is_inconsistent, Caution::TiedBootstrap)])
                    .or(self.sample.unseen_cautions(test)?)
            }
            Limits::None | Limits::Census => Cautions::NONE,
        };
        Ok(own | Cautions::first_of([(self.worth.df < FEWEST_DF, Caution::FewUnits)]))
    }

    fn figures(&self) -> Figures {
        let (effective_n, df) = match self.limits {
            Limits::Woodruff(Share { size, df, .. }) if size.is_finite() => (size, df),
            Limits::Woodruff(Share { df, .. }) => (self.worth.size, df),
            _ => (self.worth.size, self.worth.df),
        };
        Figures { effective_n, df, ..Figures::default() }
    }

    fn test(&self, q: Number, level: &Level) -> Result<Test, Miss> {
        match &self.limits {
            Limits::Score(score) => score.test(q, level),
            _ => self.dual_test(q, level),
        }
    }

    fn standard_error(&self, usual: Option<[Value; 2]>) -> Result<f64, Miss> {
        // R's survey package divides the width by Student's deviate.
        let deviate = match self.limits {
            Limits::Woodruff(share) if share.df > 0.0 => {
                student::deviate(Tail::USUAL.alpha, share.df)
            }
            _ => Tail::USUAL.z,
        };
        Ok(self.usual_width(usual)? / (2.0 * deviate))
    }
}
