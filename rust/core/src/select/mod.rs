//! Finds the cells near some ranks without sorting the sample.
//!
//! A small input is copied and partitioned. A large one is sampled, and the sample decides:
//!
//! - few distinct values are counted in a table, if that is cheaper than a scan;
//! - otherwise one vector pass counts what lies below some cuts and keeps the few percent between
//!   them, and the same is done to what was kept;
//! - when the ranks are all over the data, it goes through a sample sort.

mod buckets;
mod count;
mod counters;
#[cfg(test)]
pub(crate) mod examples;
mod partition;
pub(crate) mod pass;
mod plan;
mod sample;
mod scan;
mod segments;
mod short;
pub(crate) mod slots;
pub(crate) mod splitters;
#[cfg(test)]
mod tests;

pub use partition::Partitioned;
pub(crate) use plan::{Plan, Treatment};
pub(crate) use sample::{Sample, sample_size, scattered_rows, total_rows};
use scan::scan;
use segments::Segments;

use crate::column::Column;
use crate::error::{Error, Result};
use crate::key::Scale;
use crate::parallel::Job;
use crate::rank::Ranked;
pub use crate::window::Windowed;
use crate::window::{Reader, Window};

/// Up to this many rows, copying and partitioning is fastest.
pub const SMALL: usize = 1 << 15;

/// Margins, in standard errors of the sample, for a first scan and for a second.
const MARGINS: [f64; 2] = [3.2, 8.0];

/// A scan with more cuts than this, or that keeps a greater share, loses to a sample sort.
const MAX_CUTS: usize = 64;
const MAX_KEPT: f64 = 0.6;

/// What a sample sort costs, in the unit of [`Plan::cost`].
const SORT_COST: f64 = 120.0;

/// Increasing, disjoint, inclusive ranges of ranks.
pub type Ranges = Vec<(u64, u64)>;

/// The ranks wanted of a sample, given its size, which is known only once it has been read.
pub type Wanted<'a> = &'a (dyn Fn(u64) -> Ranges + Sync);

/// Any ranges, clamped to `1..=n`, sorted and joined.
pub fn merged(ranges: impl IntoIterator<Item = (u64, u64)>, n: u64) -> Ranges {
    if n == 0 {
        return Ranges::new();
    }
    let mut ranges: Ranges =
        ranges.into_iter().map(|(a, b)| (a.clamp(1, n), b.clamp(1, n))).collect();
    ranges.sort_unstable();
    ranges.dedup_by(|next, last| {
        let joins = next.0 <= last.1 + 1;
        last.1 = if joins { last.1.max(next.1) } else { last.1 };
        joins
    });
    ranges
}

/// A window of the values in `columns` that holds the wanted ranks and their neighbouring cells.
pub fn window(columns: &[Column<'_>], wanted: Wanted<'_>, job: &Job) -> Result<Windowed> {
    let rows = total_rows(columns);
    if rows <= SMALL {
        let mut keys = Partitioned::default();
        let n_nan = keys.load(columns)?;
        let ranges = wanted(keys.n());
        return Ok(Windowed { window: Window::around(&mut keys, &ranges, job)?, n_nan });
    }
    let columns = &columns.iter().flat_map(|column| column.pieces()).collect::<Vec<_>>()[..];
    let mut sample = Sample::draw(columns, sample_size(rows, wanted(rows as u64).len()), job)?;
    let expected = wanted(sample.present);
    for margin in MARGINS {
        let plan = Plan::new(&mut sample, &expected, margin, MAX_CUTS);
        let plan = plan.filter(|plan| plan.kept <= MAX_KEPT);
        if plan.as_ref().is_none_or(|plan| plan.tied)
            && let budget = plan.as_ref().map_or(SORT_COST, Plan::cost)
            && let Some(counted) = count::try_count(columns, &mut sample, budget, job)?
        {
            return Ok(counted);
        }
        let Some(plan) = plan else { break };
        match scanned(columns, &plan, wanted, job) {
            Err(Error::Miss) => {}
            outcome => return outcome,
        }
    }
    buckets::window(columns, wanted, job)
}

fn scanned(columns: &[Column<'_>], plan: &Plan, wanted: Wanted<'_>, job: &Job) -> Result<Windowed> {
    let scan = scan(columns, plan, job)?;
    let mut segments = Segments::new(&plan.treatments, &scan.ends);
    let ranges = wanted(segments.n());
    let kept: Vec<_> = scan.kept.iter().map(|keys| Column::of_keys(keys, Scale::Signed)).collect();
    let kept = window(&kept, &|n_kept| segments.kept_ranges(&ranges, n_kept), job)?.window;
    segments.kept = Some(Reader::new(&kept));
    Ok(Windowed { window: Window::around(&mut segments, &ranges, job)?, n_nan: scan.n_nan })
}
