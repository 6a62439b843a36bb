//! Kernel estimates of a sample's density.

use std::f64::consts::TAU;

use super::bandwidth::sheather_jones;
use super::number::Number;
use crate::definition::Rule;
use crate::error::{Error, Result};
use crate::key::{Scale, Value};
use crate::memory::with_room;
use crate::parallel::Job;
use crate::rank::Cell;
use crate::tally::Window;

/// Beyond this many bandwidths the Gaussian kernel underflows.
const REACH: f64 = 38.0;

/// A density of variance 1, so that one bandwidth suits them all.
#[derive(Debug, Clone, Copy)]
pub struct Kernel(fn(f64) -> f64);

/// `peak (1 - u^2)^power` on [-1, 1], stretched to variance 1.
fn beta_kernel(u: f64, power: i32, peak: f64) -> f64 {
    let reach = f64::from(2 * power + 3).sqrt();
    if u.abs() < reach { peak * (1.0 - (u / reach).powi(2)).powi(power) / reach } else { 0.0 }
}

impl Kernel {
    const ALL: [(&str, Self); 6] = [
        ("gaussian", Self(|u| (-0.5 * u * u).exp() / TAU.sqrt())),
        ("uniform", Self(|u| beta_kernel(u, 0, 0.5))),
        ("triangular", Self(|u| (6f64.sqrt() - u.abs()).max(0.0) / 6.0)),
        ("epanechnikov", Self(|u| beta_kernel(u, 1, 0.75))),
        ("biweight", Self(|u| beta_kernel(u, 2, 15.0 / 16.0))),
        ("triweight", Self(|u| beta_kernel(u, 3, 35.0 / 32.0))),
    ];

    /// The kernel of this name.
    pub fn from_name(name: &str) -> Result<Self> {
        let found = Self::ALL.iter().find(|entry| entry.0 == name);
        found.map(|entry| entry.1).ok_or_else(|| Error::Invalid(format!("unknown kernel '{name}'")))
    }
}

/// The smoothed finite values of a whole tally.
pub(super) struct Density {
    /// Each value less the origin, and its count.
    points: Vec<(f64, f64)>,
    origin: Number,
    kernel: Kernel,
    /// The kernel's standard deviation; 0 for a constant sample.
    pub bandwidth: f64,
}

impl Density {
    /// The density with this bandwidth, or with Sheather and Jones's.
    pub fn new(
        window: &Window,
        scale: Scale,
        kernel: Kernel,
        bandwidth: Option<f64>,
        job: &Job,
    ) -> Result<Self> {
        if !window.is_complete() {
            return Err(Error::Miss);
        }
        let (cells, number) = (window.cells(), |c: &Cell| Number::of(Value::Exact(c.key), scale));
        // Integers and ticks are centred while they are still exact.
        let origin =
            if scale == Scale::Float { Number::Real(0.0) } else { number(&cells[cells.len() / 2]) };
        let mut points = with_room(cells.len())?;
        points.extend(cells.iter().map(|cell| (number(cell).minus(origin), cell.count as f64)));
        points.retain(|point| point.0.is_finite());
        let quartile = |p: f64| {
            let position = (window.n() - 1) as f64 * p + 1.0;
            let rule = Rule::Ranks { lower: position as u64, weight: position.fract() };
            rule.evaluate(&mut { window }, scale, None).map(|value| Number::of(value, scale))
        };
        let bandwidth = match bandwidth {
            Some(given) => given,
            None if points.len() < 2 => 0.0,
            None => sheather_jones(&points, quartile(0.75)?.minus(quartile(0.25)?), job)?,
        };
        Ok(Self { points, origin, kernel, bandwidth })
    }

    /// The number of distinct finite values.
    pub fn distinct(&self) -> usize {
        self.points.len()
    }

    /// n times the bandwidth times the density at `at`.
    pub fn mass(&self, at: Number) -> f64 {
        let (at, reach) = (at.minus(self.origin), REACH * self.bandwidth);
        let near = &self.points[self.points.partition_point(|point| point.0 < at - reach)..];
        let term = |&(x, count): &(f64, f64)| count * (self.kernel.0)((x - at) / self.bandwidth);
        near.iter().take_while(|point| point.0 <= at + reach).map(term).fold(0.0, |a, b| a + b)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn kernels_have_mass_and_variance_1() {
        for (name, Kernel(density)) in Kernel::ALL {
            let grid = (-180_000..=180_000).map(|i| f64::from(i) * 5e-5);
            for power in [0, 2] {
                let moment: f64 = grid.clone().map(|u| density(u) * u.powi(power) * 5e-5).sum();
                assert!((moment - 1.0).abs() < 1e-4, "{name}");
            }
        }
    }
}
