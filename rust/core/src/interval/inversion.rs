//! The test that is dual to an interval: a p-value is the least alpha that excludes the null value.

use super::level::{Level, Tail};
use super::root::last_negative;
use crate::rank::Miss;
use crate::score::Side;

/// The normal deviates whose tails are the last that a float tells from 0 and from 1.
const MOST_Z: f64 = 37.5;
const LEAST_Z: f64 = -8.0;

const TOLERANCE: f64 = 1e-10;

/// The outcome of a test.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Test {
    /// Usually a normal deviate, positive where the estimate exceeds the null value.
    pub statistic: f64,
    /// The p-value.
    pub pvalue: f64,
}

impl Test {
    /// No test.
    pub const UNDEFINED: Self = Self { statistic: f64::NAN, pvalue: f64::NAN };

    /// The test with these one-sided p-values, against the alternative that `level` implies.
    pub fn of(statistic: f64, less: f64, greater: f64, level: &Level) -> Self {
        let pvalue = match level.on(Side::Lower) {
            None => less,
            Some(_) if level.is_two_sided() => (2.0 * less.min(greater)).min(1.0),
            Some(_) => greater,
        };
        Self { statistic, pvalue }
    }

    /// The test dual to an interval whose limit is the outermost of `paths` limits (the innermost
    /// for a negative deviate).
    ///
    /// `margin(side, path, z)` is how far that limit lies outside the null value, and rises with
    /// `z`. It is negative where the limit excludes the value.
    pub fn dual(
        level: &Level,
        paths: usize,
        margin: impl Fn(Side, usize, f64) -> Result<f64, Miss>,
    ) -> Result<Self, Miss> {
        let last_excluding = |side: Side| {
            let at_zero = margin(side, 0, 0.0)?;
            if at_zero < 0.0 {
                least_root(paths, at_zero, MOST_Z, |path, z| margin(side, path, z))
            } else if level.is_two_sided() || level.on(side).is_none() {
                // A p-value above 1/2 on this side changes neither the statistic nor the answer.
                Ok(0.0)
            } else {
                let inward = |margin: f64| if margin == 0.0 { -f64::MIN_POSITIVE } else { -margin };
                let mirrored = |path, z: f64| margin(side, path, -z).map(inward);
                least_root(paths, inward(at_zero), -LEAST_Z, mirrored).map(|z| -z)
            }
        };
        let (less, greater) = (last_excluding(Side::Upper)?, last_excluding(Side::Lower)?);
        let statistic = greater.max(0.0) - less.max(0.0);
        Ok(Self::of(statistic, Tail::beyond(less).alpha, Tail::beyond(greater).alpha, level))
    }
}

/// The least z at which one of some rising functions, all `at_zero` at 0, stops being negative.
/// It is infinite if none does by `end`.
///
/// Only a function that is not negative at the best root so far can improve on it, so most are
/// evaluated once and never solved.
fn least_root(
    paths: usize,
    at_zero: f64,
    end: f64,
    f: impl Fn(usize, f64) -> Result<f64, Miss>,
) -> Result<f64, Miss> {
    let first = paths / 2;
    let (mut low, mut high) = ((0.0, at_zero), (2.0, f(first, 2.0)?));
    while high.1 < 0.0 && high.0 < end {
        let z = end.min(2.5 * high.0);
        (low, high) = (high, (z, f(first, z)?));
    }
    let mut best =
        if high.1 < 0.0 { end } else { last_negative(low, high, TOLERANCE, |z| f(first, z))? };
    let mut rivals: Vec<_> = (0..paths).filter(|&path| path != first).map(|p| (p, 0.0)).collect();
    loop {
        for (path, value) in &mut rivals {
            *value = f(*path, best)?;
        }
        rivals.retain(|rival| rival.1 >= 0.0);
        rivals.sort_by(|a, b| a.1.total_cmp(&b.1));
        let Some((path, value)) = rivals.pop() else { break };
        best = last_negative((0.0, at_zero), (best, value), TOLERANCE, |z| f(path, z))?;
    }
    Ok(if best == end { f64::INFINITY } else { best })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The test of 0 for a normal estimate with a standard error of 1.
    fn normal(estimate: f64, level: Level) -> Test {
        let margin = |side, _, z| Ok(z + if side == Side::Upper { estimate } else { -estimate });
        Test::dual(&level, 1, margin).unwrap()
    }

    #[test]
    fn a_normal_interval_gives_the_z_test() {
        for (level, pvalue) in [((0.1, 0.1), 0.05), ((0.1, 0.0), 0.025), ((0.0, 0.1), 0.975)] {
            let test = normal(Tail::USUAL.z, Level::new(level.0, level.1));
            assert!((test.statistic - Tail::USUAL.z).abs() < 1e-9);
            assert!((test.pvalue - pvalue).abs() < 1e-9, "{test:?}");
        }
        let far = normal(-50.0, Level::new(0.1, 0.1));
        assert_eq!(far, Test { statistic: f64::NEG_INFINITY, pvalue: 0.0 });
    }

    #[test]
    fn the_least_of_several_roots_is_found() {
        let roots = [9.0, 3.0, 50.0, 2.5, 4.0];
        let found = least_root(5, -1.0, MOST_Z, |path, z| Ok(z / roots[path] - 1.0)).unwrap();
        assert!((found - 2.5).abs() <= TOLERANCE);
    }
}
