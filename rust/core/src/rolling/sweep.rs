//! Moving the window over one stretch of rows.

use std::ops::Range;

use super::readers::{BATCH, Output, Reader};
use super::sliding::{Cursor, Sliding};
use crate::definition::{Definition, Rule};
use crate::error::Result;
use crate::parallel::Job;
use crate::probability::Probability;
use crate::select::pass::TASK;
use crate::simd::dispatch;

/// The windows of a stretch, and what to estimate in them.
#[derive(Clone, Copy)]
pub struct Sweep<'a> {
    pub rows: &'a [u32],
    pub codes: usize,
    pub windows: &'a [Range<u32>],
    pub definition: Definition,
    pub p: &'a [Probability],
    pub min_periods: u64,
    pub propagate: bool,
    pub job: &'a Job,
}

/// What follows one p.
pub struct Lane<R> {
    cursor: Cursor,
    /// The codes of the cells that were last found beside the cursor.
    codes: [u32; 2],
    /// Where the rule reads, in half ranks.
    place: u32,
    reader: R,
}

/// Where `rule` begins to read a sample of `n`, in half ranks.
fn place(rule: Rule, n: u32) -> Option<u32> {
    match rule {
        Rule::Mid { target } | Rule::Grouped { target } => Some((2.0 * target) as u32),
        Rule::Ranks { lower, .. } => Some(2 * lower as u32),
        _ => rule.reach(n.into()).map(|(first, _)| 2 * first as u32),
    }
}

impl Sweep<'_> {
    /// Writes the quantiles to the front of each p's output, and cuts that off. Returns the size
    /// of a window at which the definition gave no value, if any.
    pub fn run<R: Reader + Default>(
        &self,
        sliding: &mut Sliding,
        lanes: &mut Vec<Lane<R>>,
        values: R::Values<'_>,
        out: &mut [Output<'_>],
    ) -> Result<Option<u64>> {
        sliding.clear(self.codes, self.job)?;
        let start =
            || Lane { cursor: Cursor::START, codes: [0; 2], place: 0, reader: R::default() };
        lanes.resize_with(self.p.len(), start);
        lanes.iter_mut().for_each(|lane| lane.cursor = Cursor::START);
        if self.windows.last().is_some_and(|window| window.len() > 4 * self.codes) {
            dispatch!(|_lanes| self.slide::<R, true>(sliding, lanes, values, out))
        } else {
            dispatch!(|_lanes| self.slide::<R, false>(sliding, lanes, values, out))
        }
    }

    #[inline(always)]
    fn slide<R: Reader, const TIED: bool>(
        &self,
        sliding: &mut Sliding,
        lanes: &mut [Lane<R>],
        values: R::Values<'_>,
        out: &mut [Output<'_>],
    ) -> Result<Option<u64>> {
        let Self { rows, windows, min_periods, propagate, job, .. } = *self;
        let (mut held, mut size, mut undefined_at) = (0..0, None, None);
        for (batch, windows) in windows.chunks(BATCH).enumerate() {
            if batch % 64 == 63 {
                job.check()?;
            }
            for (i, window) in (0..BATCH).zip(windows) {
                let window = window.start as usize..window.end as usize;
                // A code past every cursor's moves none of them.
                let (mut leaving, mut entering, mut stale) = (u32::MAX, u32::MAX, true);
                if window.start == held.start + 1 && window.end == held.end + 1 {
                    (leaving, entering) = (rows[held.start], rows[held.end]);
                    stale = sliding.add::<TIED>(entering) | sliding.remove::<TIED>(leaving);
                } else {
                    let (gone, new) =
                        (&rows[held.start..window.start], &rows[held.end..window.end]);
                    shift::<R, TIED>(sliding, lanes, gone, new, job)?;
                }
                held = window;
                let spoilt = u64::from(sliding.n) < min_periods || (propagate && sliding.n_nan > 0);
                let n = if spoilt { 0 } else { sliding.n };
                if Some(n) != size {
                    undefined_at = undefined_at.or(self.resize(lanes, i, n));
                    if n > 0 && n.abs_diff(size.unwrap_or(0)) as usize > TASK {
                        approach(sliding, lanes, leaving, entering, job)?;
                        (leaving, entering) = (u32::MAX, u32::MAX);
                    }
                    (size, stale) = (Some(n), true);
                }
                if n == 0 {
                    lanes.iter_mut().for_each(|lane| lane.cursor.replace(leaving, entering));
                    continue;
                }
                for Lane { cursor, codes, place, reader } in &mut *lanes {
                    cursor.replace(leaving, entering);
                    let kept = if TIED && !stale {
                        sliding.confirm(*cursor, *codes, *place)
                    } else {
                        None
                    };
                    let pair = match kept {
                        Some(pair) => pair,
                        None => {
                            let pair = sliding.seek::<TIED>(cursor, *place);
                            *codes = pair.codes;
                            reader.enter(pair.codes, values);
                            pair
                        }
                    };
                    reader.read(i, pair, sliding, values)?;
                }
            }
            for (lane, out) in lanes.iter_mut().zip(&mut *out) {
                lane.reader.flush(out.cut(windows.len()), values);
            }
        }
        Ok(undefined_at)
    }

    /// Gives each lane its rule for a window of `n`, from row `i` of the batch on. Returns `n` if
    /// the definition has none for some p.
    #[inline(never)]
    fn resize<R: Reader>(&self, lanes: &mut [Lane<R>], i: usize, n: u32) -> Option<u64> {
        let mut undefined = false;
        for (lane, &p) in lanes.iter_mut().zip(self.p) {
            let rule = self.definition.rule(n.into(), p);
            lane.reader.follow(i, rule);
            lane.place = place(rule, n).unwrap_or(lane.place).min((2 * n).saturating_sub(1));
            undefined |= rule == Rule::Undefined;
        }
        (undefined && n > 0).then_some(n.into())
    }
}

/// Has each cursor follow one row out and another in, and then make the long way to its place.
#[cold]
#[inline(never)]
fn approach<R>(
    sliding: &Sliding,
    lanes: &mut [Lane<R>],
    leaving: u32,
    entering: u32,
    job: &Job,
) -> Result<()> {
    lanes.iter_mut().try_for_each(|lane| {
        job.check()?;
        lane.cursor.replace(leaving, entering);
        sliding.approach(&mut lane.cursor, lane.place, job)
    })
}

/// Takes any number of rows out of the window and in.
#[inline(never)]
fn shift<R, const TIED: bool>(
    sliding: &mut Sliding,
    lanes: &mut [Lane<R>],
    leaving: &[u32],
    entering: &[u32],
    job: &Job,
) -> Result<()> {
    if leaving.len().max(entering.len()) > TASK {
        // Windows of time come here for most rows, so only a long move pays for being cut up.
        let moves = entering.chunks(TASK).map(|rows| (&[][..], rows));
        for (leaving, entering) in moves.chain(leaving.chunks(TASK).map(|rows| (rows, &[][..]))) {
            job.check()?;
            shift::<R, TIED>(sliding, lanes, leaving, entering, job)?;
        }
        return Ok(());
    }
    entering.iter().for_each(|&code| _ = sliding.add::<TIED>(code));
    leaving.iter().for_each(|&code| _ = sliding.remove::<TIED>(code));
    lanes.iter_mut().for_each(|lane| lane.cursor.shift(leaving, entering));
    Ok(())
}
