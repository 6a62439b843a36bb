//! A sample whose rows carry counts or weights, bucketed by value and sorted only where it is read.

mod rows;
mod scan;
#[cfg(test)]
mod tests;

pub use rows::Rows;
use rows::{FULL, Sums};
use scan::Scan;

use crate::definition::weighted::{Span, Weighed};
use crate::error::Result;
use crate::key::Key;
use crate::memory::with_room;
use crate::parallel::Job;
use crate::rank::{Cell, MAX_COUNT, Miss, Ranked};
use crate::scatter::Scattered;
use crate::select::Treatment;
use crate::select::pass::{BLOCK, TASK};
use crate::select::splitters::Splitters;
use crate::simd::dispatch;
use crate::window::{Window, too_many};

/// Values with masses, read by rank (counts) or by weight.
pub struct Masses {
    rows: Scattered<(Key, u64)>,
    /// The mass before each bucket, and in all.
    before: Vec<u128>,
    /// The buckets that have been sorted.
    spans: Vec<Vec<Span>>,
    sums: Sums,
}

impl Masses {
    /// A copy of all `rows`, which never misses.
    pub fn whole(rows: Rows<'_>, job: &Job) -> Result<Self> {
        let splitters = Splitters::new(&[rows.column], job)?;
        let buckets = splitters.buckets();
        let fill = |i: usize, items: &mut [(Key, u64)], bins: &mut [u32]| {
            let (mut totals, mut sums) = (vec![0u128; buckets], Sums::default());
            let (mut keys, mut masses) = ([0; BLOCK], [0; BLOCK]);
            for (j, (items, bins)) in
                items.chunks_mut(BLOCK).zip(bins.chunks_mut(BLOCK)).enumerate()
            {
                let (keys, masses) = (&mut keys[..items.len()], &mut masses[..items.len()]);
                sums =
                    sums.join(dispatch!(|_lanes| rows.read(i * TASK + j * BLOCK, keys, masses))?);
                splitters.classify(keys, bins);
                for (((&key, &mass), bin), item) in keys.iter().zip(&*masses).zip(bins).zip(items) {
                    totals[*bin as usize] += u128::from(mass);
                    (*item, *bin) = ((key, mass), if mass > 0 { *bin } else { buckets as u32 });
                }
            }
            Ok((totals, sums))
        };
        let lens: Vec<_> = rows.column.parts(TASK).map(|part| part.len()).collect();
        let (scattered, parts) = Scattered::new(&lens, buckets, job, fill)?;
        let mut before = vec![0];
        for bucket in 0..buckets {
            before.push(before[bucket] + parts.iter().map(|part| part.0[bucket]).sum::<u128>());
        }
        let sums = parts.iter().fold(Sums::default(), |sums, part| sums.join(part.1));
        Self { rows: scattered, before, spans: vec![Vec::new(); buckets], sums }.checked(rows)
    }

    /// Only the rows near these probabilities, if they are few. Reading any others is a miss.
    pub fn near(rows: Rows<'_>, p: &[f64], job: &Job) -> Result<Option<Self>> {
        let Some(plan) = scan::plan(rows, p)? else {
            return Ok(None);
        };
        let Scan { ends, kept, sums } = Scan::new(rows, &plan, job)?;
        // Some of the keys kept divide their segments further, so that little has to be sorted.
        let dividers = kept.iter().step_by(kept.len() / 64 + 256).map(|row| row.0);
        let dividers = dividers.filter(|&key| key > Key::MIN);
        let mut cuts: Vec<_> = plan.cuts.iter().copied().chain(dividers).collect();
        cuts.sort_unstable();
        cuts.dedup();
        let index = |cuts: &[Key], key| cuts.partition_point(|&cut| cut <= key);
        let parts: Vec<_> = kept.chunks(TASK / 8).collect();
        let lens: Vec<_> = parts.iter().map(|part| part.len()).collect();
        let (scattered, _) = Scattered::new(&lens, cuts.len() + 1, job, |i, items, bins| {
            items.copy_from_slice(parts[i]);
            bins.iter_mut().zip(parts[i]).for_each(|(bin, row)| *bin = index(&cuts, row.0) as u32);
            Ok(())
        })?;
        let (mut before, mut spans) = (vec![0], Vec::new());
        for (bucket, &first) in [Key::MIN].iter().chain(&cuts).enumerate() {
            let (segment, below) = (index(&plan.cuts, first), before[bucket]);
            let kept = scattered.runs(bucket).flatten().map(|row| u128::from(row.1));
            let treatment = plan.treatments[segment];
            let mass =
                if treatment == Treatment::Keep { kept.sum() } else { ends[segment] - below };
            before.push(below + mass);
            spans.push(match treatment {
                Treatment::Tie(key) => vec![Span { key, below, mass }],
                _ => Vec::new(),
            });
        }
        Self { rows: scattered, before, spans, sums }.checked(rows).map(Some)
    }

