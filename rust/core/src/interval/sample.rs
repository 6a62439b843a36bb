//! One quantile of a sample of independent rows, and the ties around it.

use super::caution::{Caution, Cautions};
use super::contract::size_needed;
use super::level::Tail;
use super::number::Number;
use crate::definition::Request;
use crate::key::{Scale, Value};
use crate::probability::Probability;
use crate::rank::{Cell, Miss, Ranked};
use crate::score::{Score, Side};
use crate::tally::Window;

/// The least tie that may be an atom.
const LEAST_ATOM: f64 = 10.0;

/// A lone value among this many outermost observations is just the tail of discrete data.
const TAIL: u64 = 3;

/// Missed values matter where they would widen an interval by this share.
const MATTERS: f64 = 0.25;

/// A sample that is not empty, and the quantile that is asked of it.
#[derive(Clone, Copy)]
pub struct Sample<'a> {
    /// Its cells near the quantile.
    pub window: &'a Window,
    /// The scale of their keys.
    pub scale: Scale,
    /// The definition and the support.
    pub request: &'a Request,
    /// The probability.
    pub p: Probability,
    /// The quantile under that definition.
    pub estimate: Value,
}

impl<'a> Sample<'a> {
    /// The quantile at `p` of the sample in `window`.
    pub fn new(
        window: &'a Window,
        scale: Scale,
        request: &'a Request,
        p: Probability,
    ) -> Result<Self, Miss> {
        let rule = request.definition.rule(window.n(), p);
        let estimate = rule.evaluate(&mut { window }, scale, request.support.as_ref())?;
        Ok(Self { window, scale, request, p, estimate })
    }

    pub(super) fn n(&self) -> u64 {
        self.window.n()
    }

    pub(super) fn cell(&self, rank: u64) -> Result<Cell, Miss> {
        { self.window }.cell(rank)
    }

    /// The end of the categories on one side, or else infinity.
    pub(super) fn bound(&self, side: Side) -> Number {
        let categories = self.request.categories.as_ref();
        let end =
            categories.and_then(|all| if side == Side::Lower { all.first() } else { all.last() });
        Number::Real(end.unwrap_or(side.sign() * f64::INFINITY))
    }

    /// The score test, for independent rows.
    pub fn score(&self) -> Score<'a> {
        Score::new(self.window, self.scale, self.request.support.as_ref(), self.p)
    }

    /// Whether the definition moves with the proportions inside a tie.
    pub fn interpolates_ties(&self) -> bool {
        matches!(self.request.definition.name(), "mid" | "grouped")
    }

    fn target(&self) -> f64 {
        self.n() as f64 * self.p.value()
    }

    /// The standard deviation of the quantile's rank.
    pub(super) fn rank_deviation(&self) -> f64 {
        (self.target() * (1.0 - self.p.value())).sqrt()
    }

    /// The cell that holds the rank ceil(n p).
    pub(super) fn tie(&self) -> Result<Cell, Miss> {
        self.cell((self.target().ceil() as u64).clamp(1, self.n()))
    }

    /// Whether the quantile lies in a tie that spans a standard deviation of its rank.
    pub(super) fn is_heavily_tied(&self) -> Result<bool, Miss> {
        Ok(self.tie()?.count as f64 >= self.rank_deviation().max(3.0))
    }

    /// Whether a mid-quantile lies between a large tie and a value seen once.
    ///
    /// That is how an atom beside continuous data looks. The population's mid-quantile is then the
    /// atom, and an interval that takes the gap to the next value as real leaves it out.
    pub(super) fn is_beside_atom(&self) -> Result<bool, Miss> {
        let tie = self.tie()?;
        if self.request.definition.name() != "mid"
            || self.request.support.is_some()
            || (tie.count as f64) < LEAST_ATOM.max(2.0 * self.rank_deviation())
        {
            return Ok(false);
        }
        let (beyond, next) = if self.target() < tie.middle() {
            (tie.below, tie.below)
        } else {
            (self.n() - tie.end(), tie.end() + 1)
        };
        Ok(self.target() != tie.middle() && beyond > TAIL && self.cell(next)?.count == 1)
    }

    /// Reasons to doubt a mid-quantile's interval that takes the observed values for all there are.
    pub fn unseen_cautions(&self, score: Score<'_>) -> Result<Cautions, Miss> {
        if self.request.definition.name() != "mid" || self.request.support.is_some() {
            return Ok(Cautions::NONE);
        }
        let z = Tail::USUAL.z;
        let (mut plain, mut extra, mut assumes_end) = (0.0, 0.0, false);
        for side in [Side::Lower, Side::Upper] {
            let outward = |limit| {
                side.sign()
                    * Number::of(limit, self.scale).minus(Number::of(self.estimate, self.scale))
            };
            plain += outward(score.plain_limit(side, z)?);
            let limits = score.limits_by_support(side, z)?.map(outward);
            extra += limits[2 + side as usize] - limits[0];
            assumes_end |= score.assumes_end(side, z)?;
        }
        Ok(Cautions::first_of([
            (self.is_beside_atom()?, Caution::Atom),
            (extra > MATTERS * plain, Caution::MissedValue),
            (assumes_end && self.request.categories.is_none(), Caution::AssumedEnd),
        ]))
    }

    /// Reasons why the bootstrap does not suit this sample.
    pub fn resampling_cautions(&self) -> Result<Cautions, Miss> {
        let is_tied = !self.interpolates_ties() && self.is_heavily_tied()?;
        Ok(Cautions::first_of([(is_tied, Caution::TiedBootstrap)])
            .or(self.unseen_cautions(self.score())?))
    }

    /// The size from which the sample's extreme is a limit.
    pub(super) fn size_needed(&self, side: Side, tail: Tail) -> f64 {
        size_needed(self.p.value(), side, tail.alpha)
    }

    /// The shortfall of a method whose limit is undefined when the sample is too small for it.
    pub(super) fn shortfall(&self, limit: Value, needed: impl FnOnce() -> f64) -> Option<f64> {
        (limit == Value::Undefined).then(|| needed().max(self.n() as f64 + 1.0))
    }

    /// The shortfall of a method that gives a limit however small the sample is.
    pub fn unnoticed_shortfall(&self, side: Side, tail: Tail) -> Option<f64> {
        Some(self.size_needed(side, tail)).filter(|&needed| (self.n() as f64) < needed)
    }
}
