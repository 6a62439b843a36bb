//! Quantiles of a window that moves along a series.
//!
//! The rows are cut into stretches a few windows long. A stretch's values are replaced by their
//! positions among its distinct values, so that the window is a table of counts. A cursor for each
//! p follows its rank through that table, and the definition's rule reads the cells beside it.

mod codes;
mod extent;
mod occupied;
mod readers;
mod sliding;
mod sort;
mod sweep;

use std::ops::Range;

use codes::Codes;
pub use extent::Extent;
pub use readers::Output;
use readers::{Batched, Direct, Keys};
use sliding::Sliding;
use sweep::{Lane, Sweep};

use crate::column::Column;
use crate::definition::{Request, Rule};
use crate::error::Result;
use crate::key::{Key, Scale};
use crate::memory::{make_room, parts};
use crate::parallel::Job;

/// The most windows in a stretch. A longer one sorts fewer rows twice, but sorts more slowly.
const WINDOWS: usize = 6;

/// The fewest rows in a stretch.
const STRETCH: usize = 256;

/// The fewest rows in a task.
const TASK: usize = 1 << 14;

/// The most probabilities in one sweep, each of which has buffers.
const LANES: usize = 32;

/// Moving quantiles to compute.
#[derive(Debug, Clone, Copy)]
pub struct Rolling<'a> {
    /// The values of every series, end to end.
    pub column: Column<'a>,
    /// The rows in each row's window.
    pub extent: Extent<'a>,
    /// What to estimate in each window.
    pub request: &'a Request,
    /// A window with fewer observations has no quantile.
    pub min_periods: u64,
    /// Whether a window that holds NaN or NaT has none.
    pub propagate: bool,
}

/// One thread's buffers.
#[derive(Default)]
struct Scratch {
    codes: Codes,
    windows: Vec<Range<u32>>,
    sliding: Sliding,
    reals: Vec<f64>,
    mid: Vec<Lane<Batched<true>>>,
    ranks: Vec<Lane<Batched<false>>>,
    direct: Vec<Lane<Direct>>,
}

/// Whether some increasing values are exact as floats, and have finite sums and differences.
fn are_plain(scale: Scale, keys: &[Key]) -> bool {
    let limit = if scale == Scale::Float { f64::MAX / 2.0 } else { 2f64.powi(52) };
    keys.first().into_iter().chain(keys.last()).all(|&key| scale.real(key).abs() < limit)
}

impl Rolling<'_> {
    /// Whether the quantiles are times or integers, rather than floats.
    pub fn gives_keys(&self) -> bool {
        let scale = self.column.scale();
        scale == Scale::Time || (self.request.definition.selects() && scale != Scale::Float)
    }

    /// Fills `out` with a quantile for each row, for each p in turn. Returns the size of a window
    /// at which the definition gave no value, if any.
    pub fn run(&self, mut out: Output<'_>, job: &Job) -> Result<Option<u64>> {
        let rows = self.column.len();
        let share = rows.div_ceil(job.workers());
        let mut by_p: Vec<_> = self.request.p.iter().map(|_| out.cut(rows)).collect();
        let (mut tasks, mut first) = (Vec::new(), 0);
        while first < rows {
            let len = self.stretch_len(first, share).max(TASK).min(rows - first);
            let outs: Vec<_> = by_p.iter_mut().map(|out| out.cut(len)).collect();
            tasks.push((first..first + len, outs));
            first += len;
        }
        let sizes = job.map_items_with(tasks, |scratch, _, (task, mut out)| {
            let (mut first, mut undefined_at) = (task.start, None);
            while first < task.end {
                job.check()?;
                let end = task.end.min(first + self.stretch_len(first, share));
                undefined_at = undefined_at.or(self.stretch(first..end, scratch, &mut out, job)?);
                first = end;
            }
            Ok(undefined_at)
        })?;
        Ok(sizes.into_iter().flatten().next())
    }

    /// The length of a stretch from row `first`. It shrinks to a thread's `share` of the rows, but
    /// not below one window, which would sort more rows for other stretches than for its own.
    fn stretch_len(&self, first: usize, share: usize) -> usize {
        let window = self.extent.window(first).len();
        share.clamp(window, WINDOWS * window).max(STRETCH)
    }

    /// Reads the rows that the windows of `stretch` hold, and sweeps them.
    fn stretch(
        &self,
        stretch: Range<usize>,
        Scratch { codes, windows, sliding, reals, mid, ranks, direct }: &mut Scratch,
        out: &mut [Output<'_>],
        job: &Job,
    ) -> Result<Option<u64>> {
        let Request { definition, p, support, .. } = self.request;
        codes.read(self.column.rows(self.extent.windows(stretch, windows, job)?), job)?;
        let (scale, support) = (self.column.scale(), support.as_ref());
        if let Some(support) = support {
            codes.merge(|key| support.key_of(key, scale), job)?;
        }
        let keys = codes.keys();
        let distinct = &keys[1..keys.len() - 1];
        let gives_keys = self.gives_keys();
        let batched = support.is_none() && !gives_keys && are_plain(scale, distinct);
        if batched {
            make_room(reals, keys.len())?;
            for part in parts(0..keys.len(), job) {
                reals.extend(keys[part?].iter().map(|&key| scale.real(key)));
            }
        }
        let mut undefined_at = None;
        for (p, out) in p.chunks(LANES).zip(out.chunks_mut(LANES)) {
            let sweep = Sweep {
                rows: codes.rows(),
                codes: keys.len(),
                windows,
                definition: *definition,
                p,
                min_periods: self.min_periods.max(1),
                propagate: self.propagate,
                job,
            };
            // A definition has one kind of rule at every size, where it has any.
            let all =
                |is: fn(Rule) -> bool| batched && p.iter().all(|&p| is(definition.rule(2, p)));
            let size = if all(|rule| matches!(rule, Rule::Mid { .. })) {
                sweep.run(sliding, mid, reals, out)
            } else if all(|rule| matches!(rule, Rule::Ranks { .. } | Rule::Undefined)) {
                sweep.run(sliding, ranks, reals, out)
            } else {
                sweep.run(sliding, direct, Keys { keys, scale, support, gives_keys, job }, out)
            };
            undefined_at = undefined_at.or(size?);
        }
        Ok(undefined_at)
    }
}
