//! A scan of a table that is stored row by row, with a column in each lane of a vector.
//!
//! No values are gathered, so this is as fast as a scan of one array. It serves where each column
//! keeps one range, as for a single quantile.

use std::ops::Range;

use super::compare::Number;
use super::pass::{Found, TASK};
use super::plan::{Plan, Treatment};
use crate::column::{Column, Raw, Strided};
use crate::error::Result;
use crate::key::Key;
use crate::parallel::Job;
use crate::simd::{Ahead, WIDTH, dispatch};

/// How many rows ahead the memory is asked for.
const AHEAD: usize = 96;

/// How the segments of each column's [`Found`] were treated.
pub const TREATMENTS: [Treatment; 3] = [Treatment::Skip, Treatment::Keep, Treatment::Skip];

/// [`WIDTH`] neighbouring columns.
struct Bundle<'a, T> {
    lanes: [Strided<'a, T>; WIDTH],
    rows: Strided<'a, [T; WIDTH]>,
    /// Where keeping starts in each lane, and where it stops.
    thresholds: [[T; WIDTH]; 2],
    /// The first lane that the bundle before does not hold too.
    first_lane: usize,
}

/// What one thread has found in one column.
#[derive(Clone, Default)]
struct Sums {
    below: u64,
    above: u64,
    n_nan: u64,
    kept: Vec<Key>,
}

/// What each column's plan finds, unless the columns or the plans are of another kind.
pub fn scan(columns: &[Column<'_>], plans: &[&Plan], job: &Job) -> Result<Option<Vec<Found>>> {
    macro_rules! scan_as {
        ($kind:path) => {{
            let values = columns.iter().map(|column| match column.raw() {
                Some($kind(values)) if column.validity().is_none() => Some(values),
                _ => None,
            });
            let values: Option<Vec<_>> = values.collect();
            let bundles = values.and_then(|values| bundles(&values, plans));
            bundles.map(|bundles| read(&bundles, columns, job)).transpose()
        }};
    }
    match columns[0].raw() {
        Some(Raw::F64(_)) => scan_as!(Raw::F64),
        Some(Raw::F32(_)) => scan_as!(Raw::F32),
        Some(Raw::Key(_)) => scan_as!(Raw::Key),
        None => Ok(None),
    }
}

fn kept_range<T: Number>(plan: &Plan) -> Option<[T; 2]> {
    use Treatment::{Keep, Skip};
    match (&plan.treatments[..], &plan.cuts[..]) {
        ([Skip, Keep, Skip], &[low, high]) => Some([low, high].map(T::threshold)),
        ([Skip, Keep], &[low]) => Some([low, Key::MAX].map(T::threshold)),
        ([Keep, Skip], &[high]) => Some([T::lowest(), T::threshold(high)]),
        _ => None,
    }
}

fn bundles<'a, T: Number>(
    columns: &[Strided<'a, T>],
    plans: &[&Plan],
) -> Option<Vec<Bundle<'a, T>>> {
    let last = columns.len().checked_sub(WIDTH)?;
    let ranges: Vec<[T; 2]> = plans.iter().map(|plan| kept_range(plan)).collect::<Option<_>>()?;
    let bundle = |new: usize| {
        let first = new.min(last);
        let lanes = *columns[first..].first_chunk()?;
        Some(Bundle {
            lanes,
            rows: Strided::side_by_side(&lanes)?,
            thresholds: [0, 1].map(|end| std::array::from_fn(|lane| ranges[first + lane][end])),
            first_lane: new - first,
        })
    };
    (0..columns.len()).step_by(WIDTH).map(bundle).collect()
}

fn read<T: Number>(
    bundles: &[Bundle<'_, T>],
    columns: &[Column<'_>],
    job: &Job,
) -> Result<Vec<Found>> {
    let (rows, has_nan) = (columns[0].len(), columns[0].scale().has_nan());
    // Each lane collects a bit from each row of a step.
    let step = 8 * size_of::<T::Word>();
    let task = (2 * TASK / columns.len()).next_multiple_of(step);
    let start = || vec![Sums::default(); columns.len()];
    let threads = job.fold(rows.div_ceil(task), start, |sums, i| {
        sums.iter_mut().try_for_each(|sums| sums.kept.try_reserve(task))?;
        dispatch!(|_lanes| {
            for first in (i * task..rows.min((i + 1) * task)).step_by(step) {
                for (bundle, sums) in bundles.iter().zip(sums.chunks_mut(WIDTH)) {
                    bundle.count(first..rows.min(first + step), has_nan, sums);
                }
            }
        });
        Ok(())
    })?;

    let mut found: Vec<_> = columns.iter().map(|_| Found::default()).collect();
    for thread in threads {
        for (found, Sums { below, above, n_nan, kept }) in found.iter_mut().zip(thread) {
            let end = below + kept.len() as u64;
            let own = Found { counts: vec![below, end, end + above], kept: vec![kept], n_nan };
            *found = std::mem::take(found).join(own);
        }
    }
    Ok(found)
}

/// For each threshold and lane, the rows that reach it, the last in the lowest bit. Also each
/// lane's values joined.
#[inline(always)]
fn reaching<T: Number, const N: usize>(
    rows: Strided<'_, [T; WIDTH]>,
    thresholds: [[T; WIDTH]; N],
) -> ([[T::Word; WIDTH]; N], [T; WIDTH]) {
    let (mut words, mut joined) = ([[T::Word::default(); WIDTH]; N], [T::default(); WIDTH]);
    let mut ahead = Ahead::new(rows.address(AHEAD), rows.address(AHEAD + 1));
    for values in rows.iter() {
        ahead.fetch();
        for (words, thresholds) in words.iter_mut().zip(thresholds) {
            for lane in 0..WIDTH {
                words[lane] = values[lane].shift_into(words[lane], thresholds[lane]);
            }
        }
        joined.iter_mut().zip(values).for_each(|(all, value)| *all = all.join(value));
    }
    // Storing the lanes side by side is what makes the compiler treat them as vectors.
    (std::hint::black_box(words), std::hint::black_box(joined))
}

impl<T: Number> Bundle<'_, T> {
    /// Takes in some of its rows, no more than a word has bits.
    #[inline(always)]
    fn count(&self, range: Range<usize>, has_nan: bool, sums: &mut [Sums]) {
        let rows = self.rows.rows(range.clone());
        let ([low, high], joined) = reaching(rows, self.thresholds);
        let numbers = (has_nan && joined.into_iter().any(T::may_be_nan)).then(
            #[inline(always)]
            || reaching(rows, [[T::lowest(); WIDTH]]).0[0],
        );
        let len = rows.len();
        for (lane, sums) in (self.first_lane..WIDTH).zip(sums) {
            let (low, high): (u64, u64) = (low[lane].into(), high[lane].into());
            let present = numbers.map_or(len as u32, |rows| (rows[lane].into() | low).count_ones());
            sums.n_nan += u64::from(len as u32 - present);
            sums.below += u64::from(present - low.count_ones());
            sums.above += u64::from(high.count_ones());
            let mut kept = low & !high;
            while kept != 0 {
                let row = range.end - 1 - kept.trailing_zeros() as usize;
                sums.kept.extend(self.lanes[lane].rows(row..row + 1).iter().map(T::key));
                kept &= kept - 1;
            }
        }
    }
}
