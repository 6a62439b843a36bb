//! The confidence limits, and the statistic to which they are dual.

use super::classes::{Classes, share_at_root};
use super::knots::{Crossing, Score, Side};
use crate::key::{Key, Scale, Value, between_reals};
use crate::rank::{Cell, Miss};

/// The allowances grow from nothing at z = 0 to the whole at this z, just short of a 50% interval.
///
/// No count can reject a missed value, so the whole allowance at every level would give a range of
/// candidates a p-value of 1, however far from the estimate. This way the p-value falls steadily
/// across that range, to 0.5, and every level in ordinary use keeps its coverage.
const WHOLE_ALLOWANCE: f64 = 2.0 / 3.0;

/// A value under test.
#[derive(Clone, Copy, Debug)]
pub enum Candidate {
    /// A number.
    Real(f64),
    /// Ticks in the data's unit.
    Time(Key),
}

/// Whether a search allows for missed values and skewed tails.
#[derive(Clone, Copy, PartialEq)]
enum Allowance {
    None,
    Whole,
}

impl Side {
    /// Whether Pearson's test puts a candidate with these classes below the limit at `z`.
    #[inline(always)]
    pub(super) fn is_below(self, classes: Classes, z: f64) -> bool {
        let is_lower = self == Self::Lower;
        (if is_lower { classes.mirrored() } else { classes }).exceeds(z) == is_lower
    }
}

/// The empty knot between two observed ones.
fn empty_after(left: Cell) -> Cell {
    Cell { key: left.key, below: left.end(), count: 0 }
}

/// The share of the allowances that a limit at `z` gets.
pub fn allowed_share(z: f64) -> f64 {
    (z / WHOLE_ALLOWANCE).clamp(0.0, 1.0)
}

/// The search for one limit. `binomial` is the mass below the limit that the binomial law gives.
struct Search<'a> {
    score: &'a Score<'a>,
    side: Side,
    z: f64,
    binomial: Option<f64>,
}

impl Search<'_> {
    #[inline]
    fn is_below(&self, knot: Cell) -> bool {
        let pearson = self.side.is_below(self.score.at(knot), self.z);
        match (self.binomial, self.side) {
            (None, _) => pearson,
            (Some(mass), Side::Lower) => pearson && knot.middle() < mass,
            (Some(mass), Side::Upper) => pearson || knot.middle() <= mass,
        }
    }

    fn crossing(&self) -> Result<Crossing, Miss> {
        self.score.crossing(self.side.sign() * self.z, |knot| self.is_below(knot))
    }

    fn share(&self, left: Cell, right: Cell) -> f64 {
        self.score.share_at_limit(self.side, self.z, left, right, self.binomial)
    }

    /// The limit if no value was missed.
    fn observed(&self, crossing: Crossing) -> Value {
        let knot = |cell| self.score.point(cell, cell, 0.0);
        match crossing {
            Crossing::Never(_) if self.side == Side::Upper => Value::Undefined,
            Crossing::Before(end) | Crossing::After(end) | Crossing::Never(end) => knot(end),
            Crossing::Between(left, right) if self.score.is_infinite(left, right) => {
                knot(if self.is_below(empty_after(left)) { right } else { left })
            }
            Crossing::Between(left, right) => {
                self.score.point(left, right, self.share(left, right))
            }
        }
    }

    /// The limit with the missed value that moves limits furthest `towards` one side, if any.
    fn missed(&self, crossing: Crossing, towards: Side) -> Result<Option<Value>, Miss> {
        match crossing {
            Crossing::Between(left, right) if !self.score.is_infinite(left, right) => {
                Ok(self.score.missed(towards, left, right)?.map(|at| self.through(left, at, right)))
            }
            _ => self.extended(crossing),
        }
    }

    /// The limit with the peer's rare values, if it has any here.
    fn pooled(&self, crossing: Crossing) -> Result<Option<Value>, Miss> {
        match crossing {
            Crossing::Between(left, right) if !self.score.is_infinite(left, right) => {
                let half = if self.is_below(empty_after(left)) { Side::Upper } else { Side::Lower };
                Ok(self.score.peers(half, left, right)?.map(|at| self.through(left, at, right)))
            }
            _ => self.extended(crossing),
        }
    }

    /// The limit with an empty knot a share `at` of the way between two observed ones.
    fn through(&self, left: Cell, at: f64, right: Cell) -> Value {
        let empty = empty_after(left);
        let w = if self.is_below(empty) {
            at + (1.0 - at) * self.share(empty, right)
        } else {
            at * self.share(left, empty)
        };
        self.score.point(left, right, w)
    }

    /// A limit that stops at the sample's end, carried on towards a rare value of the peer.
    fn extended(&self, crossing: Crossing) -> Result<Option<Value>, Miss> {
        let (side, end) = match crossing {
            Crossing::Before(end) => (Side::Lower, end),
            Crossing::After(end) => (Side::Upper, end),
            _ => return Ok(None),
        };
        Ok(self.score.extension(side, end)?.map(|far| {
            let w = match (side, self.is_below(far.knot)) {
                (Side::Lower, false) => 0.0,
                (Side::Lower, true) => self.share(far.knot, end),
                (Side::Upper, false) => self.share(end, far.knot),
                (Side::Upper, true) => 1.0,
            };
            far.point(side, self.score.scale(), w)
        }))
    }
}

