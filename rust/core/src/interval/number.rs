//! Values of any two scales, in a form that subtracts exactly.

use crate::key::{Scale, Value, unsigned_of};
use crate::score::Side;

/// A value apart from its scale.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Number {
    /// An integer, or the ticks of a time.
    Whole(i128),
    /// The whole ticks of a time, and a fraction of the next.
    Ticks(i128, f64),
    /// A float; NaN when undefined.
    Real(f64),
}

impl Number {
    /// The number that a value stands for.
    pub fn of(value: Value, scale: Scale) -> Self {
        match (value, scale) {
            (Value::Exact(key), Scale::Signed | Scale::Time) => Self::Whole(key.into()),
            (Value::Exact(key), Scale::Unsigned) => Self::Whole(unsigned_of(key).into()),
            (Value::Time(key, fraction), _) => Self::Ticks(key.into(), fraction.real()),
            _ => Self::Real(value.real(scale)),
        }
    }

    /// A limit on `side` as a number, which is infinite if there is none.
    pub fn reach(limit: Value, scale: Scale, side: Side) -> Self {
        match limit {
            Value::Undefined => Self::Real(side.sign() * f64::INFINITY),
            _ => Self::of(limit, scale),
        }
    }

    /// The nearest float.
    pub fn real(self) -> f64 {
        match self {
            Self::Whole(whole) => whole as f64,
            Self::Ticks(whole, fraction) => whole as f64 + fraction,
            Self::Real(real) => real,
        }
    }

    fn parts(self) -> Option<(i128, f64)> {
        match self {
            Self::Whole(whole) => Some((whole, 0.0)),
            Self::Ticks(whole, fraction) => Some((whole, fraction)),
            Self::Real(_) => None,
        }
    }

    /// `self - other`. Integers are subtracted before they are rounded, and equal infinities give 0.
    pub fn minus(self, other: Self) -> f64 {
        match (self.parts(), other.parts()) {
            (Some(a), Some(b)) => a.0.saturating_sub(b.0) as f64 + (a.1 - b.1),
            _ if self.real() == other.real() => 0.0,
            _ => self.real() - other.real(),
        }
    }
}
