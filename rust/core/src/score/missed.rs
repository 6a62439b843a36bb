//! Values that the population may hold although the sample does not.
//!
//! The mid-quantile leaves a tie towards the next value, however rare that is. A sample that misses
//! it aims at another target, and beside a heavy tie the two are many standard errors apart. So a
//! limit takes the worst case: an empty knot, one step from the tie on the limit's outer side.

use super::knots::{Crossing, Score, Side, TIE};
use super::resolution::resolution;
use super::sample::NEARBY;
use crate::key::{Key, Scale, Value, between_reals};
use crate::rank::{Cell, Miss};

/// A value seen fewer times than this is rare, and suggests that others were not seen at all.
const FILLED: u64 = 5;

/// With fewer rows than this outside a tie of at least `DOMINANT`, one-sided errors reach 0.1.
const FEW_OUTSIDE: f64 = 12.0;
const DOMINANT: f64 = 15.0;

/// An empty knot beyond the sample's last value, at a value that the peer holds.
pub(super) struct Extension {
    pub knot: Cell,
    /// How far out it lies, as a positive number.
    pub distance: f64,
    key: Key,
    scale: Scale,
}

impl Extension {
    /// The point a share `w` of the way along the segment that the knot adds on `side`.
    pub fn point(&self, side: Side, scale: Scale, w: f64) -> Value {
        let (end, own, far) = (self.knot.key, scale.real(self.knot.key), self.scale.real(self.key));
        match (side, scale == self.scale) {
            (Side::Lower, true) => scale.between(self.key, end, w),
            (Side::Upper, true) => scale.between(end, self.key, w),
            (Side::Lower, false) => between_reals(far, own, w),
            (Side::Upper, false) => between_reals(own, far, w),
        }
    }
}

/// A share of a segment from its end on `side`, as a share from its lower end.
fn share_from(side: Side, share: f64) -> f64 {
    if side == Side::Lower { share } else { 1.0 - share }
}

