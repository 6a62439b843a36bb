//! The support points near a quantile, and the search for the pair that brackets a limit.

use super::classes::Classes;
use super::sample::Sample;
use crate::key::{Scale, Value, float_key};
use crate::probability::Probability;
use crate::rank::{Cell, Miss, Ranked};
use crate::support::Support;
use crate::tally::Window;

/// A side of the estimate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// Towards smaller values.
    Lower,
    /// Towards greater values.
    Upper,
}

impl Side {
    /// -1 below the estimate, and 1 above it.
    pub fn sign(self) -> f64 {
        if self == Self::Lower { -1.0 } else { 1.0 }
    }

    /// The other side.
    pub fn opposite(self) -> Self {
        if self == Self::Lower { Self::Upper } else { Self::Lower }
    }
}

/// The least count at which a value is taken for a tie, and not for a coincidence.
pub(super) const TIE: u64 = 3;

/// The score test of one quantile in one sample.
///
/// Its knots are the declared support points, as floats, or else the observed values.
#[derive(Clone, Copy)]
pub struct Score<'a> {
    pub(super) sample: Sample<'a>,
    /// The other sample of a comparison.
    pub(super) peer: Option<Sample<'a>>,
    pub(super) support: Option<&'a Support>,
    pub(super) n: u64,
    pub(super) target: f64,
}

/// Where a condition that holds up to some point, and never after it, stops holding.
#[derive(Clone, Copy)]
pub(super) enum Crossing {
    /// It fails at this, the first knot.
    Before(Cell),
    Between(Cell, Cell),
    /// It holds at this, the last knot.
    After(Cell),
    /// It holds at this knot, above all the data, and so along the whole of an unbounded support.
    Never(Cell),
}

impl<'a> Score<'a> {
    /// The test of the quantile at `p`, in a sample that is not empty.
    pub fn new(
        window: &'a Window,
        scale: Scale,
        support: Option<&'a Support>,
        p: Probability,
    ) -> Self {
        let (sample, n) = (Sample { window, scale, worth: 1.0, units: None }, window.n());
        Self { sample, peer: None, support, n, target: p.times(n) }
    }

    /// The same test where the window's counts are masses, together worth `size` independent rows.
    ///
    /// `seen` has, for each cell of the window, the number of independent units that hold its
    /// value. That is what makes a value rare or a tie.
    pub fn weighed(self, size: f64, seen: &'a [u32]) -> Self {
        let sample = Sample { worth: size / self.n as f64, units: Some(seen), ..self.sample };
        Self { sample, ..self }
    }

    /// Also allows for the values of another sample that this one could have missed.
    ///
    /// A [`Miss`] may then come from either window.
    pub fn beside(self, peer: &Self) -> Self {
        Self { peer: Some(peer.sample), ..self }
    }

    /// The same test over a declared support.
    pub fn over(self, support: &'a Support) -> Self {
        Self { support: Some(support), ..self }
    }

    /// The number of independent rows that the sample is worth.
    pub fn size(&self) -> f64 {
        self.sample.size()
    }

    /// Whether no tie near the quantile spans a standard deviation of its rank.
    pub fn is_smooth(&self) -> Result<bool, Miss> {
        let (sample, p) = (&self.sample, self.target / self.n as f64);
        let deviation = (sample.size() * p * (1.0 - p)).sqrt();
        let rank = |sign: f64| self.target + sign * (2.0 * deviation + 1.0) / sample.worth;
        let [first, last] =
            [-1.0, 1.0].map(|sign| sample.window.find((rank(sign) as u64).clamp(1, self.n)));
        let is_light =
            |&cell: &Cell| sample.seen(cell) < TIE || cell.count as f64 * sample.worth < deviation;
        Ok(sample.window.cells()[first?..=last?].iter().all(is_light))
    }

    /// The scale of the knots' keys.
    pub(super) fn scale(&self) -> Scale {
        if self.support.is_some() { Scale::Float } else { self.sample.scale }
    }

    /// The point a share `w` of the way from one knot to another, on the data's scale.
    pub(super) fn point(&self, left: Cell, right: Cell, w: f64) -> Value {
        let value = self.scale().between(left.key, right.key, w);
        if self.support.is_some() { Value::Real(value.real(Scale::Float)) } else { value }
    }

