//! Two passes for many ranks. The first counts the values in thousands of bins, which tells exactly
//! which bins hold the ranks. The second keeps those bins.

use super::Wanted;
use super::grid::Grid;
use super::pass::{BLOCK, Block, Found, Share, each_block, each_part, pass};
use super::plan::{Plan, Treatment};
use super::ramp::Ramp;
use super::scan::Scan;
use super::segments::{Segments, scanned};
use crate::column::Column;
use crate::error::{Error, Result};
use crate::key::{Key, Scale};
use crate::parallel::Job;
use crate::rank::Cell;
use crate::simd::{STRIP, WIDTH, dispatch, loaded};
use crate::window::Windowed;

/// The bins aimed at for each range of ranks, which takes about three.
const BINS_PER_RANGE: usize = 256;

/// There are at most 2 to this power bins, whose counts then fit the second-level cache.
const MAX_BITS: u32 = 16;

/// The fewest rows for each bin.
const ROWS_PER_BIN: usize = 16;

/// A sieve that keeps a greater share than this loses to a sample sort.
const MAX_KEPT: f64 = 0.35;

/// The kept values that wait to be handed on together.
const BATCH: usize = 16 * BLOCK;

/// What puts the keys in bins. A ramp is read faster, and a grid fills its bins more evenly.
enum Map {
    Ramp(Ramp),
    Grid(Grid),
}

/// A map and the number of its bins.
pub struct Sieve {
    map: Map,
    bits: u32,
    /// The sample's heavy ties, which are counted instead of kept, with their shares.
    ties: Vec<(Key, f64)>,
}

impl Sieve {
    /// A sieve for these ranges of ranks among about `n` values, if one is likely to pay.
    pub fn new(sample: &[Cell], ranges: &[(u64, u64)], n: u64, rows: usize) -> Option<Self> {
        let most = (rows / ROWS_PER_BIN).max(2).ilog2().min(MAX_BITS);
        let bits = (BINS_PER_RANGE * ranges.len().max(16)).ilog2().min(most);
        let ranks: u64 = ranges.iter().map(|(first, last)| last - first).sum();
        let kept = ranks as f64 / n as f64 + 4.0 * ranges.len() as f64 / f64::from(1 << bits);
        // The counts have 32 bits.
        if kept > MAX_KEPT || i32::try_from(rows).is_err() {
            return None;
        }
        let size = sample.last()?.end() as usize;
        let heavy = sample.iter().filter(|cell| cell.count as usize >= Plan::heavy(size));
        let ties = heavy.map(|cell| (cell.key, cell.count as f64 / size as f64)).collect();
        // A ramp makes up for its crowding with more bins, if there is room for them.
        if let Some(ramp) = Ramp::new(sample)
            && let bits = bits + ramp.crowding(sample).log2() as u32
            && bits <= most
        {
            return Some(Self { map: Map::Ramp(ramp), bits, ties });
        }
        Some(Self { map: Map::Grid(Grid::new(sample)?), bits, ties })
    }

    /// Writes the bin of each key to `bins`.
    #[inline(always)]
    fn classify(&self, keys: &[Key], bins: &mut [u32]) {
        let bits = self.bits;
        match self.map {
            Map::Ramp(ramp) => {
                bins.iter_mut().zip(keys).for_each(|(bin, &key)| *bin = ramp.bin(key, bits));
            }
            Map::Grid(ref grid) => grid.classify(keys, bits, bins),
        }
    }

    /// The bins of a block's keys, each at most 2 to the power `bits`: that one is for padding.
    #[inline(always)]
    fn bins(&self, block: &Block<'_>) -> [u32; BLOCK] {
        let mut bins = [0; BLOCK];
        self.classify(block.keys, &mut bins);
        bins[block.len..].fill(1 << self.bits);
        bins
    }

