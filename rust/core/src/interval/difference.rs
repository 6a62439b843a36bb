//! The difference and the ratio of two samples' quantiles.
//!
//! Each sample's interval is the set where some signed root Z lies within z. A difference is
//! accepted when a pair of quantiles with that difference has Zx^2 + Zy^2 <= z^2, so its upper
//! limit is the greatest, over the angle t, of x's upper limit at z cos t less y's lower limit at
//! z sin t. For normal estimates this is the usual interval. It needs no density, and follows
//! kinks, ties and ends. If the estimates are correlated, the circle becomes an ellipse.
//!
//! Without heavy ties a limit is a ragged function of z, and the greatest over many angles is too
//! wide. Score intervals then take the one angle that is best for normal estimates.

use std::f64::consts::FRAC_PI_2;
use std::sync::LazyLock;

use super::contract::Interval;
use super::inversion::Test;
use super::level::{Level, Tail};
use super::number::Number;
use super::score::ScoreInterval;
use crate::rank::Miss;
use crate::score::{Side, allowed_share};

/// For normal estimates, the best of this many angles is within 0.13% of the exact half-width.
const ANGLES: usize = 17;

static SINES: LazyLock<[f64; ANGLES]> =
    LazyLock::new(|| std::array::from_fn(|i| (FRAC_PI_2 * i as f64 / (ANGLES - 1) as f64).sin()));

/// A ratio's limit and the angle that suits it are found in turn, this many times.
const ROUNDS: usize = 4;

