//! Student's t, with any positive degrees of freedom.

use statrs::function::beta::{beta_reg, ln_beta};

use super::level::Tail;

/// Beyond this the incomplete beta function loses digits. Wallace's (1959) normal deviate,
/// z^2 = (df - 1/2) ln(1 + t^2 / df), is by then right to eight.
const MANY: f64 = 1e4;

/// Deviates stop near 1e100. A finite one keeps the statistics that it is compared with defined.
const MOST_S: f64 = 21.5;
const STEPS: usize = 40;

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
    } else if t < 1.0 {
        0.5 - 0.5 * beta_reg(0.5, 0.5 * df, t * t / (df + t * t))
    } else {
        0.5 * beta_reg(0.5 * df, 0.5, df / (df + t * t))
    }
}

/// The t with P(T > t) = `tail`.
pub fn deviate(tail: f64, df: f64) -> f64 {
    if tail > 0.5 {
        return -deviate(1.0 - tail, df);
    }
    if tail == 0.5 || df.is_nan() || df <= 0.0 {
        return if tail == 0.5 { 0.0 } else { f64::NAN };
    }
    if df > MANY {
        let z = Tail::of(tail).z;
        return if df.is_infinite() { z } else { (df * (z * z / (df - 0.5)).exp_m1()).sqrt() };
    }
    // In s = sqrt(ln(1 + t^2 / df)) the law is nearly normal, so Newton's method on the logarithm
    // of the tail needs three or four steps. statrs' own inverse panics far out.
    let (wanted, log_beta) = (tail.max(1e-300), ln_beta(0.5 * df, 0.5));
    let t = |s: f64| (df * (s * s).exp_m1()).sqrt();
    // Twice the tail is at most exp(-df s^2 / 2). Staying within that keeps it from underflowing.
    let most = (-2.0 * (2.0 * wanted).ln() / df).sqrt().min(MOST_S);
    let mut s = (Tail::of(wanted).z / (df - 0.5).max(0.5 * df).sqrt()).clamp(1e-100, most);
    for _ in 0..STEPS {
        let found = self::tail(t(s), df).max(f64::MIN_POSITIVE);
        let log_density = -0.5 * df * s * s - log_beta + (s / (-(-s * s).exp_m1()).sqrt()).ln();
        let step = (found / wanted).ln() * (found.ln() - log_density).exp();
        let last = s;
        s = (s + step).clamp(0.5 * s, most);
        if (s - last).abs() <= 1e-8 * s {
            break;
        }
    }
    t(s)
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

    #[test]
    fn deviates_invert_the_tail_to_the_end_of_the_floats() {
        for df in [0.3, 1.0, 2.0, 4.7, 84.0, 9999.0] {
            for chance in [0.5 - 1e-9, 0.3, 1e-3, 1e-17, 1e-90, 1e-300] {
                let t = deviate(chance, df);
                let is_right = (tail(t, df) / chance - 1.0).abs() < 1e-8;
                assert!(is_right || (t > 1e99 && tail(t, df) > chance), "{chance} {df} {t}");
            }
            assert!(deviate(0.0, df).is_finite());
        }
    }
}