    /// The number of values in each bin and before it, and the number of NaN.
    fn count(&self, columns: &[Column<'_>], job: &Job) -> Result<(Vec<u64>, u64)> {
        let empty = || (vec![0u32; (1 << self.bits) + 1], 0);
        let shares = each_part(columns, job, empty, |(counts, n_nan), part| {
            let counts = &mut counts[..];
            *n_nan += each_block(part, |block| {
                let (bins, mut ahead) = (dispatch!(|_lanes| self.bins(block)), block.ahead());
                for group in bins.as_chunks().0 {
                    ahead.fetch();
                    for bin in loaded(group) {
                        // SAFETY: there is a count for each bin, and one for padding.
                        unsafe { *counts.get_unchecked_mut(bin as usize) += 1 };
                    }
                }
                Ok(())
            })?;
            Ok(())
        })?;
        let mut total = 0;
        let end = |bin: usize| {
            total += shares.iter().map(|share| u64::from(share.0[bin])).sum::<u64>();
            total
        };
        Ok(((0..1 << self.bits).map(end).collect(), shares.iter().map(|share| share.1).sum()))
    }

    /// The window of `columns` that holds the wanted ranks. It misses if it would keep too much.
    pub fn window(
        &self,
        columns: &[Column<'_>],
        wanted: Wanted<'_>,
        job: &Job,
    ) -> Result<Windowed> {
        let (ends, n_nan) = self.count(columns, job)?;
        let n = ends[ends.len() - 1];
        let (ranges, mut keeps) = (wanted(n), vec![false; ends.len() + 1]);
        let bin = |rank: u64| ends.partition_point(|&end| end < rank.clamp(1, n));
        for &(first, last) in &ranges {
            // A neighbouring cell may lie in the next bin that is not empty.
            let below = bin(first).checked_sub(1).map_or(0, |before| ends[before]);
            keeps[bin(below)..=bin(ends[bin(last)] + 1)].fill(true);
        }
        let (mut treatments, mut run_ends, mut passed) = (Vec::new(), Vec::new(), 0);
        for run in keeps[..ends.len()].chunk_by(|a, b| a == b) {
            passed += run.len();
            treatments.push(if run[0] { Treatment::Keep } else { Treatment::Skip });
            run_ends.push(ends[passed - 1]);
        }
        let segments = Segments::new(&treatments, &run_ends);

        let ties = || {
            self.ties.iter().filter(|tie| {
                let mut bin = [0];
                self.classify(&[tie.0], &mut bin);
                keeps[bin[0] as usize]
            })
        };
        let counted: f64 = ties().map(|tie| tie.1).sum();
        if segments.n_kept() as f64 >= (MAX_KEPT + counted) * n as f64 {
            return Err(Error::Miss);
        }
        let plan = Plan::all_but(ties().map(|tie| tie.0));
        let share = || -> Box<dyn Share> {
            let batch = vec![0; BATCH + BLOCK];
            Box::new(Keeper { sieve: self, keeps: &keeps, batch, len: 0, scan: Scan::new(&plan) })
        };
        let found = pass(columns, job, share)?;
        // Another thread may have changed the data since the first pass.
        if found.counts.last() != Some(&segments.n_kept()) {
            return Err(Error::Miss);
        }
        let kept_ranges = segments.kept_ranges(&ranges);
        let kept = scanned(&plan.treatments, &found, &|_| kept_ranges.clone(), job)?.window;
        Ok(Windowed { window: segments.window(&kept, &ranges, job)?, n_nan })
    }
}

/// One thread's part of the second pass. It hands what it keeps to a scan, which counts the ties.
struct Keeper<'a> {
    sieve: &'a Sieve,
    keeps: &'a [bool],
    batch: Vec<Key>,
    len: usize,
    scan: Scan,
}

impl Keeper<'_> {
    fn hand_on(&mut self) -> Result<()> {
        let len = std::mem::take(&mut self.len);
        self.scan.read(Column::of_keys(&self.batch[..len], Scale::Signed))
    }
}

impl Share for Keeper<'_> {
    fn read(&mut self, part: Column<'_>) -> Result<()> {
        each_block(part, |block| {
            let (bins, mut ahead) = (dispatch!(|_lanes| self.sieve.bins(block)), block.ahead());
            let (keeps, batch, mut len) = (self.keeps, &mut self.batch[..], self.len);
            for (keys, bins) in block.keys.chunks(STRIP).zip(bins.as_chunks::<STRIP>().0) {
                let mut rows = 0u64;
                for group in bins.as_chunks::<WIDTH>().0.iter().rev() {
                    ahead.fetch();
                    // SAFETY: there is a flag for each bin, and one for padding.
                    let kept = |bin: u32| u64::from(unsafe { *keeps.get_unchecked(bin as usize) });
                    rows = rows << WIDTH | group.iter().rev().fold(0, |b, &bin| 2 * b + kept(bin));
                }
                while rows != 0 {
                    batch[len] = keys[rows.trailing_zeros() as usize];
                    (len, rows) = (len + 1, rows & (rows - 1));
                }
            }
            self.len = len;
            if self.len >= BATCH { self.hand_on() } else { Ok(()) }
        })?;
        self.hand_on()
    }

    fn found(&mut self) -> Found {
        self.scan.found()
    }
}
