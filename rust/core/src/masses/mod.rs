//! A sample whose rows carry counts or weights, bucketed by value and sorted only where it is read.

mod reader;
mod rows;
mod scan;
#[cfg(test)]
mod tests;

pub use reader::{Reader, Sorted};
pub use rows::Rows;
use rows::Sums;
use scan::Scan;

use crate::error::Result;
use crate::key::Key;
use crate::memory::filled;
use crate::parallel::Job;
use crate::rank::{Cell, MAX_COUNT};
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
    /// For each bucket, the key and the mass of a tie whose rows were summed instead of kept.
    ties: Vec<Option<(Key, u128)>>,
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
        Self { rows: scattered, before, ties: vec![None; buckets], sums }.checked(rows)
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
        let (mut before, mut ties) = (vec![0], Vec::new());
        for (bucket, &first) in [Key::MIN].iter().chain(&cuts).enumerate() {
            let (segment, below) = (index(&plan.cuts, first), before[bucket]);
            let kept = scattered.runs(bucket).flatten().map(|row| u128::from(row.1));
            let treatment = plan.treatments[segment];
            let mass =
                if treatment == Treatment::Keep { kept.sum() } else { ends[segment] - below };
            before.push(below + mass);
            ties.push(match treatment {
                Treatment::Tie(key) => Some((key, mass)),
                _ => None,
            });
        }
        Self { rows: scattered, before, ties, sums }.checked(rows).map(Some)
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
        job.map(self.ties.len(), bucket).map(drop)
    }

    /// The sum of the masses.
    pub fn total(&self) -> u128 {
        self.before[self.ties.len()]
    }

    /// The tally of a whole counted sample.
    pub fn tally(&self, job: &Job) -> Result<Window> {
        let buckets =
            job.map_items_with(0..self.ties.len(), |sorted: &mut Sorted, _, bucket| {
                let spans = sorted.spans(self, bucket)?;
                Ok(spans.iter().map(|span| (span.key, span.mass as u64)).collect::<Vec<_>>())
            })?;
        let lens: Vec<_> = buckets.iter().map(Vec::len).collect();
        let cells = filled(&lens, job, |(), bucket, out| {
            let mut end = self.before[bucket] as u64;
            out.extend(buckets[bucket].iter().map(|&(key, count)| {
                end += count;
                Cell { key, below: end - count, count }
            }));
            Ok(())
        })?;
        Ok(Window::of_sorted(self.total() as u64, cells, true))
    }
}
