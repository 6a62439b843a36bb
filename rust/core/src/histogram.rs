//! A sample of which only the counts in some bins are known.
//!
//! The quantile at p lies in the first bin (L, U] whose cumulative count reaches n p, a share
//! w = (n p - below) / count of the way through it: L + w (U - L), or L (U / L)^w on a log scale.

use crate::error::{Error, Result};
use crate::key::{Scale, between_reals};
use crate::probability::Probability;
use crate::rank::Cell;
use crate::window::Window;

/// How observations are taken to spread over their bin.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Interpolation {
    /// Evenly.
    Linear,
    /// With their logarithm even. A bin that reaches zero has no logarithm, and is linear.
    Log,
}

/// Bins and their counts. The outer edges may be infinite.
#[derive(Debug, Clone)]
pub struct Histogram {
    edges: Vec<f64>,
    bins: Window,
    interpolation: Interpolation,
}

impl Histogram {
    /// Bin i lies between edges i and i + 1, of which at least one must be finite.
    pub fn new(edges: Vec<f64>, counts: &[u64], interpolation: Interpolation) -> Result<Self> {
        let is_bin = |ends: &[f64]| ends[0] <= ends[1] && ends.iter().any(|end| end.is_finite());
        if edges.len() != counts.len() + 1 || !edges.windows(2).all(is_bin) {
            return Err(Error::Invalid("a histogram needs sorted edges around its bins".into()));
        }
        let bins = Window::from_counts((0..).zip(counts.iter().copied()).filter(|bin| bin.1 > 0))?;
        Ok(Self { edges, bins, interpolation })
    }

    /// The number of observations.
    pub fn n(&self) -> u64 {
        self.bins.n()
    }

    /// The tally of the bins' numbers.
    pub fn bins(&self) -> &Window {
        &self.bins
    }

    /// The lower and the upper edge of a bin.
    pub fn edges(&self, bin: usize) -> [f64; 2] {
        [self.edges[bin], self.edges[bin + 1]]
    }

    /// The quantile at `p`, unless the histogram is empty.
    pub fn quantile(&self, p: Probability) -> Option<Place> {
        self.place(p.times(self.n()))
    }

    /// The value with `rank` observations below it, unless the histogram is empty.
    pub fn place(&self, rank: f64) -> Option<Place> {
        let cells = self.bins.cells();
        let index = cells.partition_point(|cell| (cell.end() as f64) < rank);
        let &Cell { key, below, count } = cells.get(index).or(cells.last())?;
        let edges @ [low, high] = self.edges(key as usize);
        let weight = ((rank - below as f64) / count as f64).clamp(0.0, 1.0);
        let line = |a, b| between_reals(a, b, weight).real(Scale::Float);
        let is_log = self.interpolation == Interpolation::Log && 0.0 < weight && weight < 1.0;
        let value = match edges {
            [f64::NEG_INFINITY, edge] | [edge, f64::INFINITY] => edge,
            _ if is_log && low > 0.0 => line(low.log2(), high.log2()).exp2(),
            _ if is_log && high < 0.0 => -(-line(-(-low).log2(), -(-high).log2())).exp2(),
            _ => line(low, high),
        };
        Some(Place { value: value.clamp(low, high), edges })
    }
}

/// A value in a bin.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Place {
    /// The value. In an open bin it is the finite edge.
    pub value: f64,
    /// The bin's edges.
    pub edges: [f64; 2],
}

impl Place {
    /// Whether the bin has an infinite edge.
    pub fn is_open(&self) -> bool {
        self.edges.iter().any(|edge| edge.is_infinite())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values<const N: usize>(interpolation: Interpolation, ranks: [f64; N]) -> [f64; N] {
        let edges = vec![-16.0, -4.0, 1.0, 2.0, 8.0, f64::INFINITY];
        let histogram = Histogram::new(edges, &[2, 2, 0, 4, 1], interpolation).unwrap();
        ranks.map(|rank| histogram.place(rank).unwrap().value)
    }

    #[test]
    fn values_move_through_each_bin_and_skip_an_empty_one() {
        let ranks = [0.0, 1.0, 3.0, 4.0, 6.0, 8.5];
        assert_eq!(values(Interpolation::Linear, ranks), [-16.0, -10.0, -1.5, 1.0, 5.0, 8.0]);
        assert_eq!(values(Interpolation::Log, ranks), [-16.0, -8.0, -1.5, 1.0, 4.0, 8.0]);
    }

    #[test]
    fn edges_must_be_sorted_and_bound_each_bin() {
        for edges in [[1.0, 0.0], [0.0, f64::NAN], [f64::NEG_INFINITY, f64::INFINITY]] {
            assert!(Histogram::new(edges.to_vec(), &[1], Interpolation::Linear).is_err());
        }
    }
}
