//! Rows sorted into numbered bins, a chunk at a time, so that threads share nothing.

use std::mem::MaybeUninit;

use crate::error::Result;
use crate::memory::{STRETCH, apart, repeated, with_room};
use crate::parallel::Job;
use crate::simd::{WIDTH, loaded, prefetch};

/// Chunks of consecutive rows, each ordered by bin.
#[derive(Debug)]
pub struct Scattered<T> {
    items: Vec<T>,
    /// Each chunk's first item. From there, where each bin starts and where the last one ends.
    chunks: Vec<(usize, Vec<u32>)>,
}

/// How many rows ahead the place of an item is asked for.
const AHEAD: usize = 96;

/// One thread's rows, before they are placed.
#[derive(Default)]
struct Staged<T> {
    items: Vec<T>,
    bins: Vec<u32>,
    places: Vec<u32>,
}

impl<T: Copy + Default> Staged<T> {
    fn resize(&mut self, len: usize, job: &Job) -> Result<()> {
        if self.items.capacity() < len {
            *self = Self { items: with_room(len)?, bins: with_room(len)?, places: with_room(len)? };
        }
        while self.items.len() != len {
            job.check()?;
            self.items.resize(len.min(self.items.len() + STRETCH), T::default());
            self.bins.resize(self.items.len(), 0);
            self.places.resize(self.items.len(), 0);
        }
        Ok(())
    }

    /// A counting sort that fills `placed`. Returns where each bin starts.
    fn place(
        &mut self,
        n_bins: usize,
        placed: &mut [MaybeUninit<T>],
        job: &Job,
    ) -> Result<Vec<u32>> {
        let mut starts = repeated(n_bins + 2, || 0u32, job)?;
        for (bins, places) in self.bins.chunks(STRETCH).zip(self.places.chunks_mut(STRETCH)) {
            job.check()?;
            let counts = &mut starts[1..];
            each_index(bins, |row, bin| {
                places[row] = counts[bin];
                counts[bin] += 1;
            });
        }
        for bin in 1..starts.len() {
            starts[bin] += starts[bin - 1];
        }
        let rows = self.bins.chunks(STRETCH).zip(self.places.chunks_mut(STRETCH));
        for ((bins, places), items) in rows.zip(self.items.chunks(STRETCH)) {
            job.check()?;
            places.iter_mut().zip(bins).for_each(|(place, &bin)| *place += starts[bin as usize]);
            each_index(places, |row, place| {
                if let Some(&later) = places.get(row + AHEAD) {
                    prefetch(placed.as_ptr().wrapping_add(later as usize).cast());
                }
                placed[place].write(items[row]);
            });
        }
        Ok(starts)
    }
}

/// Calls `visit` with the position and the value of each index.
#[inline(always)]
pub(crate) fn each_index(indices: &[u32], mut visit: impl FnMut(usize, usize)) {
    let (groups, rest) = indices.as_chunks();
    for (g, group) in groups.iter().enumerate() {
        for (i, index) in loaded(group).into_iter().enumerate() {
            visit(g * WIDTH + i, index as usize);
        }
    }
    (groups.len() * WIDTH..).zip(rest).for_each(|(row, &index)| visit(row, index as usize));
}

impl<T: Copy + Default + Send> Scattered<T> {
    /// Chunks of these lengths. `fill(i, items, bins)` gives the rows of chunk i and the bin of
    /// each, where bin `n_bins` means "leave out". Its results come back in order.
    pub fn new<R: Send>(
        lens: &[usize],
        n_bins: usize,
        job: &Job,
        fill: impl Fn(usize, &mut [T], &mut [u32]) -> Result<R> + Sync,
    ) -> Result<(Self, Vec<R>)> {
        let total = lens.iter().sum();
        let mut items = with_room(total)?;
        let mut rest = &mut items.spare_capacity_mut()[..total];
        let parts = lens.iter().map(|&len| {
            (total - rest.len(), rest.split_off_mut(..len).expect("the lengths add up"))
        });
        let parts = apart(parts.enumerate().collect(), job);
        let mut done =
            job.map_items_with(parts, |staged: &mut Staged<T>, _, (i, (first, placed))| {
                staged.resize(placed.len(), job)?;
                let result = fill(i, &mut staged.items, &mut staged.bins)?;
                Ok((i, ((first, staged.place(n_bins, placed, job)?), result)))
            })?;
        done.sort_by_key(|(i, _)| *i);
        // SAFETY: every chunk was placed, and a counting sort writes each of its places.
        unsafe { items.set_len(total) };
        let (chunks, results) = done.into_iter().map(|(_, chunk)| chunk).unzip();
        Ok((Self { items, chunks }, results))
    }

    /// Each chunk's items in a bin.
    #[inline]
    pub fn runs(&self, bin: usize) -> impl Iterator<Item = &[T]> {
        self.chunks.iter().map(move |(first, starts)| {
            &self.items[first + starts[bin] as usize..first + starts[bin + 1] as usize]
        })
    }

    /// The number of items in a bin.
    pub fn count(&self, bin: usize) -> usize {
        self.runs(bin).map(<[T]>::len).sum()
    }

    /// The items in a bin.
    pub fn gather(&self, bin: usize) -> Vec<T> {
        let mut items = Vec::with_capacity(self.count(bin));
        self.append(bin, &mut items);
        items
    }

    /// Replaces `items` by those in a bin, which may be most of the data.
    pub fn gather_into(&self, bin: usize, items: &mut Vec<T>) -> Result<()> {
        let len = self.count(bin);
        items.clear();
        if items.capacity() < len {
            *items = with_room(len + len / 8)?;
        }
        self.append(bin, items);
        Ok(())
    }

    /// Appends the items in a bin. Those of the next are fetched meanwhile.
    fn append(&self, bin: usize, items: &mut Vec<T>) {
        for run in self.runs(bin) {
            let (end, lines) = (run.as_ptr_range().end.cast::<u8>(), size_of_val(run) / 64);
            (1..=lines.clamp(3, 16)).for_each(|line| prefetch(end.wrapping_add(64 * line)));
            items.extend_from_slice(run);
        }
    }
}
