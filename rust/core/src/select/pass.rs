//! One threaded read of a large input.

use crate::column::Column;
use crate::error::Result;
use crate::key::{Key, Scale};
use crate::parallel::Job;
use crate::simd::{Ahead, WIDTH};

/// The rows in one task.
pub const TASK: usize = 1 << 16;

/// The rows converted at a time: few enough to stay in the first-level cache.
pub const BLOCK: usize = 256;

/// How many rows ahead of a kernel the memory is asked for.
pub const AHEAD: usize = 2 * BLOCK;

/// Room for a block, in whole cache lines.
#[repr(align(64))]
pub struct Buffer<T>(pub [T; BLOCK]);

/// The keys of up to [`BLOCK`] rows.
pub struct Block<'a> {
    /// The values present come first. The rest may be overwritten.
    pub keys: &'a mut [Key; BLOCK],
    /// The number of values present.
    pub len: usize,
    column: &'a Column<'a>,
    start: usize,
}

impl Block<'_> {
    /// The input of a later block. A kernel that fetches some at each eighth key keeps the memory
    /// busy while it computes.
    #[inline(always)]
    pub fn ahead(&self) -> Ahead {
        self.column.ahead(self.start + AHEAD, WIDTH)
    }
}

/// What a pass has found in some rows.
#[derive(Debug, Default)]
pub struct Found {
    /// Whatever the pass counts.
    pub counts: Vec<u64>,
    /// The values that it set aside, in no order.
    pub kept: Vec<Vec<Key>>,
    /// The number of NaN.
    pub n_nan: u64,
}

impl Found {
    /// What these shares have found together.
    pub fn of(shares: Vec<Box<dyn Share + '_>>) -> Self {
        shares.into_iter().map(|mut share| share.found()).fold(Self::default(), Self::join)
    }

    /// What both have found together.
    pub fn join(mut self, other: Self) -> Self {
        self.counts.resize(other.counts.len(), 0);
        self.counts.iter_mut().zip(other.counts).for_each(|(total, count)| *total += count);
        self.kept.extend(other.kept);
        self.n_nan += other.n_nan;
        self
    }

    /// The values set aside, as a sample.
    pub fn columns(&self) -> Vec<Column<'_>> {
        self.kept.iter().map(|keys| Column::of_keys(keys, Scale::Signed)).collect()
    }
}

/// One thread's part of a pass.
pub trait Share: Send {
    /// Takes in some more rows.
    fn read(&mut self, part: Column<'_>) -> Result<()>;

    /// What it has found, once all rows are read.
    fn found(&mut self) -> Found;
}

/// The number of rows in all `columns`.
pub fn total_rows(columns: &[Column<'_>]) -> usize {
    columns.iter().map(Column::len).sum()
}

/// Calls `read` on parts of `columns` that have up to [`TASK`] rows. Returns each thread's state.
pub fn each_part<S: Send>(
    columns: &[Column<'_>],
    job: &Job,
    init: impl Fn() -> S + Sync,
    read: impl Fn(&mut S, Column<'_>) -> Result<()> + Sync,
) -> Result<Vec<S>> {
    // Longer tasks for a huge input keep this list short.
    let task = TASK.max(total_rows(columns) >> 16);
    let tasks: Vec<_> = columns.iter().flat_map(|column| column.parts(task)).collect();
    job.fold(tasks.len(), init, |state, i| {
        tasks[i].parts(TASK).enumerate().try_for_each(|(j, part)| {
            if j > 0 {
                job.check()?;
            }
            read(state, part)
        })
    })
}

/// Calls `visit` on each block of `column`. Returns the number of NaN.
#[inline(always)]
pub fn each_block(
    column: Column<'_>,
    mut visit: impl FnMut(&mut Block<'_>) -> Result<()>,
) -> Result<u64> {
    let (mut buffer, mut n_nan) = (Buffer([0; BLOCK]), 0);
    for start in (0..column.len()).step_by(BLOCK) {
        let rows = BLOCK.min(column.len() - start);
        let (len, nan) = column.present(start, &mut buffer.0[..rows]);
        n_nan += nan;
        visit(&mut Block { keys: &mut buffer.0, len, column: &column, start })?;
    }
    Ok(n_nan)
}

/// Reads `columns` into a new share on each thread, and joins what they find.
pub fn pass<'a>(
    columns: &[Column<'_>],
    job: &Job,
    share: impl Fn() -> Box<dyn Share + 'a> + Sync,
) -> Result<Found> {
    each_part(columns, job, share, |share, part| share.read(part)).map(Found::of)
}
