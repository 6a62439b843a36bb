//! Replicates against laws worked out by hand, and against other threads and processors.

use super::*;
use crate::definition::{Definition, Request};
use crate::key::Scale;
use crate::parallel::Job;
use crate::probability::Probability;
use crate::window::Window;

fn request(method: &str, p: &[f64]) -> Request {
    let p = p.iter().map(|&p| Probability::new(p, f64::EPSILON).unwrap()).collect();
    Request::new(Definition::from_name(method).unwrap(), p, None).unwrap()
}

fn replicates(window: &Window, request: &Request, resamples: usize, workers: usize) -> Vec<Word> {
    let bootstrap = Bootstrap { request, resamples, size: None, inner: 0, coding: Coding::Float };
    let source = Source { window, scale: Scale::Signed, seed: 2024 };
    let mut words = vec![0; resamples * request.p.len()];
    bootstrap.run(&[source], &mut words, &mut [], &Job::new(workers)).unwrap();
    words
}

/// Distinct values, light ties and heavy ties, which draw from gamma and binomial laws in turn.
fn windows() -> [Window; 3] {
    [1, 5, 100_000].map(|ties| Window::from_counts((0..500).map(|i| (i * i, ties))).unwrap())
}

/// Each of 7 shares must lie within five standard errors: a false alarm once in 250,000 seeds.
#[test]
fn medians_of_three_have_their_exact_law() {
    let laws = [
        // The median is the least value if that is drawn twice or more, in 7 of 27 resamples.
        ("inverted_cdf", vec![(0, 1), (1, 1), (2, 1)], vec![(0.0, 7), (1.0, 13), (2.0, 7)]),
        // Between two values, the mid-median is the binomial share of the greater.
        ("mid", vec![(0, 2), (3, 1)], vec![(0.0, 8), (1.0, 12), (2.0, 6), (3.0, 1)]),
    ];
    for (method, cells, law) in laws {
        let window = Window::from_counts(cells).unwrap();
        let words = replicates(&window, &request(method, &[0.5]), 27_000, 2);
        let mut seen = 0;
        for (value, ways) in law {
            let is_value = |&&word: &&Word| (f64::from_bits(word as u64) - value).abs() < 1e-12;
            let (count, mean) = (words.iter().filter(is_value).count(), 1000.0 * f64::from(ways));
            assert!((count as f64 - mean).abs() < 5.0 * (mean * (1.0 - mean / 27e3)).sqrt());
            seen += count;
        }
        assert_eq!(seen, words.len());
    }
}

#[test]
fn replicates_depend_on_neither_the_threads_nor_the_window() {
    let request = request("mid", &[0.6, 0.5]);
    for whole in windows() {
        let n = whole.n();
        let part = Window::around(&mut &whole, &[(n / 5, n - n / 5)], &Job::new(1)).unwrap();
        assert_eq!(replicates(&whole, &request, 700, 1), replicates(&part, &request, 700, 3));
    }
}

/// The digests were taken on x86-64, so passing elsewhere shows that a seed gives the same bits.
#[test]
fn a_seed_gives_the_same_bits_on_every_processor() {
    let digest = |words: Vec<Word>| {
        words.iter().fold(0u64, |sum, &word| {
            (sum ^ word as u64).wrapping_mul(0x100_0000_01B3).rotate_left(23)
        })
    };
    let digests = ["mid", "linear"].map(|method| {
        let request = request(method, &[0.01, 0.5, 0.9]);
        digest(windows().iter().flat_map(|window| replicates(window, &request, 3000, 2)).collect())
    });
    assert_eq!(digests, [8_088_104_075_465_172_966, 8_273_892_447_971_424_261]);
}

#[test]
fn moments_survive_values_whose_squares_overflow() {
    for unit in [1.0, 1e300, 1e-300] {
        let words = [1.0, 2.0, 6.0].map(|x: f64| (x * unit).to_bits() as Word);
        let (bias, spread) = moments(&words, words[1], Coding::Float, &Job::new(1)).unwrap();
        assert!((bias / unit - 1.0).abs() < 1e-14 && (spread / unit - 7f64.sqrt()).abs() < 1e-14);
    }
}

#[test]
fn the_acceleration_is_the_skewness_of_the_jackknife() {
    // The medians of 0, 1, 2, 10, 11 less one value are 6, 6, 5.5, 1.5 and 1.5, with mean 4.1.
    let window = Window::from_counts([0, 1, 2, 10, 11].map(|key| (key, 1))).unwrap();
    let sum = |power| [-1.9f64, -1.9, -1.4, 2.6, 2.6].iter().map(|d| d.powi(power)).sum::<f64>();
    let (request, job) = (request("linear", &[0.5]), Job::new(1));
    let found = acceleration(&window, Scale::Signed, &request, request.p[0], Coding::Float, &job);
    assert!((found.unwrap() - sum(3) / (6.0 * sum(2).powf(1.5))).abs() < 1e-14);
}

#[test]
fn sizes_that_cannot_be_resampled_are_refused() {
    assert!(check_sizes(5, Some(5)).is_ok() && check_sizes(10u64.pow(12), None).is_ok());
    for (n, size) in [(0, None), (5, Some(0)), (5, Some(6)), (10u64.pow(12) + 1, None)] {
        assert!(check_sizes(n, size).is_err());
    }
}
