//! Sorts one bucket. Over so short a range the values are nearly uniform, so a counting sort on
//! their interpolated places leaves each a step or two from home.

use std::hint::select_unpredictable;

use super::grid::Linear;
use crate::error::Result;
use crate::key::Key;
use crate::scatter::{Scattered, each_index};
use crate::simd::dispatch;

/// The standard sort is quicker for fewer items than this, and for more than the caches hold.
const SIZES: std::ops::Range<usize> = 64..1 << 19;

/// A slot with more items than this gets the standard sort, so that no input takes quadratic time.
const CROWD: u32 = 24;

/// Something that is sorted by a key.
pub trait Keyed: Copy + Default + Send + Sync {
    /// The key.
    fn key(self) -> Key;
}

impl Keyed for Key {
    #[inline(always)]
    fn key(self) -> Key {
        self
    }
}

impl Keyed for (Key, u64) {
    #[inline(always)]
    fn key(self) -> Key {
        self.0
    }
}

/// Buffers that one thread keeps from one bucket to the next.
#[derive(Default)]
pub struct Sorter<T> {
    items: Vec<T>,
    sorted: Vec<T>,
    slots: Vec<u32>,
    places: Vec<u32>,
    starts: Vec<u32>,
}

impl<T: Keyed> Sorter<T> {
    /// The items of a bucket in the order of their keys. Ties are in any order.
    pub fn sort(&mut self, scattered: &Scattered<T>, bucket: usize) -> Result<&[T]> {
        scattered.gather_into(bucket, &mut self.items)?;
        self.sort_items()
    }

    /// The same for any items.
    pub fn sort_these(&mut self, items: impl Iterator<Item = T>) -> Result<&[T]> {
        self.items.clear();
        for item in items {
            self.items.try_reserve(1)?;
            self.items.push(item);
        }
        self.sort_items()
    }

    fn sort_items(&mut self) -> Result<&[T]> {
        if !SIZES.contains(&self.items.len()) {
            self.items.sort_unstable_by_key(|item| item.key());
            return Ok(&self.items);
        }
        dispatch!(|_lanes| self.distribute());
        settle(&mut self.sorted);
        Ok(&self.sorted)
    }

    /// Sorts the items by slot, and wholly within each crowded slot.
    #[inline(always)]
    fn distribute(&mut self) {
        let len = self.items.len();
        self.sorted.resize(len, T::default());
        self.slots.resize(len, 0);
        self.places.resize(len, 0);
        let (items, sorted) = (&self.items[..], &mut self.sorted[..len]);
        let (slots, places) = (&mut self.slots[..len], &mut self.places[..len]);

        let (mut low, mut high) = (Key::MAX, Key::MIN);
        for item in items {
            (low, high) = (low.min(item.key()), high.max(item.key()));
        }
        let linear = Linear::new(low, high);
        let n_slots = len + len / 2;
        let scale = ((n_slots as u64) << 32) / (u64::from(linear.of(high)) + 1).max(1 << 31);
        for (slot, item) in slots.iter_mut().zip(items) {
            *slot = ((u64::from(linear.of(item.key())) * u64::from(scale as u32)) >> 32) as u32;
        }

        self.starts.clear();
        self.starts.resize(n_slots + 1, 0);
        let starts = &mut self.starts[..];
        each_index(slots, |i, slot| {
            places[i] = starts[slot];
            starts[slot] += 1;
        });
        let crowded = places.iter().fold(0, |most, &place| place.max(most)) >= CROWD;
        let mut total = 0;
        for start in &mut *starts {
            total += std::mem::replace(start, total);
        }
        places.iter_mut().zip(&*slots).for_each(|(place, &slot)| *place += starts[slot as usize]);
        each_index(places, |i, place| sorted[place] = items[i]);
        if crowded {
            for ends in starts.windows(2).filter(|ends| ends[1] - ends[0] > CROWD) {
                sorted[ends[0] as usize..ends[1] as usize].sort_unstable_by_key(|item| item.key());
            }
        }
    }
}

/// An insertion sort in which one step back, the usual case, takes no branch.
fn settle<T: Keyed>(items: &mut [T]) {
    let (mut greatest, mut second) = (items[0], Key::MIN);
    for i in 1..items.len() {
        let item = items[i];
        let steps_back = item.key() < greatest.key();
        let lesser = select_unpredictable(steps_back, item, greatest);
        greatest = select_unpredictable(steps_back, greatest, item);
        let mut place = i - 1;
        if lesser.key() < second {
            while place > 0 && lesser.key() < items[place - 1].key() {
                items[place] = items[place - 1];
                place -= 1;
            }
        } else {
            second = lesser.key();
        }
        items[place] = lesser;
    }
    items[items.len() - 1] = greatest;
}
