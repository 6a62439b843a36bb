//! Many samples at once, shared among the threads.

use std::mem::take;

use super::{Estimator, Multiplicity, Size, from_window, groups, tally_of, wanted};
use crate::column::Column;
use crate::definition::Request;
use crate::error::{Error, Result};
use crate::key::{Scale, Value};
use crate::memory::repeated;
use crate::parallel::Job;
use crate::select::pass::TASK;
use crate::select::{self, Partitioned, Ranges, SMALL, Wanted, Windowed, merged, total_rows};
use crate::tally::{Factor, Window, tally};

/// The most quantiles that one call returns.
const MAX_ANSWERS: usize = 1 << 28;

/// What one quantile costs, in rows.
const ROWS_PER_QUANTILE: usize = 32;

/// Up to this many rows a window is most of the sample, and sorting all of it is faster.
const SORTED_ROWS: usize = 1 << 12;

/// The rows of some samples, all on one scale.
pub enum Batch<'a> {
    /// Samples that are columns of their own.
    Slices {
        /// The number of slices, and the length of each.
        shape: [usize; 2],
        /// The slice with an index.
        slice: &'a (dyn Fn(usize) -> (Column<'a>, Multiplicity<'a>) + Sync),
    },
    /// The rows of a column at each level of a factor.
    Groups(Column<'a>, Multiplicity<'a>, &'a Factor<'a>),
}

/// The rows of one sample.
pub(super) enum Sample<'a> {
    /// Those of several columns, which count once each.
    Runs(&'a [Column<'a>]),
    Rows(Column<'a>, Multiplicity<'a>),
    /// They have been read already, for the ranks that are wanted.
    Found(&'a Windowed),
}

/// What is read from each sample: `width` values, and a summary.
pub(super) trait Reading: Sync {
    type Summary: Default + Send;

    fn width(&self) -> usize;

    /// The ranks that it needs of a sample of `n`.
    fn wanted(&self, n: u64) -> Ranges;

    fn read(
        &self,
        sample: Sample<'_>,
        buffers: &mut Partitioned,
        out: &mut [Value],
        job: &Job,
    ) -> Result<Self::Summary>;
}

/// For each sample in turn its values, and then each sample's summary.
pub(super) type Read<R> = (Vec<Value>, Vec<<R as Reading>::Summary>);

/// The quantiles of many samples.
#[derive(Debug, Clone, PartialEq)]
pub struct Estimates {
    /// For each sample in turn, its quantile at each p.
    pub values: Vec<Value>,
    /// Each sample's size.
    pub sizes: Vec<Size>,
}

impl Batch<'_> {
    /// The quantiles of each sample.
    pub fn estimates(&self, request: &Request, scale: Scale, job: &Job) -> Result<Estimates> {
        let (values, sizes) = self.each(&Quantiles { request, scale }, job)?;
        Ok(Estimates { values, sizes })
    }

    /// A window of each sample that holds the wanted ranks, or its whole tally.
    pub fn windows(&self, wanted: Option<Wanted<'_>>, job: &Job) -> Result<Vec<Windowed>> {
        Ok(self.each(&Windows(wanted), job)?.1)
    }

    fn each<R: Reading>(&self, reading: &R, job: &Job) -> Result<Read<R>> {
        match *self {
            Self::Slices { shape: [count, len], slice } => {
                check_count(count, reading.width())?;
                let mut found = Vec::new();
                if count > 1
                    && len > SMALL
                    && let (first, Multiplicity::One) = slice(0)
                    && first.is_beside(&slice(1).0)
                {
                    let columns: Vec<_> = (0..count).map(|i| slice(i).0).collect();
                    found = select::windows(&columns, &|n| reading.wanted(n), job)?;
                }
                share(count, count * len, reading, job, |i, buffers, out, job| {
                    let sample = found.get(i).and_then(Option::as_ref).map(Sample::Found);
                    let (column, multiplicity) = slice(i);
                    reading.read(
                        sample.unwrap_or(Sample::Rows(column, multiplicity)),
                        buffers,
                        out,
                        job,
                    )
                })
            }
            Self::Groups(column, multiplicity, by) => {
                check_count(by.levels(), reading.width())?;
                groups::each(column, multiplicity, by, reading, job)
            }
        }
    }
}

struct Quantiles<'a> {
    request: &'a Request,
    scale: Scale,
}

