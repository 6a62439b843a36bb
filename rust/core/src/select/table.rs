//! The columns of a table that is stored row by row.
//!
//! One such column touches every cache line that its neighbours do. So they take turns on a block
//! of rows, and the memory is read once for all of them.

use super::method::{self, Method};
use super::pass::{BLOCK, Found, Share, TASK};
use super::segments::scanned;
use super::{MARGINS, Wanted, across};
use crate::column::Column;
use crate::error::{Error, Result};
use crate::parallel::Job;
use crate::window::Windowed;

/// The most columns that take turns. Their blocks must stay in the cache together.
const BAND: usize = 32;

/// A kernel asks ahead for every eighth row. Neighbouring columns start their blocks this many
/// rows late, so that together they ask for every row.
const DELAYS: [usize; 8] = [0, 4, 2, 6, 1, 5, 3, 7];

/// A miss costs a pass for one column alone, so the margin is this much wider than usual.
const CAUTION: f64 = 0.3;

/// A window of the wanted ranks for each of `columns` that one pass is enough for. They are equally
/// long.
pub fn windows(
    columns: &[Column<'_>],
    wanted: Wanted<'_>,
    job: &Job,
) -> Result<Vec<Option<Windowed>>> {
    let width = columns.len().div_ceil(columns.len().div_ceil(BAND).max(1)).max(1);
    let serial = job.serial();
    let (outer, inner) =
        if columns.len() >= 4 * BAND * job.workers() { (job, &serial) } else { (&serial, job) };
    let bands =
        outer.map_items(columns.chunks(width), |_, columns| band(columns, wanted, inner))?;
    Ok(bands.into_iter().flatten().collect())
}

fn band(columns: &[Column<'_>], wanted: Wanted<'_>, job: &Job) -> Result<Vec<Option<Windowed>>> {
    let (rows, serial) = (columns[0].len(), job.serial());
    let methods = job.map(columns.len(), |i| {
        let mut sample = method::draw(&columns[i..=i], wanted, &serial)?;
        let expected = wanted(sample.present);
        Method::new(&mut sample, &expected, MARGINS[0] + CAUTION, rows, &serial)
    })?;

    let plans: Option<Vec<_>> = methods.iter().map(|method| method.as_ref()?.plan()).collect();
    if let Some(plans) = plans
        && let Some(found) = across::scan(columns, &plans, job)?
    {
        return job.map_items(found, |_, found| {
            unless_missed(scanned(&across::TREATMENTS, &found, wanted, &serial))
        });
    }

    let start = || -> Vec<Option<Box<dyn Share>>> {
        methods.iter().map(|method| method.as_ref().map(Method::share)).collect()
    };
    let task = (2 * TASK / columns.len()).next_multiple_of(BLOCK);
    let threads = job.fold(rows.div_ceil(task), start, |shares, i| {
        for first in (i * task..rows.min((i + 1) * task)).step_by(BLOCK) {
            for ((column, share), delay) in
                columns.iter().zip(&mut *shares).zip(DELAYS.iter().cycle())
            {
                let edge = |row: usize| if row == 0 { 0 } else { rows.min(row + delay) };
                if let Some(share) = share {
                    share.read(column.rows(edge(first)..edge(first + BLOCK)))?;
                }
            }
        }
        Ok(())
    })?;

    let mut shares: Vec<_> = columns.iter().map(|_| Vec::new()).collect();
    for thread in threads {
        shares.iter_mut().zip(thread).for_each(|(shares, share)| shares.extend(share));
    }
    job.map_items(methods.iter().zip(shares), |_, (method, shares)| {
        let Some(method) = method else { return Ok(None) };
        unless_missed(method.window(&Found::of(shares), wanted, &serial))
    })
}

fn unless_missed(outcome: Result<Windowed>) -> Result<Option<Windowed>> {
    if matches!(outcome, Err(Error::Miss)) { Ok(None) } else { outcome.map(Some) }
}
