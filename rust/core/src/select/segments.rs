//! A scanned sample read by rank: ties from their counts, the rest from the values kept.

use super::plan::Treatment;
use super::{Ranges, merged};
use crate::rank::{Cell, Miss, Ranked};
use crate::window::Reader;

/// The segments of a finished scan.
pub struct Segments<'a> {
    treatments: &'a [Treatment],
    /// The number of values before each segment, and in all.
    before: Vec<u64>,
    /// The same for the values kept.
    kept_before: Vec<u64>,
    /// The values kept, ranked among themselves, once they have been searched.
    pub kept: Option<Reader<'a>>,
}

impl<'a> Segments<'a> {
    /// Segments with these treatments and cumulative counts.
    pub fn new(treatments: &'a [Treatment], ends: &[u64]) -> Self {
        let before = [&[0], ends].concat();
        let mut kept_before = vec![0];
        for (i, &treatment) in treatments.iter().enumerate() {
            let kept = if treatment == Treatment::Keep { before[i + 1] - before[i] } else { 0 };
            kept_before.push(kept_before[i] + kept);
        }
        Self { treatments, before, kept_before, kept: None }
    }

    fn segment(&self, rank: u64) -> usize {
        self.before.partition_point(|&before| before < rank) - 1
    }

    /// The number of kept values with this rank or a lower one.
    fn kept_upto(&self, rank: u64) -> u64 {
        let i = self.segment(rank);
        (self.kept_before[i] + rank - self.before[i]).min(self.kept_before[i + 1])
    }

    /// The ranks among the kept values that `ranges` can need, a tie's neighbours included.
    pub fn kept_ranges(&self, ranges: &[(u64, u64)], n_kept: u64) -> Ranges {
        let among_kept = |&(first, last)| (self.kept_upto(first), self.kept_upto(last) + 1);
        merged(ranges.iter().map(among_kept), n_kept)
    }
}

impl Ranked for Segments<'_> {
    fn n(&self) -> u64 {
        self.before[self.treatments.len()]
    }

    fn cell(&mut self, rank: u64) -> Result<Cell, Miss> {
        let i = self.segment(rank);
        let below = self.before[i];
        match self.treatments[i] {
            Treatment::Skip => Err(Miss),
            Treatment::Tie(key) => Ok(Cell { key, below, count: self.before[i + 1] - below }),
            Treatment::Keep => {
                let others = below - self.kept_before[i];
                let cell = self.kept.as_mut().ok_or(Miss)?.cell(rank - others)?;
                Ok(Cell { below: cell.below + others, ..cell })
            }
        }
    }
}
