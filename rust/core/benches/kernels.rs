//! The kernels on one thread, without Python: `cargo bench -p midquantile-core -F bench`.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use midquantile_core::bootstrap::{Bootstrap, Coding, Source};
use midquantile_core::column::Column;
use midquantile_core::definition::{Definition, Request};
use midquantile_core::estimate::{Estimator, Multiplicity};
use midquantile_core::key::{Scale, Value};
use midquantile_core::parallel::Job;
use midquantile_core::probability::Probability;
use midquantile_core::tally::tally;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const N: usize = 1_000_000;
const FIVE: [f64; 5] = [0.05, 0.25, 0.5, 0.75, 0.95];

fn request(method: &str, p: &[f64]) -> Request {
    let p = p.iter().map(|&p| Probability::new(p, f64::EPSILON).unwrap()).collect();
    Request::new(Definition::from_name(method).unwrap(), p, None).unwrap()
}

/// Uniform draws, rounded down to one of `levels` values.
fn draws(n: usize, levels: f64) -> Vec<f64> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    (0..n).map(|_| (random.random::<f64>() * levels).floor()).collect()
}

fn selection(criterion: &mut Criterion) {
    let (mut group, job) = (criterion.benchmark_group("selection"), Job::new(1));
    let (percentiles, ones): (Vec<_>, _) =
        ((1..100).map(|k| f64::from(k) / 100.0).collect(), vec![1; N]);
    let once = Multiplicity::One;
    for (name, n, levels, p, multiplicity) in [
        ("short search", 100, 1e15, &[0.5][..], once),
        ("partition", 10_000, 1e15, &[0.5], once),
        ("scan, one p", N, 1e15, &[0.5], once),
        ("scan, five p", N, 1e15, &FIVE, once),
        ("scan under counts", N, 1e15, &[0.5], Multiplicity::Counts(ones[..].into())),
        ("table", N, 1000.0, &FIVE, once),
        ("sample sort", N, 1e15, &percentiles, once),
    ] {
        let (values, request) = (draws(n, levels), request("inverted_cdf", p));
        let mut estimator = Estimator::new(&request, Scale::Float, &job);
        let mut out = vec![Value::Undefined; p.len()];
        let mut run = || {
            estimator
                .estimate(Column::of_floats(black_box(&values)), multiplicity, &mut out)
                .unwrap();
            out[0].real(Scale::Float)
        };
        let mut sorted = values.clone();
        sorted.sort_by(f64::total_cmp);
        assert_eq!(run(), sorted[(n as f64 * p[0]).round() as usize - 1], "{name}");
        group.throughput(Throughput::Elements(n as u64));
        group.bench_function(name, |bencher| bencher.iter(&mut run));
    }
}

fn counting(criterion: &mut Criterion) {
    let (mut group, job) = (criterion.benchmark_group("counting"), Job::new(1));
    group.throughput(Throughput::Elements(N as u64));
    for (name, levels) in [("bytes", 20), ("histogram", 1000)] {
        let keys: Vec<_> = draws(N, levels as f64).into_iter().map(|x| x as i64).collect();
        let run =
            || tally(&[Column::of_keys(black_box(&keys), Scale::Signed)], &job).unwrap().window;
        assert_eq!((run().n(), run().cells().len()), (N as u64, levels), "{name}");
        group.bench_function(name, |bencher| bencher.iter(run));
    }
}

fn resampling(criterion: &mut Criterion) {
    let (mut group, job) = (criterion.benchmark_group("resampling"), Job::new(1));
    let (request, resamples) = (request("mid", &[0.5]), 1000);
    let bootstrap =
        Bootstrap { request: &request, resamples, size: None, inner: 0, coding: Coding::Float };
    group.throughput(Throughput::Elements(resamples as u64));
    for (name, n, levels) in [("n = 100", 100, 1e15), ("n = 10^6", N, 1e15), ("tied", N, 10.0)] {
        let window = tally(&[Column::of_floats(&draws(n, levels))], &job).unwrap().window;
        let (source, mut out) =
            (Source { window: &window, scale: Scale::Float, seed: 0 }, vec![0; resamples]);
        let mut run = || {
            bootstrap.run(&[source], &mut out, &mut [], &job).unwrap();
            f64::from_bits(out[resamples - 1] as u64)
        };
        assert!((run() / levels - 0.5).abs() < 0.3, "{name}");
        group.bench_function(name, |bencher| bencher.iter(&mut run));
    }
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    selection(&mut criterion);
    counting(&mut criterion);
    resampling(&mut criterion);
    criterion.final_summary();
}
