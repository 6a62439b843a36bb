//! Quickselect that does only what it is asked, and remembers what it has done.
//!
//! Equal keys never part, so a finished segment is a whole cell. Many questions cost one sort.

use super::short::{SHORT, Short};
use super::slots::{Dense, Slots};
use crate::column::Column;
use crate::error::Result;
use crate::key::Key;
use crate::rank::{Cell, Miss, Ranked};
use crate::simd::{Group, Lanes, WIDTH, dispatch, group_mut};

/// A segment this short is finished by counting.
const LEAF: usize = 16;

/// The keys beyond a segment that may be read.
const PADDING: usize = SHORT;

/// A segment this long is worth a better pivot.
const LONG: usize = 64;

/// This many questions search a short segment in place. After that, ordering it pays.
const SEARCHES: u32 = 10;

/// Counters for each key of a short range. Taking turns keeps ties from waiting on one of them.
const COPIES: usize = 4;

/// Keys cut into segments, each wholly less than the next.
#[derive(Debug, Default)]
pub struct Partitioned {
    len: usize,
    /// At least `PADDING` longer than `len`, with the greatest key there.
    keys: Vec<Key>,
    spare: Vec<Key>,
    /// A bit at the start of each segment, and at `len`.
    starts: Vec<u64>,
    /// A bit at the start of each segment that is one cell, whose key is then stored there.
    finished: Vec<u64>,
    random: u64,
    searches: u32,
    /// The cell that the last search found. The next question is often about its neighbour.
    latest: Option<Cell>,
}

/// Sets bit `at + i` for each bit i of `bits`.
#[inline(always)]
fn set(words: &mut [u64], at: usize, bits: u64) {
    let wide = u128::from(bits) << (at % 64);
    words[at / 64] |= wide as u64;
    words[at / 64 + 1] |= (wide >> 64) as u64;
}

/// For each key, how many are less. It has no branch to mispredict.
#[inline(always)]
fn counts_below(keys: [Key; LEAF]) -> [usize; LEAF] {
    let mut below = [0; LEAF];
    for other in keys {
        below.iter_mut().zip(keys).for_each(|(below, key)| *below += usize::from(other < key));
    }
    below
}

