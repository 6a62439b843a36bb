//! Sheather and Jones's (1991) solve-the-equation bandwidth, with the constants of R's `bw.SJ`.
//!
//! The bandwidth solves h^5 = 1 / (2 sqrt(pi) n R2(g)), where Rk(g) estimates the integral of the
//! squared k-th derivative of the density with a pilot bandwidth g, and
//! g = 1.357 (R2(a) / R3(b))^(1/7) h^(5/7).

use std::f64::consts::{PI, TAU};

use super::root::last_negative;
use crate::error::Result;
use crate::memory::with_room;
use crate::parallel::Job;

const BINS_PER_PILOT: f64 = 32.0;
const FEWEST_BINS_PER_PILOT: f64 = 12.0;
const LAGS: usize = 512;
const MOST_BINS: f64 = (1 << 22) as f64;
const MOST_REFINEMENTS: usize = 4;

/// The share of ordered pairs of observations at each distance, after linear binning.
///
/// Bins follow the pilot bandwidth and not the range, and gaps that no kernel spans are closed, so
/// that an outlier costs no accuracy.
struct Pairs {
    width: f64,
    shares: [f64; LAGS],
}

impl Pairs {
    /// Distances are in units of `scale`.
    fn new(points: &[(f64, f64)], n: f64, scale: f64, pilot: f64, job: &Job) -> Result<Self> {
        let steps = |width: f64| {
            let step = move |pair: &[(f64, f64)]| (pair[1].0 - pair[0].0) / scale / width;
            points.windows(2).map(move |pair| step(pair).min((LAGS + 2) as f64))
        };
        let mut width = pilot / BINS_PER_PILOT;
        let last = loop {
            match steps(width).sum::<f64>() {
                last if last < MOST_BINS => break last as usize,
                last => width *= f64::max(2.0, last / MOST_BINS),
            }
        };
        let mut bins = with_room(last + 2 + LAGS)?;
        bins.resize(last + 2 + LAGS, 0.0);
        let (mut position, pairs) = (0.0, (n * (n - 1.0)).sqrt());
        for (step, &(_, count)) in [0.0].into_iter().chain(steps(width)).zip(points) {
            position += step;
            bins[position as usize] += count / pairs * (1.0 - position.fract());
            bins[position as usize + 1] += count / pairs * position.fract();
        }
        let mut shares = [0.0; LAGS];
        for (i, ahead) in bins.windows(LAGS).filter(|ahead| ahead[0] != 0.0).enumerate() {
            if i % (1 << 14) == 0 {
                job.check()?;
            }
            shares.iter_mut().zip(ahead).for_each(|(share, bin)| *share += 2.0 * ahead[0] * bin);
        }
        shares[0] /= 2.0;
        Ok(Self { width, shares })
    }

    /// R2 or R3: the mean over pairs of the kernel's fourth, or minus its sixth, derivative.
    fn roughness(&self, order: i32, pilot: f64) -> f64 {
        let term = |(lag, share): (usize, &f64)| {
            let s = (self.width * lag as f64 / pilot).powi(2);
            let hermite =
                if order == 2 { (s - 6.0) * s + 3.0 } else { 15.0 - ((s - 15.0) * s + 45.0) * s };
            share * hermite * (-0.5 * s).exp()
        };
        let total: f64 = self.shares.iter().enumerate().map(term).sum();
        total / (TAU.sqrt() * pilot.powi(2 * order + 1))
    }
}

fn standard_deviation(points: &[(f64, f64)], n: f64) -> f64 {
    // Scaled to at most 1, so that no square overflows or underflows.
    let reach = points.iter().fold(0.0, |most, point| point.0.abs().max(most));
    let mean = points.iter().map(|&(x, count)| count * (x / reach)).sum::<f64>() / n;
    let squares: f64 = points.iter().map(|&(x, count)| count * (x / reach - mean).powi(2)).sum();
    ((squares / (n - 1.0)).sqrt() * reach).clamp(5e-324, f64::MAX)
}

/// The bandwidth for two or more increasing values and their counts, given their interquartile
/// range.
pub(super) fn sheather_jones(points: &[(f64, f64)], iqr: f64, job: &Job) -> Result<f64> {
    let n: f64 = points.iter().map(|point| point.1).sum();
    let deviation = standard_deviation(points, n);
    let scale = if iqr > 0.0 { deviation.min(iqr / 1.349) } else { deviation };
    let (a, b) = (1.24 * n.powf(-1.0 / 7.0), 1.23 * n.powf(-1.0 / 9.0));
    let mut pairs = Pairs::new(points, n, scale, b, job)?;
    let factor = 1.357 * (pairs.roughness(2, a) / pairs.roughness(3, b)).powf(1.0 / 7.0);
    let pilot = |h: f64| factor * h.powf(5.0 / 7.0);

    let mut h = 1.144 * n.powf(-0.2);
    for _ in 0..MOST_REFINEMENTS {
        let excess = |h: f64| h - (2.0 * PI.sqrt() * n * pairs.roughness(2, pilot(h))).powf(-0.2);
        while excess(h) < 0.0 {
            h *= 1.2;
        }
        let mut low = h / 10.0;
        while excess(low) > 0.0 {
            (low, h) = (low / 2.0, low);
        }
        let checked = |h| job.check().map(|()| excess(h));
        h = last_negative((low, excess(low)), (h, excess(h)), 1e-8 * h, checked)?;
        if pilot(h) >= FEWEST_BINS_PER_PILOT * pairs.width {
            break;
        }
        pairs = Pairs::new(points, n, scale, pilot(h), job)?;
    }
    Ok(h * scale)
}
