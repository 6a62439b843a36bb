//! Fixed tables that give known keys a small index.

use super::pass::TASK;
use crate::error::Result;
use crate::key::Key;
use crate::memory::repeated;
use crate::parallel::Job;

/// Gives some keys an index of their own.
pub trait Slots: Sync {
    /// The number of indices.
    fn len(&self) -> usize;

    /// The index of `key`, if it has one.
    fn slot(&self, key: Key) -> Option<usize>;

    /// The key with an index that `slot` has returned.
    fn key(&self, slot: usize) -> Key;
}

/// Every key of a short range.
#[derive(Clone, Copy)]
pub struct Dense {
    first: Key,
    len: usize,
}

impl Dense {
    /// The keys from `first` to `last`, unless they are more than `limit`.
    pub fn new(first: Key, last: Key, limit: usize) -> Option<Self> {
        let span = last.abs_diff(first);
        (span < limit as u64).then(|| Self { first, len: span as usize + 1 })
    }

    /// The keys from the least of these to the greatest, unless they are more than `limit`.
    #[inline(always)]
    pub fn around(keys: &[Key], limit: usize) -> Option<Self> {
        let ends = (Key::MAX, Key::MIN);
        let (first, last) = keys.iter().fold(ends, |(a, b), &key| (a.min(key), b.max(key)));
        Self::new(first, last, limit)
    }

    /// How far `key` lies above the first. It wraps round for a lesser key.
    #[inline(always)]
    pub fn offset(self, key: Key) -> u64 {
        key.wrapping_sub(self.first) as u64
    }

    /// The index of `key`, or the number of indices if it has none.
    #[inline(always)]
    pub fn slot_or_len(self, key: Key) -> usize {
        self.offset(key).min(self.len as u64) as usize
    }
}

impl Slots for Dense {
    fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    fn slot(&self, key: Key) -> Option<usize> {
        Some(self.slot_or_len(key)).filter(|&slot| slot < self.len)
    }

    fn key(&self, slot: usize) -> Key {
        self.first + slot as Key
    }
}

/// A hash in 32-bit arithmetic, which every instruction set can vectorise.
#[derive(Clone, Copy)]
pub struct Hash {
    multipliers: [u32; 2],
    shift: u32,
}

impl Hash {
    /// The hash of `key`.
    #[inline(always)]
    pub fn of(self, key: Key) -> u32 {
        let [low, high] = self.multipliers;
        (key as u32).wrapping_mul(low).wrapping_add(((key >> 32) as u32).wrapping_mul(high))
            >> self.shift
    }
}

/// A hash table that looks in two places and then gives up, so that no input is slow.
pub struct Hashed {
    /// An empty place holds the first key, which is always found at its own place first.
    keys: Vec<Key>,
    /// A key is in the slot of its hash or in the next.
    pub hash: Hash,
}

impl Hashed {
    /// A table with about `room` places for each of `keys`, the most frequent of which come first.
    ///
    /// Of `tries` hash functions it takes the one that displaces the fewest frequent keys.
    pub fn new(keys: &[Key], room: usize, tries: u32, job: &Job) -> Result<Self> {
        let bits = (keys.len() * room).next_power_of_two().ilog2().clamp(1, 31);
        let mut best = Self::with_function(keys, bits, 1, job)?;
        for function in 2..=tries {
            if best.1 > 0.0 {
                let other = Self::with_function(keys, bits, function, job)?;
                best = if other.1 < best.1 { other } else { best };
            }
        }
        Ok(best.0)
    }

    /// A table, and a penalty for the keys that are not at their first place.
    fn with_function(keys: &[Key], bits: u32, function: u32, job: &Job) -> Result<(Self, f64)> {
        let first = keys.first().copied().unwrap_or_default();
        let places = repeated((1 << bits) + 1, || first, job)?;
        let multipliers = [0x9E37_79B9u32, 0x7F4A_7C15].map(|odd| odd.wrapping_pow(function));
        let mut table = Self { keys: places, hash: Hash { multipliers, shift: 32 - bits } };
        let (taken, mut penalty) = (table.home(first), 0.0);
        for (order, &key) in keys.iter().enumerate().skip(1) {
            if order % TASK == 0 {
                job.check()?;
            }
            let home = table.home(key);
            let place = (home..home + 2).find(|&at| at != taken && table.keys[at] == first);
            if let Some(place) = place {
                table.keys[place] = key;
            }
            penalty += f64::from(place != Some(home)) / order as f64;
        }
        Ok((table, penalty))
    }

    #[inline(always)]
    fn home(&self, key: Key) -> usize {
        self.hash.of(key) as usize
    }
}

impl Slots for Hashed {
    fn len(&self) -> usize {
        self.keys.len()
    }

    #[inline(always)]
    fn slot(&self, key: Key) -> Option<usize> {
        let home = self.home(key);
        if self.keys[home] == key {
            return Some(home);
        }
        (self.keys[home + 1] == key).then_some(home + 1)
    }

    fn key(&self, slot: usize) -> Key {
        self.keys[slot]
    }
}
