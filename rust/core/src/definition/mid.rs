//! The mid-quantile: the line through the points (F(v) - p(v) / 2, v), constant outside them.
//!
//! Ma, Genton and Parzen (2011) take v over the observed values in section 2, and over the whole
//! support in equation (4).

use super::cells::{cell_at, neighbour};
use crate::key::{Key, Scale, Value, between_reals};
use crate::rank::{Cell, Miss, Ranked};
use crate::support::Support;

/// How far `target` lies from the middle of `lower` towards the middle of `upper`.
#[inline]
fn weight(lower: Cell, upper: Cell, target: f64) -> f64 {
    mid_weight(target - lower.below as f64, lower.count as f64, upper.count as f64)
}

/// The same from the two cells' counts, for a target `past` the start of the lower.
#[inline(always)]
pub(crate) fn mid_weight(past: f64, lower: f64, upper: f64) -> f64 {
    (2.0 * past - lower) / (lower + upper)
}

/// The mid-quantile over the observed values, at rank `target` = n p.
#[inline]
pub(super) fn observed<R: Ranked + ?Sized>(
    sample: &mut R,
    scale: Scale,
    target: f64,
) -> Result<Value, Miss> {
    let cell = cell_at(sample, target)?;
    if target == cell.middle() {
        return Ok(Value::Exact(cell.key));
    }
    let upward = target > cell.middle();
    let Some(other) = neighbour(sample, cell, upward)? else {
        return Ok(Value::Exact(cell.key));
    };
    let (lower, upper) = if upward { (cell, other) } else { (other, cell) };
    Ok(scale.between(lower.key, upper.key, weight(lower, upper, target)))
}

/// The mid-quantile of a counted sample over a declared support.
pub(super) fn declared<R: Ranked + ?Sized>(
    sample: &mut R,
    scale: Scale,
    target: f64,
    support: &Support,
) -> Result<Value, Miss> {
    let cell = cell_at(sample, target)?;
    let offset = target - cell.below as f64 - 0.5 * cell.count as f64;
    let other = neighbour(sample, cell, offset > 0.0)?;
    let atom = |cell: Cell| (cell.key, cell.count as f64);
    Ok(over_support(scale, support, atom(cell), offset, other.map(atom)))
}

/// The mid-quantile over a declared support, empty cells included.
///
/// It lies `offset` from the middle of the mass of the observed value `key`. `other` is the next
/// observed value on that side, with its mass.
pub(super) fn over_support(
    scale: Scale,
    support: &Support,
    (key, mass): (Key, f64),
    offset: f64,
    other: Option<(Key, f64)>,
) -> Value {
    let value = scale.real(key);
    let next = if offset > 0.0 { support.after(value) } else { support.before(value) };
    let Some(next) = next.filter(|_| offset != 0.0) else {
        return Value::Exact(key);
    };
    let next_mass = match other.map(|(key, mass)| (scale.real(key), mass)) {
        Some((other, mass)) if other == next => mass,
        // Every empty cell between the two observed ones has this mid-probability.
        Some((other, _)) if 2.0 * offset == mass => {
            return between_reals(next, support.before(other).unwrap_or(next), 0.5);
        }
        _ => 0.0,
    };
    let width = mass + next_mass;
    if offset > 0.0 {
        between_reals(value, next, 2.0 * offset / width)
    } else {
        between_reals(next, value, (width + 2.0 * offset) / width)
    }
}
