//! Replaces each value by its position among the distinct values.

use crate::column::Column;
use crate::error::{Error, Result};
use crate::key::Key;
use crate::memory::repeated;
use crate::parallel::Job;
use crate::select::pass::{BLOCK, TASK};
use crate::select::slots::{Dense, Hashed, Slots};
use crate::simd::dispatch;

enum Index {
    /// The keys leave no gap, so a key's slot is its position.
    Consecutive(Dense),
    Dense(Dense),
    Hashed(Hashed),
}

/// A column whose rows are read as positions among some keys.
pub struct Factor<'a> {
    column: Column<'a>,
    keys: &'a [Key],
    index: Index,
    /// The position in each slot, and one more for the keys without a slot.
    positions: Vec<u32>,
}

/// Refuses more distinct keys than their positions have room for.
pub(crate) fn check_levels(levels: usize) -> Result<()> {
    if levels > 1 << 28 {
        return Err(Error::Invalid("more than 2**28 distinct keys, the limit".into()));
    }
    Ok(())
}

fn positions(keys: &[Key], slots: &impl Slots, job: &Job) -> Result<Vec<u32>> {
    let mut positions = repeated(slots.len() + 1, || keys.len() as u32, job)?;
    for (position, &key) in keys.iter().enumerate() {
        if position % TASK == 0 {
            job.check()?;
        }
        if let Some(slot) = slots.slot(key) {
            positions[slot] = position as u32;
        }
    }
    Ok(positions)
}

impl<'a> Factor<'a> {
    /// The rows of `column` among `keys`, which increase.
    pub fn new(column: Column<'a>, keys: &'a [Key], job: &Job) -> Result<Self> {
        check_levels(keys.len())?;
        let limit = (8 * keys.len()).max(column.len() / 8);
        let dense = keys.first().zip(keys.last()).and_then(|(&a, &b)| Dense::new(a, b, limit));
        let (positions, index) = match dense {
            Some(dense) if dense.len() == keys.len() => (Vec::new(), Index::Consecutive(dense)),
            Some(dense) => (positions(keys, &dense, job)?, Index::Dense(dense)),
            None => {
                let hashed = Hashed::new(keys, 4, 1, job)?;
                (positions(keys, &hashed, job)?, Index::Hashed(hashed))
            }
        };
        Ok(Self { column, keys, index, positions })
    }

    /// The number of keys.
    pub fn levels(&self) -> usize {
        self.keys.len()
    }

    /// Fills `out` from row `start` on. A row that is missing, or not a key, reads as `levels`.
    pub fn read(&self, start: usize, out: &mut [u32]) {
        let mut keys = [0; BLOCK];
        for (i, out) in out.chunks_mut(BLOCK).enumerate() {
            self.column.read(start + i * BLOCK, &mut keys[..out.len()]);
            let rows = out.iter_mut().zip(&keys);
            match &self.index {
                Index::Consecutive(dense) => dispatch!(|_lanes| {
                    rows.for_each(|(out, &key)| *out = dense.slot_or_len(key) as u32)
                }),
                Index::Dense(dense) => {
                    rows.for_each(|(out, &key)| *out = self.positions[dense.slot_or_len(key)])
                }
                Index::Hashed(hashed) => rows.for_each(|(out, key)| {
                    let searched = || self.keys.binary_search(key).unwrap_or(self.levels()) as u32;
                    *out = hashed.slot(*key).map_or_else(searched, |slot| self.positions[slot]);
                }),
            }
        }
        self.column.blank_masked(start, out, self.levels() as u32);
    }

    /// Writes each row's position to `codes`, and -1 where it has none.
    pub fn encode(&self, codes: &mut [i64], job: &Job) -> Result<()> {
        let code = |&at: &u32| if at as usize == self.levels() { -1 } else { i64::from(at) };
        let encode_part = |read: &mut Vec<u32>, i, codes: &mut [i64]| {
            read.resize(codes.len(), 0);
            self.read(i * TASK, read);
            codes.iter_mut().zip(&*read).for_each(|(out, position)| *out = code(position));
            Ok(())
        };
        job.map_items_with(codes.chunks_mut(TASK), encode_part).map(drop)
    }
}
