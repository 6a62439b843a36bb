//! A rule made ready to be evaluated many times.

use crate::definition::harrell_davis::Kernel;
use crate::definition::{Request, Rule};
use crate::error::Result;
use crate::key::{Key, Scale, Value};
use crate::parallel::Job;
use crate::probability::Probability;
use crate::rank::{Miss, Ranked};
use crate::support::Support;
use crate::tally::Window;

/// Harrell-Davis integrates the beta density over each cell, at the cost of reading this many
/// ranks. With more cells than this, too, a resample all but never repeats the sample's counts, so
/// it does not matter that summing by rank rounds differently.
const RANKS_PER_INTEGRAL: u64 = 16;

/// The number of ranks read between two looks at whether the job was stopped.
const PATIENCE: u64 = 20_000;

/// One quantile of samples of one size.
#[derive(Debug)]
pub struct Statistic<'a> {
    rule: Rule,
    scale: Scale,
    support: Option<&'a Support>,
    /// The ranks that the rule reads.
    first: u64,
    last: u64,
    /// Their Harrell-Davis weights, if that is the quicker way.
    weights: Option<Vec<f64>>,
    /// For interpolated times, the whole ticks of the sample's own quantile.
    origin: Option<Key>,
}

impl<'a> Statistic<'a> {
    /// The quantile at `p` of samples of `size` that are taken from the one in `window`.
    pub fn new(
        request: &'a Request,
        p: Probability,
        size: u64,
        window: &Window,
        scale: Scale,
    ) -> Result<Self, Miss> {
        let rule = request.definition.rule(size, p);
        let (first, last) = rule.reach(size).unwrap_or((1, 1));
        let mut weights = None;
        if let Rule::HarrellDavis { a, b } = rule {
            let n = window.n();
            let (from, to) = request.definition.rule(n, p).reach(n).ok_or(Miss)?;
            let cells = (window.find(to)? - window.find(from)?) as u64;
            if cells > RANKS_PER_INTEGRAL && cells * RANKS_PER_INTEGRAL > last - first {
                let edges: Vec<_> = (first - 1..=last).map(|k| k as f64 / size as f64).collect();
                weights = Some(Kernel::new(a, b).masses(&edges));
            }
        }
        let (support, mut origin) = (request.support.as_ref(), None);
        if scale == Scale::Time && !request.definition.selects() {
            let own = request.definition.rule(window.n(), p);
            origin = Some(own.evaluate(&mut { window }, scale, support)?.ticks().0);
        }
        Ok(Self { rule, scale, support, first, last, weights, origin })
    }

    /// The quantile of `sample`. An interpolated time does not fit in a word, so it is a float,
    /// counted from the whole ticks of the estimate.
    #[inline]
    pub fn of(&self, sample: &mut impl Ranked, pace: &mut Pace<'_>) -> Result<Value> {
        Ok(self.value(sample, pace)?.counted_from(self.origin))
    }

    #[inline]
    fn value(&self, sample: &mut impl Ranked, pace: &mut Pace<'_>) -> Result<Value> {
        pace.spend(self.last - self.first + 1)?;
        let Some(weights) = &self.weights else {
            return Ok(self.rule.evaluate(sample, self.scale, self.support)?);
        };
        let mut terms = Vec::with_capacity(weights.len());
        for (rank, &weight) in (self.first..).zip(weights) {
            terms.push((sample.key(rank)?, weight));
        }
        Ok(self.scale.mean(&terms))
    }
}

/// Checks a job every few milliseconds of work, without reading the clock in between.
pub struct Pace<'a> {
    job: &'a Job,
    spent: u64,
}

impl<'a> Pace<'a> {
    /// The pace of one task of `job`.
    pub fn new(job: &'a Job) -> Self {
        Self { job, spent: 0 }
    }

    /// Records that this many ranks were read.
    #[inline]
    pub fn spend(&mut self, ranks: u64) -> Result<()> {
        self.spent += ranks;
        if self.spent < PATIENCE {
            return Ok(());
        }
        self.spent = 0;
        self.job.check()
    }
}
