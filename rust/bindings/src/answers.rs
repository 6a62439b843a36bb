//! Keys and quantiles as NumPy arrays.

use midquantile_core::definition::Request;
use midquantile_core::estimate::Estimates;
use midquantile_core::key::{Key, NAN, Scale, Value, unsigned_of};
use midquantile_core::memory::with_room;
use numpy::PyArray1;
use pyo3::intern;
use pyo3::prelude::*;

use crate::job::raise;

/// An array of quantiles, and where they are undefined, if anywhere.
pub type Answers<'py> = (Bound<'py, PyAny>, Option<Bound<'py, PyArray1<bool>>>);

type Counts<'py> = Bound<'py, PyArray1<i64>>;

type Flags<'py> = Option<Bound<'py, PyAny>>;

/// Quantiles and where they are undefined, both with p first; each sample's n and NaN count; and
/// where the quantiles are doubtful.
pub type Output<'py> = (Bound<'py, PyAny>, Flags<'py>, Counts<'py>, Counts<'py>, Flags<'py>);

/// An array of these items, in huge pages if it is large.
pub fn array<T: numpy::Element>(
    py: Python<'_>,
    items: impl Iterator<Item = T>,
) -> PyResult<Bound<'_, PyArray1<T>>> {
    let mut vector = with_room(items.size_hint().0).map_err(raise)?;
    vector.extend(items);
    Ok(PyArray1::from_vec(py, vector))
}

/// An array that has yet to be written. NumPy raises where it cannot allocate.
pub fn empty<T: numpy::Element>(py: Python<'_>, len: usize) -> PyResult<Bound<'_, PyArray1<T>>> {
    let numpy = py.import(intern!(py, "numpy"))?;
    Ok(numpy.call_method1(intern!(py, "empty"), (len, numpy::dtype::<T>(py)))?.cast_into()?)
}

/// The values with these keys, as float64, int64 (times too) or uint64.
pub fn observations(
    py: Python<'_>,
    keys: impl Iterator<Item = Key>,
    scale: Scale,
) -> PyResult<Bound<'_, PyAny>> {
    Ok(match scale {
        Scale::Float => array(py, keys.map(|key| scale.real(key)))?.into_any(),
        Scale::Signed | Scale::Time => array(py, keys)?.into_any(),
        Scale::Unsigned => array(py, keys.map(unsigned_of))?.into_any(),
    })
}

/// Interpolated times, as records of whole ticks and a fraction.
fn unrounded<'py>(py: Python<'py>, values: &[Value]) -> PyResult<Bound<'py, PyAny>> {
    let words = values.iter().map(|value| value.ticks());
    let words = array(py, words.flat_map(|(ticks, fraction)| [ticks, fraction.to_bits() as i64]))?;
    words.call_method1(intern!(py, "view"), ([("ticks", "i8"), ("fraction", "f8")],))
}

/// Quantiles as floats, unless they are times or a selecting definition chose them from integers.
pub fn answers<'py>(
    py: Python<'py>,
    values: &[Value],
    scale: Scale,
    selects: bool,
) -> PyResult<Answers<'py>> {
    let found = if scale == Scale::Time && !selects {
        unrounded(py, values)?
    } else if selects && scale != Scale::Float {
        // NaT for times; 0 for integers of both kinds.
        let filler = if scale == Scale::Signed { 0 } else { NAN };
        let key = |value: &Value| if let Value::Exact(key) = value { *key } else { filler };
        observations(py, values.iter().map(key), scale)?
    } else {
        array(py, values.iter().map(|value| value.real(scale)))?.into_any()
    };
    let undefined = || values.iter().map(|value| matches!(value, Value::Undefined));
    Ok((found, undefined().any(|is| is).then(|| array(py, undefined())).transpose()?))
}

/// The estimates of a batch.
pub fn output<'py>(
    py: Python<'py>,
    Estimates { values, sizes }: Estimates,
    scale: Scale,
    request: &Request,
) -> PyResult<Output<'py>> {
    let (samples, width) = (sizes.len(), request.p.len());
    let p_first = |array: Bound<'py, PyAny>| {
        array.call_method1(intern!(py, "reshape"), (samples, width))?.getattr(intern!(py, "T"))
    };
    let doubts = || values.iter().map(|value| matches!(value, Value::Doubtful(_)));
    let doubtful = doubts().any(|is| is).then(|| p_first(array(py, doubts())?.into_any()));
    let (values, undefined) = answers(py, &values, scale, request.definition.selects())?;
    Ok((
        p_first(values)?,
        undefined.map(|undefined| p_first(undefined.into_any())).transpose()?,
        PyArray1::from_iter(py, sizes.iter().map(|size| size.n as i64)),
        PyArray1::from_iter(py, sizes.iter().map(|size| size.n_nan as i64)),
        doubtful.transpose()?,
    ))
}
