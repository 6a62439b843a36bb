//! Reads masses by rank or by weight, sorting a bucket when it is first asked for.

use super::Masses;
use super::rows::FULL;
use crate::definition::weighted::{Span, Weighed};
use crate::error::Result;
use crate::key::Key;
use crate::rank::{Cell, Miss, Ranked};
use crate::select::sorter::Sorter;

/// The sorted buckets that are kept. Questions come in increasing order, so a few are enough.
const KEPT: usize = 6;

/// A bucket with more rows than this may be mostly one tie, which is summed where it lies.
const LARGE: usize = 1 << 15;

/// What one thread keeps from one reading to the next.
#[derive(Default)]
pub struct Sorted {
    sorter: Sorter<(Key, u64)>,
    /// Buckets and their distinct values, the latest first.
    buckets: Vec<(usize, Vec<Span>)>,
}

/// The key of most of the rows, if there is one (Boyer and Moore's vote).
fn majority(keys: impl Iterator<Item = Key>) -> Key {
    let vote = |(leader, lead): (Key, u64), key| match lead {
        0 => (key, 1),
        _ => (leader, if key == leader { lead + 1 } else { lead - 1 }),
    };
    keys.fold((0, 0), vote).0
}

impl Sorted {
    /// The distinct values of a bucket, in order. All calls must pass the same masses.
    pub(super) fn spans(&mut self, masses: &Masses, bucket: usize) -> Result<&[Span]> {
        let at = match self.buckets.iter().position(|kept| kept.0 == bucket) {
            Some(at) => at,
            None => {
                let oldest = (self.buckets.len() == KEPT).then(|| self.buckets.remove(KEPT - 1));
                let spans = self.sort(masses, bucket, oldest.unwrap_or_default().1)?;
                self.buckets.push((bucket, spans));
                self.buckets.len() - 1
            }
        };
        self.buckets[..=at].rotate_right(1);
        Ok(&self.buckets[0].1)
    }

    fn sort(&mut self, masses: &Masses, bucket: usize, mut spans: Vec<Span>) -> Result<Vec<Span>> {
        let rows = || masses.rows.runs(bucket).flatten().copied();
        let mass_of = |row: (Key, u64)| u128::from(row.1);
        let (common, sorted) = if masses.rows.count(bucket) > LARGE {
            let key = majority(rows().map(|row| row.0));
            let mass = rows().filter(|row| row.0 == key).map(mass_of).sum();
            (Some((key, mass)), self.sorter.sort_these(rows().filter(|row| row.0 != key))?)
        } else {
            (masses.ties[bucket], self.sorter.sort(&masses.rows, bucket)?)
        };
        let (lesser, greater) =
            sorted.split_at(common.map_or(0, |(key, _)| sorted.partition_point(|row| row.0 < key)));
        let ties = |rows| {
            <[(Key, u64)]>::chunk_by(rows, |a, b| a.0 == b.0)
                .map(|tie| (tie[0].0, tie.iter().copied().map(mass_of).sum()))
        };
        let mut below = masses.before[bucket];
        spans.clear();
        spans.try_reserve(sorted.len() + 1)?;
        ties(lesser).chain(common).chain(ties(greater)).for_each(|(key, mass)| {
            spans.push(Span { key, below, mass });
            below += mass;
        });
        Ok(spans)
    }
}

/// One thread's view of some masses.
pub struct Reader<'a>(pub &'a Masses, pub &'a mut Sorted);

impl Weighed for Reader<'_> {
    fn total(&self) -> u128 {
        self.0.total()
    }

    fn effective_size(&self) -> f64 {
        let total = self.total() as f64;
        (total / FULL * total / self.0.sums.squares as f64).min(self.0.rows() as f64).max(1.0)
    }

    fn span(&mut self, unit: u128) -> Result<Span, Miss> {
        let bucket = self.0.before.partition_point(|&before| before <= unit) - 1;
        // Without memory to sort it, a bucket is as good as absent.
        let spans = self.1.spans(self.0, bucket).map_err(|_| Miss)?;
        spans.get(spans.partition_point(|span| span.end() <= unit)).copied().ok_or(Miss)
    }
}

impl Ranked for Reader<'_> {
    fn n(&self) -> u64 {
        self.total() as u64
    }

    fn cell(&mut self, rank: u64) -> Result<Cell, Miss> {
        self.span(u128::from(rank - 1)).map(|Span { key, below, mass }| Cell {
            key,
            below: below as u64,
            count: mass as u64,
        })
    }
}
