//! A sample as the score test reads it.

use crate::key::{Key, Scale};
use crate::rank::{Cell, Miss};
use crate::tally::Window;

/// How many distinct values on each side of a gap count as nearby. A fixed number keeps every
/// answer the same in any window that is wide enough.
pub(super) const NEARBY: usize = 12;

/// Values could have been missed if one population gives them all to the other sample this often.
const LEAST_CHANCE: f64 = 0.01;

/// A window whose counts may be masses, and what they are worth as evidence.
#[derive(Clone, Copy)]
pub(super) struct Sample<'a> {
    pub window: &'a Window,
    pub scale: Scale,
    /// The independent rows that one count is worth.
    pub worth: f64,
    /// For each cell, the independent units that hold its value, where that is not its count.
    pub units: Option<&'a [u32]>,
}

impl<'a> Sample<'a> {
    /// The effective size.
    pub fn size(&self) -> f64 {
        self.window.n() as f64 * self.worth
    }

    /// In how many independent units an observed value was seen.
    #[inline]
    pub fn seen(&self, cell: Cell) -> u64 {
        match self.units {
            Some(units) => self.window.find(cell.end()).map_or(0, |index| units[index].into()),
            None => cell.count,
        }
    }

    /// The cells on both sides of the gap that follows `left`.
    pub fn nearby(&self, left: Cell) -> Result<&'a [Cell], Miss> {
        let (cells, index) = (self.window.cells(), self.window.find(left.end())?);
        let (first, end) = (index.saturating_sub(NEARBY), cells.len().min(index + NEARBY + 2));
        let is_whole = (index >= NEARBY || cells[0].below == 0)
            && (end == index + NEARBY + 2 || cells[end - 1].end() == self.window.n())
            && cells[first..end].windows(2).all(|pair| pair[0].end() == pair[1].below);
        if is_whole { Ok(&cells[first..end]) } else { Err(Miss) }
    }

    /// One of this sample's values, less one of another's.
    pub fn past(&self, key: Key, other: &Sample<'_>, others_key: Key) -> f64 {
        if self.scale == other.scale {
            self.scale.difference(key, others_key)
        } else {
            self.scale.real(key) - other.scale.real(others_key)
        }
    }

    /// The cells strictly between two values of `other`, if it could have missed them all.
    ///
    /// Common values do not count, so two samples from different lists of prices still differ.
    pub fn missed_by(
        &self,
        other: &Sample<'_>,
        from: Option<Key>,
        to: Option<Key>,
    ) -> Result<&'a [Cell], Miss> {
        let cells = self.window.cells();
        let count = |bound: Key, is_before: fn(f64) -> bool| {
            cells.partition_point(|cell| is_before(self.past(cell.key, other, bound)))
        };
        let first = from.map_or(0, |from| count(from, |past| past <= 0.0));
        let last = to.map_or(cells.len(), |to| count(to, |past| past < 0.0)).max(first);
        let most = if first == last {
            0.0
        } else {
            -LEAST_CHANCE.ln() / (other.size() / self.size()).ln_1p()
        };
        let (mut seen, mut mass) = (0, 0);
        for &cell in &cells[first..last] {
            (seen, mass) = (seen + self.seen(cell), mass + cell.count);
            if seen as f64 > most {
                return Ok(&[]);
            }
        }
        let start = first.checked_sub(1).map_or(0, |before| cells[before].end());
        let end = cells.get(last).map_or(self.window.n(), |after| after.below);
        if mass == end - start { Ok(&cells[first..last]) } else { Err(Miss) }
    }
}
