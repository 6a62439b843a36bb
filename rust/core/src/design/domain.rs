//! What one pass leaves of a sample: a window of weighted cells, and who holds their weight.

use super::parts::Dependence;
use crate::definition::Request;
use crate::definition::weighted::{self, Span, Weighed};
use crate::error::Result;
use crate::estimate::Size;
use crate::key::{Key, Scale, Value};
use crate::memory::with_room;
use crate::probability::Probability;
use crate::rank::{Cell, Miss, Ranked};
use crate::tally::Window;

/// The mass that one part has in one cell.
#[derive(Debug, Clone, Copy)]
pub(super) struct Holding {
    pub part: u32,
    pub mass: u64,
}

/// Each part's mass among the values that make up the first `end` units of mass.
#[derive(Debug, Clone)]
pub(super) struct Layer {
    pub end: u64,
    /// How many holdings lie among those values.
    pub holdings: usize,
    pub masses: Vec<u64>,
}

/// A score h for each observation: the mean, with these weights, of the indicators that it lies
/// among the first so many units of mass. These increase, and each is at the edge of a cell.
pub(super) type Score = [(u64, f64); 3];

/// A sample, or the rows of one group within the design of the whole sample.
#[derive(Debug, Clone)]
pub struct Domain {
    pub(super) size: Size,
    pub(super) scale: Scale,
    /// The sum of the observations' squared masses, unless each has mass 1.
    pub(super) squares: Option<f64>,
    pub(super) dependence: Dependence,
    pub(super) window: Window,
    pub(super) seen: Vec<u32>,
    /// The holdings of the cells, in order. A heavy tie has none: it ends a layer instead.
    pub(super) holdings: Vec<Holding>,
    /// Where the holdings of each cell end.
    pub(super) ends: Vec<usize>,
    /// One at the end of each gap between cells and each heavy tie, and one for all the values.
    pub(super) layers: Vec<Layer>,
}

impl Domain {
    /// The numbers of observations and of NaN.
    pub fn size(&self) -> Size {
        self.size
    }

    /// What its keys stand for.
    pub fn scale(&self) -> Scale {
        self.scale
    }

    /// The cells near the quantiles. Unless the weights are equal, their counts are masses.
    pub fn window(&self) -> &Window {
        &self.window
    }

    /// The same domain, with its values in another unit.
    pub fn rekeyed(&self, keys: &[Key]) -> Result<Self> {
        let cells = self.window.cells().iter().zip(keys).map(|(&cell, &key)| Cell { key, ..cell });
        Ok(Self { window: Window::new(self.window.n(), cells.collect())?, ..self.clone() })
    }

    /// The number of clusters that hold each cell of the window.
    pub fn seen(&self) -> &[u32] {
        &self.seen
    }

    /// The number of clusters, or stretches of a series, in which it has an observation.
    pub fn clusters(&self) -> u64 {
        let held = self.totals().iter().enumerate().filter(|part| *part.1 > 0);
        held.map(|(part, _)| self.copies(part) as u64).sum()
    }

    /// The quantile at `p`, under the weights.
    pub fn estimate(&self, request: &Request, p: Probability) -> Result<Value, Miss> {
        if self.squares.is_some() {
            return weighted::quantile(&mut &*self, self.scale, request, p);
        }
        let rule = request.definition.rule(self.window.n(), p);
        rule.evaluate(&mut &self.window, self.scale, request.support.as_ref())
    }

    /// Kish's effective size, which allows for the weights alone.
    pub(super) fn kish_size(&self) -> f64 {
        let total = self.window.n() as f64;
        self.squares
            .map_or(total, |squares| total * total / squares)
            .min(self.size.n as f64)
            .max(1.0)
    }

    /// The mass of each part.
    pub(super) fn totals(&self) -> &[u64] {
        self.layers.last().map_or(&[], |layer| &layer.masses)
    }

    /// The number of equal clusters that a part stands for.
    #[inline]
    pub(super) fn copies(&self, part: usize) -> f64 {
        match &self.dependence {
            Dependence::Clusters(numbers, strata) => {
                strata.copies.as_ref().map_or(1.0, |copies| copies[numbers[part] as usize])
            }
            Dependence::Series => 1.0,
        }
    }

    pub(super) fn end_cell(&mut self, seen: f64) {
        self.seen.push(seen as u32);
        self.ends.push(self.holdings.len());
    }

    /// Each part's mass in the layers and holdings that have been added.
    pub(super) fn masses_so_far(&self, parts: usize) -> Result<Vec<u64>> {
        self.sum(self.layers.last(), self.holdings.len(), parts)
    }

