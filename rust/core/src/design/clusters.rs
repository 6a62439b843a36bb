//! Which rows were drawn together, and from which strata. Nothing here depends on their values.

use std::sync::Arc;

use super::codes::{Codes, NONE, pair, starts};
use super::rows::Loads;
use crate::column::{Column, Strided};
use crate::error::Result;
use crate::key::{Key, NAN};
use crate::parallel::Job;
use crate::select::pass::TASK;

/// A set of clusters that was sampled on its own.
#[derive(Debug, Clone, Copy)]
pub struct Stratum {
    /// The number of the first cluster of the next stratum.
    pub end: usize,
    /// The clusters sampled, repeated rows included.
    pub sampled: f64,
    /// One less the sampling fraction.
    pub unsampled: f64,
}

/// The strata, whose clusters are numbered one after another.
#[derive(Debug)]
pub struct Strata {
    /// Each stratum that has a cluster.
    pub list: Vec<Stratum>,
    /// Where counted rows are their own clusters, how many clusters each number stands for.
    pub copies: Option<Vec<f64>>,
}

/// Why a design has no variance. The caller, who knows the labels, words it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Fault {
    /// The stratum of this row has one cluster, and was not taken whole.
    LoneCluster(usize),
    /// The stratum of this row has this many clusters, which is more than its population.
    SmallPopulation(usize, f64),
    /// These rows of one stratum differ on its population.
    TwoPopulations(usize, usize),
}

/// The columns that describe a design.
#[derive(Clone, Copy)]
pub struct Labels<'a> {
    /// The number of rows.
    pub len: usize,
    /// Without it, each row is a cluster.
    pub cluster: Option<Column<'a>>,
    /// Without it, there is one stratum.
    pub strata: Option<Column<'a>>,
    /// The number of clusters in the population of each row's stratum.
    pub population: Option<Strided<'a, f64>>,
}

/// The clusters of some rows. A row with a missing label or no weight is in none.
pub struct Clusters {
    pub(super) of_row: Vec<u32>,
    pub(super) count: usize,
    pub(super) strata: Arc<Strata>,
    /// The first thing wrong with the design.
    pub fault: Option<Fault>,
}

impl Clusters {
    /// Numbers the clusters by stratum, and within it by label.
    pub fn new(labels: Labels<'_>, loads: Loads<'_>, job: &Job) -> Result<Self> {
        let code =
            |column: Option<Column<'_>>| column.map(|c| Codes::of_labels(c, job)).transpose();
        let (cluster, strata) = (code(labels.cluster)?, code(labels.strata)?);
        let width = cluster.as_ref().map_or(labels.len, |codes| codes.keys.len());
        let height = strata.as_ref().map_or(1, |codes| codes.keys.len());
        let stratum_of = |row: usize| strata.as_ref().map_or(0, |codes| codes.rows[row]);
        let numbered = match cluster {
            Some(codes) if strata.is_none() && loads.are_plain() => codes,
            _ => {
                let read = |start: usize, keys: &mut [Key]| {
                    for (row, key) in (start..).zip(keys.iter_mut()) {
                        *key = match &cluster {
                            Some(codes) => pair(stratum_of(row), codes.rows[row], width),
                            None if stratum_of(row) == NONE => NAN,
                            None => pair(stratum_of(row), 0, width) + row as Key,
                        };
                    }
                    loads.blank_empty(start, keys, NAN);
                };
                Codes::of_keys(labels.len, (height * width) as u64, &read, job)?
            }
        };
        let Codes { rows: of_row, keys } = numbered;
        let starts = if height == 1 { vec![0, keys.len()] } else { starts(&keys, height, width) };
        let copies = loads.counts.filter(|_| labels.cluster.is_none()).map(|counts| {
            let mut copies = vec![0.0; keys.len()];
            let rows = of_row.iter().zip(counts.iter()).filter(|row| *row.0 != NONE);
            rows.for_each(|(&cluster, count)| copies[cluster as usize] = count as f64);
            copies
        });

        let rows = || (0..labels.len).filter(|&row| of_row[row] != NONE);
        let (mut populations, mut fault) = (vec![None; height], None);
        for (row, size) in labels.population.iter().flat_map(Strided::iter).enumerate() {
            if row % TASK == 0 {
                job.check()?;
            }
            if of_row[row] != NONE {
                let (first, known) =
                    *populations[stratum_of(row) as usize].get_or_insert((row, size));
                if size != known {
                    fault.get_or_insert(Fault::TwoPopulations(first, row));
                }
            }
        }
        let mut list = Vec::new();
        for (s, ends) in starts.windows(2).enumerate().filter(|(_, ends)| ends[0] < ends[1]) {
            let counted = copies.as_ref().map(|copies| copies[ends[0]..ends[1]].iter().sum());
            let sampled = counted.unwrap_or((ends[1] - ends[0]) as f64);
            let population = populations[s].map_or(f64::INFINITY, |known| known.1);
            let row = || rows().find(|&row| stratum_of(row) as usize == s).unwrap_or(0);
            // A population that was computed, as the sum of weights is, may be off by rounding.
            let unsampled = 1.0 - sampled / population;
            let unsampled = if unsampled.abs() < 1e-9 { 0.0 } else { unsampled };
            let is_labelled = labels.cluster.is_some() || labels.strata.is_some();
            if !(0.0..=1.0).contains(&unsampled) {
                fault.get_or_insert_with(|| Fault::SmallPopulation(row(), sampled));
            } else if sampled == 1.0 && unsampled > 0.0 && is_labelled {
                fault.get_or_insert_with(|| Fault::LoneCluster(row()));
            }
            list.push(Stratum { end: ends[1], sampled, unsampled });
        }
        Ok(Self { of_row, count: keys.len(), strata: Arc::new(Strata { list, copies }), fault })
    }

    /// The number of clusters, repeated rows included, and of strata.
    pub fn shape(&self) -> (u64, usize) {
        (self.strata.list.iter().map(|s| s.sampled as u64).sum(), self.strata.list.len())
    }
}
