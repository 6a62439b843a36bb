//! Harrell and Davis (1982): the mean of the empirical quantile function under Beta(a, b), with
//! a = (n + 1) p and b = (n + 1) (1 - p).

use statrs::function::beta::checked_beta_reg;

use super::cells::ranks_around;
use crate::key::{Key, Scale, Value};
use crate::rank::{Miss, Ranked};

/// Each tail that is left out has at most exp(-TAIL) of the mass.
const TAIL: f64 = 60.0;

/// From this shape on, masses come from quadrature. The continued fraction of `statrs` stops
/// after 140 terms, which is too few when both shapes are large.
const SMOOTH_SHAPE: f64 = 40.0;

/// Five-point Gauss-Legendre nodes and weights on [-1, 1].
const GAUSS: [(f64, f64); 5] = [
    (-0.906_179_845_938_664, 0.236_926_885_056_189_1),
    (-0.538_469_310_105_683_1, 0.478_628_670_499_366_47),
    (0.0, 0.568_888_888_888_888_9),
    (0.538_469_310_105_683_1, 0.478_628_670_499_366_47),
    (0.906_179_845_938_664, 0.236_926_885_056_189_1),
];

/// The beta law that weighs the order statistics.
#[derive(Debug, Clone, Copy)]
pub struct Kernel {
    a: f64,
    b: f64,
    mean: f64,
}

impl Kernel {
    /// Beta(a, b), for positive a and b.
    pub fn new(a: f64, b: f64) -> Self {
        Self { a, b, mean: a / (a + b) }
    }

    /// The log of `x^a (1 - x)^b` over its maximum, which bounds the log of the tail beyond x.
    fn exponent(&self, x: f64) -> f64 {
        let step = x - self.mean;
        self.a * (step / self.mean).ln_1p() + self.b * (-step / (1.0 - self.mean)).ln_1p()
    }

    /// An interval outside which the mass is negligible.
    pub fn reach(&self) -> (f64, f64) {
        let edge = |end: f64| {
            let (mut inner, mut outer) = (self.mean, end);
            while (outer - inner).abs() > 0.02 * (outer - self.mean).abs() {
                let middle = 0.5 * (inner + outer);
                if middle == inner || middle == outer {
                    break;
                }
                *(if self.exponent(middle) < -TAIL { &mut outer } else { &mut inner }) = middle;
            }
            outer
        };
        (edge(0.0), edge(1.0))
    }

    /// The first and last rank of a sample of `n` that have more than negligible mass.
    pub(super) fn ranks(&self, n: u64) -> (u64, u64) {
        let (low, high) = self.reach();
        ranks_around(low * n as f64, high * n as f64, n)
    }

    /// A fixed multiple of the mass between each of the increasing `edges` and the next.
    pub fn masses(&self, edges: &[f64]) -> Vec<f64> {
        if self.a.min(self.b) >= SMOOTH_SHAPE {
            let (low, high) = self.reach();
            let integral = |e: &[f64]| self.integral(e[0].max(low), e[1].min(high));
            return edges.windows(2).map(integral).collect();
        }
        // The CDF below the mean and CDF - 1 above it, so that both tails keep their digits.
        let tail = |a, b, x: f64| checked_beta_reg(a, b, x.clamp(0.0, 1.0)).unwrap_or(0.0);
        let upper = |x: f64| x > self.mean || x >= 1.0;
        let cdf = |&x: &f64| {
            if upper(x) { -tail(self.b, self.a, 1.0 - x) } else { tail(self.a, self.b, x) }
        };
        let cdf: Vec<f64> = edges.iter().map(cdf).collect();
        let mass = |(e, f): (&[f64], &[f64])| f[1] - f[0] + f64::from(upper(e[1]) && !upper(e[0]));
        edges.windows(2).zip(cdf.windows(2)).map(mass).collect()
    }

    /// The unnormalised density's integral, in panels a quarter of a standard deviation wide.
    fn integral(&self, from: f64, to: f64) -> f64 {
        let deviation = (self.mean * (1.0 - self.mean) / (self.a + self.b)).sqrt();
        let panels = (4.0 * (to - from) / deviation).ceil();
        let half = 0.5 * (to - from) / panels;
        let density = |x: f64| self.exponent(x).exp() / (x * (1.0 - x));
        let panel = |i: u32| -> f64 {
            let centre = from + f64::from(2 * i + 1) * half;
            GAUSS.iter().map(|(node, w)| w * half * density(centre + node * half)).sum()
        };
        (0..panels as u32).map(panel).sum()
    }

    /// The mean of `keys`, of which the i-th fills the probabilities from `edges[i]` to the next.
    pub fn mean(&self, scale: Scale, keys: &[Key], edges: &[f64]) -> Value {
        let terms: Vec<_> = keys.iter().copied().zip(self.masses(edges)).collect();
        scale.mean(&terms)
    }
}

pub(super) fn of_ranks<R: Ranked + ?Sized>(
    sample: &mut R,
    scale: Scale,
    a: f64,
    b: f64,
) -> Result<Value, Miss> {
    let n = sample.n();
    let kernel = Kernel::new(a, b);
    let (mut rank, last) = kernel.ranks(n);
    let (mut keys, mut edges) = (Vec::new(), Vec::new());
    while rank <= last {
        let cell = sample.cell(rank)?;
        if edges.is_empty() {
            edges.push(cell.below as f64 / n as f64);
        }
        keys.push(cell.key);
        edges.push(cell.end() as f64 / n as f64);
        rank = cell.end() + 1;
    }
    Ok(kernel.mean(scale, &keys, &edges))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quadrature_equals_the_incomplete_beta_function() {
        for (a, b) in [(40.0, 40.0), (40.0, 900.0), (700.0, 45.5)] {
            let kernel = Kernel::new(a, b);
            let x = kernel.mean * 0.97;
            let masses = kernel.masses(&[0.0, x, 1.0]);
            let expected = checked_beta_reg(a, b, x).unwrap();
            assert!((masses[0] / (masses[0] + masses[1]) - expected).abs() < 1e-11);
        }
    }
}
