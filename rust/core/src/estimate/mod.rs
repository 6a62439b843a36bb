//! Quantiles of one sample, of the slices of an array, and of groups.

mod batch;
mod groups;
#[cfg(test)]
mod tests;

pub use batch::{Batch, Estimates};

use crate::column::{Column, Strided};
use crate::definition::{Request, weighted};
use crate::error::{Error, Result};
use crate::key::{Scale, Value};
use crate::masses::{Masses, Reader, Rows, Sorted};
use crate::parallel::Job;
use crate::rank::Ranked;
use crate::select::pass::TASK;
use crate::select::{self, Partitioned, Ranges, SMALL, Windowed, merged, total_rows};
use crate::tally::tally;

/// How much each row counts.
#[derive(Debug, Clone, Copy)]
pub enum Multiplicity<'a> {
    /// Once.
    One,
    /// As this many equal rows.
    Counts(Strided<'a, i64>),
    /// In proportion to this.
    Weights(Strided<'a, f64>),
}

/// The size of a sample.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Size {
    /// The number of observations, NaN aside. Under weights, the rows that have some.
    pub n: u64,
    /// The number of NaN or NaT.
    pub n_nan: u64,
}

/// The whole tally of `column`, whose rows count once or as often as `counts` says.
pub fn tally_of(
    column: Column<'_>,
    counts: Option<Strided<'_, i64>>,
    job: &Job,
) -> Result<Windowed> {
    let Some(counts) = counts else {
        return tally(&[column], job);
    };
    let masses = Masses::whole(Rows::counted(column, counts), job)?;
    Ok(Windowed { window: masses.tally(job)?, n_nan: masses.n_nan() })
}

/// Writes the requested quantiles of a ranked sample to `out`.
pub fn evaluate<R: Ranked>(
    sample: &mut R,
    scale: Scale,
    request: &Request,
    out: &mut [Value],
    job: &Job,
) -> Result<()> {
    for (i, (value, &p)) in out.iter_mut().zip(&request.p).enumerate() {
        if i % 8 == 7 {
            job.check()?;
        }
        let rule = request.definition.rule(sample.n(), p);
        *value = rule.estimate(sample, scale, request.support.as_ref())?;
    }
    Ok(())
}

/// The ranks that a request reads in a sample of `n`. A support is checked against all of them.
fn wanted(request: &Request, n: u64) -> Ranges {
    if request.support.is_some() {
        return merged([(1, n)], n);
    }
    merged(request.p.iter().filter_map(|&p| request.definition.rule(n, p).reach(n)), n)
}

/// Writes the requested quantiles to `out`, given a window that holds the [`wanted`] ranks.
fn from_window(
    Windowed { window, n_nan }: &Windowed,
    scale: Scale,
    request: &Request,
    out: &mut [Value],
    job: &Job,
) -> Result<Size> {
    let snapped = request.support.as_ref().map(|s| s.snapped(window, scale)).transpose()?.flatten();
    let window = snapped.as_ref().unwrap_or(window);
    evaluate(&mut &*window, scale, request, out, job)?;
    Ok(Size { n: window.n(), n_nan: *n_nan })
}

/// Computes one request on one sample after another, reusing its buffers.
pub struct Estimator<'a> {
    request: &'a Request,
    scale: Scale,
    job: &'a Job,
    small: Partitioned,
}

impl<'a> Estimator<'a> {
    /// An estimator for samples on this scale.
    pub fn new(request: &'a Request, scale: Scale, job: &'a Job) -> Self {
        Self { request, scale, job, small: Partitioned::default() }
    }

