//! The interpolated quantile of grouped data: L + (n p - below) / count * (U - L), where the
//! class (L, U) surrounds the value that holds rank n p.
//!
//! A class reaches 1/2 each way, which gives the survey formula for ratings, or halfway to the next
//! observed value if that is nearer, so that classes never overlap. With a declared support it
//! reaches halfway to the next support point. An end class is symmetric, and a lone one has no
//! width.

use super::cells::{cell_at, neighbour};
use crate::key::{Scale, Value, between_reals};
use crate::rank::{Miss, Ranked};
use crate::support::Support;

pub(super) fn quantile<R: Ranked + ?Sized>(
    sample: &mut R,
    scale: Scale,
    target: f64,
    support: Option<&Support>,
) -> Result<Value, Miss> {
    let cell = cell_at(sample, target)?;
    let value = scale.real(cell.key);
    let fraction = (target - cell.below as f64) / cell.count as f64;
    if value.is_infinite() || scale == Scale::Time && cell.count == sample.n() {
        return Ok(Value::Exact(cell.key));
    }
    if scale == Scale::Time {
        // A class is one tick wide. Its open end keeps an instant from rounding into the next.
        return Ok(Value::time(cell.key, fraction.min(1f64.next_down()) - 0.5));
    }
    let mut limit = |upward: bool| -> Result<Option<f64>, Miss> {
        let halfway = |other: f64| 0.5 * value + 0.5 * other;
        Ok(match support {
            Some(support) if upward => support.after(value).map(halfway),
            Some(support) => support.before(value).map(halfway),
            None => neighbour(sample, cell, upward)?
                .map(|other| halfway(scale.real(other.key)).clamp(value - 0.5, value + 0.5)),
        })
    };
    let mirror = |limit: f64| (value + (value - limit)).clamp(f64::MIN, f64::MAX);
    let (low, high) = match (limit(false)?, limit(true)?) {
        (Some(low), Some(high)) => (low, high),
        (Some(low), None) => (low, mirror(low)),
        (None, Some(high)) => (mirror(high), high),
        (None, None) => return Ok(Value::Exact(cell.key)),
    };
    Ok(between_reals(low, high, fraction))
}
