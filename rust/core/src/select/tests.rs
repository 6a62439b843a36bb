//! Every path of the selection against a sort.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::examples::samples;
use super::short::{SHORT, Short};
use super::*;
use crate::column::{Bits, Chunks, Element, Strided};
use crate::key::{Key, NAN, float_key};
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
fn floats_with_nan_nulls_and_chunks_give_the_cells_of_a_sort() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let shapes: [fn(f64) -> f64; 4] = [
        |u| (u - 0.5) * 3.0,
        |u| (1.0 / u).powi(40).copysign(0.5 - u * 1e3 % 1.0),
        |u| (u * u * 900.0).round() / 10.0,
        |u| (u - 0.4).max(0.0),
    ];
    let n = 150_001;
    let bits: Vec<u8> = (0..n / 8 + 1).map(|_| !(1 << random.random_range(0..8))).collect();
    let validity = Bits::new(&bits, 0);
    for shape in shapes {
        let draw = |i| if i % 1001 == 0 { f64::NAN } else { shape(random.random()) };
        let values: Vec<f64> = (0..n).map(draw).collect();
        let mut chunks = Chunks::default();
        for rows in [0..7, 7..70_000, 70_000..n] {
            // SAFETY: the rows lie in `values`, which outlives the chunks.
            let part = unsafe { Strided::new(values[rows.start..].as_ptr().cast(), 8, rows.len()) };
            chunks.push(part, Some(validity.rows(rows)));
        }
        // SAFETY: each row is an `f64`.
        let column = unsafe { Column::of_chunks(&chunks, Element::F64) };
        let valid = (0..n).filter(|&row| validity.get(row)).map(|row| float_key(values[row]));
        let (nan, keys): (Vec<_>, Vec<_>) = valid.partition(|&key| key == NAN);
        let tally = sorted_tally(&keys);
        for parts in [2, 4, 30, 300, 5000] {
            let wanted = |n: u64| merged((1..parts).map(|i| (n * i / parts, n * i / parts)), n);
            let Windowed { window: found, n_nan } =
                window(&[column], &wanted, &Job::new(2)).unwrap();
            let expected = Window::around(&mut &tally, &wanted(tally.n()), &Job::new(1)).unwrap();
            assert!(expected.cells().iter().all(|cell| (&found).cell(cell.end()) == Ok(*cell)));
            assert_eq!((found.n(), n_nan), (tally.n(), nan.len() as u64));
        }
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

#[test]
fn each_column_of_a_table_gives_the_cells_of_a_sort() {
    fn check<T: Copy>(element: Element, value: impl Fn(f64) -> T) {
        let (rows, width, size) = (SMALL + 37, 11, size_of::<T>());
        let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
        let draw = |i: usize| match i % 997 {
            0 => value(f64::NAN),
            _ => value((random.random::<f64>() - 0.3) * 1e9 * (1 + i % width) as f64),
        };
        let table: Vec<T> = (0..rows * width).map(draw).collect();
        // SAFETY: each row of a column is a `T` in the table, which `element` describes.
        let column = |j: usize| unsafe {
            let first = table.as_ptr().add(j).cast();
            Column::new(Strided::new(first, (width * size) as isize, rows), element)
        };
        let columns: Vec<_> = (0..width).map(column).collect();
        let keys = |column: &Column<'_>| (0..rows).filter_map(|row| column.get(row)).collect();
        let tallies = columns.iter().map(keys).map(|keys: Vec<_>| sorted_tally(&keys));
        let tallies: Vec<_> = tallies.collect();
        for percents in [&[0][..], &[30], &[100], &[25, 75]] {
            let wanted = |n: u64| merged(percents.iter().map(|p| (n * p / 100, n * p / 100)), n);
            let found = windows(&columns, &wanted, &Job::new(2)).unwrap();
            for (found, tally) in found.into_iter().zip(&tallies) {
                let Windowed { window, n_nan } = found.unwrap();
                assert_eq!((window.n(), n_nan), (tally.n(), rows as u64 - tally.n()));
                for (rank, _) in wanted(tally.n()) {
                    assert_eq!((&window).cell(rank), (&*tally).cell(rank));
                }
            }
        }
    }
    check(Element::F64, |x| x);
    check(Element::F32, |x| x as f32);
    check(Element::Key(Scale::Time), |x| if x.is_nan() { NAN } else { x as Key });
}