/// The quantile of `x` beside that of `y`.
pub struct Difference<'a> {
    arms: [&'a dyn Interval; 2],
    scores: Option<[ScoreInterval<'a>; 2]>,
    /// Whether a value that one sample missed would lie beside the other's quantile too.
    is_shared: bool,
    correlation: f64,
    /// If one angle serves: how far each arm's 95% limits lie below and above its estimate.
    widths: Option<[[f64; 2]; 2]>,
}

/// Which limit of each arm is taken, and at what multiple of z.
type Path = [(Side, f64); 2];

impl<'a> Difference<'a> {
    /// The comparison of two intervals whose estimates have this correlation.
    pub fn new(x: &'a dyn Interval, y: &'a dyn Interval, correlation: f64) -> Result<Self, Miss> {
        let mut this =
            Self { arms: [x, y], scores: None, is_shared: false, correlation, widths: None };
        let Some((first, second)) = x.score().zip(y.score()) else { return Ok(this) };
        this.scores = Some([first.beside(&second), second.beside(&first)]);
        this.is_shared = first.shares_a_value(&second)?;
        if first.is_smooth()? && second.is_smooth()? {
            let widths = |arm: &ScoreInterval<'_>| {
                let centre = Number::of(arm.estimate(), arm.scale());
                let width = |side| Ok(arm.plain(side, Tail::USUAL)?.minus(centre).abs());
                Ok([width(Side::Lower)?, width(Side::Upper)?])
            };
            let widths = [widths(&first)?, widths(&second)?];
            this.widths = widths.as_flattened().iter().all(|w| w.is_normal()).then_some(widths);
        }
        Ok(this)
    }

    fn estimates(&self) -> [Number; 2] {
        self.arms.map(|arm| Number::of(arm.estimate(), arm.scale()))
    }

    /// The estimate; NaN if either is undefined.
    pub fn estimate(&self) -> f64 {
        let [x, y] = self.estimates();
        x.minus(y)
    }

    /// The standard error, from those of the arms.
    pub fn standard_error(&self) -> Result<f64, Miss> {
        let (x, y) = (self.arms[0].standard_error(None)?, self.arms[1].standard_error(None)?);
        let (plain, least) = (x.hypot(y), x.min(y));
        if self.correlation == 0.0 || !plain.is_finite() || least == 0.0 {
            return Ok(plain);
        }
        Ok(plain * (1.0 - 2.0 * self.correlation * (x / plain) * (y / plain)).max(0.0).sqrt())
    }

    fn paths(&self) -> usize {
        if self.widths.is_some() { 1 } else { ANGLES }
    }

    /// One path to the limit on `side` of x less `factor` times y.
    fn path(&self, side: Side, index: usize, factor: f64) -> Path {
        let other = if factor < 0.0 { side } else { side.opposite() };
        // The angle between the directions in which x alone and y alone move furthest.
        let cosine = -self.correlation * factor.signum();
        if cosine == 0.0 && self.widths.is_none() {
            return [(side, SINES[ANGLES - 1 - index]), (other, SINES[index])];
        }
        let opening = cosine.acos();
        let angle = match self.widths {
            Some([x, y]) => {
                let (x, y) = (x[side as usize], y[other as usize] * factor.abs());
                (y * opening.sin()).atan2(x + y * opening.cos())
            }
            None => opening * index as f64 / (ANGLES - 1) as f64,
        };
        [(side, angle.cos()), (other, (opening - angle).cos())]
    }

    /// The greatest `outward(x, y)` for the limits on a path, over the values that may be missing.
    fn furthest(
        &self,
        path: Path,
        z: f64,
        outward: impl Fn(Number, Number) -> f64,
    ) -> Result<f64, Miss> {
        let [(x_side, x_tail), (y_side, y_tail)] =
            path.map(|(side, c)| (side, Tail::beyond(c * z)));
        let outward = |x, y| Some(outward(x, y)).filter(|v| !v.is_nan()).unwrap_or(f64::INFINITY);
        let Some([x, y]) = &self.scores else {
            let [x, y] = self.arms;
            return Ok(outward(x.reach(x_side, x_tail)?, y.reach(y_side, y_tail)?));
        };
        let plain = || Ok(outward(x.plain(x_side, x_tail)?, y.plain(y_side, y_tail)?));
        let share = allowed_share(z);
        if share == 0.0 {
            return plain();
        }
        let (xs, ys) = (x.by_support(x_side, x_tail)?, y.by_support(y_side, y_tail)?);
        let whole = if self.is_shared {
            xs.into_iter().zip(ys).map(|(x, y)| outward(x, y)).fold(f64::NAN, f64::max)
        } else {
            xs.into_iter().flat_map(|x| ys.map(|y| outward(x, y))).fold(f64::NAN, f64::max)
        };
        if share == 1.0 || whole.is_infinite() {
            return Ok(whole);
        }
        plain()
            .map(|plain| if plain == whole { whole } else { (1.0 - share) * plain + share * whole })
    }

    /// How far outward the limit on `side` lies from 0, along one path.
    fn margin(&self, side: Side, index: usize, z: f64) -> Result<f64, Miss> {
        self.furthest(self.path(side, index, 1.0), z, |x, y| side.sign() * x.minus(y))
    }

    /// The outermost of what `along` gives for each path, or for a negative z the innermost.
    fn over_paths(&self, z: f64, along: impl Fn(usize) -> Result<f64, Miss>) -> Result<f64, Miss> {
        let extreme = if z >= 0.0 { f64::max } else { f64::min };
        (0..self.paths()).try_fold(f64::NAN, |best, index| Ok(extreme(best, along(index)?)))
    }

    /// Whether an arm has no limit at the whole of `z`, which the one angle would overlook.
    fn is_unbounded(&self, side: Side, tail: Tail) -> Result<bool, Miss> {
        let [x, y] = self.arms;
        let is_infinite =
            |arm: &dyn Interval, side| Ok(arm.reach(side, tail)?.real().is_infinite());
        Ok(self.widths.is_some() && (is_infinite(x, side)? || is_infinite(y, side.opposite())?))
    }

    /// The limit on one side, which is infinite if there is none.
    pub fn limit(&self, side: Side, tail: Option<Tail>) -> Result<f64, Miss> {
        let outward = match tail {
            Some(tail) if !self.is_unbounded(side, tail)? => {
                self.over_paths(tail.z, |index| self.margin(side, index, tail.z))?
            }
            _ => f64::INFINITY,
        };
        Ok(if side == Side::Upper { outward } else { 0.0 - outward })
    }

    /// The test of no difference, which is also that of a ratio of 1.
    pub fn test(&self, level: &Level) -> Result<Test, Miss> {
        // Most searches stay below this deviate, and a limit that exists there exists nearer too.
        const FAR: f64 = 5.0;
        let far = Tail::beyond(FAR);
        let may_end = [self.is_unbounded(Side::Lower, far)?, self.is_unbounded(Side::Upper, far)?];
        Test::dual(level, self.paths(), |side, index, z| {
            let is_known = (0.0..=FAR).contains(&z) && !may_end[side as usize];
            if !is_known && self.is_unbounded(side, Tail::beyond(z))? {
                return Ok(f64::INFINITY);
            }
            self.margin(side, index, z)
        })
    }

    /// The estimate of x / y.
    pub fn ratio(&self) -> f64 {
        let [x, y] = self.estimates();
        x.real() / y.real()
    }

    /// The limit of x / y on one side: the last r at which the test accepts x - r y = 0.
    pub fn ratio_limit(&self, side: Side, tail: Option<Tail>) -> Result<f64, Miss> {
        let ([x, y], unbounded) = (self.arms, Ok(side.sign() * f64::INFINITY));
        let Some(tail) = tail else { return unbounded };
        let [low, high] = [y.reach(Side::Lower, tail)?.real(), y.reach(Side::Upper, tail)?.real()];
        if low.min(high) < 0.0 && low.max(high) > 0.0 {
            return unbounded;
        }
        // Dividing by a negative number turns the numerator's limits round.
        let sign = if low < 0.0 { -1.0 } else { 1.0 };
        let own = if low < 0.0 { side.opposite() } else { side };
        if self.is_unbounded(own, tail)? {
            return unbounded;
        }
        let quotient = |x: Number, y: Number| side.sign() * sign * x.real() / y.real().abs();
        let at = |factor: f64| {
            let along = |index| self.furthest(self.path(own, index, factor), tail.z, quotient);
            self.over_paths(tail.z, along).map(|outward| side.sign() * outward)
        };
        let start = if sign * x.reach(own, tail)?.real() < 0.0 { -1.0 } else { 1.0 };
        let first = at(start)?;
        let mut limit = first;
        for _ in 0..if self.widths.is_some() { ROUNDS } else { 0 } {
            // The test of a ratio of 1 has settled on which side of 1 the limit lies.
            let next = if limit.is_finite() { at(limit)? } else { limit };
            limit = if (next - 1.0) * (first - 1.0) > 0.0 { next } else { limit };
        }
        Ok(limit)
    }
}
