//! The values of a stretch as positions among its distinct values.

use super::sort::sort;
use crate::column::Column;
use crate::error::Result;
use crate::key::{Key, NAN};
use crate::memory::{make_room, parts, refill};
use crate::parallel::Job;
use crate::simd::dispatch;

/// The code of a NaN or NaT. Every value's is less.
pub const NOT_A_VALUE: u32 = u32::MAX - 1;

/// The code of a masked row.
pub const MASKED: u32 = u32::MAX;

/// The most distinct values that are found by hashing, rather than by sorting the rows.
const HASHED: usize = 4096;

/// The most runs of nearly equal keys, and rows in each, that are sorted without a check for an
/// interruption.
const RUNS: usize = 512;

/// A code for each row, and the key that each code stands for.
#[derive(Default)]
pub struct Codes {
    rows: Vec<u32>,
    distinct: Vec<Key>,
    raw: Vec<Key>,
    table: Vec<(Key, u32)>,
    order: Vec<u64>,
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
    pub fn merge(&mut self, point: impl Fn(Key) -> Result<Key>, job: &Job) -> Result<()> {
        let spare = self.distinct.len() - 1;
        let (mut codes, mut last) = (Vec::new(), 0);
        refill(&mut codes, spare, 0, job)?;
        for part in parts(1..spare, job) {
            for old in part? {
                let key = point(self.distinct[old])?;
                last += usize::from(last == 0 || key != self.distinct[last]);
                (self.distinct[last], codes[old]) = (key, last as u32);
            }
        }
        if last + 1 < spare {
            self.distinct.drain(last + 1..spare);
            for part in parts(0..self.rows.len(), job) {
                for row in self.rows[part?].iter_mut().filter(|row| **row < NOT_A_VALUE) {
                    *row = codes[*row as usize];
                }
            }
        }
        Ok(())
    }

    /// Encodes `column`, which has fewer than 2^32 rows.
    pub fn read(&mut self, column: Column<'_>, job: &Job) -> Result<()> {
        // A stretch is usually as tied as the one before.
        let untied = self.distinct.len() > self.rows.len() / 4;
        refill(&mut self.raw, column.len(), 0, job)?;
        refill(&mut self.rows, column.len(), 0, job)?;
        for part in parts(0..column.len(), job) {
            let part = part?;
            let (rows, keys) = (&mut self.rows[part.clone()], &mut self.raw[part.clone()]);
            if column.read(part.start, keys) {
                for (code, &key) in rows.iter_mut().zip(&*keys) {
                    *code = if key == NAN { NOT_A_VALUE } else { 0 };
                }
            }
            column.blank_masked(part.start, rows, MASKED);
        }
        if untied || !self.hash(job)? {
            dispatch!(|_lanes| self.sort(job))?;
        }
        self.distinct.push(0);
        Ok(())
    }

    /// Encodes tied rows through a hash table. Gives up, with false, where few are tied.
    fn hash(&mut self, job: &Job) -> Result<bool> {
        let Self { rows, distinct, raw: keys, table, .. } = self;
        let most = (rows.len() / 8).min(HASHED);
        let slots = (4 * most).max(2).next_power_of_two();
        refill(table, slots, (0, MASKED), job)?;
        make_room(distinct, most + 2)?;
        distinct.push(0);
        let (table, shift) = (&mut table[..slots], 64 - slots.ilog2());
        let find = |table: &[(Key, u32)], key: Key| {
            let mixed = (key ^ key >> 32) as u64;
            let mut slot = (mixed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> shift) as usize;
            while table[slot].0 != key && table[slot].1 != MASKED {
                slot = (slot + 1) & (slots - 1);
            }
            slot
        };
        for part in parts(0..rows.len(), job) {
            let part = part?;
            let both = rows[part.clone()].iter_mut().zip(&keys[part]);
            for (code, &key) in both.filter(|row| *row.0 < NOT_A_VALUE) {
                let slot = find(table, key);
                if table[slot].1 == MASKED {
                    if distinct.len() > most {
                        return Ok(false);
                    }
                    table[slot] = (key, 0);
                    distinct.push(key);
                }
                *code = slot as u32;
            }
        }
        distinct[1..].sort_unstable();
        for (code, &key) in (1..).zip(&distinct[1..]) {
            table[find(table, key)].1 = code;
        }
        for part in parts(0..rows.len(), job) {
            for code in &mut rows[part?] {
                *code = table.get(*code as usize).map_or(*code, |entry| entry.1);
            }
        }
        Ok(true)
    }

