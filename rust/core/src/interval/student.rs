//! Student's t, with any positive degrees of freedom.

use statrs::function::beta::{beta_reg, inv_beta_reg};

use super::level::Tail;

/// Beyond this the incomplete beta function loses digits. Wallace's (1959) normal deviate,
/// z^2 = (df - 1/2) ln(1 + t^2 / df), is by then right to eight.
const MANY: f64 = 1e4;

/// P(T > t).
pub fn tail(t: f64, df: f64) -> f64 {
    if t.is_nan() {
        f64::NAN
    } else if df.is_infinite() {
        Tail::beyond(t).alpha
    } else if t < 0.0 {
        1.0 - tail(-t, df)
    } else if df > MANY {
        Tail::beyond(((df - 0.5) * (t * t / df).ln_1p()).sqrt()).alpha
    } else {
        0.5 * beta_reg(0.5 * df, 0.5, df / (df + t * t))
    }
}

/// The t with P(T > t) = `tail`.
pub fn deviate(tail: f64, df: f64) -> f64 {
    if tail > 0.5 {
        return -deviate(1.0 - tail, df);
    }
    if df > MANY {
        let z = Tail::of(tail).z;
        return if df.is_infinite() { z } else { (df * (z * z / (df - 0.5)).exp_m1()).sqrt() };
    }
    let x = inv_beta_reg(0.5 * df, 0.5, 2.0 * tail);
    // A finite deviate keeps the statistics that it is compared with defined.
    (df * (1.0 - x) / x).sqrt().min(1e100)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn deviates_are_those_of_r() {
        // qt(tail, df, lower.tail = FALSE)
        let cases = [
            (0.025, 1.0, 12.7062047362),
            (0.025, 2.5, 3.574654842),
            (1e-09, 1.5, 521946.942733),
            (1e-12, 7.0, 104.021829263),
            (0.4999, 30.0, 0.000252760025393),
            (1e-06, 9999.0, 4.75622996577),
            (0.025, 9999.0, 1.96020126362),
            (0.025, 10001.0, 1.96020121616),
            (0.9, 1000000000.0, -1.28155156639),
        ];
        for (chance, df, t) in cases {
            assert!((deviate(chance, df) / t - 1.0).abs() < 1e-7, "{chance} {df}");
            assert!((tail(t, df) / chance - 1.0).abs() < 1e-6, "{chance} {df}");
        }
    }
}
