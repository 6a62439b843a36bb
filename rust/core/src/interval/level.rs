//! The error that an interval allows at each limit.

use std::f64::consts::{SQRT_2, TAU};

use statrs::function::erf::erfc_inv;

use crate::score::Side;

/// The chance that a limit lies on the wrong side of the truth.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tail {
    /// The chance.
    pub alpha: f64,
    /// The normal deviate that is exceeded with that chance.
    pub z: f64,
}

impl Tail {
    /// Each tail of a two-sided 95% interval.
    pub const USUAL: Self = Self { alpha: 0.025, z: 1.959_963_984_540_054_3 };

    /// The tail beyond a normal deviate.
    pub fn beyond(z: f64) -> Self {
        Self { alpha: 0.5 * libm::erfc(z / SQRT_2), z }
    }

    /// The tail of a chance strictly between 0 and 1.
    pub fn of(alpha: f64) -> Self {
        let z = SQRT_2 * erfc_inv(2.0 * alpha);
        // A step of Newton's method makes it the inverse of `beyond` to the last digits.
        let density = (-0.5 * z * z).exp() / TAU.sqrt();
        Self { alpha, z: z + (Self::beyond(z).alpha - alpha) / density }
    }
}

/// The tail at each limit, or none where the interval is open.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Level {
    lower: Option<Tail>,
    upper: Option<Tail>,
}

impl Level {
    /// The level with these errors, where 0 leaves a side open.
    pub fn new(lower: f64, upper: f64) -> Self {
        let tail = |alpha: f64| (alpha > 0.0).then(|| Tail::of(alpha));
        Self { lower: tail(lower), upper: tail(upper) }
    }

    /// The tail on one side.
    pub fn on(&self, side: Side) -> Option<Tail> {
        if side == Side::Lower { self.lower } else { self.upper }
    }

    /// Whether both limits are wanted.
    pub fn is_two_sided(&self) -> bool {
        self.lower.is_some() && self.upper.is_some()
    }

    /// Whether this is the two-sided 95% level, but for the rounding of 1 - 0.95.
    pub fn is_usual(&self) -> bool {
        let usual = |tail: Tail| (tail.alpha - Tail::USUAL.alpha).abs() < 1e-16;
        self.lower.is_some_and(usual) && self.upper.is_some_and(usual)
    }

    /// The level of the negated quantity.
    pub fn mirrored(&self) -> Self {
        Self { lower: self.upper, upper: self.lower }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn deviates_are_those_of_the_tables() {
        for (alpha, z) in [(0.025, Tail::USUAL.z), (0.5, 0.0), (1e-9, 5.997_807_015_007_686)] {
            assert!((Tail::of(alpha).z - z).abs() < 1e-14, "{alpha}");
            assert!((Tail::beyond(z).alpha / alpha - 1.0).abs() < 1e-13, "{alpha}");
        }
    }
}
