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

/// From this shape on, `statrs` is not used even if the other is small: it subtracts log-gammas
/// of about b log b, and so loses a digit for each digit of the sample's size.
const LOPSIDED_SHAPE: f64 = 1000.0;

/// With a small shape a and a large one b, less than exp(-TAIL) of the mass lies beyond this
/// over b.
const LOPSIDED_REACH: f64 = 200.0;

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
            let deviation = (self.mean * (1.0 - self.mean) / (self.a + self.b)).sqrt();
            let density = |x: f64| self.exponent(x).exp() / (x * (1.0 - x));
            let mass = |e: &[f64]| integral(density, e[0].max(low), e[1].min(high), deviation);
            return edges.windows(2).map(mass).collect();
        }
        if self.b >= LOPSIDED_SHAPE {
            return self.lopsided_masses(edges);
        }
        if self.a >= LOPSIDED_SHAPE {
            let mirrored: Vec<_> = edges.iter().rev().map(|x| 1.0 - x).collect();
            let masses = Self::new(self.b, self.a).lopsided_masses(&mirrored);
            return masses.into_iter().rev().collect();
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

    /// [`Self::masses`] between edges that are counts out of `n`.
    fn masses_of_counts(&self, edges: &[u64], n: u64) -> Vec<f64> {
        let share = |count: u64| count as f64 / n as f64;
        if self.a < LOPSIDED_SHAPE * self.b {
            return self.masses(&edges.iter().map(|&count| share(count)).collect::<Vec<_>>());
        }
        // A share near 1 has lost the digits that its complement keeps.
        let above: Vec<_> = edges.iter().rev().map(|&count| share(n - count)).collect();
        Self::new(self.b, self.a).masses(&above).into_iter().rev().collect()
    }

    /// [`Self::masses`] for a small a and a large b.
    ///
    /// The density is not smooth at 0. So up to a little past the mean the masses come from the
    /// series `x^a (1 - x)^b F(a + b, 1; a + 1; x)` (DLMF 8.17.8), and after that from quadrature.
    fn lopsided_masses(&self, edges: &[f64]) -> Vec<f64> {
        let Self { a, b, .. } = *self;
        let (seam, end) = ((a + 2.0) / (a + b), LOPSIDED_REACH / b);
        let powers = |x: f64| (b * x).powf(a) * (b * (-x).ln_1p()).exp();
        let below = |x: f64| {
            let (mut sum, mut term, mut k) = (1.0, 1.0, 0.0);
            while term > f64::EPSILON * sum {
                term *= (a + b + k) * x / (a + 1.0 + k);
                (sum, k) = (sum + term, k + 1.0);
            }
            powers(x) * sum
        };
        let density = |x: f64| a * powers(x) / (x * (1.0 - x));
        let deviation = a.max(1.0).sqrt() / (a + b);
        let mass = |e: &[f64]| {
            let near = if e[0] < seam { below(e[1].min(seam)) - below(e[0]) } else { 0.0 };
            near + integral(density, e[0].max(seam), e[1].min(end), deviation)
        };
        edges.windows(2).map(mass).collect()
    }

    /// The mean of `keys`, of which the i-th fills the probabilities from `edges[i]` to the next.
    pub fn mean(&self, scale: Scale, keys: &[Key], edges: &[f64]) -> Value {
        let terms: Vec<_> = keys.iter().copied().zip(self.masses(edges)).collect();
        scale.mean(&terms)
    }
}

/// The integral of a density, in panels a quarter of its standard `deviation` wide.
fn integral(density: impl Fn(f64) -> f64, from: f64, to: f64, deviation: f64) -> f64 {
    let panels = (4.0 * (to - from) / deviation).ceil();
    let half = 0.5 * (to - from) / panels;
    let panel = |i: u32| -> f64 {
        let centre = from + f64::from(2 * i + 1) * half;
        GAUSS.iter().map(|(node, w)| w * half * density(centre + node * half)).sum()
    };
    (0..panels as u32).map(panel).sum()
}

