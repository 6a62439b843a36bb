//! The parts of domains: the rows of one domain in one cluster, or in one stretch of a series.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::clusters::{Clusters, Strata};
use super::codes::{Codes, NONE, coded, of_factor, pair, starts};
use super::rows::{Block, Loads, Rows};
use crate::column::Column;
use crate::error::Result;
use crate::key::Key;
use crate::parallel::Job;
use crate::select::pass::{BLOCK, TASK};
use crate::tally::Factor;

/// A series is summed over at most this many stretches. Its long-run variance comes from waves
/// that are each at least 32 stretches long, so finer detail would not change it.
const MAX_STRETCHES: u64 = 1 << 13;

/// How the parts of one domain depend on each other.
#[derive(Debug, Clone)]
pub(super) enum Dependence {
    /// They lie in these clusters, which increase.
    Clusters(Vec<u32>, Arc<Strata>),
    /// They follow each other in time.
    Series,
}

/// Each row's part. The parts are numbered by domain, and within it by cluster or time.
pub struct Parts<'a> {
    of_row: Cow<'a, [u32]>,
    domains: Option<Vec<u32>>,
    starts: Vec<usize>,
    /// With several domains, each part's key as a pair of its domain and its cluster.
    pairs: Vec<Key>,
    clusters: Option<&'a Clusters>,
}

impl<'a> Parts<'a> {
    /// The parts of the domains that `by` marks, or of the whole sample.
    pub fn of_clusters(clusters: &'a Clusters, by: Option<&Factor<'_>>, job: &Job) -> Result<Self> {
        let (len, width) = (clusters.of_row.len(), clusters.count);
        let (of_row, clusters) = (&clusters.of_row[..], Some(clusters));
        let Some(by) = by else {
            let (starts, pairs) = (vec![0, width], Vec::new());
            return Ok(Self { of_row: of_row.into(), domains: None, starts, pairs, clusters });
        };
        let domains = of_factor(by, len, job)?;
        let read = |start: usize, keys: &mut [Key]| {
            let rows = domains[start..].iter().zip(&of_row[start..]);
            keys.iter_mut().zip(rows).for_each(|(key, (&d, &c))| *key = pair(d, c, width));
        };
        let Codes { rows, keys } = Codes::of_keys(len, (by.levels() * width) as u64, &read, job)?;
        let starts = starts(&keys, by.levels(), width);
        Ok(Self { of_row: rows.into(), domains: Some(domains), starts, pairs: keys, clusters })
    }

    /// Stretches of equally many values. Each group is a series of its own, and the values on
    /// either side of a missing one are neighbours.
    pub fn of_series(
        column: Column<'_>,
        loads: Loads<'_>,
        by: Option<&Factor<'_>>,
        job: &Job,
    ) -> Result<Self> {
        let len = column.len();
        let domains = by.map(|by| of_factor(by, len, job)).transpose()?;
        let mut of_row = coded(len, job, |start, parts| {
            match &domains {
                Some(domains) => parts.copy_from_slice(&domains[start..start + parts.len()]),
                None => parts.fill(0),
            }
            loads.blank_empty(start, parts, NONE);
        })?;
        let rows = Rows { column, loads, parts: &of_row, domains: domains.as_deref() };
        let (mut starts, mut cursors) = (vec![0], Vec::new());
        for (d, census) in rows.census(by.map_or(1, Factor::levels), job)?.iter().enumerate() {
            let length = census.rows.div_ceil(MAX_STRETCHES).max(1);
            starts.push(starts[d] + census.rows.div_ceil(length) as usize);
            cursors.push((starts[d], 0, length));
        }
        let mut block = Block::default();
        for start in (0..len).step_by(BLOCK) {
            if start % TASK == 0 {
                job.check()?;
            }
            let rows = Rows { column, loads, parts: &of_row, domains: domains.as_deref() };
            rows.read(start, BLOCK.min(len - start), &mut block);
            for (i, out) in of_row[start..len.min(start + BLOCK)].iter_mut().enumerate() {
                if block.holds(i) {
                    let (part, filled, length) = &mut cursors[block.domains[i] as usize];
                    *out = *part as u32;
                    (*part, *filled) =
                        if *filled + 1 == *length { (*part + 1, 0) } else { (*part, *filled + 1) };
                }
            }
        }
        Ok(Self { of_row: of_row.into(), domains, starts, pairs: Vec::new(), clusters: None })
    }

    /// The number of domains.
    pub fn domains(&self) -> usize {
        self.starts.len() - 1
    }

    pub(super) fn rows<'b>(&'b self, column: Column<'b>, loads: Loads<'b>) -> Rows<'b> {
        Rows { column, loads, parts: &self.of_row, domains: self.domains.as_deref() }
    }

    pub(super) fn of(&self, domain: usize) -> Range<usize> {
        self.starts[domain]..self.starts[domain + 1]
    }

    pub(super) fn dependence(&self, domain: usize) -> Dependence {
        let Some(clusters) = self.clusters else { return Dependence::Series };
        let first = (domain * clusters.count) as Key;
        let numbers = match self.domains {
            Some(_) => self.pairs[self.of(domain)].iter().map(|key| (key - first) as u32).collect(),
            None => (0..clusters.count as u32).collect(),
        };
        Dependence::Clusters(numbers, Arc::clone(&clusters.strata))
    }
}
