//! Ties that rounding error has split, such as 0.3 and 0.1 + 0.2.
//!
//! The mid-quantile spreads a tie towards its neighbours. If a neighbour is the same value but for
//! rounding, the tie is not spread at all, and no interval notices.

/// Values this near, relative to their size, come from a few operations on the same number.
const LAST_BITS: f64 = 64.0 * f64::EPSILON;

/// A subtraction loses more digits. Its results are known by lying this near a short decimal.
const CANCELLED: f64 = 1e-9;

/// The nearest decimal with this many significant digits.
fn decimal(x: f64, digits: usize) -> f64 {
    format!("{x:.*e}", digits - 1).parse().unwrap_or(x)
}

/// Whether `x` is as someone would write it down. This is quick, and misses long decimals.
#[inline]
pub(super) fn is_plain(x: f64) -> bool {
    (x * 1e6) as i64 as f64 / 1e6 == x
}

/// Whether `x` is zero, or the few bits that are left when equal numbers fail to cancel.
fn is_residue(x: f64) -> bool {
    x == 0.0 || (1e-25..1e-10).contains(&x.abs()) && x.to_bits().trailing_zeros() >= 44
}

/// Whether two different floats are probably one value.
#[inline]
pub(super) fn are_twins(a: f64, b: f64) -> bool {
    let (gap, size) = ((a - b).abs(), a.abs().max(b.abs()));
    (gap < CANCELLED * size || size < 1e-10) && differ_by_rounding(a, b, gap / size)
}

#[cold]
fn differ_by_rounding(a: f64, b: f64, relative_gap: f64) -> bool {
    if relative_gap >= CANCELLED {
        return is_residue(a) && is_residue(b);
    }
    // Large whole numbers and time stamps are close together by design.
    let is_meant = |x: f64| x.fract() == 0.0 || decimal(x, 13) == x;
    !(is_meant(a) && is_meant(b))
        && (relative_gap <= LAST_BITS || (decimal(a, 6) - a).abs() <= CANCELLED * a.abs())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_error_is_told_from_small_differences() {
        let twins = [(0.3, 0.1 + 0.2), (0.3, 10_000.3 - 10_000.0), (0.0, 0.1 + 0.2 - 0.3)];
        assert!(twins.iter().all(|&(a, b)| are_twins(a, b) && are_twins(-b, -a)));
        let meant = [(1e15, 1e15 + 1.0), (1.7e9 + 0.001, 1.7e9 + 0.002), (0.0, 1.6e-19)];
        let apart = [(0.123_456_789_012_345, 0.123_456_789_022_345), (1.0, f64::INFINITY)];
        assert!(!meant.iter().chain(&apart).any(|&(a, b)| are_twins(a, b)));
    }
}
