//! Slices and groups against a sorted copy of each sample.

use super::*;
use crate::column::Element;
use crate::definition::Definition;
use crate::key::float_key;
use crate::probability::Probability;
use crate::tally::Factor;

const P: [f64; 3] = [0.0, 0.31, 1.0];

fn request() -> Request {
    let p = P.map(|p| Probability::new(p, f64::EPSILON).unwrap()).to_vec();
    Request::new(Definition::from_name("inverted_cdf").unwrap(), p, None).unwrap()
}

/// Tied values in no order, with a NaN in every 97 rows.
fn values(len: usize) -> Vec<f64> {
    (1..=len).map(|i| if i % 97 == 0 { f64::NAN } else { (i * i * 31 % 1009) as f64 }).collect()
}

fn expected(rows: impl Iterator<Item = f64>) -> (Vec<Value>, Size) {
    let (nan, mut present): (Vec<_>, Vec<_>) = rows.partition(|x| x.is_nan());
    present.sort_by(f64::total_cmp);
    let n = present.len();
    let at = |p: f64| present[((n as f64 * p).ceil() as usize).max(1) - 1];
    let size = Size { n: n as u64, n_nan: nan.len() as u64 };
    (P.map(|p| Value::Exact(float_key(at(p)))).to_vec(), size)
}

/// Both readings of a batch give the quantiles and sizes of these samples.
fn check(batch: &Batch<'_>, samples: Vec<(Vec<Value>, Size)>) {
    let (request, job) = (request(), Job::new(2));
    let estimates = batch.estimates(&request, Scale::Float, &job).unwrap();
    let near = |n: u64| merged(P.map(|p| (n as f64 * p).ceil() as u64).map(|r| (r, r)), n);
    let windows = batch.windows(Some(&near), &job).unwrap();
    assert_eq!((estimates.sizes.len(), windows.len()), (samples.len(), samples.len()));
    for (i, (values, size)) in samples.into_iter().enumerate() {
        assert_eq!((&estimates.values[3 * i..][..3], estimates.sizes[i]), (&values[..], size));
        let Windowed { window, n_nan } = &windows[i];
        let mut found = [Value::Undefined; 3];
        evaluate(&mut &*window, Scale::Float, &request, &mut found, &job).unwrap();
        assert_eq!((&found[..], Size { n: window.n(), n_nan: *n_nan }), (&values[..], size));
    }
}

#[test]
fn slices_of_every_length_class() {
    for (count, len) in [(700, 9), (5, 6_001), (2, 40_003)] {
        let all = values(count * len);
        let slice = |i: usize| (Column::of_floats(&all[i * len..][..len]), Multiplicity::One);
        let samples = all.chunks(len).map(|rows| expected(rows.iter().copied())).collect();
        check(&Batch::Slices { shape: [count, len], slice: &slice }, samples);
    }
}

#[test]
fn the_columns_of_a_table_stored_row_by_row() {
    for (count, len) in [(3, 40_003), (35, 32_770)] {
        // Every other column is untied, so neighbours take different methods.
        let untied = |(i, x): (usize, f64)| x + (i % count % 2 * i) as f64 * 1e-7;
        let all: Vec<_> = values(count * len).into_iter().enumerate().map(untied).collect();
        let slice = |i: usize| {
            // SAFETY: these are the rows of column i, which `all` outlives.
            let column = unsafe {
                let values = Strided::new(all[i..].as_ptr().cast(), 8 * count as isize, len);
                Column::new(values, Element::F64)
            };
            (column, Multiplicity::One)
        };
        let samples = (0..count).map(|i| expected(all[i..].iter().step_by(count).copied()));
        check(&Batch::Slices { shape: [count, len], slice: &slice }, samples.collect());
    }
}

#[test]
fn groups_with_and_without_counts() {
    let (all, job) = (values(70_001), Job::new(1));
    let counts: Vec<i64> = (0..all.len() as i64).map(|i| 1 + i % 3).collect();
    for n_groups in [2, 41] {
        let keys: Vec<_> = (0..all.len() as i64).map(|i| i * 7 % n_groups).collect();
        let levels: Vec<_> = (0..n_groups).collect();
        let by = Factor::new(Column::of_keys(&keys, Scale::Signed), &levels, &job).unwrap();
        let samples = |counted: bool| {
            let copies = |i: usize| vec![all[i]; if counted { counts[i] as usize } else { 1 }];
            let rows = |level| (0..all.len()).filter(|&i| keys[i] == level).collect::<Vec<_>>();
            levels.iter().map(|&level| expected(rows(level).into_iter().flat_map(copies))).collect()
        };
        let column = Column::of_floats(&all);
        check(&Batch::Groups(column, Multiplicity::One, &by), samples(false));
        check(&Batch::Groups(column, Multiplicity::Counts(counts[..].into()), &by), samples(true));
    }
}

#[test]
fn weights_that_are_all_zero_are_refused() {
    let check = |weights: &[f64]| check_weights(&request(), [weights.into()], &Job::new(1));
    assert!(check(&[0.0, 0.0]).is_err());
    assert!(check(&[0.0, 2.0]).is_ok());
}
