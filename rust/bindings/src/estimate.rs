//! Quantiles and windows of a batch: the slices of an array, or the groups of a column.

use midquantile_core::error::Result;
use midquantile_core::estimate::{Batch, Estimates, Multiplicity, check_weights};
use midquantile_core::parallel::Job;
use midquantile_core::select::{Wanted, merged};
use midquantile_core::tally::Factor;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::answers::{Output, output};
use crate::array::{Data, Slices, Typed, Values};
use crate::factor::Levels;
use crate::job::run;
use crate::request::PyRequest;
use crate::window::PyWindow;

/// The counts or the weights of every slice.
enum Multiplicities<'a> {
    One,
    Counts(Slices<'a, i64>),
    Weights(Slices<'a, f64>),
}

impl<'a> Multiplicities<'a> {
    fn new(
        values: &Values<'a>,
        counts: Option<&'a Typed<'_, i64>>,
        weights: Option<&'a Typed<'_, f64>>,
    ) -> PyResult<Self> {
        match (counts, weights) {
            (None, None) => Ok(Self::One),
            (Some(counts), None) => values.beside(counts, "counts").map(Self::Counts),
            (None, Some(weights)) => values.beside(weights, "weights").map(Self::Weights),
            _ => Err(PyValueError::new_err("pass counts or weights, not both")),
        }
    }

    fn get(&self, i: usize) -> Multiplicity<'a> {
        match self {
            Self::One => Multiplicity::One,
            Self::Counts(counts) => Multiplicity::Counts(counts.get(i)),
            Self::Weights(weights) => Multiplicity::Weights(weights.get(i)),
        }
    }

    fn check(&self, request: &PyRequest, slices: usize, job: &Job) -> Result<()> {
        match self {
            Self::Weights(weights) => {
                check_weights(&request.0, (0..slices).map(|i| weights.get(i)), job)
            }
            _ => Ok(()),
        }
    }
}

/// Runs `work` on the slices of `values`, or with `by` on the groups of its only slice.
fn on_batch<T: Send>(
    py: Python<'_>,
    values: Values<'_>,
    by: Option<Levels<'_>>,
    multiplicities: &Multiplicities<'_>,
    workers: Option<usize>,
    work: impl FnOnce(&Batch<'_>, &Job) -> Result<T> + Send,
) -> PyResult<T> {
    let Some(by) = by else {
        let slice = |i| (values.column(i), multiplicities.get(i));
        return run(py, workers, None, |job| {
            work(&Batch::Slices { shape: values.shape(), slice: &slice }, job)
        });
    };
    let (column, (by, levels)) = (values.only()?, by.read()?);
    if by.len() != column.len() {
        return Err(PyValueError::new_err("by must have one key for each row"));
    }
    run(py, workers, None, |job| {
        work(&Batch::Groups(column, multiplicities.get(0), &Factor::new(by, &levels, job)?), job)
    })
}

/// The quantiles of each slice or group.
#[pyfunction]
#[pyo3(signature = (values, mask, request, counts, weights, workers, by=None))]
pub fn quantile<'py>(
    values: &Data<'py>,
    mask: Option<&Typed<'py, bool>>,
    request: &PyRequest,
    counts: Option<&Typed<'py, i64>>,
    weights: Option<&Typed<'py, f64>>,
    workers: Option<usize>,
    by: Option<Levels<'py>>,
) -> PyResult<Output<'py>> {
    let (py, values) = (values.py(), Values::new(values, mask)?);
    let multiplicities = Multiplicities::new(&values, counts, weights)?;
    let estimates: Estimates = on_batch(py, values, by, &multiplicities, workers, |batch, job| {
        multiplicities.check(request, values.shape()[0], job)?;
        batch.estimates(&request.0, values.scale(), job)
    })?;
    output(py, estimates, values.scale(), &request.0)
}

/// For each slice or group, a window of the ranks within `spread * (sqrt(n p (1 - p)) + 4)` of
/// each n p. An infinite spread gives whole tallies, and so does a support, which they must fit.
#[pyfunction]
#[pyo3(signature = (values, mask, request, counts, spread, skips_nan, workers, by=None))]
#[expect(clippy::too_many_arguments)]
pub fn windows<'py>(
    values: &Data<'py>,
    mask: Option<&Typed<'py, bool>>,
    request: &PyRequest,
    counts: Option<&Typed<'py, i64>>,
    spread: f64,
    skips_nan: bool,
    workers: Option<usize>,
    by: Option<Levels<'py>>,
) -> PyResult<Vec<PyWindow>> {
    let (py, values, request) = (values.py(), Values::new(values, mask)?, &request.0);
    let multiplicities = Multiplicities::new(&values, counts, None)?;
    let near = |n: u64| {
        let range = |p: f64| {
            let centre = n as f64 * p;
            let reach = (spread * ((centre * (1.0 - p)).sqrt() + 4.0)).max(0.0);
            ((centre - reach) as u64, (centre + reach + 1.0) as u64)
        };
        merged(request.p.iter().map(|p| range(p.value())), n)
    };
    let whole = spread > values.shape()[1] as f64 || request.support.is_some();
    let (wanted, scale) = ((!whole).then_some(&near as Wanted<'_>), values.scale());
    on_batch(py, values, by, &multiplicities, workers, |batch, job| {
        let checked = |windowed| {
            let mut window = PyWindow::of(windowed, scale);
            window.n_nan *= u64::from(!skips_nan);
            Ok(window.snapped(request)?.unwrap_or(window))
        };
        batch.windows(wanted, job)?.into_iter().map(checked).collect()
    })
}
