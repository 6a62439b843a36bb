//! Values of any two scales, in a form that subtracts exactly.

use crate::key::{Scale, Value, unsigned_of};

/// A value apart from its scale.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Number {
    /// An integer, or the ticks of a time.
    Whole(i128),
    /// A float; NaN when undefined.
    Real(f64),
}

impl Number {
    /// The number that a value stands for.
    pub fn of(value: Value, scale: Scale) -> Self {
        match (value, scale) {
            (Value::Exact(key), Scale::Signed | Scale::Time) => Self::Whole(key.into()),
            (Value::Exact(key), Scale::Unsigned) => Self::Whole(unsigned_of(key).into()),
            _ => Self::Real(value.real(scale)),
        }
    }

    /// The nearest float.
    pub fn real(self) -> f64 {
        match self {
            Self::Whole(whole) => whole as f64,
            Self::Real(real) => real,
        }
    }

    /// `self - other`. Integers are subtracted before they are rounded, and equal infinities give 0.
    pub fn minus(self, other: Self) -> f64 {
        match (self, other) {
            (Self::Whole(a), Self::Whole(b)) => a.saturating_sub(b) as f64,
            _ if self.real() == other.real() => 0.0,
            _ => self.real() - other.real(),
        }
    }
}