impl Score<'_> {
    /// Where between two knots a missed value would move the limit on `side` furthest, as a share
    /// of the way. None if the sample gives no reason to expect one.
    pub(super) fn missed(&self, side: Side, left: Cell, right: Cell) -> Result<Option<f64>, Miss> {
        let (outer, inner) = if side == Side::Lower { (left, right) } else { (right, left) };
        if self.support.is_some() || self.sample.seen(outer) < TIE {
            return Ok(None);
        }
        let gap = self.scale().difference(right.key, left.key);
        let may_be_continuous =
            || (self.scale() == Scale::Float && gap != 1.0) || self.has_room(left, right);
        let distance = if self.sample.seen(inner) == 1 && may_be_continuous() {
            // This may be an atom beside a continuum, as zero is in amounts spent. The quantile
            // is then the atom itself.
            Some(0.0)
        } else if let Some(step) = self.step_into_gap(left, gap)? {
            Some(step)
        } else {
            self.step_to_peer(side, left, right)?
        };
        Ok(distance.map(|distance| share_from(side, distance / gap)))
    }

    /// Whether the digits of two neighbouring values leave room for another between them.
    pub(super) fn has_room(&self, one: Cell, other: Cell) -> bool {
        let keys = [one.key.min(other.key), one.key.max(other.key)];
        self.scale().difference(keys[1], keys[0]) > 1.5 * resolution(self.scale(), &keys)
    }

    /// Whether so few rows lie outside the tie that holds the quantile that they show neither
    /// which values are possible nor a normal law. Counts that rise from 0 by steps are spared.
    pub fn is_one_tie(&self) -> Result<bool, Miss> {
        let (sample, n) = (&self.sample, self.n);
        let tie =
            sample.window.cells()[sample.window.find((self.target.ceil() as u64).clamp(1, n))?];
        let [inside, outside] = [tie.count, n - tie.count].map(|mass| mass as f64 * sample.worth);
        if outside == 0.0 || outside >= FEW_OUTSIDE || inside < (3.0 * outside).max(DOMINANT) {
            return Ok(false);
        }
        let is_zero = tie.below == 0 && self.scale().real(tie.key) == 0.0;
        let next = || Ok(sample.window.cells()[sample.window.find(tie.end() + 1)?]);
        Ok(!is_zero || (self.target > tie.middle() && self.is_filled_gap(tie, next()?)?))
    }

    /// Whether a gap has room, but gets no allowance because no value nearby is rare.
    fn is_filled_gap(&self, left: Cell, right: Cell) -> Result<bool, Miss> {
        Ok(self.has_room(left, right) && self.missed(Side::Lower, left, right)?.is_none())
    }

    /// Where between two knots the peer's rare value nearest to the one on `side` lies, if any.
    pub(super) fn peers(&self, side: Side, left: Cell, right: Cell) -> Result<Option<f64>, Miss> {
        // Beside a lone value the allowance for an atom covers the whole gap already.
        let seen = [left, right].map(|cell| self.sample.seen(cell));
        if self.support.is_some() || seen[0].max(seen[1]) < TIE || seen.contains(&1) {
            return Ok(None);
        }
        let gap = self.scale().difference(right.key, left.key);
        Ok(self.step_to_peer(side, left, right)?.map(|distance| share_from(side, distance / gap)))
    }

    /// Whether the two estimates lie beside one value, so that what one sample missed the other
    /// would have missed too.
    pub fn shares_a_value(&self, peer: &Self) -> Result<bool, Miss> {
        let ends = |score: &Self| {
            let plain = Self { support: None, ..*score };
            Ok(match plain.crossing(0.0, |knot| knot.middle() < score.target)? {
                Crossing::Between(left, right) => [left.key, right.key],
                Crossing::Before(end) | Crossing::After(end) | Crossing::Never(end) => [end.key; 2],
            })
        };
        let (own, theirs) = (ends(self)?, ends(peer)?);
        Ok(own.iter().any(|&a| theirs.iter().any(|&b| self.sample.past(a, &peer.sample, b) == 0.0)))
    }

    /// The data's resolution, if it leaves room in the gap and some value nearby is rare.
    fn step_into_gap(&self, left: Cell, gap: f64) -> Result<Option<f64>, Miss> {
        let scale = self.scale();
        if scale != Scale::Float && gap == 1.0 {
            return Ok(None);
        }
        let nearby = self.sample.nearby(left)?;
        if nearby.iter().all(|&cell| self.sample.seen(cell) >= FILLED) {
            return Ok(None);
        }
        let (mut keys, mut finite) = ([0; 2 * NEARBY + 2], 0);
        for cell in nearby.iter().filter(|cell| scale.real(cell.key).is_finite()) {
            keys[finite] = cell.key;
            finite += 1;
        }
        Ok(Some(resolution(scale, &keys[..finite])).filter(|step| gap > 1.5 * step))
    }

    /// The distance from the outer knot to the nearest rare value that the peer has in the gap.
    fn step_to_peer(&self, side: Side, left: Cell, right: Cell) -> Result<Option<f64>, Miss> {
        let is_full = self.scale() != Scale::Float && right.key.abs_diff(left.key) == 1;
        let Some(peer) = self.peer.filter(|peer| !is_full || peer.scale == Scale::Float) else {
            return Ok(None);
        };
        let own = &self.sample;
        let rare = peer.missed_by(own, Some(left.key), Some(right.key))?;
        Ok(match side {
            Side::Lower => rare.first().map(|cell| peer.past(cell.key, own, left.key)),
            Side::Upper => rare.last().map(|cell| -peer.past(cell.key, own, right.key)),
        })
    }

    /// The nearest rare value that the peer has beyond `end`, the last knot on `side`.
    pub(super) fn extension(&self, side: Side, end: Cell) -> Result<Option<Extension>, Miss> {
        let Some(peer) =
            self.peer.filter(|_| self.support.is_none() && self.sample.seen(end) >= TIE)
        else {
            return Ok(None);
        };
        let own = &self.sample;
        let (nearest, below) = match side {
            Side::Lower => (peer.missed_by(own, None, Some(end.key))?.last(), 0),
            Side::Upper => (peer.missed_by(own, Some(end.key), None)?.first(), self.n),
        };
        let extension = nearest.map(|cell| Extension {
            knot: Cell { key: end.key, below, count: 0 },
            distance: peer.past(cell.key, own, end.key).abs(),
            key: cell.key,
            scale: peer.scale,
        });
        Ok(extension.filter(|extension| extension.distance.is_finite()))
    }

    /// Whether the limit on `side` stops at a tie only because nothing was seen beyond it. One more
    /// value, however rare, would move that limit. A least value of 0 is taken for a true end.
    pub fn assumes_end(&self, side: Side, z: f64) -> Result<bool, Miss> {
        if self.support.is_some() {
            return Ok(false);
        }
        // Most limits lie far from either end, which the first and the last known cell can show.
        let cells = self.sample.window.cells();
        let outermost = if side == Side::Lower { cells.first() } else { cells.last() };
        if outermost.is_some_and(|&cell| side.is_below(self.at(cell), z) == (side == Side::Lower)) {
            return Ok(false);
        }
        let crossing = self.crossing(side.sign() * z, |knot| side.is_below(self.at(knot), z))?;
        Ok(match (side, crossing) {
            (Side::Lower, Crossing::Before(end)) | (Side::Upper, Crossing::After(end)) => {
                let value = self.scale().real(end.key);
                let is_natural = value.is_infinite() || (value == 0.0 && side == Side::Lower);
                self.sample.seen(end) >= TIE && !is_natural
            }
            _ => false,
        })
    }
}
