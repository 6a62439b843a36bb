//! A definition at one sample size and one probability.

use super::cells::ranks_around;
use super::{grouped, harrell_davis, mid};
use crate::key::{Scale, Value};
use crate::rank::{Miss, Ranked};
use crate::support::Support;

/// How to compute one quantile from a sample of known size.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Rule {
    /// `(1 - weight) X(lower) + weight X(lower + 1)`.
    Ranks {
        /// A rank, from 1.
        lower: u64,
        /// In [0, 1), and 0 when `lower` is n.
        weight: f64,
    },
    /// The mid-quantile.
    Mid {
        /// n p.
        target: f64,
    },
    /// The quantile of a histogram with one class for each value.
    Grouped {
        /// n p.
        target: f64,
    },
    /// The mean of the order statistics under a beta law.
    HarrellDavis {
        /// (n + 1) p.
        a: f64,
        /// (n + 1) (1 - p).
        b: f64,
    },
    /// The definition gives no value here.
    Undefined,
}

impl Rule {
    /// The quantile of `sample`, whose size is the one that the rule was made for.
    #[inline]
    pub fn evaluate<R: Ranked + ?Sized>(
        &self,
        sample: &mut R,
        scale: Scale,
        support: Option<&Support>,
    ) -> Result<Value, Miss> {
        match (*self, support) {
            (Self::Ranks { lower, weight: 0.0 }, _) => Ok(Value::Exact(sample.key(lower)?)),
            (Self::Ranks { lower, weight }, _) => {
                Ok(scale.between(sample.key(lower)?, sample.key(lower + 1)?, weight))
            }
            (Self::Mid { target }, None) => mid::observed(sample, scale, target),
            (Self::Mid { target }, Some(support)) => mid::declared(sample, scale, target, support),
            (Self::Grouped { target }, _) => grouped::quantile(sample, scale, target, support),
            (Self::HarrellDavis { a, b }, _) => harrell_davis::of_ranks(sample, scale, a, b),
            (Self::Undefined, _) => Ok(Value::Undefined),
        }
    }

    /// [`Self::evaluate`] for an estimate that a user sees, which may be [`Value::Doubtful`].
    ///
    /// It can read one more cell. A resample would draw that cell, and change what a seed gives.
    #[inline]
    pub fn estimate<R: Ranked + ?Sized>(
        &self,
        sample: &mut R,
        scale: Scale,
        support: Option<&Support>,
    ) -> Result<Value, Miss> {
        match (*self, scale, support) {
            (Self::Mid { target }, Scale::Float, None) => mid::checked(sample, target),
            _ => self.evaluate(sample, scale, support),
        }
    }

    /// The first and last rank that the rule reads in a sample of `n`, neighbouring cells aside.
    pub fn reach(&self, n: u64) -> Option<(u64, u64)> {
        match *self {
            Self::Ranks { lower, .. } => Some(ranks_around(lower as f64, lower as f64, n)),
            Self::Mid { target } | Self::Grouped { target } => {
                Some(ranks_around(target, target, n))
            }
            Self::HarrellDavis { a, b } => Some(harrell_davis::Kernel::new(a, b).ranks(n)),
            Self::Undefined => None,
        }
    }
}
