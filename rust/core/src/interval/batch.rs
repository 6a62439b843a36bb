//! Limits, tests and differences for many samples, shared among the threads.

use super::caution::Cautions;
use super::contract::{Figures, Interval};
use super::difference::Difference;
use super::inversion::Test;
use super::level::{Level, Tail};
use super::number::Number;
use crate::error::{Error, Result};
use crate::estimate::Size;
use crate::key::{Scale, Value};
use crate::memory::repeated;
use crate::parallel::Job;
use crate::rank::Miss;
use crate::score::Side;

/// Few enough that a task of the slowest method ends within some tens of milliseconds.
const INTERVALS_PER_TASK: usize = 128;
const DIFFERENCES_PER_TASK: usize = 8;

/// Some samples on one scale, each with an interval for every p.
pub trait Intervals: Sync {
    /// The number of samples, and of probabilities.
    fn shape(&self) -> [usize; 2];

    /// The scale of all estimates and limits.
    fn scale(&self) -> Scale;

    /// A sample's size. It is undefined if it is empty or if it has NaN, which propagate.
    fn size(&self, sample: usize) -> Size;

    /// The interval at each p, for a sample that is not undefined.
    fn of(&self, sample: usize, job: &Job) -> Result<Vec<Box<dyn Interval + '_>>>;

    /// The correlation of two samples' estimates at the p with this index.
    fn correlation(&self, _samples: [usize; 2], _p: usize) -> Result<f64> {
        Ok(0.0)
    }
}

/// One level for all samples or pairs, or one for each.
#[derive(Debug, Clone, Copy)]
pub struct Levels<'a>(pub &'a [Level]);

impl Levels<'_> {
    fn of(&self, i: usize) -> &Level {
        &self.0[i % self.0.len()]
    }
}

/// One quantile of one sample.
#[derive(Debug, Clone, Copy)]
pub struct Limits {
    /// The estimate.
    pub estimate: Value,
    /// The lower and the upper limit; undefined where there is none.
    pub limits: [Value; 2],
    /// See [`Interval::standard_error`].
    pub standard_error: f64,
    /// For each limit, the sample size that it needs, or 0 if it has that.
    pub needed: [f64; 2],
    /// Reasons for doubt.
    pub cautions: Cautions,
    /// What else the method reports.
    pub figures: Figures,
}

impl Default for Limits {
    /// Those of an undefined sample.
    fn default() -> Self {
        Self {
            estimate: Value::Undefined,
            limits: [Value::Undefined; 2],
            standard_error: f64::NAN,
            needed: [0.0; 2],
            cautions: Cautions::NONE,
            figures: Figures::default(),
        }
    }
}

impl Limits {
    fn of(interval: &dyn Interval, level: &Level) -> Result<Self, Miss> {
        let mut found = Self { estimate: interval.estimate(), ..Self::default() };
        for side in [Side::Lower, Side::Upper] {
            let Some(tail) = level.on(side) else { continue };
            let limit = interval.limit(side, tail)?;
            found.limits[side as usize] = limit;
            found.needed[side as usize] = interval.shortfall(side, tail, limit).unwrap_or(0.0);
        }
        found.standard_error = interval.standard_error(level.is_usual().then_some(found.limits))?;
        Ok(Self { cautions: interval.cautions(level)?, figures: interval.figures(), ..found })
    }
}

/// One quantile of two samples, compared.
#[derive(Debug, Clone, Copy)]
pub struct Compared {
    /// The estimate, the lower and the upper limit, and the standard error.
    pub numbers: [f64; 4],
    /// The test of no difference.
    pub test: Test,
}

impl Compared {
    fn of(difference: &Difference<'_>, level: &Level, relative: bool) -> Result<Self, Miss> {
        let numbers = if relative {
            let limits = |lower, upper| {
                let limit = |side, tail| Ok(difference.ratio_limit(side, tail)? - 1.0);
                Ok([limit(Side::Lower, lower)?, limit(Side::Upper, upper)?])
            };
            let [low, high] = limits(level.on(Side::Lower), level.on(Side::Upper))?;
            let usual = Some(Tail::USUAL);
            let [from, to] = if level.is_usual() { [low, high] } else { limits(usual, usual)? };
            let width = if to.is_infinite() { f64::INFINITY } else { to - from };
            [difference.ratio() - 1.0, low, high, width / (2.0 * Tail::USUAL.z)]
        } else {
            let limit = |side| difference.limit(side, level.on(side));
            let error = difference.standard_error()?;
            [difference.estimate(), limit(Side::Lower)?, limit(Side::Upper)?, error]
        };
        Ok(Self { numbers, test: difference.test(level)? })
    }
}

