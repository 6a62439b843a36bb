//! Pearson's statistic for the constraint E g = 0 on a few classes of observations.
//!
//! The constrained maximum-likelihood fit gives class i the count c_i / (1 + t g_i), where t solves
//! sum c_i g_i / (1 + t g_i) = 0, or stops at the pole of an empty class. The statistic is then t S,
//! with S = sum c_i g_i. Its signed root rises with every g_i, and so with the candidate.

/// A class that holds no support point has count 0 and score 0, so it constrains nothing.
#[derive(Clone, Copy, Debug)]
pub(super) struct Classes {
    pub counts: [f64; 4],
    pub scores: [f64; 4],
    /// S, formed from ranks rather than from `scores` so that it is exactly 0 at the estimate.
    pub sum: f64,
}

impl Classes {
    #[inline(always)]
    pub fn mirrored(self) -> Self {
        let [a, b, c, d] = self.scores;
        Self { counts: self.counts, scores: [-a, -b, -c, -d], sum: -self.sum }
    }

    /// The same shares in a sample `factor` times as large.
    #[inline]
    pub fn times(self, factor: f64) -> Self {
        let [a, b, c, d] = self.counts;
        Self {
            counts: [a * factor, b * factor, c * factor, d * factor],
            sum: self.sum * factor,
            ..self
        }
    }

    /// The classes a share `w` of the way from these to `end`.
    #[inline(always)]
    fn towards(&self, end: &Self, w: f64) -> Self {
        let ([a, b, c, d], to) = (self.scores, end.scores);
        let scores = [a, b + w * (to[1] - b), c + w * (to[2] - c), d];
        Self { counts: self.counts, scores, sum: self.sum + w * (end.sum - self.sum) }
    }

    /// The sum of c g^2 / (1 + t g), which at t = 0 is n times the scores' second moment.
    #[inline(always)]
    pub fn spread(&self, t: f64) -> f64 {
        let (c, g) = (self.counts, self.scores);
        // An empty class adds nothing, even at its pole.
        let g: [f64; 4] = std::array::from_fn(|i| if c[i] > 0.0 { g[i] } else { 0.0 });
        let terms: [f64; 4] = std::array::from_fn(|i| c[i] * g[i] * g[i] / (1.0 + t * g[i]));
        terms[0] + terms[1] + terms[2] + terms[3]
    }

    /// Whether the multiplier of the fit is above `t`, for S > 0.
    #[inline(always)]
    fn multiplier_exceeds(&self, t: f64) -> bool {
        let [a, b, c, d] = self.scores;
        let least = [b, c, d].into_iter().fold(a, |least, g| if g < least { g } else { least });
        least >= 0.0 || (1.0 + t * least > 0.0 && t * self.spread(t) < self.sum)
    }

    /// Whether the signed root is above `z`. No equation is solved: t S > z^2 is t > z^2 / S.
    #[inline(always)]
    pub fn exceeds(&self, z: f64) -> bool {
        if self.sum == 0.0 {
            z < 0.0
        } else if self.sum > 0.0 {
            z <= 0.0 || self.multiplier_exceeds(z * z / self.sum)
        } else {
            z < 0.0 && !self.mirrored().multiplier_exceeds(z * z / -self.sum)
        }
    }

    /// Infinite when no distribution meets the constraint.
    pub fn signed_root(&self) -> f64 {
        if self.sum == 0.0 {
            return 0.0;
        }
        if self.sum < 0.0 {
            return -self.mirrored().signed_root();
        }
        if self.multiplier_exceeds(f64::MAX) {
            return f64::INFINITY;
        }
        (last_where(f64::MAX, |t| self.multiplier_exceeds(t)) * self.sum).sqrt()
    }
}

/// The share w in [0, 1] at which the signed root reaches `z`, as the classes go from `start`
/// to `end`. `is_below` says exactly which classes come before it.
pub(super) fn share_at_root(
    z: f64,
    [start, end]: [Classes; 2],
    is_below: impl Fn(Classes) -> bool,
) -> f64 {
    const CHECK: f64 = 1e-9;
    let classes = |w| start.towards(&end, w);
    let brackets = |w: &f64| {
        (CHECK..1.0 - CHECK).contains(w)
            && is_below(classes(w - CHECK))
            && !is_below(classes(w + CHECK))
    };
    secant(z, end.sum - start.sum, classes).filter(brackets).unwrap_or_else(|| {
        // Bisection cannot return 1, nor tell 0 from a share that rounding swallows.
        if !is_below(classes(f64::EPSILON)) {
            0.0
        } else if is_below(classes((1.0 - f64::EPSILON).next_up())) {
            1.0
        } else {
            last_where(1.0, |w| is_below(classes(w)))
        }
    })
}

/// Solves S = z sqrt(spread), which is nearly linear in w. It fails where the fit is at a pole.
#[inline]
fn secant(z: f64, rise: f64, classes: impl Fn(f64) -> Classes) -> Option<f64> {
    let mut w = 0.5;
    let at = classes(w);
    w = (w - (at.sum - z * at.spread(0.0).sqrt()) / rise).clamp(0.0, 1.0);
    let excess = |w: f64| {
        let at = classes(w);
        if z == 0.0 { at.sum } else { at.sum - z * at.spread(z * z / at.sum).sqrt() }
    };
    let (mut last, mut slope) = (excess(w), rise);
    for _ in 0..10 {
        let step = -last / slope;
        w += step;
        if !w.is_finite() {
            return None;
        }
        if step.abs() < 1e-10 {
            return Some(w);
        }
        let next = excess(w);
        (last, slope) = (next, (next - last) / step);
    }
    None
}

/// The greatest float in [0, end) where `holds`, which is true at 0 and turns false once.
pub(super) fn last_where(end: f64, holds: impl Fn(f64) -> bool) -> f64 {
    // Non-negative floats are ordered as their bits, so 63 halvings reach neighbouring floats.
    let (mut low, mut high) = (0, end.to_bits());
    while high - low > 1 {
        let middle = low + (high - low) / 2;
        if holds(f64::from_bits(middle)) {
            low = middle;
        } else {
            high = middle;
        }
    }
    f64::from_bits(low)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn binomial(successes: f64, n: f64, p: f64) -> Classes {
        Classes {
            counts: [successes, n - successes, 0.0, 0.0],
            scores: [1.0 - p, -p, 0.0, 0.0],
            sum: successes - n * p,
        }
    }

    #[test]
    fn two_classes_give_the_binomial_score_test() {
        for (successes, n, p) in
            [(7.0, 20.0, 0.5), (20.0, 20.0, 0.9), (0.0, 9.0, 0.1), (5e14, 1e15, 0.25)]
        {
            let classes = binomial(successes, n, p);
            let expected: f64 = (successes - n * p) / f64::sqrt(n * p * (1.0 - p));
            assert!((classes.signed_root() / expected - 1.0).abs() < 1e-12);
            assert!(classes.exceeds(expected - 1e-6) && !classes.exceeds(expected + 1e-6));
        }
    }

    #[test]
    fn an_impossible_constraint_is_rejected_at_any_level() {
        let classes = binomial(3.0, 5.0, 0.0);
        assert_eq!(classes.signed_root(), f64::INFINITY);
        assert!(classes.exceeds(1e200));
    }
}
