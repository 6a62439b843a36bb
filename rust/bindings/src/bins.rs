//! Bins of equal share.

use midquantile_core::bins;
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::answers::array;
use crate::factor::Levels;
use crate::job::run;

/// The first cell of each bin, then the number of cells, from the mass below each cell.
#[pyfunction]
pub fn equal_shares<'py>(
    below: PyReadonlyArray1<'py, f64>,
    bins: usize,
) -> PyResult<Bound<'py, PyArray1<i64>>> {
    let (py, below) = (below.py(), below.as_slice()?);
    let cuts = run(py, Some(1), None, |job| bins::equal_shares(below, bins, job))?;
    array(py, cuts.into_iter().map(|cut| cut as i64))
}

/// How many of the edges lie below each row, or -1.
#[pyfunction]
pub fn place<'py>(
    py: Python<'py>,
    rows: Levels<'py>,
    workers: Option<usize>,
) -> PyResult<Bound<'py, PyArray1<i64>>> {
    let (column, edges) = rows.read()?;
    // NumPy raises where it cannot allocate.
    let codes: Bound<'py, PyArray1<i64>> =
        py.import("numpy")?.call_method1("empty", (column.len(), "int64"))?.cast_into()?;
    let mut writable = codes.readwrite();
    let out = writable.as_slice_mut()?;
    run(py, workers, None, |job| bins::place(column, &edges, out, job))?;
    Ok(codes)
}