    /// Encodes any rows, by sorting words that hold a key's leading bits above its row.
    #[inline(always)]
    fn sort(&mut self, job: &Job) -> Result<()> {
        let Self { rows, distinct, raw: keys, order, .. } = self;
        let (rows, keys) = (&mut rows[..], &keys[..]);
        let (mut least, mut most) = (Key::MAX, Key::MIN);
        for part in parts(0..keys.len(), job) {
            (least, most) =
                keys[part?].iter().fold((least, most), |(a, b), &key| (a.min(key), b.max(key)));
        }
        let spare = (most.abs_diff(least) | 1).leading_zeros();
        let bits = |key: Key| (key.wrapping_sub(least) as u64) << spare;
        let row_bits = rows.len().next_power_of_two() as u64 - 1;
        let row_of = |word: u64| (word & row_bits) as usize;
        make_room(order, rows.len())?;
        for part in parts(0..rows.len(), job) {
            let part = part?;
            let words = part.clone().zip(&keys[part.clone()]);
            let words = words.map(|(row, &key)| bits(key) & !row_bits | row as u64);
            if rows[part].iter().fold(0, |most, &code| code.max(most)) < NOT_A_VALUE {
                order.extend(words);
            } else {
                order.extend(words.filter(|&word| rows[row_of(word)] < NOT_A_VALUE));
            }
        }
        sort(order, job)?;
        // The spare code's place is reserved too.
        refill(distinct, order.len() + 2, 0, job)?;
        let sorted = &mut distinct[1..=order.len()];
        if !gather(order, keys, row_bits, sorted, job)? {
            // Some keys differ only in the bits that gave way to the row.
            sort_runs(order, row_bits, |word| bits(keys[row_of(word)]) & row_bits, job)?;
            gather(order, keys, row_bits, sorted, job)?;
        }
        let (mut code, mut last) = (1, sorted.first().copied().unwrap_or(0));
        // This drops repeats without the branch of `Vec::dedup`, which ties make unpredictable.
        for part in parts(0..order.len(), job) {
            let part = part?;
            for (i, &word) in part.clone().zip(&order[part]) {
                let key = sorted[i];
                code += u32::from(key != last);
                (rows[row_of(word)], sorted[code as usize - 1], last) = (code, key, key);
            }
        }
        distinct.truncate(1 + order.len().min(code as usize));
        Ok(())
    }
}

/// Sorts each run of words that agree above `row_bits` by `rest`, which takes the place of that
/// shared part.
fn sort_runs(words: &mut [u64], row_bits: u64, rest: impl Fn(u64) -> u64, job: &Job) -> Result<()> {
    let runs = words.chunk_by_mut(|a, b| a ^ b <= row_bits);
    for (i, run) in runs.enumerate() {
        if run.len() > RUNS || i % RUNS == RUNS - 1 {
            job.check()?;
        }
        if run.len() == 1 {
            continue;
        }
        for part in parts(0..run.len(), job) {
            run[part?].iter_mut().for_each(|word| *word = rest(*word) << 32 | *word & row_bits);
        }
        sort(run, job)?;
    }
    Ok(())
}

/// Writes the key of the row in each word's `row_bits`. Returns whether they came in order.
#[inline(always)]
fn gather(words: &[u64], keys: &[Key], row_bits: u64, out: &mut [Key], job: &Job) -> Result<bool> {
    let mut in_order = true;
    for part in parts(0..words.len(), job) {
        let part = part?;
        for (key, &word) in out[part.clone()].iter_mut().zip(&words[part.clone()]) {
            *key = keys[(word & row_bits) as usize];
        }
        in_order = in_order && out[part.start.saturating_sub(1)..part.end].is_sorted();
    }
    Ok(in_order)
}
