//! The long-run variance of a series, and the length of its bootstrap's blocks.
//!
//! The variance of a sum is estimated by the mean square of the series' first B cosine
//! coefficients, with B degrees of freedom: Lazarus, Lewis, Stock and Watson (2018), "HAR
//! inference: recommendations for practice".

use std::f64::consts::PI;

use crate::simd::dispatch;

/// More cosines would shorten an interval by less than a quarter of a percent.
const MAX_COSINES: f64 = 512.0;

/// Each of the first `count` cosines' estimate of the variance of the sum of `series`.
pub(super) fn cosine_squares(series: &[f64], count: usize) -> Vec<f64> {
    let angle = |j: usize| PI * (j + 1) as f64 / series.len() as f64;
    let twice_cosines: Vec<_> = (0..count).map(|j| 2.0 * angle(j).cos()).collect();
    // Clenshaw's recurrence for the sum of y_m cos((m + 1/2) angle), at all the angles at once.
    let (mut last, mut before) = (vec![0.0; count], vec![0.0; count]);
    dispatch!(|_lanes| for &y in series.iter().rev() {
        for ((before, last), twice_cosine) in before.iter_mut().zip(&last).zip(&twice_cosines) {
            *before = y + twice_cosine * last - *before;
        }
        std::mem::swap(&mut last, &mut before);
    });
    (0..count).map(|j| 2.0 * ((angle(j) / 2.0).cos() * (last[j] - before[j])).powi(2)).collect()
}

/// The variance of the sum of `series`, which sums `n` scores of this variance with weights that
/// total 1, and the number of cosines used. A series that is worth fewer rows gets fewer cosines.
pub(super) fn long_run_variance(series: &[f64], n: f64, spread: f64) -> (f64, usize) {
    let most = (0.4 * n.powf(2.0 / 3.0)).clamp(4.0, MAX_COSINES) as usize;
    let squares = cosine_squares(series, most.min(series.len().saturating_sub(1)));
    let mean = |count: usize| squares[..count].iter().sum::<f64>() / count.max(1) as f64;
    let mut count = squares.len();
    for _ in 0..3 {
        let size = (spread / mean(count)).min(n);
        count = count.min(((0.6 * size.powf(2.0 / 3.0)) as usize).max(4));
    }
    (mean(count), count)
}

/// The best length of a circular block for a series of mean zero: Politis and White (2004), with
/// the correction of Patton, Politis and White (2009).
pub(super) fn block_length(series: &[f64]) -> usize {
    let n = series.len() as f64;
    let run = (n.log10().sqrt().ceil() as usize).max(5);
    let most = (n.sqrt().ceil() as usize + run).min(series.len().saturating_sub(1));
    let covariance = |lag: usize| series.iter().zip(&series[lag..]).map(|(a, b)| a * b).sum();
    let covariances: Vec<f64> = (0..=most).map(covariance).collect();
    // The correlations that matter end where a run of them is within noise of zero.
    let noise = 2.0 * (n.log10() / n).sqrt() * covariances[0];
    let quiet = covariances[1..].windows(run).position(|lags| lags.iter().all(|c| c.abs() < noise));
    let lags = quiet.map_or(most, |last| (2 * last.max(1)).min(most));
    let (mut level, mut moment) = (covariances[0], 0.0);
    for (lag, covariance) in covariances.iter().enumerate().take(lags + 1).skip(1) {
        let flat_top = (2.0 - 2.0 * lag as f64 / lags as f64).min(1.0);
        level += 2.0 * flat_top * covariance;
        moment += 2.0 * flat_top * covariance * lag as f64;
    }
    let length = (1.5 * n * (moment / level).powi(2)).cbrt();
    let longest = (3.0 * n.sqrt()).min(n / 3.0);
    if length.is_nan() { 1 } else { (length.min(longest).ceil() as usize).max(1) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_the_cosines_hold_the_whole_sum_of_squares() {
        let series = [3.0, -1.0, 4.0, -1.0, -5.0, 9.0, -2.0, -7.0];
        let total: f64 = cosine_squares(&series, 7).iter().sum();
        assert!((total / 8.0 - 186.0).abs() < 1e-10);
    }
}