impl Score<'_> {
    /// The last candidate on `side` whose signed root is within `z`; undefined if there is no last.
    pub fn limit(&self, side: Side, z: f64) -> Result<Value, Miss> {
        if z <= 0.0 {
            return self.plain_limit(side, z);
        }
        let (whole, is_widened) = self.search(side, z, Allowance::Whole)?;
        if z >= WHOLE_ALLOWANCE || !is_widened {
            return Ok(whole);
        }
        let (plain, part) = (self.plain_limit(side, z)?, allowed_share(z));
        let (low, high, w) =
            if side == Side::Lower { (whole, plain, 1.0 - part) } else { (plain, whole, part) };
        let scale = self.scale();
        Ok(match (low, high) {
            (Value::Undefined, _) | (_, Value::Undefined) => Value::Undefined,
            _ if scale == Scale::Time => {
                let (from, to) = (low.ticks(), high.ticks());
                low.plus(w * (scale.difference(to.0, from.0) + to.1 - from.1), scale)
            }
            _ => between_reals(low.real(scale), high.real(scale), w),
        })
    }

    /// The limit, and whether an allowance may have moved it.
    fn search(&self, side: Side, z: f64, allowance: Allowance) -> Result<(Value, bool), Miss> {
        let binomial =
            if allowance == Allowance::Whole { self.binomial_limit(side, z)? } else { None };
        let search = Search { score: self, side, z, binomial };
        let crossing = search.crossing()?;
        let observed = search.observed(crossing);
        let missed =
            if allowance == Allowance::Whole { search.missed(crossing, side)? } else { None };
        // Beside a much larger tie on its inner side, a missed value would narrow the interval.
        let scale = self.scale();
        let is_outward = |limit: &Value| {
            let past = match (scale, limit.ticks(), observed.ticks()) {
                (Scale::Time, own, other) => scale.difference(own.0, other.0) + own.1 - other.1,
                _ => limit.real(scale) - observed.real(scale),
            };
            side.sign() * past > 0.0
        };
        let missed = missed.filter(is_outward);
        Ok((missed.unwrap_or(observed), missed.is_some() || binomial.is_some()))
    }

    /// The limit with no allowance at all.
    pub fn plain_limit(&self, side: Side, z: f64) -> Result<Value, Miss> {
        Ok(self.search(side, z, Allowance::None)?.0)
    }

    /// The limit if the population holds: the observed values alone; the peer's rare values too; a
    /// missed value just above each tie; and one just below each.
    pub fn limits_by_support(&self, side: Side, z: f64) -> Result<[Value; 4], Miss> {
        let binomial = if z > 0.0 { self.binomial_limit(side, z)? } else { None };
        let search = Search { score: self, side, z, binomial };
        let crossing = search.crossing()?;
        let observed = search.observed(crossing);
        let others = [
            search.pooled(crossing)?,
            search.missed(crossing, Side::Lower)?,
            search.missed(crossing, Side::Upper)?,
        ];
        let [pooled, above, below] = others.map(|limit| limit.unwrap_or(observed));
        Ok([observed, pooled, above, below])
    }

    /// Whether a segment ends at an infinity. The mid-quantile jumps there, as the ordinary one does.
    fn is_infinite(&self, left: Cell, right: Cell) -> bool {
        let is_infinite = |cell: Cell| Scale::Float.real(cell.key).is_infinite();
        self.scale() == Scale::Float && (is_infinite(left) || is_infinite(right))
    }

    /// How far along a segment the limit lies: the outer of Pearson's and the binomial one.
    fn share_at_limit(
        &self,
        side: Side,
        z: f64,
        left: Cell,
        right: Cell,
        binomial: Option<f64>,
    ) -> f64 {
        let ends = [self.between(left, right, 0.0), self.between(left, right, 1.0)];
        let pearson = || share_at_root(side.sign() * z, ends, |classes| side.is_below(classes, z));
        let Some(mass) = binomial else { return pearson() };
        let (from, to) = (left.middle(), right.middle());
        let w = if to > from { ((mass - from) / (to - from)).clamp(0.0, 1.0) } else { f64::NAN };
        match side {
            Side::Lower if side.is_below(ends[1], z) => w.min(1.0),
            Side::Upper if !side.is_below(ends[0], z) => w.max(0.0),
            Side::Lower => w.min(pearson()),
            Side::Upper => w.max(pearson()),
        }
    }

    /// The signed root at `x` in a sample without a peer, positive above the estimate. `x` lies
    /// beyond the limit on `side` exactly when this lies beyond z on that side.
    pub fn signed_root(&self, side: Side, x: Candidate) -> Result<f64, Miss> {
        let whole = self.rejected_until(side, x, Allowance::Whole)?;
        if whole >= WHOLE_ALLOWANCE {
            return Ok(side.sign() * whole);
        }
        let plain = self.rejected_until(side, x, Allowance::None)?;
        if plain <= whole.max(0.0) {
            return Ok(side.sign() * plain);
        }
        let (mut rejects, mut accepts) = (whole.max(0.0), plain.min(WHOLE_ALLOWANCE));
        while accepts - rejects > 1e-12 {
            let z = (rejects + accepts) / 2.0;
            let is_beyond = side.sign() * self.past(x, self.limit(side, z)?) > 0.0;
            *(if is_beyond { &mut rejects } else { &mut accepts }) = z;
        }
        Ok(side.sign() * rejects)
    }

    /// `x` less a value on the knots' scale.
    fn past(&self, x: Candidate, value: Value) -> f64 {
        match (x, value) {
            (Candidate::Time(x), _) => Scale::Time.difference(x, value.ticks().0) - value.ticks().1,
            (Candidate::Real(x), _) if x == value.real(self.scale()) => 0.0,
            (Candidate::Real(x), _) => x - value.real(self.scale()),
        }
    }

    /// The z below which `x` lies beyond the limit on `side`.
    fn rejected_until(&self, side: Side, x: Candidate, allowance: Allowance) -> Result<f64, Miss> {
        let is_whole = allowance == Allowance::Whole;
        let past = |knot: Cell| self.past(x, Value::Exact(knot.key));
        let precedes = |knot| past(knot) > 0.0 || (side == Side::Lower && past(knot) == 0.0);
        let root = |left, right, w| self.root_on(side, left, right, w, is_whole);
        match (self.crossing(0.0, precedes)?, side) {
            (Crossing::Before(_), Side::Lower) | (Crossing::After(_), Side::Upper) => {
                Ok(f64::INFINITY)
            }
            (Crossing::Before(_) | Crossing::After(_), _) => Ok(f64::NEG_INFINITY),
            (Crossing::Never(knot), _) => root(knot, knot, 0.0),
            (Crossing::Between(left, right), _) if self.is_infinite(left, right) => {
                root(empty_after(left), empty_after(left), 0.0)
            }
            (Crossing::Between(left, right), _) => {
                let (empty, w) =
                    (empty_after(left), 1.0 / (1.0 + (past(right) / past(left)).abs()));
                let missed = match if is_whole { self.missed(side, left, right)? } else { None } {
                    None => f64::INFINITY,
                    Some(at) if w == at => root(empty, empty, 0.0)?,
                    Some(at) if w < at => root(left, empty, w / at)?,
                    Some(at) => root(empty, right, (w - at) / (1.0 - at))?,
                };
                Ok(root(left, right, w)?.min(missed))
            }
        }
    }

    /// The z up to which the point a share `w` of the way between two knots is rejected on `side`.
    fn root_on(
        &self,
        side: Side,
        left: Cell,
        right: Cell,
        w: f64,
        is_whole: bool,
    ) -> Result<f64, Miss> {
        let classes = match w {
            _ if left == right => self.at(left),
            1.0 => self.at(right),
            _ => self.between(left, right, w),
        };
        let pearson = side.sign() * classes.signed_root();
        if !is_whole {
            return Ok(pearson);
        }
        let below = left.middle() + w * (right.middle() - left.middle());
        Ok(pearson.min(self.binomial_root(side, below)?))
    }
}