impl Reading for Quantiles<'_> {
    type Summary = Size;

    fn width(&self) -> usize {
        self.request.p.len()
    }

    fn wanted(&self, n: u64) -> Ranges {
        wanted(self.request, n)
    }

    #[inline]
    fn read(
        &self,
        sample: Sample<'_>,
        buffers: &mut Partitioned,
        out: &mut [Value],
        job: &Job,
    ) -> Result<Size> {
        let Self { request, scale } = *self;
        let mut estimator = Estimator { request, scale, job, small: take(buffers) };
        let size = match sample {
            Sample::Runs(columns) => estimator.unweighted(columns, out),
            Sample::Rows(column, multiplicity) => estimator.estimate(column, multiplicity, out),
            Sample::Found(found) => from_window(found, scale, request, out, job),
        };
        *buffers = estimator.small;
        size
    }
}

struct Windows<'a>(Option<Wanted<'a>>);

impl Reading for Windows<'_> {
    type Summary = Windowed;

    fn width(&self) -> usize {
        0
    }

    fn wanted(&self, n: u64) -> Ranges {
        self.0.map_or_else(|| merged([(1, n)], n), |wanted| wanted(n))
    }

    fn read(
        &self,
        sample: Sample<'_>,
        _: &mut Partitioned,
        _: &mut [Value],
        job: &Job,
    ) -> Result<Windowed> {
        let columns = match &sample {
            &Sample::Found(found) => return Ok(found.clone()),
            Sample::Runs(columns) => columns,
            Sample::Rows(column, Multiplicity::One) => std::slice::from_ref(column),
            Sample::Rows(column, Multiplicity::Counts(counts)) => {
                return tally_of(*column, Some(*counts), job);
            }
            Sample::Rows(_, Multiplicity::Weights(_)) => {
                return Err(Error::Invalid("weighted rows have no tally".into()));
            }
        };
        match self.0 {
            _ if total_rows(columns) <= SORTED_ROWS => sorted(columns),
            Some(wanted) => select::window(columns, wanted, job),
            None => tally(columns, job),
        }
    }
}

fn sorted(columns: &[Column<'_>]) -> Result<Windowed> {
    let mut keys = vec![0; total_rows(columns)];
    let (mut len, mut n_nan) = (0, 0);
    for column in columns {
        let (kept, nan) = column.present(0, &mut keys[len..len + column.len()]);
        (len, n_nan) = (len + kept, n_nan + nan);
    }
    keys.truncate(len);
    keys.sort_unstable();
    let mut counts = Vec::with_capacity(len);
    counts.extend(keys.chunk_by(|a, b| a == b).map(|run| (run[0], run.len() as u64)));
    Ok(Windowed { window: Window::from_counts(counts)?, n_nan })
}

/// Refuses more results than [`MAX_ANSWERS`].
fn check_count(samples: usize, width: usize) -> Result<()> {
    if samples.saturating_mul(width.max(1)) > MAX_ANSWERS {
        return Err(Error::Invalid(format!(
            "{width} values of p for each of {samples} slices or groups are more than 2**28 \
             results, the limit; ask for fewer at a time"
        )));
    }
    Ok(())
}

/// Calls `read(i, buffers, out, job)` for each of `samples` samples, which have `rows` in all.
pub(super) fn share<R: Reading>(
    samples: usize,
    rows: usize,
    reading: &R,
    job: &Job,
    read: impl Fn(usize, &mut Partitioned, &mut [Value], &Job) -> Result<R::Summary> + Sync,
) -> Result<Read<R>> {
    let width = reading.width();
    let mut values = repeated(samples * width, || Value::Undefined, job)?;
    let mut summaries = repeated(samples, R::Summary::default, job)?;

    // Threads go across the samples, unless those are few and each can keep them all busy.
    let cost = rows / samples.max(1) + ROWS_PER_QUANTILE * (width + 1);
    let within = samples == 1 || (cost > 4 * TASK && samples < 8 * job.workers());
    let (serial, per_task) = (job.serial(), (TASK / 2 / cost).max(1));
    let (outer, inner) = if within { (&serial, job) } else { (job, &serial) };
    let mut rest = &mut values[..];
    let tasks = summaries.chunks_mut(per_task).map(|summaries| {
        (rest.split_off_mut(..summaries.len() * width).unwrap_or_default(), summaries)
    });
    outer.map_items_with(tasks, |buffers, task, (values, summaries)| {
        for (i, summary) in summaries.iter_mut().enumerate() {
            let out = &mut values[i * width..][..width];
            *summary = read(task * per_task + i, buffers, out, inner)?;
        }
        Ok(())
    })?;
    Ok((values, summaries))
}