    /// Each part's mass among the first `end` units, where `end` is at the edge of a cell.
    pub(super) fn masses_through(&self, end: u64) -> Result<Vec<u64>> {
        let (layer, holdings) = self.locate(end);
        self.sum(layer.map(|i| &self.layers[i]), holdings, self.totals().len())
    }

    fn sum(&self, layer: Option<&Layer>, holdings: usize, parts: usize) -> Result<Vec<u64>> {
        let mut masses = with_room(parts)?;
        masses.extend_from_slice(layer.map_or(&[], |layer| &layer.masses));
        masses.resize(parts, 0u64);
        for holding in &self.holdings[layer.map_or(0, |layer| layer.holdings)..holdings] {
            let mass = &mut masses[holding.part as usize];
            *mass = mass.wrapping_add(holding.mass);
        }
        Ok(masses)
    }

    /// The last layer within the first `end` units, and the number of holdings within them.
    fn locate(&self, end: u64) -> (Option<usize>, usize) {
        let cells = self.window.cells().partition_point(|cell| cell.end() <= end);
        let layer = self.layers.partition_point(|layer| layer.end <= end).checked_sub(1);
        (layer, cells.checked_sub(1).map_or(0, |last| self.ends[last]))
    }

    /// The cell that holds the share `u` of the mass, or the first or last.
    pub(super) fn cell_at(&self, u: f64) -> Result<Cell, Miss> {
        let n = self.window.n();
        { &self.window }.cell(((u * n as f64).ceil() as u64).clamp(1, n))
    }

    /// The score of the mid-quantile's test at the candidate where its mean is `u`, or nearest.
    pub(super) fn score_at(&self, u: f64) -> Result<Score, Miss> {
        let (cell, n) = (self.cell_at(u)?, self.window.n());
        let target = u * n as f64;
        let (left, right) = match target - cell.middle() {
            ..0.0 if cell.below > 0 => ({ &self.window }.cell(cell.below)?, cell),
            0.0.. if cell.end() < n => (cell, { &self.window }.cell(cell.end() + 1)?),
            _ => return Ok([(cell.below, 0.5), (cell.end(), 0.5), (cell.end(), 0.0)]),
        };
        let w = (target - left.middle()) / (0.5 * (left.count + right.count) as f64);
        Ok([(left.below, 0.5 - 0.5 * w), (left.end(), 0.5), (right.end(), 0.5 * w)])
    }

    /// Writes each part's sum of w (h - mean of h) to `out`, for weights w that sum to 1. Returns
    /// the variance of h.
    pub(super) fn deviations(&self, score: Score, out: &mut Vec<f64>) -> Result<f64> {
        let unit = 1.0 / self.window.n() as f64;
        let mean: f64 = score.iter().map(|&(end, share)| share * end as f64 * unit).sum();
        out.clear();
        out.try_reserve(self.totals().len())?;
        out.extend(self.totals().iter().map(|&mass| -mean * unit * mass as i64 as f64));
        let located = score.map(|(end, share)| (self.locate(end), share * unit));
        for terms in located.chunk_by(|a, b| a.0.0 == b.0.0) {
            let mut share: f64 = terms.iter().map(|term| term.1).sum();
            let layer = terms[0].0.0.map(|i| &self.layers[i]);
            for (out, &mass) in out.iter_mut().zip(layer.map_or(&[][..], |layer| &layer.masses)) {
                *out += share * mass as i64 as f64;
            }
            let mut from = layer.map_or(0, |layer| layer.holdings);
            for &((_, to), own) in terms {
                for holding in &self.holdings[from..to] {
                    out[holding.part as usize] += share * holding.mass as i64 as f64;
                }
                (from, share) = (to, share - own);
            }
        }
        let (mut variance, mut from, mut h) = (0.0, 0, 1.0);
        for (end, share) in score.into_iter().chain([(self.window.n(), 0.0)]) {
            variance += (end - from) as f64 * unit * (h - mean) * (h - mean);
            (from, h) = (end, h - share);
        }
        Ok(variance)
    }
}

impl Weighed for &Domain {
    fn total(&self) -> u128 {
        self.window.n().into()
    }

    fn effective_size(&self) -> f64 {
        self.kish_size()
    }

    fn span(&mut self, unit: u128) -> Result<Span, Miss> {
        let Cell { key, below, count } = { &self.window }.cell(unit as u64 + 1)?;
        Ok(Span { key, below: below.into(), mass: count.into() })
    }
}
