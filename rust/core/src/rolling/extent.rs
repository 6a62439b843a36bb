//! Which rows each window holds.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::memory::{make_room, parts};
use crate::parallel::Job;

/// The windows of some series that lie end to end. No window reaches into another series.
#[derive(Debug, Clone, Copy)]
pub struct Extent<'a> {
    ends: &'a [usize],
    times: Option<&'a [i64]>,
    behind: u64,
    ahead: Option<u64>,
}

impl<'a> Extent<'a> {
    /// Windows that reach `behind` and `ahead` of their row, in rows or in ticks of `times`.
    ///
    /// Without `ahead`, a window stops at its own row even if later rows share its time. `ends`
    /// holds the row after each series, within which the times must not fall.
    pub fn new(
        ends: &'a [usize],
        times: Option<&'a [i64]>,
        behind: u64,
        ahead: Option<u64>,
    ) -> Result<Self> {
        let this = Self { ends, times, behind, ahead };
        let rows = this.rows();
        if rows > 1 << 28 || !ends.is_sorted() || times.is_some_and(|times| times.len() != rows) {
            return Err(Error::Invalid("expected up to 2**28 rows, with a time for each".into()));
        }
        Ok(this)
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.ends.last().copied().unwrap_or(0)
    }

    /// The rows of the series that holds `row`.
    fn series(&self, row: usize) -> Range<usize> {
        let index = self.ends.partition_point(|&end| end <= row);
        index.checked_sub(1).map_or(0, |previous| self.ends[previous])..self.ends[index]
    }

    /// The window of `row`, which always holds that row.
    pub(super) fn window(&self, row: usize) -> Range<usize> {
        let series = self.series(row);
        let Some(times) = self.times else {
            return self.counted(row, &series);
        };
        let start = times[series.start..row].partition_point(|&t| self.is_past(t, times[row]));
        let ahead = times[row + 1..series.end].partition_point(|&t| self.is_due(t, times[row]));
        series.start + start..row + 1 + ahead
    }

    #[inline(always)]
    fn counted(&self, row: usize, series: &Range<usize>) -> Range<usize> {
        // 32 bits hold every row, and fill vector registers better.
        let most = |reach: u64| reach.min(u32::MAX.into()) as u32;
        let behind = most(self.behind).min(row as u32 - series.start as u32);
        let ahead = most(self.ahead.unwrap_or(0)).min(series.end as u32 - row as u32 - 1);
        row - behind as usize..row + 1 + ahead as usize
    }

    #[inline(always)]
    fn is_past(&self, earlier: i64, now: i64) -> bool {
        now.abs_diff(earlier) > self.behind
    }

    #[inline(always)]
    fn is_due(&self, later: i64, now: i64) -> bool {
        self.ahead.is_some_and(|ahead| later.abs_diff(now) <= ahead)
    }

    /// The rows that the windows of `stretch` hold. `out` gets each window, counted from the first
    /// of those rows. Neither end of a window ever moves back.
    pub(super) fn windows(
        &self,
        stretch: Range<usize>,
        out: &mut Vec<Range<u32>>,
        job: &Job,
    ) -> Result<Range<usize>> {
        make_room(out, stretch.len())?;
        let Range { mut start, mut end } = self.window(stretch.start);
        let origin = start;
        let local = |rows: Range<usize>| (rows.start - origin) as u32..(rows.end - origin) as u32;
        for part in parts(stretch, job) {
            let Range { start: mut next, end: stop } = part?;
            while next < stop {
                let series = self.series(next);
                let rows = next..series.end.min(stop);
                (start, next) = (start.max(series.start), rows.end);
                match self.times {
                    None => out.extend(rows.map(|row| local(self.counted(row, &series)))),
                    Some(times) => out.extend(rows.map(|row| {
                        while start < row && self.is_past(times[start], times[row]) {
                            start += 1;
                        }
                        end = end.max(row + 1);
                        while end < series.end && self.is_due(times[end], times[row]) {
                            end += 1;
                        }
                        local(start..end)
                    })),
                }
            }
        }
        Ok(origin..origin + out.last().map_or(0, |last| last.end as usize))
    }
}
