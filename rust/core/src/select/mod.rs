//! Finds the cells near some ranks without sorting the sample.
//!
//! A small input is copied and partitioned. A large one is sampled, and the sample decides:
//!
//! - few distinct values are counted in a table, if that is cheaper than a scan;
//! - otherwise one vector pass counts what lies below some cuts and keeps the few percent between
//!   them, and the same is done to what was kept;
//! - for dozens to thousands of ranks, one pass counts fine bins and another keeps a few of them;
//! - when most of the data is wanted, it goes through a sample sort.

mod across;
mod compare;
mod count;
mod counters;
#[cfg(test)]
pub(crate) mod examples;
mod grid;
mod method;
mod narrow;
mod partition;
pub(crate) mod pass;
mod plan;
mod ramp;
mod sample;
mod scan;
mod segments;
mod short;
mod sieve;
pub(crate) mod slots;
pub(crate) mod sort;
pub(crate) mod sorter;
pub(crate) mod splitters;
mod table;
#[cfg(test)]
mod tests;

use method::Method;
pub use partition::Partitioned;
pub(crate) use pass::total_rows;
pub(crate) use plan::{Plan, Treatment};
pub(crate) use sample::{Sample, sample_size, scattered_rows};
use sieve::Sieve;
use splitters::Splitters;
pub use table::windows;

use crate::column::Column;
use crate::error::{Error, Result};
use crate::key::Scale;
use crate::parallel::Job;
use crate::rank::Ranked;
use crate::window::Window;
pub use crate::window::Windowed;

/// Up to this many rows, copying and partitioning is fastest.
pub const SMALL: usize = 1 << 15;

/// Margins, in standard errors of the sample, for a first scan and for a second.
const MARGINS: [f64; 2] = [3.2, 8.0];

/// A small input of more than `LONG` rows is sorted if it has no more than these for each rank.
const LONG: u64 = 512;
const ROWS_PER_RANK: u64 = 16;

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
    let columns = &columns.iter().flat_map(|column| column.pieces()).collect::<Vec<_>>();
    let rows = total_rows(columns);
    if rows <= SMALL {
        return short_window(columns, wanted, job);
    }
    let mut sample = method::draw(columns, wanted, job)?;
    let expected = wanted(sample.present);
    for margin in MARGINS {
        let Some(method) = Method::new(&mut sample, &expected, margin, rows, job)? else { break };
        match method.window(&pass::pass(columns, job, || method.share())?, wanted, job) {
            Err(Error::Miss) => {}
            outcome => return outcome,
        }
    }
    let cells = sample.cells();
    if let Some(sieve) = Sieve::new(&cells, &expected, sample.present, rows) {
        match sieve.window(columns, wanted, job) {
            Err(Error::Miss) => {}
            outcome => return outcome,
        }
    }
    sort::window(columns, &Splitters::from_sample(&cells, rows), wanted, job)
}

fn short_window(columns: &[Column<'_>], wanted: Wanted<'_>, job: &Job) -> Result<Windowed> {
    let mut keys = Partitioned::default();
    let n_nan = keys.load(columns)?;
    let ranges = wanted(keys.n());
    let ranks: u64 = ranges.iter().map(|(first, last)| last - first + 1).sum();
    let window = if keys.n() > LONG
        && ranks * ROWS_PER_RANK > keys.n()
        && let Some(keys) = keys.unordered()
    {
        let columns = [Column::of_keys(keys, Scale::Signed)];
        sort::window(&columns, &Splitters::new(&columns, job)?, wanted, &job.serial())?.window
    } else {
        Window::around(&mut keys, &ranges, job)?
    };
    Ok(Windowed { window, n_nan })
}
