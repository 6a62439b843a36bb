//! Replicates, their moments, the jackknife, and the samples of a simulation.

use midquantile_core::bootstrap::{self, Bootstrap, Coding, Source, Word};
use midquantile_core::error::Result;
use midquantile_core::key::{Scale, float_key};
use midquantile_core::memory::with_room;
use midquantile_core::tally::Window;
use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray3};
use numpy::{PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::job::{raise, run};
use crate::request::PyRequest;
use crate::window::PyWindow;

/// Less work than this, in values read, is not worth waking a thread for.
const THREAD_WORTHY: usize = 1 << 16;

type Floats<'py> = Bound<'py, PyArray1<f64>>;

/// The coding for NumPy's `dtype.kind`.
pub fn coding(kind: char) -> Coding {
    match kind {
        'i' => Coding::Signed,
        'u' => Coding::Unsigned,
        _ => Coding::Float,
    }
}

/// Refuses a sample of `n` that cannot be resampled at this size.
#[pyfunction]
fn check_resampling(n: u64, size: Option<u64>) -> PyResult<()> {
    bootstrap::check_sizes(n, size).map_err(raise)
}

/// Fills `out`, whose axes are the window, p and the resample, and with an inner level `errors`.
#[pyfunction]
#[expect(clippy::too_many_arguments)]
fn resample(
    py: Python<'_>,
    windows: Vec<Py<PyWindow>>,
    seeds: Vec<u64>,
    request: &PyRequest,
    size: Option<u64>,
    kind: char,
    mut out: PyReadwriteArray3<'_, Word>,
    inner: usize,
    mut errors: PyReadwriteArray3<'_, f64>,
    workers: Option<usize>,
    progress: Option<Py<PyAny>>,
) -> PyResult<()> {
    let sources: Vec<_> = (windows.iter().map(Py::get).zip(seeds))
        .map(|(sample, seed)| Source { window: &sample.window, scale: sample.scale, seed })
        .collect();
    let (request, resamples) = (&request.0, out.shape()[2]);
    let bootstrap = Bootstrap { request, resamples, size, inner, coding: coding(kind) };
    let (out, errors) = (out.as_slice_mut()?, errors.as_slice_mut()?);
    run(py, workers, progress, |job| bootstrap.run(&sources, out, errors, job))
}

/// For each estimate, the bias and the standard deviation of its row of `replicates`.
#[pyfunction]
fn replicate_moments<'py>(
    py: Python<'py>,
    replicates: PyReadonlyArray2<'_, Word>,
    estimates: PyReadonlyArray1<'_, Word>,
    kind: char,
    workers: Option<usize>,
) -> PyResult<(Floats<'py>, Floats<'py>)> {
    let (coding, length) = (coding(kind), replicates.shape()[1].max(1));
    let rows: Vec<_> = replicates.as_slice()?.chunks(length).zip(estimates.as_slice()?).collect();
    let workers = if replicates.len() < THREAD_WORTHY { Some(1) } else { workers };
    let moments = run(py, workers, None, |job| {
        let serial = job.serial();
        let within = if rows.len() > 1 { &serial } else { job };
        job.map_items(rows, |_, (row, &estimate)| bootstrap::moments(row, estimate, coding, within))
    })?;
    let (bias, deviation) = moments.into_iter().unzip();
    Ok((PyArray1::from_vec(py, bias), PyArray1::from_vec(py, deviation)))
}

/// The jackknife acceleration for each window and p, flat in that order.
#[pyfunction]
fn accelerations<'py>(
    py: Python<'py>,
    windows: Vec<Py<PyWindow>>,
    request: &PyRequest,
    kind: char,
    workers: Option<usize>,
) -> PyResult<Floats<'py>> {
    let (request, rows) = (&request.0, request.0.p.len());
    let found = run(py, workers, None, |job| {
        job.map(windows.len() * rows, |i| {
            let (sample, p) = (windows[i / rows].get(), request.p[i % rows]);
            bootstrap::acceleration(&sample.window, sample.scale, request, p, coding(kind), job)
        })
    })?;
    Ok(PyArray1::from_vec(py, found))
}

/// The tally of each row of `values`, or with `counts` the tally that each row of those gives them.
#[pyfunction]
fn tally_rows(
    py: Python<'_>,
    values: PyReadonlyArrayDyn<'_, f64>,
    counts: Option<PyReadonlyArray2<'_, i64>>,
    workers: Option<usize>,
) -> PyResult<Vec<PyWindow>> {
    let length = values.shape().last().map_or(1, |&length| length.max(1));
    let values = values.as_slice()?;
    if values.iter().any(|value| value.is_nan()) {
        return Err(PyValueError::new_err("population drew NaN; check its parameters"));
    }
    let counts = counts.as_ref().map(|counts| counts.as_slice()).transpose()?;
    let sorted = |_, row: &[f64]| -> Result<Window> {
        let mut keys = with_room(row.len())?;
        keys.extend(row.iter().map(|&value| float_key(value)));
        keys.sort_unstable();
        Window::from_counts(keys.chunk_by(|a, b| a == b).map(|run| (run[0], run.len() as u64)))
    };
    let counted = |_, row: &[i64]| {
        let cells = values.iter().zip(row).filter(|(_, count)| **count > 0);
        Window::from_counts(cells.map(|(&value, &count)| (float_key(value), count as u64)))
    };
    let windows = run(py, workers, None, |job| match counts {
        Some(counts) => job.map_items(counts.chunks(length), counted),
        None => job.map_items(values.chunks(length), sorted),
    })?;
    let wrap = |window| PyWindow { window, scale: Scale::Float, n_nan: 0 };
    Ok(windows.into_iter().map(wrap).collect())
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(check_resampling, module)?)?;
    module.add_function(wrap_pyfunction!(resample, module)?)?;
    module.add_function(wrap_pyfunction!(replicate_moments, module)?)?;
    module.add_function(wrap_pyfunction!(accelerations, module)?)?;
    module.add_function(wrap_pyfunction!(tally_rows, module)?)
}
