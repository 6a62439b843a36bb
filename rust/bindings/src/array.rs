//! NumPy arrays and Arrow columns as the core's columns, without a copy.

use std::marker::PhantomData;

use midquantile_core::column::{Column, Element, Strided};
use midquantile_core::key::{Key, Scale};
use numpy::{PyArrayDescrMethods, PyArrayDyn, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

use crate::arrow::ArrowColumn;

/// The user's values: an [`Array`] or an [`ArrowColumn`].
pub type Data<'py> = Bound<'py, PyAny>;

/// An array of any type.
pub type Array<'py> = Bound<'py, PyUntypedArray>;

/// An array of one type.
pub type Typed<'py, T> = Bound<'py, PyArrayDyn<T>>;

/// A one-dimensional array as one slice, or a two-dimensional one as a slice for each first index.
///
/// Its shape is copied, so another thread that reshapes the array cannot move it out of bounds.
#[derive(Clone, Copy)]
pub struct Slices<'a, T> {
    data: *const u8,
    shape: [usize; 2],
    strides: [isize; 2],
    values: PhantomData<&'a [T]>,
}

// SAFETY: it only hands out `Strided` views, which may cross threads.
unsafe impl<T: Sync> Send for Slices<'_, T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Sync> Sync for Slices<'_, T> {}

impl<'a, T: Copy> Slices<'a, T> {
    /// The slices of an array whose items each begin with a `T`, for which any bits are valid.
    fn new(array: &'a Array<'_>) -> PyResult<Self> {
        let (shape, strides) = match (array.shape(), array.strides()) {
            (&[len], &[stride]) => ([1, len], [0, stride]),
            (&[count, len], &[outer, inner]) => ([count, len], [outer, inner]),
            _ => return Err(PyValueError::new_err("expected an array of one or two dimensions")),
        };
        assert!(array.dtype().itemsize() >= size_of::<T>());
        // SAFETY: the array is alive, and the GIL is held.
        let data = unsafe { (*numpy::npyffi::_PyArray_GET_ITEM_DATA(array.as_array_ptr())).data }
            .cast_const()
            .cast();
        Ok(Self { data, shape, strides, values: PhantomData })
    }

    /// Slice `i`.
    pub fn get(&self, i: usize) -> Strided<'a, T> {
        assert!(i < self.shape[0]);
        let first = self.data.wrapping_offset(i as isize * self.strides[0]);
        // SAFETY: NumPy's shape and strides describe memory that lives as long as the array.
        unsafe { Strided::new(first, self.strides[1], self.shape[1]) }
    }
}

#[derive(Clone, Copy)]
enum Stored<'a> {
    NumPy(Slices<'a, u8>, Element),
    Arrow(&'a ArrowColumn),
}

/// The user's values and their mask.
#[derive(Clone, Copy)]
pub struct Values<'a> {
    stored: Stored<'a>,
    mask: Option<Slices<'a, u8>>,
}

fn element(array: &Array<'_>) -> PyResult<Element> {
    let dtype = array.dtype();
    let kind = if dtype.is_native_byteorder() == Some(false) { 0 } else { dtype.kind() };
    Ok(match (kind, dtype.itemsize()) {
        (b'b', 1) => Element::Bool,
        (b'i', 1) => Element::I8,
        (b'i', 2) => Element::I16,
        (b'i', 4) => Element::I32,
        (b'i', 8) => Element::Key(Scale::Signed),
        (b'u', 1) => Element::U8,
        (b'u', 2) => Element::U16,
        (b'u', 4) => Element::U32,
        (b'u', 8) => Element::U64,
        (b'f', 2) => Element::F16,
        (b'f', 4) => Element::F32,
        (b'f', 8) => Element::F64,
        (b'M' | b'm', 8) => Element::Key(Scale::Time),
        _ => return Err(PyTypeError::new_err(format!("cannot read values of type {dtype}"))),
    })
}

impl<'a> Values<'a> {
    /// The slices of `values`, without the places where `mask` is true.
    pub fn new(values: &'a Data<'_>, mask: Option<&'a Typed<'_, bool>>) -> PyResult<Self> {
        let stored = match values.cast::<PyUntypedArray>() {
            Ok(array) => {
                let element = element(array)?;
                Stored::NumPy(Slices::new(array)?, element)
            }
            Err(_) => Stored::Arrow(values.cast::<ArrowColumn>()?.get()),
        };
        let mut this = Self { stored, mask: None };
        this.mask = mask.map(|mask| this.alongside(mask.cast()?, "the mask")).transpose()?;
        Ok(this)
    }

    fn alongside<T: Copy>(&self, array: &'a Array<'_>, name: &str) -> PyResult<Slices<'a, T>> {
        let slices = Slices::new(array)?;
        if slices.shape != self.shape() {
            return Err(PyValueError::new_err(format!("{name} must have the shape of the data")));
        }
        Ok(slices)
    }

    /// The slices of an array that has a number for each value.
    pub fn beside<T: numpy::Element + Copy>(
        &self,
        array: &'a Typed<'_, T>,
        name: &str,
    ) -> PyResult<Slices<'a, T>> {
        self.alongside(array.cast()?, name)
    }

    /// The number of slices, and their length.
    pub fn shape(&self) -> [usize; 2] {
        match self.stored {
            Stored::NumPy(slices, _) => slices.shape,
            Stored::Arrow(arrow) => [1, arrow.column().len()],
        }
    }

    /// What the keys stand for.
    pub fn scale(&self) -> Scale {
        match self.stored {
            Stored::NumPy(_, element) => element.scale(),
            Stored::Arrow(arrow) => arrow.column().scale(),
        }
    }

    /// Slice `i`.
    pub fn column(&self, i: usize) -> Column<'a> {
        let column = match self.stored {
            // SAFETY: the element was taken from the array's own type.
            Stored::NumPy(slices, element) => unsafe { Column::new(slices.get(i), element) },
            Stored::Arrow(arrow) => arrow.column(),
        };
        column.masked(self.mask.map(|mask| mask.get(i)))
    }

    /// The only slice.
    pub fn only(&self) -> PyResult<Column<'a>> {
        match self.shape() {
            [1, _] => Ok(self.column(0)),
            _ => Err(PyValueError::new_err("expected an array of one dimension")),
        }
    }

    /// The key of each value of the only slice, none of which may be NaN.
    pub fn keys(&self) -> PyResult<Vec<Key>> {
        let column = self.only()?;
        let mut keys = vec![0; column.len()];
        if column.read(0, &mut keys) {
            return Err(PyValueError::new_err("the values of a tally cannot be NaN or NaT"));
        }
        Ok(keys)
    }
}
