//! The ways to find a window in one pass, and the choice between them.

use super::Wanted;
use super::count::Counting;
use super::narrow;
use super::pass::{Found, Share, total_rows};
use super::plan::Plan;
use super::sample::{Sample, sample_size};
use super::scan::Scan;
use super::segments::scanned;
use crate::column::Column;
use crate::error::Result;
use crate::parallel::Job;
use crate::window::Windowed;

/// A scan with more cuts than this, or that keeps a greater share, loses to a sample sort.
const MAX_CUTS: usize = 64;
const MAX_KEPT: f64 = 0.6;

/// What a sieve and a sample sort cost, in the unit of [`Plan::cost`].
const SIEVE_COST: f64 = 70.0;
const SORT_COST: f64 = 140.0;

/// A scan seldom pays for more ranges than this, so they need no sample that is large enough for one.
const MAX_RANGES: usize = 14;

/// A sample from which to choose a method for `columns`.
pub fn draw(columns: &[Column<'_>], wanted: Wanted<'_>, job: &Job) -> Result<Sample> {
    let rows = total_rows(columns);
    let ranges = wanted(rows as u64).len();
    Sample::draw(columns, sample_size(rows, if ranges > MAX_RANGES { 1 } else { ranges }), job)
}

/// A way to find a window in one pass.
pub enum Method {
    Scan(Plan),
    Count(Counting),
}

impl Method {
    /// The cheapest way to find `ranges` in some rows with this sample, unless one pass is not it.
    pub fn new(
        sample: &mut Sample,
        ranges: &[(u64, u64)],
        margin: f64,
        rows: usize,
        job: &Job,
    ) -> Result<Option<Self>> {
        let plan = Plan::new(sample, ranges, margin, MAX_CUTS);
        let plan = plan.filter(|plan| plan.kept <= MAX_KEPT && plan.cost() < SIEVE_COST);
        if plan.as_ref().is_none_or(|plan| plan.tied)
            && let budget = plan.as_ref().map_or(SORT_COST, Plan::cost)
            && let Some(counting) = Counting::new(sample, rows, budget, job)?
        {
            return Ok(Some(Self::Count(counting)));
        }
        Ok(plan.map(|mut plan| {
            narrow::align(&mut plan);
            Self::Scan(plan)
        }))
    }

    /// The plan, if this is a scan.
    pub fn plan(&self) -> Option<&Plan> {
        if let Self::Scan(plan) = self { Some(plan) } else { None }
    }

    /// One thread's part of the pass.
    pub fn share(&self) -> Box<dyn Share + '_> {
        match self {
            Self::Scan(plan) => Box::new(Scan::new(plan)),
            Self::Count(counting) => counting.share(),
        }
    }

    /// The window that holds the wanted ranks, from what the pass found. A scan may miss.
    pub fn window(&self, found: &Found, wanted: Wanted<'_>, job: &Job) -> Result<Windowed> {
        match self {
            Self::Scan(plan) => scanned(&plan.treatments, found, wanted, job),
            Self::Count(counting) => counting.tally(found, job),
        }
    }
}
