//! Labels as consecutive numbers, in the labels' order.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::column::Column;
use crate::error::{Error, Result};
use crate::key::{Key, NAN, Scale};
use crate::memory::{repeated, with_room};
use crate::parallel::Job;
use crate::select::pass::{BLOCK, TASK, each_block, each_part};
use crate::simd::dispatch;
use crate::tally::{Factor, tally};

/// The code of a row that has no label, or is left out.
pub const NONE: u32 = u32::MAX;

/// The most distinct labels.
const MAX_LEVELS: usize = 1 << 28;

/// Labels are marked in a bitmap, not sorted, if it needs at most this many bits for each row.
const BITS_PER_ROW: u64 = 64;

/// Fills its second argument with the keys of the rows from the first on, and `NAN` for none.
type Reader<'a> = &'a (dyn Fn(usize, &mut [Key]) + Sync);

/// Each row's position among the distinct keys.
pub struct Codes {
    /// A position, or [`NONE`].
    pub rows: Vec<u32>,
    /// The distinct keys, in order.
    pub keys: Vec<Key>,
}

/// A code for each of `len` rows, written a block at a time by `fill(start, codes)`.
pub fn coded(len: usize, job: &Job, fill: impl Fn(usize, &mut [u32]) + Sync) -> Result<Vec<u32>> {
    let mut rows = with_room(len)?;
    job.map_items(rows.spare_capacity_mut()[..len].chunks_mut(TASK), |task, part| {
        let mut codes = [0; BLOCK];
        for (i, block) in part.chunks_mut(BLOCK).enumerate() {
            fill(task * TASK + i * BLOCK, &mut codes[..block.len()]);
            block.iter_mut().zip(&codes).for_each(|(out, &code)| _ = out.write(code));
        }
        Ok(())
    })?;
    // SAFETY: every task has succeeded, and each wrote the whole of its part.
    unsafe { rows.set_len(len) };
    Ok(rows)
}

/// Each row's position among the levels of `factor`, or [`NONE`].
pub fn of_factor(factor: &Factor<'_>, len: usize, job: &Job) -> Result<Vec<u32>> {
    let levels = factor.levels() as u32;
    coded(len, job, |start, codes| {
        factor.read(start, codes);
        codes.iter_mut().for_each(|code| *code = if *code == levels { NONE } else { *code });
    })
}

impl Codes {
    /// The codes of a column of labels. Its keys are only in the labels' order.
    pub fn of_labels(labels: Column<'_>, job: &Job) -> Result<Self> {
        let widen = |ends: (Key, Key), (low, high)| (ends.0.min(low), ends.1.max(high));
        let none = (Key::MAX, Key::MIN);
        let shares = each_part(
            &[labels],
            job,
            || none,
            |ends, part| {
                each_block(part, |block| {
                    let keys = block.keys[..block.len].iter();
                    *ends = dispatch!(|_lanes| keys.fold(*ends, |e, &key| widen(e, (key, key))));
                    Ok(())
                })
                .map(drop)
            },
        )?;
        let (first, last) = shares.into_iter().fold(none, widen);
        let range = last.abs_diff(first).saturating_add(1);
        if range > BITS_PER_ROW * labels.len() as u64 {
            return Self::sorted(labels, job);
        }
        let read = |start, keys: &mut [Key]| {
            let any_nan = labels.read(start, keys);
            for key in keys.iter_mut() {
                *key = if any_nan && *key == NAN { NAN } else { key.wrapping_sub(first) };
            }
            labels.blank_masked(start, keys, NAN);
        };
        Self::marked(labels.len(), range, &read, job)
    }

    /// The codes of `len` rows whose keys lie in `0..range`.
    pub fn of_keys(len: usize, range: u64, read: Reader<'_>, job: &Job) -> Result<Self> {
        if range <= BITS_PER_ROW * len as u64 {
            return Self::marked(len, range, read, job);
        }
        let mut keys = repeated(len, || NAN, job)?;
        job.map_items(keys.chunks_mut(TASK), |task, part| {
            let blocks = part.chunks_mut(BLOCK).enumerate();
            blocks.for_each(|(i, block)| read(task * TASK + i * BLOCK, block));
            Ok(())
        })?;
        // On this scale `NAN` is no value.
        Self::sorted(Column::of_keys(&keys, Scale::Time), job)
    }

