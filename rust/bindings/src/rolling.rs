//! Moving quantiles.

use midquantile_core::key::{Scale, unsigned_of};
use midquantile_core::rolling::{Extent, Output, Rolling};
use numpy::{Element, PyArray2, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::array::{Array, Typed, Values};
use crate::job::{raise, run};
use crate::request::PyRequest;

/// The arguments of [`Extent::new`].
#[derive(FromPyObject)]
pub struct Windows<'py>(
    PyReadonlyArray1<'py, usize>,
    Option<PyReadonlyArray1<'py, i64>>,
    u64,
    Option<u64>,
);

type Table<'py, T> = Bound<'py, PyArray2<T>>;

/// Quantiles with p first; where they are undefined, for integers; the fractions of a tick, for
/// interpolated times; and the size of a window at which the definition gave no value.
type Answers<'py> =
    (Bound<'py, PyAny>, Option<Table<'py, bool>>, Option<Table<'py, f64>>, Option<u64>);

/// An array from NumPy's function of this name, which raises where memory runs out.
fn new<'py, T: Element>(
    py: Python<'py>,
    name: &str,
    shape: (usize, usize),
) -> PyResult<Table<'py, T>> {
    Ok(py.import("numpy")?.call_method1(name, (shape, numpy::dtype::<T>(py)))?.cast_into()?)
}

/// The quantiles of each row's window.
#[pyfunction]
pub fn rolling_quantile<'py>(
    values: &Array<'py>,
    mask: Option<&Typed<'py, bool>>,
    windows: Windows<'py>,
    request: &PyRequest,
    min_periods: u64,
    propagate: bool,
    workers: Option<usize>,
) -> PyResult<Answers<'py>> {
    let (py, column) = (values.py(), Values::new(values, mask)?.only()?);
    let Windows(ends, times, behind, ahead) = &windows;
    let times = times.as_ref().map(|times| times.as_slice()).transpose()?;
    let extent = Extent::new(ends.as_slice()?, times, *behind, *ahead).map_err(raise)?;
    if extent.rows() != column.len() {
        return Err(PyValueError::new_err("the series must end with the last row"));
    }
    let rolling = Rolling { column, extent, request: &request.0, min_periods, propagate };
    let (scale, shape) = (column.scale(), (request.0.p.len(), column.len()));

    let has_flags = rolling.gives_keys() && !scale.has_nan();
    let has_fractions = scale == Scale::Time && !request.0.definition.selects();
    let words = new::<i64>(py, "empty", shape)?;
    let undefined = has_flags.then(|| new::<bool>(py, "zeros", shape)).transpose()?;
    let fractions = has_fractions.then(|| new::<f64>(py, "empty", shape)).transpose()?;
    let (mut all, mut flags) = (words.readwrite(), undefined.as_ref().map(|u| u.readwrite()));
    let mut parts = fractions.as_ref().map(|fractions| fractions.readwrite());
    let all = all.as_slice_mut()?;
    let out = Output {
        words: &mut *all,
        undefined: flags.as_mut().map(|u| u.as_slice_mut()).transpose()?.unwrap_or_default(),
        fractions: parts.as_mut().map(|f| f.as_slice_mut()).transpose()?.unwrap_or_default(),
    };
    let size = run(py, workers, None, |job| rolling.run(out, job))?;
    let dtype = match scale {
        _ if !rolling.gives_keys() => "float64",
        Scale::Unsigned => {
            all.iter_mut().for_each(|word| *word = unsigned_of(*word) as i64);
            "uint64"
        }
        _ => "int64",
    };
    Ok((words.call_method1("view", (dtype,))?, undefined, fractions, size))
}
