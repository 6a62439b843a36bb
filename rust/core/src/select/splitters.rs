//! Divides the values into buckets of about equal size.

use super::Sample;
use super::grid::Grid;
use super::pass::total_rows;
use crate::column::Column;
use crate::error::Result;
use crate::key::Key;
use crate::parallel::Job;
use crate::rank::Cell;
use crate::simd::dispatch;

/// The bucket size aimed at.
const BUCKET: usize = 1 << 12;

/// There are at most 2 to this power buckets, since more would thrash the caches.
const MAX_DEPTH: u32 = 10;

/// Sample values for each bucket.
const OVERSAMPLING: usize = 16;

/// A tree this shallow is searched as fast as a grid is read.
const SHALLOW: u32 = 2;

/// Increasing buckets, of which there are 2 to the power `depth`.
pub struct Splitters {
    depth: u32,
    by: By,
}

enum By {
    Grid(Grid),
    /// A complete search tree, whose node i has children 2i and 2i + 1. It suits any data.
    Tree(Vec<Key>),
}

fn depth(rows: usize) -> u32 {
    (rows / BUCKET).max(1).ilog2().min(MAX_DEPTH)
}

impl Splitters {
    /// Splitters chosen from a sample of `columns`.
    pub fn new(columns: &[Column<'_>], job: &Job) -> Result<Self> {
        let rows = total_rows(columns);
        let sample = match depth(rows) {
            0 => Vec::new(),
            depth => Sample::draw(columns, OVERSAMPLING << depth, job)?.cells(),
        };
        Ok(Self::from_sample(&sample, rows))
    }

    /// Splitters for this many rows, chosen from the cells of a sample of them.
    pub fn from_sample(sample: &[Cell], rows: usize) -> Self {
        let depth = if sample.is_empty() { 0 } else { depth(rows) };
        if depth > SHALLOW
            && let Some(grid) = Grid::new(sample)
        {
            return Self { depth, by: By::Grid(grid) };
        }
        let splitter = |node: u64| {
            let (level, size) = (node.ilog2(), sample[sample.len() - 1].end());
            let index = ((2 * (node - (1 << level)) + 1) * size) >> (level + 1);
            sample[sample.partition_point(|cell| cell.end() <= index)].key
        };
        Self { depth, by: By::Tree([0].into_iter().chain((1..1 << depth).map(splitter)).collect()) }
    }

    /// The number of buckets.
    pub fn buckets(&self) -> usize {
        1 << self.depth
    }

    /// Writes the bucket of each key to `buckets`. Equal keys share one.
    pub fn classify(&self, keys: &[Key], buckets: &mut [u32]) {
        let buckets = &mut buckets[..keys.len()];
        let tree = match &self.by {
            By::Grid(grid) => return dispatch!(|_lanes| grid.classify(keys, self.depth, buckets)),
            By::Tree(tree) => tree,
        };
        // Eight descents at once hide each other's latency.
        let descend = |keys: &[Key; 8]| {
            let mut nodes = [1usize; 8];
            for _ in 0..self.depth {
                for (node, &key) in nodes.iter_mut().zip(keys) {
                    *node = 2 * *node + usize::from(key >= tree[*node]);
                }
            }
            nodes.map(|node| (node - self.buckets()) as u32)
        };
        let (groups, rest) = keys.as_chunks();
        let (whole, last) = buckets.as_chunks_mut();
        whole.iter_mut().zip(groups).for_each(|(out, group)| *out = descend(group));
        last.iter_mut().zip(rest).for_each(|(out, &key)| *out = descend(&[key; 8])[0]);
    }
}
