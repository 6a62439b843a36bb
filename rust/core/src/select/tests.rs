//! Every path of the selection against a sort.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::examples::samples;
use super::short::{SHORT, Short};
use super::*;
use crate::key::Key;
use crate::rank::Cell;
use crate::simd::{Level, dispatch};

fn sorted_tally(keys: &[Key]) -> Window {
    let mut keys = keys.to_vec();
    keys.sort_unstable();
    Window::from_counts(keys.chunk_by(|a, b| a == b).map(|run| (run[0], run.len() as u64))).unwrap()
}

#[test]
fn a_short_search_finds_every_cell_and_its_neighbours() {
    for keys in [1, 2, 63, 64, 65, SHORT].into_iter().flat_map(samples) {
        let mut padded = [Key::MAX; SHORT];
        padded[..keys.len()].copy_from_slice(&keys);
        let tally = sorted_tally(&keys);
        for level in Level::available() {
            dispatch!(at level, |lanes| {
                let short = Short::new(lanes, &padded, keys.len());
                for cell in tally.cells() {
                    assert!((cell.below..cell.end()).all(|i| short.at(i as usize) == *cell));
                }
                for pair in tally.cells().windows(2) {
                    assert_eq!([short.before(pair[1]), short.after(pair[0])], pair);
                }
            });
        }
    }
}

#[test]
fn a_partition_answers_questions_in_any_order() {
    let (mut random, mut partitioned) =
        (Xoshiro256PlusPlus::seed_from_u64(0), Partitioned::default());
    for keys in [5000, 1, 17, 129, 300].into_iter().flat_map(samples) {
        let tally = sorted_tally(&keys);
        partitioned.load(&[Column::of_keys(&keys, Scale::Signed)]).unwrap();
        for _ in 0..100 {
            let rank = random.random_range(1..=tally.n());
            let cell = (&tally).cell(rank).unwrap();
            for rank in [rank, cell.below.max(1), rank, (cell.end() + 1).min(tally.n())] {
                assert_eq!(partitioned.cell(rank), (&tally).cell(rank));
            }
        }
    }
}

#[test]
fn a_window_holds_the_wanted_cells_and_their_neighbours() {
    let percentiles: Vec<u64> = (0..=100).collect();
    for keys in [SMALL + 1, 300_007].into_iter().flat_map(samples) {
        let (tally, column) = (sorted_tally(&keys), Column::of_keys(&keys, Scale::Signed));
        for (percents, workers) in [(&[50][..], 1), (&[0, 5, 50, 95, 100], 3), (&percentiles, 2)] {
            let wanted =
                |n: u64| merged(percents.iter().map(|p| (n * p / 100, n * p / 100 + 1)), n);
            let found = window(&[column], &wanted, &Job::new(workers)).unwrap().window;
            let expected = Window::around(&mut &tally, &wanted(tally.n()), &Job::new(1)).unwrap();
            let is_in = |window: &Window, cell: &Cell| (&*window).cell(cell.end()) == Ok(*cell);
            assert!(expected.cells().iter().all(|cell| is_in(&found, cell)));
            assert!(found.cells().iter().all(|cell| is_in(&tally, cell)));
        }
        assert_eq!(window(&[column], &|n| vec![(1, n)], &Job::new(2)).unwrap().window, tally);
    }
}

#[test]
fn a_sample_that_misleads_costs_only_time() {
    let n = 4 * SMALL;
    let mut keys: Vec<Key> = (0..n as Key).map(|i| i << 20).collect();
    for row in scattered_rows(n, n / sample_size(n, 1), 0) {
        keys[row] = -keys[row];
    }
    let wanted = |n: u64| vec![(n / 2, n / 2)];
    let found = window(&[Column::of_keys(&keys, Scale::Signed)], &wanted, &Job::new(2)).unwrap();
    assert_eq!((&found.window).cell(n as u64 / 2), (&sorted_tally(&keys)).cell(n as u64 / 2));
}
