//! Finding the cell at a fractional rank, and the cells beside it.

use crate::rank::{Cell, Miss, Ranked};

/// The cell that holds rank `ceil(target)`, or the first.
#[inline]
pub(super) fn cell_at<R: Ranked + ?Sized>(sample: &mut R, target: f64) -> Result<Cell, Miss> {
    let whole = target as i64;
    let rank = whole as u64 + u64::from((whole as f64) < target);
    sample.cell(rank.clamp(1, sample.n()))
}

/// The next cell up or down, if there is one.
#[inline]
pub(super) fn neighbour<R: Ranked + ?Sized>(
    sample: &mut R,
    cell: Cell,
    upward: bool,
) -> Result<Option<Cell>, Miss> {
    let rank = if upward { cell.end() + 1 } else { cell.below };
    (1..=sample.n()).contains(&rank).then(|| sample.cell(rank)).transpose()
}

/// The ranks in `1..=n` that enclose the fractional ranks from `low` to `high`.
pub(super) fn ranks_around(low: f64, high: f64, n: u64) -> (u64, u64) {
    ((low as u64).clamp(1, n), (high as u64 + 1).clamp(1, n))
}
