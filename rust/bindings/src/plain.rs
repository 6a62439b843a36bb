//! A short cut for the commonest call: a plain array of numbers, and no options.
//!
//! The general path spends more on checking its arguments than a short column takes to answer.

use std::cell::RefCell;

use midquantile_core::column::Column;
use midquantile_core::definition::{Definition, Request};
use midquantile_core::estimate::{Estimator, Size};
use midquantile_core::key::{Scale, Value};
use midquantile_core::probability::Probability;
use midquantile_core::rank::Ranked;
use midquantile_core::select::Partitioned;
use numpy::npyffi::PY_ARRAY_API;
use numpy::{PyArray1, PyArrayDescrMethods, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyList, PyString, PyTuple};

use crate::array::{Array, Values};
use crate::job::{raise, run};

/// Up to this many values and probabilities, a call is too short to be worth releasing the GIL.
const BRIEF_ROWS: usize = 1 << 12;
const BRIEF_P: usize = 16;

/// More probabilities than this take the general path, which checks them in bulk.
const MAX_P: usize = 1 << 10;

thread_local! {
    static BUFFERS: RefCell<Partitioned> = RefCell::default();
}

fn probability(p: f64) -> Option<Probability> {
    Probability::new(p, f64::EPSILON).ok()
}

fn one(p: &Bound<'_, PyAny>) -> Option<Probability> {
    probability(p.cast::<PyFloat>().ok()?.value())
}

fn several(p: &Bound<'_, PyAny>) -> Option<Vec<Probability>> {
    if let Ok(list) = p.cast_exact::<PyList>() {
        (list.len() <= MAX_P).then(|| list.iter().map(|p| one(&p)).collect())?
    } else if let Ok(tuple) = p.cast_exact::<PyTuple>() {
        (tuple.len() <= MAX_P).then(|| tuple.iter().map(|p| one(&p)).collect())?
    } else {
        let array = p.cast::<PyArray1<f64>>().ok()?;
        let plain = p.is_exact_instance_of::<numpy::PyUntypedArray>() && array.len() <= MAX_P;
        let values = plain.then(|| array.to_vec().ok())??;
        values.into_iter().map(probability).collect()
    }
}

fn text<'a>(object: &'a Bound<'_, PyAny>) -> Option<&'a str> {
    object.cast::<PyString>().ok()?.to_str().ok()
}

fn scalar(py: Python<'_>, mut value: f64) -> PyResult<Bound<'_, PyAny>> {
    let dtype = numpy::dtype::<f64>(py);
    // SAFETY: the data is of that type and is copied. The result is a new reference, or null.
    unsafe {
        let (data, base) = ((&raw mut value).cast(), std::ptr::null_mut());
        let scalar = PY_ARRAY_API.PyArray_Scalar(py, data, dtype.as_dtype_ptr(), base);
        Bound::from_owned_ptr_or_err(py, scalar)
    }
}

/// A call whose answers are float64.
struct Call<'a> {
    column: Column<'a>,
    definition: Definition,
    omits_nan: bool,
}

impl<'a> Call<'a> {
    fn new(
        x: &'a Bound<'_, PyAny>,
        method: &Bound<'_, PyAny>,
        nan_policy: &Bound<'_, PyAny>,
    ) -> Option<Self> {
        if !x.is_exact_instance_of::<numpy::PyUntypedArray>() {
            return None;
        }
        let array: &Array<'_> = x.cast().ok()?;
        let values = Values::new(array, None).ok().filter(|_| array.ndim() == 1)?;
        let (column, definition) = (values.column(0), Definition::from_name(text(method)?).ok()?);
        let omits_nan = match text(nan_policy)? {
            "omit" => true,
            "propagate" => false,
            _ => return None,
        };
        let is_float64 = || column.scale() == Scale::Float && array.dtype().itemsize() == 8;
        let gives_floats =
            if definition.selects() { is_float64() } else { column.scale() != Scale::Time };
        gives_floats.then_some(Self { column, definition, omits_nan })
    }

    /// Writes the quantiles to `out`. False if the general path must, since it has to warn.
    fn answer(&self, py: Python<'_>, p: &[Probability], out: &mut [f64]) -> PyResult<bool> {
        let (column, scale) = (self.column, self.column.scale());
        let mut defined = true;
        let mut real = |value: Value| {
            defined &= !matches!(value, Value::Undefined | Value::Doubtful(_));
            value.real(scale)
        };
        let n_nan = if column.len() <= BRIEF_ROWS && p.len() <= BRIEF_P {
            BUFFERS.with_borrow_mut(|keys| {
                let n_nan = keys.load(&[column]).map_err(raise)?;
                for (out, &p) in out.iter_mut().zip(p) {
                    let rule = self.definition.rule(keys.n(), p);
                    *out = real(rule.estimate(keys, scale, None).map_err(raise)?);
                }
                PyResult::Ok(n_nan)
            })?
        } else {
            let request = Request {
                definition: self.definition,
                p: p.to_vec(),
                support: None,
                categories: None,
            };
            let mut values = vec![Value::Undefined; p.len()];
            let Size { n_nan, .. } = run(py, None, None, |job| {
                Estimator::new(&request, scale, job).unweighted(&[column], &mut values)
            })?;
            out.iter_mut().zip(values).for_each(|(out, value)| *out = real(value));
            n_nan
        };
        if n_nan > 0 && !self.omits_nan {
            out.fill(f64::NAN);
            return Ok(true);
        }
        Ok(defined)
    }
}

/// The quantiles of a one-dimensional array, or `None` for whatever needs the general path.
#[pyfunction]
pub fn plain_quantile<'py>(
    x: &Bound<'py, PyAny>,
    p: &Bound<'py, PyAny>,
    method: &Bound<'py, PyAny>,
    nan_policy: &Bound<'py, PyAny>,
) -> PyResult<Option<Bound<'py, PyAny>>> {
    let py = x.py();
    let Some(call) = Call::new(x, method, nan_policy) else {
        return Ok(None);
    };
    if let Some(p) = one(p) {
        let mut out = [0.0];
        return call.answer(py, &[p], &mut out)?.then(|| scalar(py, out[0])).transpose();
    }
    let Some(p) = several(p) else {
        return Ok(None);
    };
    let mut out = vec![0.0; p.len()];
    Ok(call.answer(py, &p, &mut out)?.then(|| PyArray1::from_slice(py, &out).into_any()))
}
