//! A probability that knows its own precision.

use crate::error::{Error, Result, shown};

/// However coarse the probability, it is never moved by more than this fraction of a rank.
const MAX_SNAP: f64 = 1.0 / 16.0;

/// Floats in [0, 1] tell apart all multiples of one over this.
const PLACES: f64 = 1e15;

/// A number in [0, 1], and the distance within which it counts as equal to a break point.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Probability {
    value: f64,
    tolerance: f64,
    /// The decimal that `value` prints as, less `value`, where that has at most 15 places.
    residue: f64,
    /// The machine epsilon of the weights whose sums it is compared with.
    weights_epsilon: f64,
}

impl Probability {
    /// A probability that came from a float type whose machine epsilon is `epsilon`.
    pub fn new(value: f64, epsilon: f64) -> Result<Self> {
        if !(0.0..=1.0).contains(&value) {
            return Err(Error::Invalid(format!("p must be in [0, 1], got {}", shown(value))));
        }
        // The constant term covers a small p that was computed as 1 - q. It must not carry a
        // tiny p to zero.
        let slack = if value > epsilon { 0.5 } else { 0.0 };
        let tolerance = epsilon * (4.0 * value + slack);
        let digits = (value * PLACES + 0.5) as i64 as f64;
        let is_decimal = digits / PLACES == value;
        let residue = if is_decimal { value.mul_add(-PLACES, digits) / PLACES } else { 0.0 };
        Ok(Self { value, tolerance, residue, weights_epsilon: 0.0 })
    }

    /// The same probability, among weights from a narrow float type with this machine epsilon.
    pub fn under_weights(self, epsilon: f64) -> Self {
        Self { weights_epsilon: epsilon, ..self }
    }

    /// How far the rounding of such weights may have moved their share near this probability.
    pub fn weights_tolerance(self) -> f64 {
        4.0 * self.weights_epsilon * self.value * (1.0 - self.value)
    }

    /// The probability as given.
    #[inline]
    pub fn value(self) -> f64 {
        self.value
    }

    /// How far rounding may have moved the probability.
    #[inline]
    pub fn tolerance(self) -> f64 {
        self.tolerance
    }

    /// `n p`, or the multiple of 1/2 that it equals but for rounding.
    #[inline]
    pub fn times(self, n: u64) -> f64 {
        self.affine(n as f64, 0.0)
    }

    /// `slope p + offset`, or the multiple of 1/2 that it equals but for rounding.
    #[inline]
    pub fn affine(self, slope: f64, offset: f64) -> f64 {
        let position = slope * self.value + offset;
        let nearest = 0.5 * (((4.0 * position) as i64 + 1) >> 1) as f64;
        let tolerance = slope * self.tolerance + 2.0 * f64::EPSILON * offset;
        if (position - nearest).abs() <= tolerance.min(MAX_SNAP) { nearest } else { position }
    }

    /// `slope p + offset` to the last bit, even where the two terms nearly cancel. A p written as
    /// 0.4 counts as 2/5, not as the float nearest to it.
    #[inline]
    pub fn precisely(self, slope: f64, offset: f64) -> f64 {
        slope.mul_add(self.value, offset) + slope * self.residue
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn times(p: f64, n: u64) -> f64 {
        Probability::new(p, f64::EPSILON).unwrap().times(n)
    }

    #[test]
    fn rounding_is_undone() {
        assert_eq!(times(0.28, 25), 7.0);
        assert_eq!(times(0.1 + 0.2, 10), 3.0);
        assert_eq!(times(1.0 - 0.9999, 10_000), 1.0);
        let single = Probability::new(f64::from(0.28f32), f64::from(f32::EPSILON)).unwrap();
        assert_eq!(single.times(25), 7.0);
    }

    #[test]
    fn a_decimal_keeps_its_digits_through_cancellation() {
        let precisely = |p, n, k| Probability::new(p, f64::EPSILON).unwrap().precisely(n, k);
        assert_eq!(precisely(0.4, 6.0, -2.0), 0.4);
        assert_eq!(precisely(0.999, 1_000_001.0, -999_000.0), 0.999);
    }

    #[test]
    fn real_differences_are_kept() {
        assert!(times(0.28 + 1e-14, 25) > 7.0);
        assert!(times(1e-300, 25) > 0.0);
        let single = Probability::new(0.25, f64::from(f32::EPSILON)).unwrap();
        assert_eq!(single.times(100_000_001), 25_000_000.25);
    }
}
