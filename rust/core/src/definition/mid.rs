//! The mid-quantile: the line through the points (F(v) - p(v) / 2, v), constant outside them.
//!
//! Ma, Genton and Parzen (2011) take v over the observed values in section 2, and over the whole
//! support in equation (4). No line leads to an infinite value: beside one, the mid-quantile is the
//! ordinary quantile.

use super::cells::{cell_at, neighbour};
use super::noise::{are_twins, is_plain};
use crate::key::{Key, Scale, Value, between_reals};
use crate::rank::{Cell, Miss, Ranked};
use crate::support::Support;

/// With this many rows in two cells, another look-up costs little beside reading them.
const FEW: u64 = 16;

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
    let (lower, upper) = knots(sample, target)?;
    Ok(along(scale, lower, upper, target))
}

/// [`observed`] for floats, which is doubtful if a knot has a twin.
#[inline]
pub(super) fn checked<R: Ranked + ?Sized>(sample: &mut R, target: f64) -> Result<Value, Miss> {
    let (lower, upper) = knots(sample, target)?;
    let (value, real) =
        (along(Scale::Float, lower, upper, target), |c: Cell| Scale::Float.real(c.key));
    // Continuous data and short samples of plain decimals end here, without another look-up.
    let (is_alone, rows) = (lower.key == upper.key, upper.end() - lower.below);
    if rows <= 2 - u64::from(is_alone)
        || !is_alone && rows < FEW && is_plain(real(lower)) && is_plain(real(upper))
    {
        return Ok(value);
    }
    // A window may lack the cell beyond one of the knots, which is not worth another pass.
    let mut has_twin = |cell: Cell, upward| matches!(neighbour(sample, cell, upward), Ok(Some(next)) if are_twins(real(cell), real(next)));
    let is_split = !is_alone && are_twins(real(lower), real(upper))
        || has_twin(lower, false)
        || has_twin(upper, true);
    Ok(if is_split { Value::Doubtful(value.real(Scale::Float)) } else { value })
}

/// The cells whose middles enclose `target`. They are one cell at a middle, and beyond the last.
#[inline(always)]
fn knots<R: Ranked + ?Sized>(sample: &mut R, target: f64) -> Result<(Cell, Cell), Miss> {
    let cell = cell_at(sample, target)?;
    if target == cell.middle() {
        return Ok((cell, cell));
    }
    let upward = target > cell.middle();
    let other = neighbour(sample, cell, upward)?.unwrap_or(cell);
    Ok(if upward { (cell, other) } else { (other, cell) })
}

#[inline(always)]
fn along(scale: Scale, lower: Cell, upper: Cell, target: f64) -> Value {
    if lower.key != upper.key && (scale.is_infinite(lower.key) || scale.is_infinite(upper.key)) {
        return beside_infinity(lower.key, upper.key, target - upper.below as f64);
    }
    scale.between(lower.key, upper.key, weight(lower, upper, target))
}

/// The ordinary quantile, `past` the step from one float to the next, of which one is infinite.
///
/// On the step itself both are quantiles. Taking the finite one keeps the definition symmetric.
#[cold]
pub(super) fn beside_infinity(lower: Key, upper: Key, past: f64) -> Value {
    match [lower, upper].map(|key| Scale::Float.is_infinite(key)) {
        _ if past != 0.0 => Value::Exact(if past > 0.0 { upper } else { lower }),
        [true, true] => Value::Real(0.0),
        [true, false] => Value::Exact(upper),
        [false, _] => Value::Exact(lower),
    }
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
