//! The difference of two independent samples' quantiles.
//!
//! Each sample's interval is the set where some signed root Z lies within z. A difference is
//! accepted when a pair of quantiles with that difference has Zx^2 + Zy^2 <= z^2, so its upper
//! limit is the greatest, over the angle t, of x's upper limit at z cos t less y's lower limit at
//! z sin t. For normal estimates this is the usual interval. It needs no density, and follows
//! kinks, ties and ends.

use std::f64::consts::FRAC_PI_2;
use std::sync::LazyLock;

use super::contract::Interval;
use super::inversion::Test;
use super::level::{Level, Tail};
use super::number::Number;
use crate::rank::Miss;
use crate::score::Side;

/// For normal estimates, the best of this many angles is within 0.13% of the exact half-width.
const ANGLES: usize = 17;

static SINES: LazyLock<[f64; ANGLES]> =
    LazyLock::new(|| std::array::from_fn(|i| (FRAC_PI_2 * i as f64 / (ANGLES - 1) as f64).sin()));

/// The quantile of `x` less that of `y`.
pub struct Difference<'a> {
    /// The first sample's interval.
    pub x: &'a dyn Interval,
    /// The second sample's.
    pub y: &'a dyn Interval,
}

impl Difference<'_> {
    /// The estimate; NaN if either is undefined.
    pub fn estimate(&self) -> f64 {
        let [x, y] = [self.x, self.y].map(|arm| Number::of(arm.estimate(), arm.scale()));
        x.minus(y)
    }

    /// How far outward the limit on `side` lies from 0, at one angle.
    fn margin(&self, side: Side, angle: usize, z: f64) -> Result<f64, Miss> {
        let tails = [ANGLES - 1 - angle, angle].map(|i| Tail::beyond(z * SINES[i]));
        let [(high, above), (low, below)] = match side {
            Side::Upper => [(self.x, tails[0]), (self.y, tails[1])],
            Side::Lower => [(self.y, tails[1]), (self.x, tails[0])],
        };
        let upper = Number::of(high.limit(Side::Upper, above)?, high.scale());
        let margin = upper.minus(Number::of(low.limit(Side::Lower, below)?, low.scale()));
        Ok(if margin.is_nan() { f64::INFINITY } else { margin })
    }

    /// The limit on one side, which is infinite if there is none.
    pub fn limit(&self, side: Side, tail: Option<Tail>) -> Result<f64, Miss> {
        let mut outward = f64::INFINITY;
        if let Some(Tail { z, .. }) = tail {
            let extreme = if z >= 0.0 { f64::max } else { f64::min };
            outward = (0..ANGLES).try_fold(f64::NAN, |best, angle| {
                Ok(extreme(best, self.margin(side, angle, z)?))
            })?;
        }
        Ok(if side == Side::Upper { outward } else { 0.0 - outward })
    }

    /// The test of no difference.
    pub fn test(&self, level: &Level) -> Result<Test, Miss> {
        Test::dual(level, ANGLES, |side, angle, z| self.margin(side, angle, z))
    }
}
