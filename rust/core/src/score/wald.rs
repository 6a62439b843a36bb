//! The plug-in standard deviation of Ma, Genton and Parzen's Theorem 2.
//!
//! Their variance p(1 - p) - (1 - (L - 1)^2) p_k/4 - (1 - L^2) p_{k+1}/4 is that of the score h, and
//! their f is the slope of its mean.

use super::knots::{Crossing, Score, Side};
use crate::rank::{Cell, Miss};

impl Score<'_> {
    /// The estimate's standard deviation on one side: the two differ at a kink, and beyond the
    /// first or last knot it is 0.
    pub fn plug_in_deviation(&self, side: Side) -> Result<f64, Miss> {
        let precedes = |knot: Cell| {
            let sum = self.at(knot).sum;
            sum < 0.0 || (side == Side::Upper && sum == 0.0)
        };
        let Crossing::Between(left, right) = self.crossing(0.0, precedes)? else { return Ok(0.0) };
        let rise = (left.count + right.count) as f64 / 2.0;
        let classes = self.between(left, right, -self.at(left).sum / rise);
        let deviation = classes.spread(0.0).sqrt() / rise;
        Ok(if deviation == 0.0 {
            0.0
        } else {
            deviation * self.scale().difference(right.key, left.key)
        })
    }
}
