//! A scanned sample read by rank: ties from their counts, the rest from the values kept.

use super::pass::Found;
use super::plan::Treatment;
use super::{Ranges, Wanted, merged, window};
use crate::error::{Error, Result};
use crate::parallel::Job;
use crate::rank::{Cell, Miss, Ranked};
use crate::window::{Reader, Window, Windowed};

/// The window that holds the wanted ranks, from what a scan with these treatments has found.
pub fn scanned(
    treatments: &[Treatment],
    found: &Found,
    wanted: Wanted<'_>,
    job: &Job,
) -> Result<Windowed> {
    let segments = Segments::new(treatments, &found.counts);
    let ranges = wanted(segments.n());
    let kept = window(&found.columns(), &|_| segments.kept_ranges(&ranges), job)?.window;
    Ok(Windowed { window: segments.window(&kept, &ranges, job)?, n_nan: found.n_nan })
}

/// The segments of a finished scan.
pub struct Segments<'a> {
    treatments: &'a [Treatment],
    /// The number of values before each segment, and in all.
    before: Vec<u64>,
    /// The same for the values kept.
    kept_before: Vec<u64>,
    /// The values kept, ranked among themselves, once they have been searched.
    kept: Option<Reader<'a>>,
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
    pub fn kept_ranges(&self, ranges: &[(u64, u64)]) -> Ranges {
        let among_kept = |&(first, last)| (self.kept_upto(first), self.kept_upto(last) + 1);
        merged(ranges.iter().map(among_kept), self.n_kept())
    }

    /// The number of values kept.
    pub fn n_kept(&self) -> u64 {
        self.kept_before[self.treatments.len()]
    }

    /// The window that holds `ranges`, given one that holds [`Self::kept_ranges`].
    pub fn window(mut self, kept: &'a Window, ranges: &[(u64, u64)], job: &Job) -> Result<Window> {
        self.kept = Some(Reader::new(kept));
        // Cells are out of order only if another thread changed the data between two passes.
        Window::around(&mut self, ranges, job).map_err(|error| match error {
            Error::Invalid(_) => Error::Miss,
            error => error,
        })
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
