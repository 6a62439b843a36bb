//! Rows as positions among their distinct values.

use midquantile_core::column::Column;
use midquantile_core::key::Key;
use midquantile_core::tally::{Factor, place, tally};
use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;

use crate::answers::{empty, observations};
use crate::array::{Array, Data, Typed, Values};
use crate::job::run;
use crate::window::PyWindow;

/// Values, their mask, and the increasing distinct values among which to place them.
#[derive(FromPyObject)]
pub struct Levels<'py>(Data<'py>, Option<Typed<'py, bool>>, Array<'py>);

impl Levels<'_> {
    /// The column, and the keys of its levels.
    pub fn read(&self) -> PyResult<(Column<'_>, Vec<Key>)> {
        Ok((Values::new(&self.0, self.1.as_ref())?.only()?, Values::new(&self.2, None)?.keys()?))
    }
}

/// The distinct values in order, NaN aside.
#[pyfunction]
pub fn levels<'py>(
    values: &Data<'py>,
    mask: Option<&Typed<'py, bool>>,
    workers: Option<usize>,
) -> PyResult<Bound<'py, PyAny>> {
    let (py, column) = (values.py(), Values::new(values, mask)?.only()?);
    let window = run(py, workers, None, |job| tally(&[column], job))?.window;
    observations(py, window.cells().iter().map(|cell| cell.key), column.scale())
}

/// Each row's position among the distinct values, or -1.
#[pyfunction]
pub fn encode<'py>(
    py: Python<'py>,
    by: Levels<'py>,
    workers: Option<usize>,
) -> PyResult<Bound<'py, PyArray1<i64>>> {
    let (column, levels) = by.read()?;
    let codes = empty(py, column.len())?;
    let mut writable = codes.readwrite();
    let out = writable.as_slice_mut()?;
    run(py, workers, None, |job| Factor::new(column, &levels, job)?.encode(out, job))?;
    Ok(codes)
}

/// The tally, and each row's position in it, or -1.
#[pyfunction]
pub fn tally_and_codes<'py>(
    values: &Data<'py>,
    mask: Option<&Typed<'py, bool>>,
    workers: Option<usize>,
) -> PyResult<(PyWindow, Bound<'py, PyArray1<i64>>)> {
    let (py, column) = (values.py(), Values::new(values, mask)?.only()?);
    let codes = empty(py, column.len())?;
    let mut writable = codes.readwrite();
    let out = writable.as_slice_mut()?;
    let tally = run(py, workers, None, |job| place(column, out, job))?;
    Ok((PyWindow::of(tally, column.scale()), codes))
}
