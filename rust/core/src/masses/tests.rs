//! Counts and weights against sums in an ordered map.

use std::collections::BTreeMap;

use super::*;
use crate::column::Column;
use crate::definition::weighted::Weighed;
use crate::error::Error;
use crate::key::Scale;
use crate::rank::{Miss, Ranked};
use crate::select::examples::samples;

/// Counts from 0 to 6 that have nothing to do with the values.
fn counts(n: usize) -> Vec<i64> {
    (0..n as i64).map(|i| (i * i + i / 3) % 7).collect()
}

fn summed(keys: &[Key], counts: &[i64]) -> Window {
    let mut sums = BTreeMap::new();
    for (&key, &count) in keys.iter().zip(counts).filter(|row| *row.1 > 0) {
        *sums.entry(key).or_insert(0) += count as u64;
    }
    Window::from_counts(sums).unwrap()
}

#[test]
fn counted_rows_read_as_their_tally() {
    for keys in [2, 500, 70_001].into_iter().flat_map(samples) {
        let (counts, job) = (counts(keys.len()), Job::new(2));
        let expected = summed(&keys, &counts);
        let rows = Rows::counted(Column::of_keys(&keys, Scale::Signed), counts[..].into());
        let masses = Masses::whole(rows, &job).unwrap();
        let mut reader = Reader(&masses, &mut Sorted::default());
        assert_eq!(masses.rows(), counts.iter().filter(|&&count| count > 0).count() as u64);
        for rank in (1..=expected.n()).step_by(97).chain([expected.n()]) {
            assert_eq!(reader.cell(rank), (&expected).cell(rank));
        }
        assert_eq!(masses.tally(&job).unwrap(), expected);
    }
}

#[test]
fn the_rows_near_some_probabilities_are_right_or_missed() {
    let many: Vec<_> = (0..=400).map(|k| f64::from(k) / 400.0).collect();
    let mut answered = 0;
    for keys in samples(70_001) {
        let counts = counts(keys.len());
        let expected = summed(&keys, &counts);
        let rows = Rows::counted(Column::of_keys(&keys, Scale::Signed), counts[..].into());
        for p in [&[0.5][..], &[0.0, 0.9], &many] {
            let Some(masses) = Masses::near(rows, p, &Job::new(2)).unwrap() else { continue };
            let mut reader = Reader(&masses, &mut Sorted::default());
            assert_eq!(reader.n(), expected.n());
            for rank in p.iter().map(|p| ((p * expected.n() as f64) as u64).max(1)) {
                assert_eq!(reader.cell(rank), (&expected).cell(rank));
            }
            for rank in (1..=expected.n()).step_by(997) {
                assert!([Err(Miss), (&expected).cell(rank)].contains(&reader.cell(rank)));
            }
            answered += 1;
        }
    }
    assert!(answered >= samples(0).len());
}

#[test]
fn weights_keep_their_ratios_at_any_scale() {
    let (values, job) = ([3.0, 1.0, f64::NAN, 3.0, 2.0, 9.0], Job::new(1));
    for scale in [1.0, 2f64.powi(-1000), 2f64.powi(1000)] {
        let weights = [1.0, 2.0, 64.0, 4.0, 1.0, 0.0].map(|weight| weight * scale);
        let rows = Rows::weighted(Column::of_floats(&values), weights[..].into(), &job).unwrap();
        let masses = Masses::whole(rows, &job).unwrap();
        let mut reader = Reader(&masses, &mut Sorted::default());
        assert_eq!((masses.rows(), masses.n_nan()), (4, 1));
        assert!((reader.effective_size() - 64.0 / 22.0).abs() < 1e-14);
        let eighth = masses.total() / 8;
        let spans = [0, 2, 3, 7].map(|unit| reader.span(unit * eighth).unwrap());
        assert_eq!(
            spans.map(|span| (
                Scale::Float.real(span.key),
                span.below / eighth,
                span.mass / eighth
            )),
            [(1.0, 0, 2), (2.0, 2, 1), (3.0, 3, 5), (3.0, 3, 5)]
        );
    }
}

#[test]
fn bad_counts_and_weights_are_refused() {
    let (column, job) = (Column::of_floats(&[1.0, 2.0]), Job::new(1));
    let counted =
        |counts: [i64; 2]| Masses::whole(Rows::counted(column, counts[..].into()), &job).err();
    assert_eq!(
        counted([1, -3]),
        Some(Error::Invalid("counts must not be negative, got -3".into()))
    );
    assert_eq!(counted([1 << 53, 1]), Some(too_many()));
    assert_eq!(counted([i64::MAX, i64::MAX]), Some(too_many()));
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        assert!(Rows::weighted(column, [1.0, bad][..].into(), &job).is_err());
    }
}
