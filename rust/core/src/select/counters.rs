//! The counting kernels. Each finds a block's slots in a vector loop, then increments them.

use super::pass::{BLOCK, Block};
use super::slots::{Dense, Hashed, Slots};
use crate::key::Key;
use crate::simd::{WIDTH, loaded};

/// One thread's counts of the keys that have a slot.
pub trait Counter: Send {
    /// Counts a block. The keys without a slot go to `others`, which has room for them.
    fn add(&mut self, block: &Block<'_>, others: &mut Vec<Key>);

    /// The count in one slot.
    fn count(&self, slot: usize) -> u64;
}

/// Calls `visit` with the place and the position of each of the block's values, and prefetches.
#[inline(always)]
fn each_place(block: &Block<'_>, places: &[u32; BLOCK], mut visit: impl FnMut(usize, usize)) {
    if block.len < BLOCK {
        return (0..block.len).for_each(|i| visit(places[i] as usize, i));
    }
    let mut ahead = block.ahead();
    for (g, group) in places.as_chunks::<WIDTH>().0.iter().enumerate() {
        ahead.fetch();
        for (i, place) in loaded(group).into_iter().enumerate() {
            visit(place as usize, g * WIDTH + i);
        }
    }
}

/// Counts a very short range of keys without a store for each: they become bytes, and whole vectors
/// of those are compared with each slot.
pub struct Bytes<'a> {
    slots: &'a Dense,
    /// For each slot, a count in each lane since the last flush.
    lanes: Vec<[u8; LANES]>,
    blocks: usize,
    counts: Vec<u64>,
}

const LANES: usize = 64;

impl<'a> Bytes<'a> {
    /// The most slots for which this beats a [`Histogram`].
    pub const MAX_SLOTS: usize = 40;

    /// Empty counts.
    pub fn new(slots: &'a Dense) -> Self {
        Self {
            slots,
            lanes: vec![[0; LANES]; slots.len()],
            blocks: 0,
            counts: vec![0; slots.len()],
        }
    }
}

impl Counter for Bytes<'_> {
    #[inline(always)]
    fn add(&mut self, block: &Block<'_>, others: &mut Vec<Key>) {
        let (slots, mut ahead) = (*self.slots, block.ahead());
        // Keys outside the range are rare, so they are only noticed here, without wide comparisons.
        let (mut bytes, mut bits) = ([[0; LANES]; BLOCK / LANES], 0);
        for (bytes, keys) in bytes.iter_mut().zip(block.keys.as_chunks::<LANES>().0) {
            (0..LANES / WIDTH).for_each(|_| ahead.fetch());
            for (byte, &key) in bytes.iter_mut().zip(keys) {
                bits |= slots.offset(key);
                *byte = slots.offset(key) as u8;
            }
        }
        let highest = bytes.as_flattened().iter().fold(0, |most, &byte| byte.max(most));
        if bits > u8::MAX.into() || usize::from(highest) >= slots.len() {
            for (byte, &key) in bytes.as_flattened_mut().iter_mut().zip(&block.keys[..block.len]) {
                if slots.slot(key).is_none() {
                    *byte = u8::MAX;
                    others.push(key);
                }
            }
        }
        if block.len < BLOCK {
            bytes.as_flattened_mut()[block.len..].fill(u8::MAX);
        }
        for (slot, lanes) in self.lanes.iter_mut().enumerate() {
            let mut sums = *lanes;
            for bytes in &bytes {
                for (sum, &byte) in sums.iter_mut().zip(bytes) {
                    *sum += u8::from(byte == slot as u8);
                }
            }
            *lanes = sums;
        }
        self.blocks += 1;
        if self.blocks == usize::from(u8::MAX) / bytes.len() {
            self.counts = (0..slots.len()).map(|slot| self.count(slot)).collect();
            self.lanes.fill([0; LANES]);
            self.blocks = 0;
        }
    }

    fn count(&self, slot: usize) -> u64 {
        self.counts[slot] + self.lanes[slot].iter().map(|&sum| u64::from(sum)).sum::<u64>()
    }
}

/// Counts a short range of keys.
pub struct Histogram<'a> {
    slots: &'a Dense,
    /// Counters for each slot, a power of two. Taking turns keeps ties from waiting on one of them.
    copies: usize,
    /// One more slot takes every key outside the range.
    counts: Vec<u64>,
}

impl<'a> Histogram<'a> {
    /// An empty histogram.
    pub fn new(slots: &'a Dense) -> Self {
        // As many copies as the first-level cache holds.
        let copies = 1 << (2048 / slots.len()).clamp(1, WIDTH).ilog2();
        Self { slots, copies, counts: vec![0; (slots.len() + 1) * copies] }
    }
}

impl Counter for Histogram<'_> {
    #[inline(always)]
    fn add(&mut self, block: &Block<'_>, others: &mut Vec<Key>) {
        let (slots, copies, counts) = (*self.slots, self.copies, &mut self.counts[..]);
        let (mut places, mut highest) = ([0; BLOCK], 0);
        for (i, (place, &key)) in places.iter_mut().zip(&*block.keys).enumerate() {
            let slot = slots.slot_or_len(key);
            highest = highest.max(slot);
            *place = (slot << copies.trailing_zeros() | i & (copies - 1)) as u32;
        }
        // SAFETY: a slot is at most `slots.len()`, and each of those has `copies` counters.
        each_place(block, &places, |place, _| unsafe { *counts.get_unchecked_mut(place) += 1 });
        if highest == slots.len() {
            others.extend(block.keys[..block.len].iter().filter(|&&key| slots.slot(key).is_none()));
        }
    }

    fn count(&self, slot: usize) -> u64 {
        self.counts[slot * self.copies..][..self.copies].iter().sum()
    }
}

/// Counts a few keys of any spread.
pub struct Table<'a> {
    slots: &'a Hashed,
    /// Each slot's key and count, in one cache line.
    entries: Vec<[Key; 2]>,
}

impl<'a> Table<'a> {
    /// An empty table.
    pub fn new(slots: &'a Hashed) -> Self {
        Self { slots, entries: (0..slots.len()).map(|slot| [slots.key(slot), 0]).collect() }
    }
}

impl Counter for Table<'_> {
    #[inline(always)]
    fn add(&mut self, block: &Block<'_>, others: &mut Vec<Key>) {
        #[cold]
        fn displaced(entry: &mut Key, key: Key, there: Key, others: &mut Vec<Key>) {
            if there == key { *entry += 1 } else { others.push(key) }
        }

        let (hash, keys) = (self.slots.hash, &*block.keys);
        let words = self.entries.as_flattened_mut();
        let mut homes = [0; BLOCK];
        for (home, &key) in homes.iter_mut().zip(keys) {
            *home = 2 * hash.of(key);
        }
        each_place(block, &homes, |home, i| {
            // SAFETY: the table has a slot at every hash, and one more.
            let near = unsafe { words.get_unchecked_mut(home..home + 4) };
            if near[0] == keys[i] {
                near[1] += 1;
            } else {
                let there = near[2];
                displaced(&mut near[3], keys[i], there, others);
            }
        });
    }

    fn count(&self, slot: usize) -> u64 {
        self.entries[slot][1] as u64
    }
}
