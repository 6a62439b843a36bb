//! Tallies tied data by counting: a histogram for narrow integers, a table for few other values.

use super::counters::{Bytes, Counter, Histogram, Table};
use super::pass::{BLOCK, Block, pass};
use super::slots::{Dense, Hashed, Slots};
use super::{Sample, merged, total_rows, window};
use crate::column::Column;
use crate::error::Result;
use crate::key::{Key, Scale};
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

/// The whole tally of `columns`, if their sample says that counting costs less than `budget`.
pub fn try_count(
    columns: &[Column<'_>],
    sample: &mut Sample,
    budget: f64,
    job: &Job,
) -> Result<Option<Windowed>> {
    let (rows, size) = (total_rows(columns), sample.keys.n() as usize);
    if size == 0 || budget < DENSE_COST {
        return Ok(None);
    }
    let (first, last) = (sample.keys.at(0).key, sample.keys.at(size - 1).key);
    if let Some(dense) = Dense::new(first, last, Bytes::MAX_SLOTS) {
        return count(columns, &dense, || Bytes::new(&dense), job).map(Some);
    }
    let margin = (last.abs_diff(first) / 4) as Key + 16;
    let limit = MAX_DENSE.min(rows / 4);
    if let Some(dense) =
        Dense::new(first.saturating_sub(margin), last.saturating_add(margin), limit)
    {
        return count(columns, &dense, || Histogram::new(&dense), job).map(Some);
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
    let hashed = Hashed::new(&keys, 8, tries, job)?;
    count(columns, &hashed, || Table::new(&hashed), job).map(Some)
}

fn count<C: Counter>(
    columns: &[Column<'_>],
    slots: &impl Slots,
    counter: impl Fn() -> C + Sync,
    job: &Job,
) -> Result<Windowed> {
    let visit = |(counter, others): &mut (C, Vec<Key>), block: &mut Block<'_>| {
        others.try_reserve(BLOCK)?;
        dispatch!(|_lanes| counter.add(block, others));
        Ok(())
    };
    let (shares, n_nan) = pass(columns, job, || (counter(), Vec::new()), visit)?;
    let total = |slot: usize| shares.iter().map(|share| share.0.count(slot)).sum::<u64>();
    let totals = (0..slots.len()).map(|slot| (slot, total(slot))).filter(|&(_, count)| count > 0);
    let mut counts: Vec<_> = totals.map(|(slot, count)| (slots.key(slot), count)).collect();
    let others: Vec<_> = shares.iter().map(|s| Column::of_keys(&s.1, Scale::Signed)).collect();
    let others = window(&others, &|n| merged([(1, n)], n), job)?.window;
    counts.extend(others.cells().iter().map(|cell| (cell.key, cell.count)));
    counts.sort_by_key(|&(key, _)| key);
    Ok(Windowed { window: Window::from_counts(counts)?, n_nan })
}
