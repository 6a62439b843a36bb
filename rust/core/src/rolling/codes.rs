//! The values of a stretch as positions among its distinct values.

use crate::column::Column;
use crate::error::Result;
use crate::key::{Key, NAN};
use crate::parallel::Job;
use crate::simd::dispatch;

/// The code of a NaN or NaT. Every value's is less.
pub const NOT_A_VALUE: u32 = u32::MAX - 1;

/// The code of a masked row.
pub const MASKED: u32 = u32::MAX;

/// The most distinct values that are found by hashing, rather than by sorting the rows.
const HASHED: usize = 4096;

/// The most rows sorted between two checks for an interruption.
const SORTED: usize = 1 << 20;

/// A code for each row, and the key that each code stands for.
#[derive(Default)]
pub struct Codes {
    rows: Vec<u32>,
    distinct: Vec<Key>,
    raw: Vec<Key>,
    table: Vec<(Key, u32)>,
    order: Vec<u64>,
}

/// Makes `items` hold `len` copies of `item`.
pub fn refill<T: Clone>(items: &mut Vec<T>, len: usize, item: T) -> Result<()> {
    items.clear();
    items.try_reserve(len)?;
    items.resize(len, item);
    Ok(())
}

fn sort(items: &mut [u64], job: &Job) -> Result<()> {
    if items.len() <= SORTED {
        items.sort_unstable();
        return Ok(());
    }
    job.check()?;
    let (low, _, high) = items.select_nth_unstable(items.len() / 2);
    sort(low, job).and_then(|()| sort(high, job))
}

impl Codes {
    /// Each row's code.
    pub fn rows(&self) -> &[u32] {
        &self.rows
    }

    /// The key of each code. The values' codes count from 1, and a spare code follows them.
    pub fn keys(&self) -> &[Key] {
        &self.distinct
    }

    /// Gives each value the key that `point` returns, which keeps their order but may join them.
    pub fn merge(&mut self, point: impl Fn(Key) -> Result<Key>) -> Result<()> {
        let spare = self.distinct.len() - 1;
        let (mut codes, mut last) = (Vec::new(), 0);
        refill(&mut codes, spare, 0)?;
        for (old, code) in codes.iter_mut().enumerate().skip(1) {
            let key = point(self.distinct[old])?;
            last += usize::from(last == 0 || key != self.distinct[last]);
            (self.distinct[last], *code) = (key, last as u32);
        }
        if last + 1 < spare {
            self.distinct.drain(last + 1..spare);
            for row in self.rows.iter_mut().filter(|row| **row < NOT_A_VALUE) {
                *row = codes[*row as usize];
            }
        }
        Ok(())
    }

    /// Encodes `column`, which has fewer than 2^32 rows.
    pub fn read(&mut self, column: Column<'_>, job: &Job) -> Result<()> {
        // A stretch is usually as tied as the one before.
        let untied = self.distinct.len() > self.rows.len() / 4;
        refill(&mut self.raw, column.len(), 0)?;
        refill(&mut self.rows, column.len(), 0)?;
        if column.read(0, &mut self.raw) {
            for (code, &key) in self.rows.iter_mut().zip(&self.raw) {
                *code = if key == NAN { NOT_A_VALUE } else { 0 };
            }
        }
        column.blank_masked(0, &mut self.rows, MASKED);
        if untied || !self.hash()? {
            dispatch!(|_lanes| self.sort(job))?;
        }
        self.distinct.try_reserve(2)?;
        self.distinct.insert(0, 0);
        self.distinct.push(0);
        Ok(())
    }

    /// Encodes tied rows through a hash table. Gives up, with false, where few are tied.
    fn hash(&mut self) -> Result<bool> {
        let Self { rows, distinct, raw: keys, table, .. } = self;
        let most = (rows.len() / 8).min(HASHED);
        let slots = (4 * most).max(2).next_power_of_two();
        refill(table, slots, (0, MASKED))?;
        distinct.clear();
        let (table, shift) = (&mut table[..slots], 64 - slots.ilog2());
        let find = |table: &[(Key, u32)], key: Key| {
            let mixed = (key ^ key >> 32) as u64;
            let mut slot = (mixed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> shift) as usize;
            while table[slot].0 != key && table[slot].1 != MASKED {
                slot = (slot + 1) & (slots - 1);
            }
            slot
        };
        for (code, &key) in rows.iter_mut().zip(&*keys).filter(|row| *row.0 < NOT_A_VALUE) {
            let slot = find(table, key);
            if table[slot].1 == MASKED {
                if distinct.len() == most {
                    return Ok(false);
                }
                table[slot] = (key, 0);
                distinct.push(key);
            }
            *code = slot as u32;
        }
        distinct.sort_unstable();
        for (code, &key) in (1..).zip(&*distinct) {
            table[find(table, key)].1 = code;
        }
        for code in rows {
            *code = table.get(*code as usize).map_or(*code, |entry| entry.1);
        }
        Ok(true)
    }

    /// Encodes any rows, by sorting words that hold a key's leading bits above its row.
    #[inline(always)]
    fn sort(&mut self, job: &Job) -> Result<()> {
        let Self { rows, distinct, raw: keys, order, .. } = self;
        let (rows, keys) = (&mut rows[..], &keys[..]);
        let (least, most) =
            keys.iter().fold((Key::MAX, Key::MIN), |(a, b), &key| (a.min(key), b.max(key)));
        let spare = (most.abs_diff(least) | 1).leading_zeros();
        let row_bits = rows.len().next_power_of_two() as u64 - 1;
        let row_of = |word: u64| (word & row_bits) as usize;
        refill(order, rows.len(), 0)?;
        for (row, (word, &key)) in order.iter_mut().zip(keys).enumerate() {
            *word = (key.wrapping_sub(least) as u64) << spare & !row_bits | row as u64;
        }
        if rows.iter().fold(0, |most, &code| code.max(most)) >= NOT_A_VALUE {
            order.retain(|&word| rows[row_of(word)] < NOT_A_VALUE);
        }
        let present = order.len();
        sort(order, job)?;
        refill(distinct, present, 0)?;
        distinct.iter_mut().zip(&*order).for_each(|(key, &word)| *key = keys[row_of(word)]);
        if !distinct.is_sorted() {
            // Some keys differ only in the bits that gave way to the row.
            for run in order.chunk_by_mut(|a, b| a ^ b <= row_bits) {
                run.sort_unstable_by_key(|&word| keys[row_of(word)]);
            }
            distinct.iter_mut().zip(&*order).for_each(|(key, &word)| *key = keys[row_of(word)]);
        }
        job.check()?;
        let (mut code, mut last) = (1, distinct.first().copied().unwrap_or(0));
        // This drops repeats without the branch of `Vec::dedup`, which ties make unpredictable.
        let sorted = &mut distinct[..present];
        for (i, &word) in order.iter().enumerate() {
            let key = sorted[i];
            code += u32::from(key != last);
            (rows[row_of(word)], sorted[code as usize - 1], last) = (code, key, key);
        }
        distinct.truncate(code as usize);
        Ok(())
    }
}
