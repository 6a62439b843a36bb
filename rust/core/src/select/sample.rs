//! A small random sample, from which pivots and tables are chosen. It only ever affects speed.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Partitioned;
use super::pass::total_rows;
use crate::column::Column;
use crate::error::Result;
use crate::key::Scale;
use crate::parallel::Job;
use crate::rank::Cell;

/// The draws in one task.
const DRAWS: usize = 4096;

/// How many draws ahead the memory is asked for.
const AHEAD: usize = 16;

/// The largest sample, which is partitioned in a few milliseconds.
const MAX_SIZE: usize = 1 << 19;

/// The size that balances the cost of a sample against that of the values kept in some windows.
pub fn sample_size(rows: usize, windows: usize) -> usize {
    let kept = rows as f64 * windows.clamp(1, 32) as f64;
    ((0.4 * kept.powf(2.0 / 3.0)) as usize).clamp(1, MAX_SIZE)
}

/// One row from each stretch of `step`, which no period can mislead.
pub fn scattered_rows(len: usize, step: usize, seed: u64) -> Vec<usize> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut rows: Vec<_> =
        (0..len).step_by(step).map(|at| at + random.random_range(0..step)).collect();
    rows.pop_if(|row| *row >= len);
    rows
}

/// A sample of the values in some columns.
pub struct Sample {
    /// The values drawn.
    pub keys: Partitioned,
    /// An estimate of how many rows are neither masked nor NaN.
    pub present: u64,
}

impl Sample {
    /// Draws about `size` rows.
    pub fn draw(columns: &[Column<'_>], size: usize, job: &Job) -> Result<Self> {
        let step = (total_rows(columns) / size.max(1)).max(1);
        let parts = columns.iter().flat_map(|column| column.parts(step * DRAWS));
        let serial = job.serial();
        let drawn = if size > 2 * DRAWS { job } else { &serial }.map_items(parts, |i, part| {
            let rows = scattered_rows(part.len(), step, i as u64);
            let mut keys = Vec::with_capacity(rows.len());
            for (i, &row) in rows.iter().enumerate() {
                part.ahead(*rows.get(i + AHEAD).unwrap_or(&row), 0).fetch();
                keys.extend(part.get(row));
            }
            Ok(keys)
        })?;
        let drawn: Vec<_> = drawn.iter().map(|keys| Column::of_keys(keys, Scale::Signed)).collect();
        let mut keys = Partitioned::default();
        keys.load(&drawn)?;
        Ok(Self { keys, present: (total_rows(&drawn) * step) as u64 })
    }

    /// The whole tally of the values drawn.
    pub fn cells(&mut self) -> Vec<Cell> {
        self.keys.cells_from(0).collect()
    }
}