fn defined<'a>(
    batch: &'a dyn Intervals,
    sample: usize,
    job: &Job,
) -> Result<Vec<Box<dyn Interval + 'a>>> {
    match batch.size(sample) {
        Size { n: 1.., n_nan: 0 } => batch.of(sample, job),
        _ => Ok(Vec::new()),
    }
}

/// `width` results for each of `count` items in turn, which are `undefined` until `fill` sets them.
fn each<T: Copy + Send>(
    [count, width]: [usize; 2],
    per_task: usize,
    undefined: T,
    job: &Job,
    fill: impl Fn(usize, &mut [T], &Job) -> Result<()> + Sync,
) -> Result<Vec<T>> {
    let mut results = repeated(count * width, || undefined, job)?;
    let (serial, width) = (job.serial(), width.max(1));
    let items = per_task.div_ceil(width);
    job.map_items(results.chunks_mut(items * width), |task, results| {
        let mut rows = (task * items..).zip(results.chunks_mut(width));
        rows.try_for_each(|(i, out)| fill(i, out, &serial))
    })?;
    Ok(results)
}

/// Applies `read` to every interval: each p of the first sample, then of the next.
fn each_interval<T: Copy + Send>(
    batch: &dyn Intervals,
    undefined: T,
    job: &Job,
    read: impl Fn(usize, &dyn Interval) -> Result<T, Miss> + Sync,
) -> Result<Vec<T>> {
    each(batch.shape(), INTERVALS_PER_TASK, undefined, job, |sample, out, job| {
        for (i, (out, interval)) in out.iter_mut().zip(defined(batch, sample, job)?).enumerate() {
            if i % INTERVALS_PER_TASK == INTERVALS_PER_TASK - 1 {
                job.check()?;
            }
            *out = read(sample, &*interval)?;
        }
        Ok(())
    })
}

/// The limits of every interval.
pub fn limits(batch: &dyn Intervals, levels: Levels<'_>, job: &Job) -> Result<Vec<Limits>> {
    each_interval(batch, Limits::default(), job, |i, interval| Limits::of(interval, levels.of(i)))
}

/// The test of `q` by every interval.
pub fn tests(batch: &dyn Intervals, q: Number, levels: Levels<'_>, job: &Job) -> Result<Vec<Test>> {
    each_interval(batch, Test::UNDEFINED, job, |i, interval| interval.test(q, levels.of(i)))
}

/// For each pair of a sample of `x` and one of `y`, the difference at each p, or with
/// `relative` the ratio less 1. Samples of one batch may be correlated.
pub fn differences(
    [x, y]: [&dyn Intervals; 2],
    pairs: &[[usize; 2]],
    levels: Levels<'_>,
    relative: bool,
    job: &Job,
) -> Result<Vec<Compared>> {
    let ([x_samples, width], [y_samples, y_width]) = (x.shape(), y.shape());
    if width != y_width || pairs.iter().any(|&[i, j]| i >= x_samples || j >= y_samples) {
        return Err(Error::Invalid("the two batches do not match".into()));
    }
    let undefined = Compared { numbers: [f64::NAN; 4], test: Test::UNDEFINED };
    each([pairs.len(), width], DIFFERENCES_PER_TASK, undefined, job, |pair, out, job| {
        let ([i, j], level) = (pairs[pair], levels.of(pair));
        let arms = defined(x, i, job)?.into_iter().zip(defined(y, j, job)?);
        for (p, (out, (first, second))) in out.iter_mut().zip(arms).enumerate() {
            job.check()?;
            let correlation = if std::ptr::addr_eq(x, y) { x.correlation([i, j], p)? } else { 0.0 };
            let difference = Difference::new(&*first, &*second, correlation)?;
            *out = Compared::of(&difference, level, relative)?;
        }
        Ok(())
    })
}
