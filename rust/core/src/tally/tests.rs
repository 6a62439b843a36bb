//! Tallies and positions against an ordered map.

use std::collections::BTreeMap;

use super::*;
use crate::key::{Key, NAN, Scale, float_key};
use crate::select::SMALL;
use crate::select::examples::samples;

fn counted(keys: impl IntoIterator<Item = Key>) -> Window {
    let mut counts = BTreeMap::new();
    keys.into_iter().for_each(|key| *counts.entry(key).or_insert(0) += 1);
    Window::from_counts(counts).unwrap()
}

#[test]
fn a_tally_counts_each_value_however_the_rows_are_split() {
    for keys in [0, 1, 300, 2 * SMALL + 9].into_iter().flat_map(samples) {
        let (column, expected) = (Column::of_keys(&keys, Scale::Signed), counted(keys.clone()));
        for (len, workers) in [(usize::MAX / 2, 1), (1001, 3)] {
            let parts: Vec<_> = column.parts(len).collect();
            assert_eq!(tally(&parts, &Job::new(workers)).unwrap().window, expected);
        }
    }
}

#[test]
fn nan_is_counted_apart_and_the_zeros_tie() {
    for (n, levels) in [(70, 5), (2 * SMALL, 5), (2 * SMALL, usize::MAX)] {
        let value = |i: usize| [f64::NAN, 0.0, -0.0, (i % levels) as f64 / 3.0 - 1.0][i % 4];
        let values: Vec<_> = (0..n).map(value).collect();
        let found = tally(&[Column::of_floats(&values)], &Job::new(2)).unwrap();
        let numbers = values.iter().filter(|x| !x.is_nan());
        assert_eq!(found.window, counted(numbers.map(|x| float_key(x + 0.0))));
        assert_eq!(found.n_nan, n.div_ceil(4) as u64);
    }
}

#[test]
fn a_factor_places_each_row_among_its_levels() {
    for keys in samples(3000) {
        // Leaving out a level leaves its rows without a position.
        let mut levels: Vec<_> = counted(keys.clone()).cells().iter().map(|c| c.key).collect();
        levels.remove(levels.len() / 2);
        let (job, mut codes) = (Job::new(2), vec![0; keys.len()]);
        let factor = Factor::new(Column::of_keys(&keys, Scale::Signed), &levels, &job).unwrap();
        factor.encode(&mut codes, &job).unwrap();
        let expected = keys.iter().map(|key| levels.binary_search(key).map_or(-1, |i| i as i64));
        assert!(codes.into_iter().eq(expected));
    }
}

#[test]
fn each_row_is_placed_in_its_cell() {
    for keys in [0, 300, 2 * SMALL + 9].into_iter().flat_map(samples) {
        // As times, the least key is NaT.
        let keys: Vec<_> =
            (0..).zip(keys).map(|(i, key)| if i % 50 == 0 { NAN } else { key }).collect();
        let mask: Vec<_> = (0..keys.len()).map(|i| u8::from(i % 7 == 0)).collect();
        let unmasked = || keys.iter().zip(&mask).filter(|row| *row.1 == 0).map(|row| *row.0);
        let column = Column::of_keys(&keys, Scale::Time).masked(Some(mask[..].into()));
        let mut codes = vec![0; keys.len()];
        let found = place(column, &mut codes, &Job::new(2)).unwrap();
        assert_eq!(found.window, counted(unmasked().filter(|&key| key != NAN)));
        assert_eq!(found.n_nan, unmasked().filter(|&key| key == NAN).count() as u64);
        for ((&key, &masked), code) in keys.iter().zip(&mask).zip(codes) {
            let placed = (code != -1).then(|| found.window.cells()[code as usize].key);
            assert_eq!(placed, (masked == 0 && key != NAN).then_some(key));
        }
    }
}
