//! Takes the arrays of any object that speaks Arrow's PyCapsule interface.

use std::ffi::{CStr, c_char, c_int, c_void};

use arrow_data::ffi::FFI_ArrowArray;
use arrow_schema::ffi::FFI_ArrowSchema;
use pyo3::exceptions::PyValueError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

/// `ArrowArrayStream` of Arrow's C stream interface. The crate that declares it brings in every
/// array type, and takes only streams of tables.
#[repr(C)]
struct Stream {
    get_schema: Option<unsafe extern "C" fn(*mut Self, *mut FFI_ArrowSchema) -> c_int>,
    get_next: Option<unsafe extern "C" fn(*mut Self, *mut FFI_ArrowArray) -> c_int>,
    get_last_error: Option<unsafe extern "C" fn(*mut Self) -> *const c_char>,
    release: Option<unsafe extern "C" fn(*mut Self)>,
    private_data: *mut c_void,
}

/// A column's type and chunks. Their memory stays where it is until they are dropped.
pub struct Imported {
    pub schema: FFI_ArrowSchema,
    pub arrays: Vec<FFI_ArrowArray>,
}

pub fn unreadable(why: &str) -> PyErr {
    PyValueError::new_err(format!("cannot read an Arrow column: {why}"))
}

fn pointer<T>(capsule: &Bound<'_, PyCapsule>, name: &CStr) -> PyResult<*mut T> {
    Ok(capsule.pointer_checked(Some(name))?.as_ptr().cast())
}

impl Imported {
    pub fn new(source: &Bound<'_, PyAny>) -> PyResult<Self> {
        let py = source.py();
        if let Some(export) = source.getattr_opt(intern!(py, "__arrow_c_stream__"))? {
            return Self::of_stream(&export.call0()?.cast_into()?);
        }
        let (schema, array): (Bound<'_, PyCapsule>, Bound<'_, PyCapsule>) =
            source.call_method0(intern!(py, "__arrow_c_array__"))?.extract()?;
        // SAFETY: capsules of these names hold these structures, which a consumer may move out.
        let (schema, array) = unsafe {
            let schema = FFI_ArrowSchema::from_raw(pointer(&schema, c"arrow_schema")?);
            (schema, FFI_ArrowArray::from_raw(pointer(&array, c"arrow_array")?))
        };
        if schema.release().is_none() || array.is_released() {
            return Err(unreadable("it has been consumed"));
        }
        Ok(Self { schema, arrays: vec![array] })
    }

    /// The capsule releases the stream. The arrays taken from it live on.
    fn of_stream(capsule: &Bound<'_, PyCapsule>) -> PyResult<Self> {
        let stream: *mut Stream = pointer(capsule, c"arrow_array_stream")?;
        // SAFETY: a capsule of this name holds this structure.
        let Stream {
            get_schema: Some(get_schema),
            get_next: Some(get_next),
            get_last_error: Some(get_last_error),
            release: Some(_),
            ..
        } = (unsafe { stream.read() })
        else {
            return Err(unreadable("it has been consumed"));
        };
        let check = |status: c_int| {
            if status == 0 {
                return Ok(());
            }
            // SAFETY: the last call failed, so this gives null or a C string that outlives its use.
            let why = unsafe { get_last_error(stream).as_ref().map(|why| CStr::from_ptr(why)) };
            Err(unreadable(&why.unwrap_or(c"its stream failed").to_string_lossy()))
        };
        let mut this = Self { schema: FFI_ArrowSchema::empty(), arrays: Vec::new() };
        // SAFETY: the stream is live, and overwrites a structure that owns nothing.
        check(unsafe { get_schema(stream, &raw mut this.schema) })?;
        loop {
            let mut array = FFI_ArrowArray::empty();
            // SAFETY: as for the schema.
            check(unsafe { get_next(stream, &raw mut array) })?;
            if array.is_released() {
                return Ok(this);
            }
            this.arrays.push(array);
            capsule.py().check_signals()?;
        }
    }

    /// The chunks that have rows. The others need not have buffers.
    pub fn filled(&self) -> impl Iterator<Item = &FFI_ArrowArray> {
        self.arrays.iter().filter(|array| !array.is_empty())
    }
}
