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
use crate::masses::{Masses, Rows};
use crate::parallel::Job;
use crate::rank::Ranked;
use crate::select::pass::TASK;
use crate::select::{self, Partitioned, SMALL, Windowed, merged, total_rows};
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
        *value = rule.evaluate(sample, scale, request.support.as_ref())?;
    }
    Ok(())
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
        let Windowed { window, n_nan } = if request.support.is_some() {
            tally(columns, job)?
        } else if total_rows(columns) <= SMALL {
            let n_nan = self.small.load(columns)?;
            evaluate(&mut self.small, scale, request, out, job)?;
            return Ok(Size { n: self.small.n(), n_nan });
        } else {
            let reach = |n, &p| request.definition.rule(n, p).reach(n);
            select::window(
                columns,
                &|n| merged(request.p.iter().filter_map(|p| reach(n, p)), n),
                job,
            )?
        };
        if let Some(support) = &request.support {
            support.check(window.cells().iter().map(|cell| scale.real(cell.key)))?;
        }
        evaluate(&mut &window, scale, request, out, job)?;
        Ok(Size { n: window.n(), n_nan })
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
        let read = |masses: &mut Masses, out: &mut [Value]| {
            // Weights that another thread has cleared since they were scaled leave an empty sample.
            if rows.is_counted() || masses.rows() == 0 {
                evaluate(masses, scale, request, out, job)?;
                return Ok(Size { n: masses.n(), n_nan: masses.n_nan() });
            }
            for (value, &p) in out.iter_mut().zip(&request.p) {
                job.check()?;
                *value = weighted::quantile(masses, scale, request, p)?;
            }
            Ok(Size { n: masses.rows(), n_nan: masses.n_nan() })
        };
        if column.len() > SMALL / 4 && request.support.is_none() {
            let p: Vec<_> = request.p.iter().map(|p| p.value()).collect();
            match Masses::near(rows, &p, job)?.map(|mut masses| read(&mut masses, out)) {
                None | Some(Err(Error::Miss)) => {}
                Some(outcome) => return outcome,
            }
        }
        let mut masses = Masses::whole(rows, job)?;
        if let Some(support) = &request.support {
            masses.each_key(job, |key| support.check([scale.real(key)]))?;
        }
        read(&mut masses, out)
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