    fn sorted(labels: Column<'_>, job: &Job) -> Result<Self> {
        let keys: Vec<_> = tally(&[labels], job)?.window.cells().iter().map(|c| c.key).collect();
        let rows = of_factor(&Factor::new(labels, &keys, job)?, labels.len(), job)?;
        Ok(Self { rows, keys })
    }

    /// Sets a bit for each key. A key's position is then the number of bits set before its own.
    fn marked(len: usize, range: u64, read: Reader<'_>, job: &Job) -> Result<Self> {
        let words = repeated(range.div_ceil(64) as usize, AtomicU64::default, job)?;
        let place = |key: Key| ((key as u64 / 64) as usize, 1u64 << (key as u64 % 64));
        job.map(len.div_ceil(TASK), |task| {
            let mut keys = [0; BLOCK];
            for start in (task * TASK..len.min((task + 1) * TASK)).step_by(BLOCK) {
                let keys = &mut keys[..BLOCK.min(len - start)];
                read(start, keys);
                for (word, bit) in keys.iter().map(|&key| place(key)) {
                    if let Some(word) = words.get(word).filter(|w| w.load(Relaxed) & bit == 0) {
                        word.fetch_or(bit, Relaxed);
                    }
                }
            }
            Ok(())
        })?;
        let words: Vec<u64> = words.into_iter().map(AtomicU64::into_inner).collect();
        let levels = words.iter().map(|word| word.count_ones() as usize).sum();
        if levels > MAX_LEVELS {
            return Err(Error::Invalid("more than 2**28 clusters, the limit".into()));
        }
        let (mut keys, mut before) = (with_room(levels)?, with_room(words.len())?);
        for (i, mut word) in words.iter().copied().enumerate() {
            before.push(keys.len() as u32);
            while word != 0 {
                keys.push(64 * i as Key + Key::from(word.trailing_zeros()));
                word &= word - 1;
            }
        }
        let rows = coded(len, job, |start, codes| {
            let mut keys = [0; BLOCK];
            read(start, &mut keys[..codes.len()]);
            dispatch!(|_lanes| for (code, &key) in codes.iter_mut().zip(&keys) {
                let (at, bit) = place(key);
                *code = match words.get(at) {
                    Some(word) if word & bit != 0 => before[at] + (word & (bit - 1)).count_ones(),
                    _ => NONE,
                };
            });
        })?;
        Ok(Self { rows, keys })
    }
}

/// The key of a pair of codes, of which the second is less than `width`.
#[inline(always)]
pub fn pair(major: u32, minor: u32, width: usize) -> Key {
    let key = (u64::from(major) * width as u64 + u64::from(minor)) as Key;
    if major == NONE || minor == NONE { NAN } else { key }
}

/// Where the pairs with each of `majors` first codes start among `keys`, and where the last end.
pub fn starts(keys: &[Key], majors: usize, width: usize) -> Vec<usize> {
    (0..=majors).map(|major| keys.partition_point(|&key| key < (major * width) as Key)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn close_and_scattered_labels_get_the_same_codes() {
        for step in [1, 7, 1 << 60] {
            let labels = [3, -2, 3, 0, -2, 5].map(|label| label * step);
            let codes = Codes::of_labels(Column::of_keys(&labels, Scale::Signed), &Job::new(1));
            assert_eq!(codes.unwrap().rows, [2, 0, 2, 1, 0, 3]);
        }
    }

    #[test]
    fn a_missing_label_has_no_code() {
        for labels in [[1.0, f64::NAN, 1.0], [1.0, f64::NAN, -8.0], [f64::NAN; 3]] {
            let codes = Codes::of_labels(Column::of_floats(&labels), &Job::new(1)).unwrap();
            assert_eq!(
                codes.rows.iter().map(|&c| c == NONE).collect::<Vec<_>>(),
                labels.map(f64::is_nan)
            );
        }
    }
}
