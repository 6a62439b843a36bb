//! The tally, and the cell of each row in it.

use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::Relaxed;

use super::{Factor, Window, check_levels, tally};
use crate::column::Column;
use crate::error::Result;
use crate::key::{Key, NAN};
use crate::parallel::Job;
use crate::scatter::Scattered;
use crate::select::pass::{BLOCK, TASK};
use crate::select::splitters::Splitters;
use crate::select::{SMALL, Sample, Windowed, sort};

/// The size of the sample that chooses the way.
const SAMPLE: usize = 1 << 12;

/// Where more than this share of that sample is distinct, a table of the values would outgrow the
/// caches, and it is faster to sort the rows.
const DISTINCT: f64 = 0.95;

/// The tally of `column`. Writes the index of each row's cell to `codes`, and -1 where the row is
/// masked or NaN.
pub fn place(column: Column<'_>, codes: &mut [i64], job: &Job) -> Result<Windowed> {
    if column.len() > SMALL {
        let cells = Sample::draw(&[column], SAMPLE, job)?.cells();
        if cells.len() as f64 > DISTINCT * cells.last().map_or(0, |cell| cell.end()) as f64 {
            return by_sorting(column, codes, job);
        }
    }
    let found = tally(&[column], job)?;
    let keys: Vec<_> = found.window.cells().iter().map(|cell| cell.key).collect();
    Factor::new(column, &keys, job)?.encode(codes, job)?;
    Ok(found)
}

fn by_sorting(column: Column<'_>, codes: &mut [i64], job: &Job) -> Result<Windowed> {
    const { assert!(align_of::<AtomicI64>() == align_of::<i64>()) };
    // SAFETY: the two types have one layout, and the exclusive borrow is given up for this one.
    let codes = unsafe { &*(std::ptr::from_mut(codes) as *const [AtomicI64]) };
    let splitters = Splitters::new(&[column], job)?;
    let absent = splitters.buckets() as u32;
    let fill = |i: usize, items: &mut [(Key, u64)], bins: &mut [u32]| {
        let (mut keys, mut n_nan) = ([0; BLOCK], 0);
        for (j, (items, bins)) in items.chunks_mut(BLOCK).zip(bins.chunks_mut(BLOCK)).enumerate() {
            let (start, keys) = (i * TASK + j * BLOCK, &mut keys[..items.len()]);
            let any_nan = column.read(start, keys);
            splitters.classify(keys, bins);
            column.blank_masked(start, bins, absent);
            for (row, ((&key, bin), item)) in (start..).zip(keys.iter().zip(bins).zip(items)) {
                let is_nan = any_nan && key == NAN && *bin != absent;
                (*item, n_nan) = ((key, row as u64), n_nan + u64::from(is_nan));
                if is_nan || *bin == absent {
                    *bin = absent;
                    codes[row].store(-1, Relaxed);
                }
            }
        }
        Ok(n_nan)
    };
    let lens: Vec<_> = column.parts(TASK).map(|part| part.len()).collect();
    let (scattered, n_nan) = Scattered::new(&lens, splitters.buckets(), job, fill)?;
    let rows = sort::sorted(&scattered, splitters.buckets(), job)?;
    drop(scattered);

    let pieces: Vec<_> = sort::pieces(&rows).map(|(at, piece)| (at as u64, piece)).collect();
    let cells = sort::cells(&pieces, job)?;
    check_levels(cells.len())?;
    job.map_items(&pieces, |_, &(below, piece)| {
        let first = cells.partition_point(|cell| cell.below < below) as i64;
        for (code, tie) in (first..).zip(piece.chunk_by(|a, b| a.0 == b.0)) {
            tie.iter().for_each(|&(_, row)| codes[row as usize].store(code, Relaxed));
        }
        Ok(())
    })?;
    let window = Window::of_sorted(rows.len() as u64, cells, true);
    Ok(Windowed { window, n_nan: n_nan.iter().sum() })
}