    fn checked(self, rows: Rows<'_>) -> Result<Self> {
        let count = self.total() + u128::from(self.sums.n_nan);
        if rows.is_counted() && count > u128::from(MAX_COUNT) { Err(too_many()) } else { Ok(self) }
    }

    /// The rows that have a value and some mass.
    pub fn rows(&self) -> u64 {
        self.sums.rows
    }

    /// The rows with NaN or NaT and some weight, or the sum of their counts.
    pub fn n_nan(&self) -> u64 {
        self.sums.n_nan
    }

    /// Calls `visit` with the key of each row of a whole sample that has some mass.
    pub fn each_key(&self, job: &Job, visit: impl Fn(Key) -> Result<()> + Sync) -> Result<()> {
        let bucket = |bucket| self.rows.runs(bucket).flatten().try_for_each(|row| visit(row.0));
        job.map(self.spans.len(), bucket).map(drop)
    }

    /// The distinct values of a bucket, in order.
    fn sorted(&self, bucket: usize) -> Vec<Span> {
        // A value too common for one bucket is the least of its own, and is summed where it lies.
        let rows = || self.rows.runs(bucket).flatten();
        let Some(least) = rows().map(|row| row.0).min() else {
            return Vec::new();
        };
        let mut others: Vec<_> = rows().filter(|row| row.0 != least).copied().collect();
        others.sort_unstable_by_key(|row| row.0);
        let mass_of = |row: &(Key, u64)| u128::from(row.1);
        let first = (least, rows().filter(|row| row.0 == least).map(mass_of).sum());
        let ties = others.chunk_by(|a, b| a.0 == b.0);
        let rest = ties.map(|ties| (ties[0].0, ties.iter().map(mass_of).sum()));
        let mut below = self.before[bucket];
        let span = |(key, mass): (Key, u128)| {
            below += mass;
            Span { key, below: below - mass, mass }
        };
        [first].into_iter().chain(rest).map(span).collect()
    }

    /// The tally of a whole counted sample.
    pub fn tally(&self, job: &Job) -> Result<Window> {
        let cells_of = |bucket| Ok(self.sorted(bucket).into_iter().map(cell).collect::<Vec<_>>());
        let buckets = job.map(self.spans.len(), cells_of)?;
        let mut cells = with_room(buckets.iter().map(Vec::len).sum())?;
        for bucket in buckets {
            job.check()?;
            cells.extend(bucket);
        }
        Window::new(self.n(), cells)
    }
}

fn cell(span: Span) -> Cell {
    Cell { key: span.key, below: span.below as u64, count: span.mass as u64 }
}

impl Weighed for Masses {
    fn total(&self) -> u128 {
        self.before[self.spans.len()]
    }

    fn effective_size(&self) -> f64 {
        let total = self.total() as f64;
        (total / FULL * total / self.sums.squares as f64).min(self.rows() as f64).max(1.0)
    }

    fn span(&mut self, unit: u128) -> Result<Span, Miss> {
        let bucket = self.before.partition_point(|&before| before <= unit) - 1;
        if self.spans[bucket].is_empty() {
            self.spans[bucket] = self.sorted(bucket);
        }
        let spans = &self.spans[bucket];
        spans.get(spans.partition_point(|span| span.end() <= unit)).copied().ok_or(Miss)
    }
}

impl Ranked for Masses {
    fn n(&self) -> u64 {
        self.total() as u64
    }

    fn cell(&mut self, rank: u64) -> Result<Cell, Miss> {
        self.span(u128::from(rank - 1)).map(cell)
    }
}
