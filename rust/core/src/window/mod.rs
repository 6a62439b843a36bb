//! Some or all cells of a tally.

mod reader;

pub use reader::Reader;

use crate::error::{Error, Result};
use crate::key::Key;
use crate::memory::{apart, with_room};
use crate::parallel::Job;
use crate::rank::{Cell, MAX_COUNT, Miss, Ranked};

/// The cells of a sample near some ranks, in increasing order. Without gaps it is the whole tally.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Window {
    n: u64,
    cells: Vec<Cell>,
    complete: bool,
}

/// A window of a sample's values, and the number of its NaN.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Windowed {
    /// The window.
    pub window: Window,
    /// The number of NaN or NaT, which the window leaves out.
    pub n_nan: u64,
}

/// The error for a sample beyond [`MAX_COUNT`].
pub(crate) fn too_many() -> Error {
    Error::Invalid(
        "counts sum to more than 2**53, the limit; pass them as weights, or scale them down".into(),
    )
}

impl Window {
    /// A window of a sample of `n`, from cells that must be in order and must not overlap.
    pub fn new(n: u64, cells: Vec<Cell>) -> Result<Self> {
        if n > MAX_COUNT {
            return Err(too_many());
        }
        let (mut end, mut total, mut last) = (0, 0, None);
        for &Cell { key, below, count } in &cells {
            if last >= Some(key) || !(end..n).contains(&below) || !(1..=n - below).contains(&count)
            {
                return Err(Error::Invalid(
                    "a tally needs increasing values with positive counts".into(),
                ));
            }
            (end, total, last) = (below + count, total + count, Some(key));
        }
        Ok(Self { n, cells, complete: total == n })
    }

    /// [`Self::new`] without its check, for cells that come straight from a sort.
    pub(crate) fn of_sorted(n: u64, cells: Vec<Cell>, complete: bool) -> Self {
        debug_assert_eq!(Self::new(n, cells.clone()).map(|window| window.complete), Ok(complete));
        Self { n, cells, complete }
    }

    /// The whole tally with these increasing keys and positive counts.
    pub fn from_counts(counts: impl IntoIterator<Item = (Key, u64)>) -> Result<Self> {
        let counts = counts.into_iter();
        let (mut n, mut cells) = (0u64, with_room(counts.size_hint().0)?);
        for (key, count) in counts {
            cells.push(Cell { key, below: n, count });
            n = n.saturating_add(count);
        }
        Self::new(n, cells)
    }

    /// The cells of `sample` that hold these sorted ranges of ranks, and one more on each side.
    pub fn around(sample: &mut dyn Ranked, ranges: &[(u64, u64)], job: &Job) -> Result<Self> {
        let n = sample.n();
        let mut cells: Vec<Cell> = Vec::new();
        for &(first, last) in ranges {
            let last = (sample.cell(last)?.end() + 1).min(n);
            let mut rank = sample.cell(first)?.below.max(cells.last().map_or(0, Cell::end) + 1);
            while rank <= last {
                if cells.len().is_multiple_of(1 << 14) {
                    cells.try_reserve(((last - rank) as usize + 1).min(1 << 14))?;
                    job.check()?;
                }
                let cell = sample.cell(rank)?;
                rank = cell.end() + 1;
                cells.push(cell);
            }
        }
        Self::new(n, cells)
    }

    /// The size of the whole sample.
    #[inline]
    pub fn n(&self) -> u64 {
        self.n
    }

    /// The cells that are known.
    #[inline]
    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }

    /// Writes each cell's key, as `convert` gives it, and its count.
    pub fn write<T: Send>(
        &self,
        convert: impl Fn(Key) -> T + Sync,
        values: &mut [T],
        counts: &mut [i64],
        job: &Job,
    ) -> Result<()> {
        const TASK: usize = 1 << 16;
        let parts =
            self.cells.chunks(TASK).zip(values.chunks_mut(TASK).zip(counts.chunks_mut(TASK)));
        job.map_items(apart(parts.collect(), job), |_, (cells, (values, counts))| {
            for (cell, (value, count)) in cells.iter().zip(values.iter_mut().zip(counts)) {
                (*value, *count) = (convert(cell.key), cell.count as i64);
            }
            Ok(())
        })
        .map(drop)
    }

    /// Whether every cell is known.
    pub fn is_complete(&self) -> bool {
        self.complete || self.n == 0
    }

    /// The index of the cell that holds `rank`.
    #[inline]
    pub fn find(&self, rank: u64) -> Result<usize, Miss> {
        let index = self.cells.partition_point(|cell| cell.end() < rank);
        self.cells.get(index).filter(|cell| cell.below < rank).map(|_| index).ok_or(Miss)
    }
}

impl Ranked for &Window {
    #[inline]
    fn n(&self) -> u64 {
        self.n
    }

    #[inline]
    fn cell(&mut self, rank: u64) -> Result<Cell, Miss> {
        Ok(self.cells[self.find(rank)?])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cell(key: Key, below: u64, count: u64) -> Cell {
        Cell { key, below, count }
    }

    #[test]
    fn cells_must_increase_and_fit() {
        assert!(Window::new(9, vec![cell(1, 0, 2), cell(2, 5, 4)]).is_ok());
        for second in [cell(1, 5, 4), cell(2, 1, 4), cell(2, 5, 5), cell(2, 5, 0)] {
            assert!(Window::new(9, vec![cell(1, 0, 2), second]).is_err());
        }
        assert_eq!(Window::from_counts([(0, MAX_COUNT), (1, 1)]), Err(too_many()));
        assert_eq!(Window::from_counts([(0, u64::MAX), (1, 2)]), Err(too_many()));
    }

    #[test]
    fn a_window_holds_the_neighbours_and_misses_the_rest() {
        let whole = Window::from_counts([(10, 1), (20, 3), (30, 2), (40, 1), (50, 4)]).unwrap();
        let part = Window::around(&mut &whole, &[(5, 5)], &Job::new(1)).unwrap();
        assert_eq!(part.cells(), [cell(20, 1, 3), cell(30, 4, 2), cell(40, 6, 1)]);
        assert!(whole.is_complete() && !part.is_complete());
        let mut reader = Reader::new(&part);
        let keys = [7, 1, 2, 8, 6, 4].map(|rank| reader.key(rank));
        assert_eq!(keys, [Ok(40), Err(Miss), Ok(20), Err(Miss), Ok(30), Ok(20)]);
    }
}
