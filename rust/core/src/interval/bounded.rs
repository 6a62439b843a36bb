//! Intervals for ordered categories, which end where the categories do.

use super::caution::Cautions;
use super::contract::{Figures, Interval};
use super::inversion::Test;
use super::level::{Level, Tail};
use super::number::Number;
use super::score::ScoreInterval;
use crate::definition::Request;
use crate::key::{Key, Scale, Value, unsigned_key};
use crate::rank::Miss;
use crate::score::Side;

struct Bounded<'a> {
    inner: Box<dyn Interval + 'a>,
    /// The position of the last category. The first is 0.
    last: f64,
}

/// The interval, within the request's categories if it has any.
pub fn bounded<'a>(inner: Box<dyn Interval + 'a>, request: &Request) -> Box<dyn Interval + 'a> {
    match request.categories.as_ref().and_then(|categories| categories.last()) {
        Some(last) => Box::new(Bounded { inner, last }),
        None => inner,
    }
}

impl Bounded<'_> {
    fn at(&self, position: f64) -> Value {
        let is_unsigned = self.scale() == Scale::Unsigned;
        Value::Exact(if is_unsigned { unsigned_key(position as u64) } else { position as Key })
    }
}

impl Interval for Bounded<'_> {
    fn scale(&self) -> Scale {
        self.inner.scale()
    }

    fn estimate(&self) -> Value {
        self.inner.estimate()
    }

    fn limit(&self, side: Side, tail: Tail) -> Result<Value, Miss> {
        let limit = self.inner.limit(side, tail)?;
        let position = Number::reach(limit, self.scale(), side).real();
        let inside = position.clamp(0.0, self.last);
        Ok(if inside == position { limit } else { self.at(inside) })
    }

    fn shortfall(&self, side: Side, tail: Tail, limit: Value) -> Option<f64> {
        self.inner.shortfall(side, tail, limit)
    }

    fn cautions(&self, level: &Level) -> Result<Cautions, Miss> {
        self.inner.cautions(level)
    }

    fn score(&self) -> Option<ScoreInterval<'_>> {
        self.inner.score()
    }

    fn figures(&self) -> Figures {
        self.inner.figures()
    }

    fn test(&self, q: Number, level: &Level) -> Result<Test, Miss> {
        Ok(match q.real() {
            q if q < 0.0 => Test::of(f64::INFINITY, 1.0, 0.0, level),
            q if q > self.last => Test::of(f64::NEG_INFINITY, 0.0, 1.0, level),
            _ => self.inner.test(q, level)?,
        })
    }
}
