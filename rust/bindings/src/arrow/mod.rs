//! Arrow columns, read where they lie through Arrow's C interface.

mod buffers;
mod import;

use arrow_data::ffi::FFI_ArrowArray;
pub use import::Imported;
use midquantile_core::column::{Chunks, Column, Element};
use midquantile_core::key::Scale;
use midquantile_core::text::Texts;
use pyo3::prelude::*;

/// How a value of this format is stored, and its bytes. A dictionary has its indices' format.
fn element(format: &str) -> Option<(Element, usize)> {
    Some(match format.split(':').next()? {
        "c" => (Element::I8, 1),
        "C" => (Element::U8, 1),
        "s" => (Element::I16, 2),
        "S" => (Element::U16, 2),
        "i" => (Element::I32, 4),
        "I" => (Element::U32, 4),
        "l" => (Element::Key(Scale::Signed), 8),
        "L" => (Element::U64, 8),
        "e" => (Element::F16, 2),
        "f" => (Element::F32, 4),
        "g" => (Element::F64, 8),
        "tdD" | "tts" | "ttm" => (Element::Time32, 4),
        "tss" | "tsm" | "tsu" | "tsn" | "tDs" | "tDm" | "tDu" | "tDn" | "ttu" | "ttn" => {
            (Element::Key(Scale::Time), 8)
        }
        _ => return None,
    })
}

/// An Arrow column of numbers, times or dictionary indices. It stands in for an array and a mask.
#[pyclass(frozen, name = "ArrowColumn", module = "midquantile._native")]
pub struct ArrowColumn {
    /// These point into the memory of `_arrays`, and are lent out for no longer than `self` lives.
    chunks: Chunks<'static>,
    element: Element,
    _arrays: Vec<FFI_ArrowArray>,
}

#[pymethods]
impl ArrowColumn {
    #[new]
    fn new(source: &Bound<'_, PyAny>) -> PyResult<Self> {
        let imported = Imported::new(source)?;
        let format = imported.schema.format();
        let (element, width) = element(format).ok_or_else(|| {
            import::unreadable(&format!("its format, {format:?}, is not a number or a time"))
        })?;
        let mut chunks = Chunks::default();
        for array in imported.filled() {
            // SAFETY: these formats have a bitmap and an item for each row. The buffers belong to
            // the producer, so they stay put when the array is moved into `_arrays`.
            unsafe {
                let array = &*std::ptr::from_ref(array);
                chunks.push(buffers::items(array, width, array.len())?, buffers::validity(array)?);
            }
        }
        Ok(Self { chunks, element, _arrays: imported.arrays })
    }

    #[getter]
    fn shape(&self) -> (usize,) {
        (self.chunks.rows(),)
    }

    #[getter]
    fn ndim(&self) -> usize {
        1
    }
}

impl ArrowColumn {
    /// All the rows.
    pub fn column(&self) -> Column<'_> {
        // SAFETY: the element was taken from the arrays' own format.
        unsafe { Column::of_chunks(&self.chunks, self.element) }
    }
}

impl Imported {
    /// The chunks of a column of text or bytes.
    pub fn texts(&self) -> PyResult<Vec<Texts<'_>>> {
        // SAFETY: the format is the arrays' own.
        self.filled().map(|array| unsafe { buffers::texts(array, self.schema.format()) }).collect()
    }

    /// Whether the column holds bytes, which need not be text.
    pub fn is_binary(&self) -> bool {
        matches!(self.schema.format(), "z" | "Z" | "vz")
    }
}
