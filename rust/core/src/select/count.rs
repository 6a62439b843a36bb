//! Tallies tied data by counting: a histogram for narrow integers, a table for few other values.

use super::counters::{Bytes, Counter, Histogram, Table};
use super::pass::{BLOCK, Found, Share, each_block};
use super::slots::{Dense, Hashed, Slots};
use super::{Sample, merged, window};
use crate::column::Column;
use crate::error::Result;
use crate::key::Key;
use crate::parallel::Job;
use crate::rank::{Cell, Ranked};
use crate::simd::dispatch;
use crate::window::{Window, Windowed};

/// The widest histogram.
const MAX_DENSE: usize = 1 << 17;

/// The most distinct values in a table.
const MAX_HASHED: usize = 1 << 13;

/// What counting costs, in the unit of a scan's cost. A table costs more for each key, as it
/// outgrows the caches, and for the share of rows that miss it.
const DENSE_COST: f64 = 5.5;
const TABLE_COST: f64 = 16.0;
const KEY_COST: f64 = 0.003;
const MISS_COST: f64 = 300.0;

/// A way to count, and the keys that it has a place for.
pub enum Counting {
    Bytes(Dense),
    Histogram(Dense),
    Table(Hashed),
}

impl Counting {
    /// The way to count some rows, if their sample says that it costs less than `budget`.
    pub fn new(sample: &mut Sample, rows: usize, budget: f64, job: &Job) -> Result<Option<Self>> {
        let size = sample.keys.n() as usize;
        if size == 0 || budget < DENSE_COST {
            return Ok(None);
        }
        let (first, last) = (sample.keys.at(0).key, sample.keys.at(size - 1).key);
        if let Some(dense) = Dense::new(first, last, Bytes::MAX_SLOTS) {
            return Ok(Some(Self::Bytes(dense)));
        }
        let margin = (last.abs_diff(first) / 4) as Key + 16;
        let limit = MAX_DENSE.min(rows / 4);
        if let Some(dense) =
            Dense::new(first.saturating_sub(margin), last.saturating_add(margin), limit)
        {
            return Ok(Some(Self::Histogram(dense)));
        }
        // The share of the sample that was seen only once estimates the share of unseen values.
        let (mut cells, mut singles) = (Vec::<Cell>::new(), 0);
        for cell in sample.keys.cells_from(0) {
            singles += usize::from(cell.count == 1);
            let misses = singles as f64 / size as f64;
            let cost = TABLE_COST + KEY_COST * cells.len() as f64 + MISS_COST * misses;
            if cost > budget || cells.len() == MAX_HASHED {
                return Ok(None);
            }
            cells.push(cell);
        }
        cells.sort_by_key(|cell| std::cmp::Reverse(cell.count));
        let keys: Vec<Key> = cells.iter().map(|cell| cell.key).collect();
        let tries = (rows / (256 * keys.len())).clamp(1, 16) as u32;
        Ok(Some(Self::Table(Hashed::new(&keys, 8, tries, job)?)))
    }

    fn slots(&self) -> &dyn Slots {
        match self {
            Self::Bytes(dense) | Self::Histogram(dense) => dense,
            Self::Table(hashed) => hashed,
        }
    }

    /// One thread's part of the count.
    pub fn share(&self) -> Box<dyn Share + '_> {
        fn boxed<'a>(counter: impl Counter + 'a, slots: usize) -> Box<dyn Share + 'a> {
            Box::new(Count { counter, slots, others: Vec::new(), n_nan: 0 })
        }
        match self {
            Self::Bytes(dense) => boxed(Bytes::new(dense), dense.len()),
            Self::Histogram(dense) => boxed(Histogram::new(dense), dense.len()),
            Self::Table(hashed) => boxed(Table::new(hashed), hashed.len()),
        }
    }

    /// The whole tally, from what the shares have found.
    pub fn tally(&self, found: &Found, job: &Job) -> Result<Windowed> {
        let filled = found.counts.iter().enumerate().filter(|&(_, &count)| count > 0);
        let slots = self.slots();
        let mut counts: Vec<_> = filled.map(|(slot, &count)| (slots.key(slot), count)).collect();
        let others = window(&found.columns(), &|n| merged([(1, n)], n), job)?.window;
        counts.extend(others.cells().iter().map(|cell| (cell.key, cell.count)));
        counts.sort_by_key(|&(key, _)| key);
        Ok(Windowed { window: Window::from_counts(counts)?, n_nan: found.n_nan })
    }
}

/// One thread's counts, and the keys that had no slot.
struct Count<C> {
    counter: C,
    slots: usize,
    others: Vec<Key>,
    n_nan: u64,
}

impl<C: Counter> Share for Count<C> {
    fn read(&mut self, part: Column<'_>) -> Result<()> {
        self.n_nan += each_block(part, |block| {
            self.others.try_reserve(BLOCK)?;
            dispatch!(|_lanes| self.counter.add(block, &mut self.others));
            Ok(())
        })?;
        Ok(())
    }

    fn found(&mut self) -> Found {
        let counts = (0..self.slots).map(|slot| self.counter.count(slot)).collect();
        Found { counts, kept: vec![std::mem::take(&mut self.others)], n_nan: self.n_nan }
    }
}
