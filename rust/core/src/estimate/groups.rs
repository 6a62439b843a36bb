//! Groups as samples: a counting sort of each chunk of rows, then each group's runs.

use super::Multiplicity;
use super::batch::{Read, Reading, Sample, share};
use crate::column::{Column, Strided};
use crate::error::Result;
use crate::key::Key;
use crate::memory::with_room;
use crate::parallel::Job;
use crate::scatter::Scattered;
use crate::select::SMALL;
use crate::select::pass::TASK;
use crate::tally::Factor;

/// The rows of one group that a chunk should hold, so that gathering them reads whole cache lines.
const RUN: usize = 12;

/// Sorts what `read(start, out)` gives for each row by the row's group.
fn by_group<T: Copy + Default + Send>(
    column: Column<'_>,
    by: &Factor<'_>,
    job: &Job,
    read: impl Fn(usize, &mut [T]) + Sync,
) -> Result<Scattered<T>> {
    let len = (RUN * by.levels()).clamp(TASK, 1 << 30);
    let lens: Vec<_> = column.parts(len).map(|part| part.len()).collect();
    let fill = |i: usize, items: &mut [T], bins: &mut [u32]| {
        for (j, (items, bins)) in items.chunks_mut(TASK).zip(bins.chunks_mut(TASK)).enumerate() {
            job.check()?;
            let start = i * len + j * TASK;
            read(start, items);
            by.read(start, bins);
            column.blank_masked(start, bins, by.levels() as u32);
        }
        Ok(())
    };
    Ok(Scattered::new(&lens, by.levels(), job, fill)?.0)
}

/// Reads the rows at each level of `by`.
#[expect(clippy::redundant_closure, reason = "a variant is not generic over its lifetime")]
pub(super) fn each<R: Reading>(
    column: Column<'_>,
    multiplicity: Multiplicity<'_>,
    by: &Factor<'_>,
    reading: &R,
    job: &Job,
) -> Result<Read<R>> {
    match multiplicity {
        Multiplicity::Counts(counts) => {
            paired(column, counts, |c| Multiplicity::Counts(c), by, reading, job)
        }
        Multiplicity::Weights(weights) => {
            paired(column, weights, |w| Multiplicity::Weights(w), by, reading, job)
        }
        Multiplicity::One => {
            let scale = column.scale();
            let rows = by_group(column, by, job, |at, out| _ = column.read(at, out))?;
            share(by.levels(), column.len(), reading, job, |group, buffers, out, job| {
                if rows.count(group) <= SMALL {
                    let keys = rows.gather(group);
                    let sample = Sample::Runs(&[Column::of_keys(&keys, scale)]);
                    return reading.read(sample, buffers, out, job);
                }
                let runs: Vec<_> = rows.runs(group).map(|r| Column::of_keys(r, scale)).collect();
                reading.read(Sample::Runs(&runs), buffers, out, job)
            })
        }
    }
}

/// Reads groups whose rows each have a count or a weight.
fn paired<R: Reading, T: Copy + Default + Send + Sync>(
    column: Column<'_>,
    numbers: Strided<'_, T>,
    meaning: fn(Strided<'_, T>) -> Multiplicity<'_>,
    by: &Factor<'_>,
    reading: &R,
    job: &Job,
) -> Result<Read<R>> {
    let rows = by_group(column, by, job, |start, out: &mut [(Key, T)]| {
        let mut keys = vec![0; out.len()];
        column.read(start, &mut keys);
        let numbers = numbers.rows(start..start + out.len());
        out.iter_mut().zip(keys.into_iter().zip(numbers.iter())).for_each(|(to, pair)| *to = pair);
    })?;
    let scale = column.scale();
    share(by.levels(), column.len(), reading, job, |group, buffers, out, job| {
        let len = rows.count(group);
        let mut columns: (Vec<Key>, Vec<T>) = (with_room(len)?, with_room(len)?);
        for run in rows.runs(group) {
            job.check()?;
            columns.extend(run.iter().copied());
        }
        let (keys, numbers) = (Column::of_keys(&columns.0, scale), columns.1[..].into());
        reading.read(Sample::Rows(keys, meaning(numbers)), buffers, out, job)
    })
}
