//! A binomial tail at any n.
//!
//! The incomplete beta function of `statrs` stops after 140 terms and scales by a difference of
//! log-gammas, which puts it many ranks off in large samples.

use crate::exact::binomial::Chance;

/// Up to this many trials the coefficients are exact, and so is a tail such as 11/1024.
const SUMMED: u64 = 50;

/// P(B < `count`), where B counts the successes in `n` trials.
pub(super) fn fewer_than(count: u64, n: u64, chance: Chance) -> f64 {
    let Chance { p, q } = chance;
    if count == 0 || (count <= n && q == 0.0) {
        0.0
    } else if count > n || p == 0.0 {
        1.0
    } else if n <= SUMMED {
        let (mut sum, mut ways) = (0.0, 1.0);
        for k in 0..count {
            sum += ways * p.powi(k as i32) * q.powi((n - k) as i32);
            ways = ways * (n - k) as f64 / (k + 1) as f64;
        }
        sum.min(1.0)
    } else if p == 0.5 && 2 * count == n + 1 {
        0.5
    } else if count as f64 <= n as f64 * p {
        at_least(n + 1 - count, n, chance.opposite())
    } else {
        1.0 - at_least(count, n, chance)
    }
}

/// P(B >= `count`) for a count above the mean: the incomplete beta function I_p(a, b), by the
/// continued fraction of DiDonato and Morris (1992), ACM Trans. Math. Software 18, 360-373.
fn at_least(count: u64, n: u64, chance: Chance) -> f64 {
    let (a, b, Chance { p, q }) = (count as f64, (n + 1 - count) as f64, chance);
    let distance = a * q - b * p + 1.0;
    // Lentz's method keeps the ratios of successive numerators and of successive denominators.
    let mut fraction = a * distance / (a + 1.0);
    let (mut numerators, mut denominators) = (fraction, 0.0);
    for m in (1..b as u64).map(|m| m as f64) {
        let (odd, part) = (a + 2.0 * m - 1.0, m * (b - m) * p);
        let top = (a + m - 1.0) * (a + b + m - 1.0) * part * p / (odd * odd);
        let bottom = m + part / odd + (a + m) * (distance + m * (1.0 + q)) / (odd + 2.0);
        denominators = 1.0 / (bottom + top * denominators);
        numerators = bottom + top / numerators;
        fraction *= numerators * denominators;
        if (numerators * denominators - 1.0).abs() <= 4.0 * f64::EPSILON {
            break;
        }
    }
    chance.times(n).pmf(count) * a * q / fraction
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tails_are_the_sums_of_their_terms() {
        for n in [7, 51, 400, 20_000] {
            for p in [1e-3, 0.28, 0.5, 0.99] {
                let (chance, mut sum) = (Chance { p, q: 1.0 - p }, 0.0);
                for count in 1..=n {
                    sum += chance.times(n).pmf(count - 1);
                    let error = (fewer_than(count, n, chance) - sum).abs();
                    assert!(error <= 1e-11 * sum + 1e-290, "{n} {p} {count}");
                }
            }
        }
    }
}