impl Partitioned {
    /// Starts again with the values in `columns`, reusing the buffers. Returns the number of NaN.
    pub fn load(&mut self, columns: &[Column<'_>]) -> Result<u64> {
        let room = columns.iter().map(Column::len).sum::<usize>() + PADDING;
        for buffer in [&mut self.keys, &mut self.spare] {
            if buffer.len() < room {
                buffer.try_reserve(room - buffer.len())?;
                buffer.resize(room, 0);
            }
        }
        let (mut len, mut n_nan) = (0, 0);
        for column in columns {
            let (kept, nan) = column.present(0, &mut self.keys[len..len + column.len()]);
            len += kept;
            n_nan += nan;
        }
        for words in [&mut self.starts, &mut self.finished] {
            words.clear();
            words.resize(len / 64 + 2, 0);
        }
        self.starts[0] = 1;
        set(&mut self.starts, len, 1);
        self.keys[len..][..PADDING].fill(Key::MAX);
        (self.len, self.searches, self.latest) = (len, 0, None);
        if len > SHORT {
            dispatch!(|_lanes| self.count_if_narrow());
        }
        Ok(n_nan)
    }

    /// Finishes every cell at once if the keys lie in a short range, as counts and ratings do.
    #[inline(always)]
    fn count_if_narrow(&mut self) {
        let (keys, limit) = (&self.keys[..self.len], self.len / (2 * COPIES));
        let Some(slots) =
            Dense::around(&keys[..WIDTH], limit).and_then(|_| Dense::around(keys, limit))
        else {
            return;
        };
        let counts = &mut self.spare[..(slots.len() + 1) * COPIES];
        counts.fill(0);
        let (groups, rest) = keys.as_chunks::<WIDTH>();
        for group in groups {
            for (i, slot) in group.map(|key| slots.slot_or_len(key)).into_iter().enumerate() {
                counts[slot * COPIES + i % COPIES] += 1;
            }
        }
        rest.iter().for_each(|&key| counts[slots.slot_or_len(key) * COPIES] += 1);
        let mut start = 0;
        for (slot, copies) in counts.as_chunks::<COPIES>().0[..slots.len()].iter().enumerate() {
            // An empty slot is overwritten by the next.
            self.keys[start] = slots.key(slot);
            self.finished[start / 64] |= 1 << (start % 64);
            start += copies.iter().sum::<Key>() as usize;
        }
        self.starts.iter_mut().zip(&self.finished).for_each(|(starts, bits)| *starts |= bits);
    }

    /// The keys as they were loaded, unless some of their cells are known already.
    pub(super) fn unordered(&self) -> Option<&[Key]> {
        self.finished.iter().all(|&bits| bits == 0).then(|| &self.keys[..self.len])
    }

    /// The segment that holds `index`.
    #[inline(always)]
    fn segment(&self, index: usize) -> (usize, usize) {
        let upto = u64::MAX >> (63 - index % 64);
        let (mut word, mut bits) = (index / 64, self.starts[index / 64] & upto);
        while bits == 0 {
            word -= 1;
            bits = self.starts[word];
        }
        let start = 64 * word + bits.ilog2() as usize;
        (word, bits) = (index / 64, self.starts[index / 64] & !upto);
        while bits == 0 {
            word += 1;
            bits = self.starts[word];
        }
        (start, 64 * word + bits.trailing_zeros() as usize)
    }

    /// A key from random places, so that no pattern in the data is slow.
    #[inline(always)]
    fn pivot(&mut self, start: usize, end: usize, index: usize) -> Key {
        let len = end - start;
        let mut draw = || {
            self.random = self.random.wrapping_mul(0x5851_F42D_4C95_7F2D).wrapping_add(1);
            self.keys[start + ((u128::from(self.random) * len as u128) >> 64) as usize]
        };
        if len < LONG {
            let (a, b, c) = (draw(), draw(), draw());
            return a.min(b).max(a.max(b).min(c));
        }
        // Aim a little to the middle of `index`, so that it most likely ends in the shorter part.
        let mut sample = [0; LEAF];
        sample.fill_with(draw);
        let aim = (index - start) * LEAF / len;
        let aim =
            if aim < LEAF / 2 { (aim + 2).min(LEAF / 2) } else { (aim - 2).max(LEAF / 2 - 1) };
        let candidates = sample.into_iter().zip(counts_below(sample));
        candidates.fold(Key::MIN, |best, (key, below)| {
            best.max(if below <= aim { key } else { Key::MIN })
        })
    }

    /// Moves the keys less than `cut` to the front of a segment, and returns where they end.
    #[inline(always)]
    fn split<L: Lanes>(&mut self, lanes: L, start: usize, end: usize, cut: Key) -> usize {
        let (keys, spare) = (&mut self.keys[start..end + PADDING], &mut self.spare[..]);
        let len = end - start;
        let (mut left, mut right) = (0, 0);
        if !L::VECTOR {
            for i in 0..len {
                let key = keys[i];
                keys.swap(i, left);
                left += usize::from(key < cut);
            }
            return start + left;
        }
        let group_at =
            |keys: &[Key], at: usize| -> Group { keys[at..at + WIDTH].try_into().unwrap() };
        let beyond = group_at(keys, len);
        // Loading two groups ahead keeps a load from waiting on the stores' addresses.
        let (mut next, mut after) = (group_at(keys, 0), group_at(keys, WIDTH));
        for at in (0..len).step_by(WIDTH) {
            let group = next;
            (next, after) = (after, group_at(keys, at + 2 * WIDTH));
            let valid = u8::MAX >> (at + WIDTH).saturating_sub(len);
            let less = lanes.below(&group, cut) & valid;
            lanes.compress(&group, less, group_mut(keys, left));
            lanes.compress(&group, !less, group_mut(spare, right));
            left += less.count_ones() as usize;
            right = at + WIDTH - left;
        }
        for at in (0..len - left).step_by(WIDTH) {
            keys[left + at..][..WIDTH].copy_from_slice(&group_at(spare, at));
        }
        keys[len..len + WIDTH].copy_from_slice(&beyond);
        start + left
    }

    /// Finishes a short segment: a key's cell starts at the number of smaller keys.
    #[inline(always)]
    fn finish(&mut self, start: usize, end: usize) {
        let keys = &mut self.keys[start..start + LEAF];
        let len = end - start;
        // The keys past the segment are no less than any in it, so they change no count.
        let leaf: [Key; LEAF] = keys.try_into().unwrap();
        let below = counts_below(leaf);
        let mut starts = 0;
        for (&below, &key) in below.iter().zip(&leaf).take(len) {
            keys[below % LEAF] = key;
            starts |= 1 << below;
        }
        set(&mut self.starts, start, starts);
        set(&mut self.finished, start, starts);
    }

    /// Answers from a short segment, and leaves it as it is.
    #[inline(always)]
    fn search(&mut self, lanes: impl Lanes, start: usize, end: usize, index: usize) -> Cell {
        let keys = self.keys[start..].first_chunk().expect("the keys are padded");
        let (short, index) = (Short::new(lanes, keys, end - start), index - start);
        let inside = self.latest.filter(|cell| (start..end).contains(&(cell.below as usize)));
        let found = match inside.map(|cell| Cell { below: cell.below - start as u64, ..cell }) {
            Some(cell) if index as u64 == cell.end() => short.after(cell),
            Some(cell) if index as u64 + 1 == cell.below => short.before(cell),
            Some(cell) if (cell.below..cell.end()).contains(&(index as u64)) => cell,
            _ => short.at(index),
        };
        self.searches += 1;
        *self.latest.insert(Cell { below: found.below + start as u64, ..found })
    }

    #[inline(always)]
    fn find<L: Lanes>(&mut self, lanes: L, index: usize) -> Cell {
        let (mut start, mut end) = self.segment(index);
        while self.finished[start / 64] >> (start % 64) & 1 == 0 {
            if L::VECTOR && end - start <= SHORT && self.searches < SEARCHES {
                return self.search(lanes, start, end, index);
            }
            if end - start <= LEAF {
                self.finish(start, end);
                (start, end) = self.segment(index);
                break;
            }
            let pivot = self.pivot(start, end, index);
            let mut middle = self.split(lanes, start, end, pivot);
            if middle == start {
                // The pivot is the least key: split off its cell.
                middle = match pivot.checked_add(1) {
                    Some(cut) => self.split(lanes, start, end, cut),
                    None => end,
                };
                set(&mut self.finished, start, 1);
            }
            set(&mut self.starts, middle, 1);
            (start, end) = if index < middle { (start, middle) } else { (middle, end) };
        }
        Cell { key: self.keys[start], below: start as u64, count: (end - start) as u64 }
    }

    /// The cell that holds the key with this index from 0.
    #[inline(never)]
    pub fn at(&mut self, index: usize) -> Cell {
        assert!(index < self.len);
        dispatch!(|lanes| self.find(lanes, index))
    }

    /// The cells in order, from the one that holds `index`.
    pub fn cells_from(&mut self, mut index: usize) -> impl Iterator<Item = Cell> {
        std::iter::from_fn(move || {
            let cell = (index < self.len).then(|| self.at(index))?;
            index = cell.end() as usize;
            Some(cell)
        })
    }
}

impl Ranked for Partitioned {
    #[inline]
    fn n(&self) -> u64 {
        self.len as u64
    }

    #[inline]
    fn cell(&mut self, rank: u64) -> Result<Cell, Miss> {
        Ok(self.at(rank as usize - 1))
    }
}