/// The keys of the cells that hold the ranks from `first` to `last`, and the counts at their edges.
fn cells<R: Ranked + ?Sized>(
    sample: &mut R,
    (first, last): (u64, u64),
) -> Result<(Vec<Key>, Vec<u64>), Miss> {
    let mut cell = sample.cell(first)?;
    let (mut keys, mut edges) = (vec![cell.key], vec![cell.below, cell.end()]);
    while cell.end() < last {
        cell = sample.cell(cell.end() + 1)?;
        keys.push(cell.key);
        edges.push(cell.end());
    }
    Ok((keys, edges))
}

pub(super) fn of_ranks<R: Ranked + ?Sized>(
    sample: &mut R,
    scale: Scale,
    a: f64,
    b: f64,
) -> Result<Value, Miss> {
    let (n, kernel) = (sample.n(), Kernel::new(a, b));
    let (keys, edges) = cells(sample, kernel.ranks(n))?;
    let terms: Vec<_> = keys.into_iter().zip(kernel.masses_of_counts(&edges, n)).collect();
    Ok(scale.mean(&terms))
}

/// The jackknife standard error of the quantile at `p`; NaN for fewer than two observations.
///
/// Leaving out rank k + 1 in place of rank k lowers the estimate by the k-th weight times the gap
/// between the two. So all n estimates follow from one running sum, with a step between cells.
pub fn jackknife_error<R: Ranked + ?Sized>(
    sample: &mut R,
    scale: Scale,
    p: f64,
) -> Result<f64, Miss> {
    let n = sample.n();
    if n < 2 {
        return Ok(f64::NAN);
    }
    let (a, b) = (n as f64 * p, n as f64 * (1.0 - p));
    let kernel = (a > 0.0 && b > 0.0).then(|| Kernel::new(a, b));
    let end = if p < 0.5 { 1 } else { n - 1 };
    let (first, last) = kernel.as_ref().map_or((end, end), |kernel| kernel.ranks(n - 1));
    let (keys, edges) = cells(sample, (first, last + 1))?;
    let inner = &edges[1..keys.len()];
    // Each rank that ends a cell has a mass, and so have the stretches around them.
    let cuts: Vec<_> =
        [0].into_iter().chain(inner.iter().flat_map(|&k| [k - 1, k])).chain([n - 1]).collect();
    let masses = kernel.map_or(vec![0.0, 1.0], |kernel| kernel.masses_of_counts(&cuts, n - 1));
    let total: f64 = masses.iter().sum();
    let mut drops = vec![0.0];
    for (pair, mass) in keys.windows(2).zip(masses.iter().skip(1).step_by(2)) {
        let step =
            if *mass > 0.0 { mass / total * scale.difference(pair[1], pair[0]) } else { 0.0 };
        drops.push(drops[drops.len() - 1] + step);
    }
    // Dividing by the whole drop keeps the squares in range.
    let unit = drops[drops.len() - 1];
    if unit == 0.0 || unit.is_infinite() {
        return Ok(unit);
    }
    let bounds: Vec<_> = [0].iter().chain(inner).chain([&n]).copied().collect();
    let sum = |term: &dyn Fn(f64) -> f64| -> f64 {
        bounds
            .windows(2)
            .zip(&drops)
            .map(|(e, drop)| (e[1] - e[0]) as f64 * term(drop / unit))
            .sum()
    };
    let mean = sum(&|x| x) / n as f64;
    Ok(unit * (sum(&|x| (x - mean).powi(2)) * (n - 1) as f64 / n as f64).sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quadrature_equals_the_incomplete_beta_function() {
        for (a, b) in [(40.0, 40.0), (40.0, 900.0), (700.0, 45.5), (39.0, 1000.0), (1000.0, 0.3)] {
            let kernel = Kernel::new(a, b);
            let x = kernel.mean * 0.97;
            let masses = kernel.masses(&[0.0, x, 1.0]);
            let expected = checked_beta_reg(a, b, x).unwrap();
            assert!((masses[0] / (masses[0] + masses[1]) - expected).abs() < 1e-11);
        }
    }
}
