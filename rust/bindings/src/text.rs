//! Rows of text as positions among their distinct values.

use midquantile_core::column::Bits;
use midquantile_core::text::{self, Labels, Layout, Texts};
use numpy::{PyArray1, PyArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyFloat, PyList, PyString};

use crate::answers::empty;
use crate::array::{Typed, Values};
use crate::arrow::Imported;
use crate::job::{raise, run};

/// Each row's position, or -1 where it is missing; and the distinct values in order of their bytes.
type Coded<'py> = (Bound<'py, PyArray1<i32>>, Bound<'py, PyList>);

/// The Python objects made or read between two checks for Ctrl-C.
const STRETCH: usize = 1 << 16;

fn coded<'py>(
    py: Python<'py>,
    chunks: &[Texts<'_>],
    binary: bool,
    workers: Option<usize>,
) -> PyResult<Coded<'py>> {
    let rows: usize = chunks.iter().map(|texts| texts.len).sum();
    let codes = empty(py, rows)?;
    let mut writable = codes.readwrite();
    let out = writable.as_slice_mut()?;
    let labels = PyList::empty(py);
    for (i, label) in
        run(py, workers, None, |job| text::encode(chunks, out, job))?.iter().enumerate()
    {
        if binary {
            labels.append(PyBytes::new(py, label))?;
        } else {
            labels.append(PyString::from_bytes(py, label)?)?;
        }
        if i % STRETCH == 0 {
            py.check_signals()?;
        }
    }
    Ok((codes, labels))
}

/// An Arrow column of text or bytes.
#[pyfunction]
pub fn encode_arrow_text<'py>(
    source: &Bound<'py, PyAny>,
    workers: Option<usize>,
) -> PyResult<Coded<'py>> {
    let imported = Imported::new(source)?;
    coded(source.py(), &imported.texts()?, imported.is_binary(), workers)
}

/// Rows of `width` bytes each.
#[pyfunction]
pub fn encode_fixed_text<'py>(
    bytes: &Typed<'py, u8>,
    width: usize,
    workers: Option<usize>,
) -> PyResult<Coded<'py>> {
    let all = Values::new(bytes, None)?.beside(bytes, "bytes")?.get(0);
    let len = all.len().checked_div(width).ok_or_else(|| PyValueError::new_err("width is 0"))?;
    let texts = Texts { layout: Layout::Fixed(width, all), validity: None, len };
    coded(bytes.py(), &[texts], true, workers)
}

/// Python strings, among which None and NaN are missing. `None` if there is anything else.
#[pyfunction]
pub fn encode_strings<'py>(
    items: &Bound<'py, PyAny>,
    workers: Option<usize>,
) -> PyResult<Option<Coded<'py>>> {
    let (mut rows, mut validity) = (Labels::default(), Vec::new());
    for (row, item) in items.try_iter()?.enumerate() {
        let item = item?;
        let text = match item.cast_exact::<PyString>().map(|text| text.to_str()) {
            Ok(Ok(text)) => Some(text),
            _ if item.is_none() || item.cast::<PyFloat>().is_ok_and(|x| x.value().is_nan()) => None,
            _ => return Ok(None),
        };
        rows.push(text.unwrap_or_default().as_bytes()).map_err(raise)?;
        validity.resize(row / 8 + 1, 0);
        validity[row / 8] |= u8::from(text.is_some()) << (row % 8);
        if row % STRETCH == 0 {
            items.py().check_signals()?;
        }
    }
    coded(items.py(), &[rows.texts(Some(Bits::new(&validity, 0)))], false, workers).map(Some)
}
