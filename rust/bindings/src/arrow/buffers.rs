//! The buffers of an imported array, laid out as Arrow's columnar format says for its type.

use arrow_data::ffi::FFI_ArrowArray;
use midquantile_core::column::{Bits, Strided};
use midquantile_core::text::{Layout, Texts};
use pyo3::prelude::*;

use super::import::unreadable;

/// The first `len` bytes of a buffer.
///
/// # Safety
///
/// The array's type must give that buffer so many.
unsafe fn bytes(array: &FFI_ArrowArray, buffer: usize, len: usize) -> PyResult<&[u8]> {
    if len == 0 {
        return Ok(&[]);
    }
    // SAFETY: the caller's promise.
    Ok(unsafe { std::slice::from_raw_parts(address(array, buffer)?, len) })
}

fn address(array: &FFI_ArrowArray, buffer: usize) -> PyResult<*const u8> {
    let address = (buffer < array.num_buffers()).then(|| array.buffer(buffer));
    address.filter(|address| !address.is_null()).ok_or_else(|| unreadable("a buffer is absent"))
}

/// Which rows have a value, unless all have.
///
/// # Safety
///
/// The array's type must have a validity bitmap, as numbers and text do.
pub unsafe fn validity(array: &FFI_ArrowArray) -> PyResult<Option<Bits<'_>>> {
    // The number of nulls may be unknown, and the bitmap is absent only if there are none.
    if array.null_count_opt().map_or(address(array, 0).is_err(), |nulls| nulls == 0) {
        return Ok(None);
    }
    // SAFETY: it has a bit for each row, those before the offset included.
    let bits = unsafe { bytes(array, 0, (array.offset() + array.len()).div_ceil(8)) }?;
    Ok(Some(Bits::new(bits, array.offset())))
}

/// The first `len` items of the second buffer, from the array's offset on.
///
/// # Safety
///
/// The array's type must give it so many items of `width` bytes, each beginning with a `T`.
pub unsafe fn items<T: Copy>(
    array: &FFI_ArrowArray,
    width: usize,
    len: usize,
) -> PyResult<Strided<'_, T>> {
    let first = address(array, 1)?.wrapping_add(array.offset() * width);
    // SAFETY: the caller's promise.
    Ok(unsafe { Strided::new(first, width as isize, len) })
}

/// An array of text or bytes with at least one row.
///
/// # Safety
///
/// `format` must be that of the array's schema.
pub unsafe fn texts<'a>(array: &'a FFI_ArrowArray, format: &str) -> PyResult<Texts<'a>> {
    // SAFETY: each format has the layout that it is read with, and a validity bitmap.
    unsafe {
        let layout = match format {
            "u" | "z" => offsets(array).map(|(ends, bytes)| Layout::Offsets(ends, bytes)),
            "U" | "Z" => offsets(array).map(|(ends, bytes)| Layout::LargeOffsets(ends, bytes)),
            "vu" | "vz" => views(array),
            _ => Err(unreadable(&format!("its format, {format:?}, is not text"))),
        }?;
        Ok(Texts { layout, validity: validity(array)?, len: array.len() })
    }
}

/// # Safety
///
/// The array must be text with offsets of this type.
unsafe fn offsets<T: Copy + Into<i64>>(
    array: &FFI_ArrowArray,
) -> PyResult<(Strided<'_, T>, &[u8])> {
    // SAFETY: there is one more offset than rows, and the last is the end of the bytes.
    unsafe {
        let (offsets, mut end) = (items::<T>(array, size_of::<T>(), array.len() + 1)?, [0]);
        offsets.read(array.len(), &mut end, |end| end.into().max(0) as usize);
        Ok((offsets, bytes(array, 2, end[0])?))
    }
}

/// # Safety
///
/// The array must be text views.
unsafe fn views(array: &FFI_ArrowArray) -> PyResult<Layout<'_>> {
    let count = array.num_buffers().saturating_sub(3);
    // SAFETY: after the bitmap come the views of 16 bytes, the buffers of text, and their sizes.
    unsafe {
        let views = &bytes(array, 1, 16 * (array.offset() + array.len()))?[16 * array.offset()..];
        let sizes = bytes(array, 2 + count, 8 * count)?.as_chunks().0;
        let buffer = |(i, &size)| bytes(array, 2 + i, i64::from_ne_bytes(size).max(0) as usize);
        Ok(Layout::Views(views, sizes.iter().enumerate().map(buffer).collect::<PyResult<_>>()?))
    }
}