    #[inline]
    pub(super) fn observed(&self, rank: u64) -> Result<Cell, Miss> {
        let cell = { self.sample.window }.cell(rank)?;
        Ok(match self.support {
            Some(_) => Cell { key: float_key(self.sample.scale.real(cell.key)), ..cell },
            None => cell,
        })
    }

    /// The classes for the candidate a share `w` of the way between neighbouring knots.
    #[inline]
    pub(super) fn between(&self, left: Cell, right: Cell, w: f64) -> Classes {
        let mut classes = self.classes(left, right, [(1.0 + w) / 2.0, w / 2.0]);
        classes.counts[2] = right.count as f64;
        classes.sum += w * (left.count + right.count) as f64 / 2.0;
        classes.times(self.sample.worth)
    }

    #[inline]
    pub(super) fn at(&self, knot: Cell) -> Classes {
        self.classes(knot, knot, [0.5, 0.5]).times(self.sample.worth)
    }

    #[inline]
    fn classes(&self, left: Cell, right: Cell, inner: [f64; 2]) -> Classes {
        let p = self.target / self.n as f64;
        let above = self.n - right.end();
        let (has_below, has_above) = match self.support {
            Some(support) => (
                support.first() != Some(Scale::Float.real(left.key)),
                support.last() != Some(Scale::Float.real(right.key)),
            ),
            None => (left.below > 0, above > 0),
        };
        Classes {
            counts: [left.below as f64, left.count as f64, 0.0, above as f64],
            scores: [
                if has_below { 1.0 - p } else { 0.0 },
                inner[0] - p,
                inner[1] - p,
                if has_above { -p } else { 0.0 },
            ],
            sum: left.below as f64 - self.target + left.count as f64 / 2.0,
        }
    }

    /// Searches outward from `z` binomial standard deviations above the rank n p.
    pub(super) fn crossing(&self, z: f64, holds: impl Fn(Cell) -> bool) -> Result<Crossing, Miss> {
        let row = self.sample.worth.recip();
        let deviation = (row * self.target * (1.0 - self.target / self.n as f64)).sqrt();
        let mut probe = (self.target + z * deviation).ceil() as u64;
        let (mut left, mut right) = (None, None);
        let (mut first_open, mut last_open, mut step) = (1, self.n, 0);
        while first_open <= last_open {
            let cell = self.observed(probe.clamp(first_open, last_open))?;
            if holds(cell) {
                (left, first_open) = (Some(cell), cell.end() + 1);
            } else {
                (right, last_open) = (Some(cell), cell.below);
            }
            probe = match (left, right) {
                (Some(_), Some(_)) => (first_open + last_open) / 2,
                (Some(_), None) => first_open + step,
                (None, _) => last_open.saturating_sub(step),
            };
            step = (2 * step + (row as u64).clamp(1, self.n)).min(self.n);
        }
        for cell in self.support.map_or(Vec::new(), |_| self.empty_knots(left, right)) {
            if !holds(cell) {
                right = Some(cell);
                break;
            }
            left = Some(cell);
        }
        match (left, right) {
            (Some(left), Some(right)) => Ok(Crossing::Between(left, right)),
            (None, Some(first)) => Ok(Crossing::Before(first)),
            (Some(last), None) if self.support.is_some_and(|s| s.last().is_none()) => {
                Ok(Crossing::Never(last))
            }
            (Some(last), None) => Ok(Crossing::After(last)),
            (None, None) => Err(Miss),
        }
    }

    /// The unobserved support points between two observed cells at which the statistic can change:
    /// it is constant from the first of a run to the last, except next to the support's ends.
    fn empty_knots(&self, left: Option<Cell>, right: Option<Cell>) -> Vec<Cell> {
        let Some(support) = self.support else { return Vec::new() };
        let [from, to] = [left, right].map(|cell| cell.map(|c| Scale::Float.real(c.key)));
        let (start, end) = (from.or(support.first()), to.or(support.last()));
        let mut points: Vec<f64> =
            [start, start.and_then(|x| support.after(x)), end.and_then(|x| support.before(x)), end]
                .into_iter()
                .flatten()
                .filter(|&x| from.is_none_or(|v| x > v) && to.is_none_or(|v| x < v))
                .collect();
        points.sort_by(f64::total_cmp);
        points.dedup();
        let below = left.map_or(0, |cell| cell.end());
        points.into_iter().map(|x| Cell { key: float_key(x), below, count: 0 }).collect()
    }
}