    /// Writes to `out` the quantiles of the values in all `columns` together.
    pub fn unweighted(&mut self, columns: &[Column<'_>], out: &mut [Value]) -> Result<Size> {
        let Self { request, scale, job, .. } = *self;
        if request.support.is_none() && total_rows(columns) <= SMALL {
            let n_nan = self.small.load(columns)?;
            evaluate(&mut self.small, scale, request, out, job)?;
            return Ok(Size { n: self.small.n(), n_nan });
        }
        let found = select::window(columns, &|n| wanted(request, n), job)?;
        from_window(&found, scale, request, out, job)
    }

    /// Writes the quantiles of `column` to `out`.
    pub fn estimate(
        &mut self,
        column: Column<'_>,
        multiplicity: Multiplicity<'_>,
        out: &mut [Value],
    ) -> Result<Size> {
        let Self { request, scale, job, .. } = *self;
        let rows = match multiplicity {
            Multiplicity::One => return self.unweighted(&[column], out),
            Multiplicity::Counts(counts) => Rows::counted(column, counts),
            Multiplicity::Weights(weights) => Rows::weighted(column, weights, job)?,
        };
        let read = |masses: &Masses, out: &mut [Value]| {
            // Weights that another thread has cleared since they were scaled leave an empty sample.
            let counted = rows.is_counted() || masses.rows() == 0;
            let n = if counted { masses.total() as u64 } else { masses.rows() };
            let quantile = |sorted: &mut Sorted, p| {
                let sample = &mut Reader(masses, sorted);
                if counted {
                    request.definition.rule(n, p).estimate(sample, scale, request.support.as_ref())
                } else {
                    weighted::quantile(sample, scale, request, p)
                }
            };
            // In order, so that a bucket is sorted once for all the quantiles that read it.
            let mut asked: Vec<_> = request.p.iter().zip(out).collect();
            asked.sort_by(|a, b| a.0.value().total_cmp(&b.0.value()));
            let per_task = asked.len().div_ceil(column.len().div_ceil(4 * TASK).max(1)).max(8);
            job.map_items_with(asked.chunks_mut(per_task), |sorted, _, asked| {
                asked.iter_mut().try_for_each(|(p, value)| {
                    **value = quantile(sorted, **p)?;
                    job.check()
                })
            })?;
            Ok(Size { n, n_nan: masses.n_nan() })
        };
        if column.len() > SMALL / 4 && request.support.is_none() {
            let p: Vec<_> = request.p.iter().map(|p| p.value()).collect();
            match Masses::near(rows, &p, job)?.map(|masses| read(&masses, out)) {
                None | Some(Err(Error::Miss)) => {}
                Some(outcome) => return outcome,
            }
        }
        let masses = Masses::whole(rows, job)?;
        if let Some(support) = &request.support {
            if rows.is_counted() {
                let tally = masses.tally(job)?;
                let tally = support.snapped(&tally, scale)?.unwrap_or(tally);
                evaluate(&mut &tally, scale, request, out, job)?;
                return Ok(Size { n: tally.n(), n_nan: masses.n_nan() });
            }
            masses.each_key(job, |key| support.key_of(key, scale).map(drop))?;
        }
        // With all rows at hand, only a lack of memory can keep one from being read.
        read(&masses, out)
            .map_err(|error| if error == Error::Miss { Error::OutOfMemory } else { error })
    }
}

/// Refuses weights that the request has no meaning for, or that are all zero.
pub fn check_weights<'a>(
    request: &Request,
    weights: impl IntoIterator<Item = Strided<'a, f64>>,
    job: &Job,
) -> Result<()> {
    if !request.definition.takes_weights() {
        return Err(Error::Invalid(format!(
            "method '{}' has no meaning under weights; use 'mid', 'harrell_davis' or one of 'r1' \
             to 'r9', or pass whole numbers as counts",
            request.definition.name()
        )));
    }
    let mut read = 0;
    for slice in weights {
        for weight in slice.iter() {
            if weight != 0.0 {
                return Ok(());
            }
            read += 1;
            if read % TASK == 0 {
                job.check()?;
            }
        }
    }
    if read > 0 {
        return Err(Error::Invalid("weights are all zero; at least one must be positive".into()));
    }
    Ok(())
}
