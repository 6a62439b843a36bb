//! A borrowed array with any stride.

use std::marker::PhantomData;
use std::ops::Range;

/// `len` values of a plain number type, `stride` bytes apart.
///
/// The memory may belong to a program that changes it while we read. So values are only ever copied
/// out, no reference to them is formed, and callers never rely on two reads agreeing.
#[derive(Debug, Clone, Copy)]
pub struct Strided<'a, T> {
    first: *const u8,
    stride: isize,
    len: usize,
    values: PhantomData<&'a [T]>,
}

// SAFETY: it only reads, like the `&[T]` that it stands for.
unsafe impl<T: Sync> Send for Strided<'_, T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Sync> Sync for Strided<'_, T> {}

impl<'a, T: Copy> From<&'a [T]> for Strided<'a, T> {
    fn from(values: &'a [T]) -> Self {
        // SAFETY: a slice is exactly this.
        unsafe { Self::new(values.as_ptr().cast(), size_of::<T>() as isize, values.len()) }
    }
}

impl<'a, T: Copy> Strided<'a, T> {
    /// # Safety
    ///
    /// For each `row < len`, a `T` must be readable at `first + row * stride` throughout `'a`. It
    /// need not be aligned.
    pub unsafe fn new(first: *const u8, stride: isize, len: usize) -> Self {
        Self { first, stride, len, values: PhantomData }
    }

    /// The same rows read as another type.
    ///
    /// # Safety
    ///
    /// A `U` must be readable at each row.
    #[inline(always)]
    pub(super) unsafe fn cast<U: Copy>(self) -> Strided<'a, U> {
        // SAFETY: the caller's promise.
        unsafe { Strided::new(self.first, self.stride, self.len) }
    }

    /// The rows of these columns, if each row's values follow one another in memory.
    pub(crate) fn side_by_side<const N: usize>(columns: &[Self; N]) -> Option<Strided<'a, [T; N]>> {
        let Self { first, stride, len, .. } = *columns.first()?;
        let follows = |(i, column): (usize, &Self)| {
            (column.first, column.stride, column.len)
                == (first.wrapping_add(i * size_of::<T>()), stride, len)
        };
        // SAFETY: each of a row's values is a row of one of the columns.
        columns.iter().enumerate().all(follows).then(|| unsafe { Strided::new(first, stride, len) })
    }

    /// The number of rows.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline(always)]
    pub(super) fn stride(&self) -> isize {
        self.stride
    }

    /// Where a row is, or would be.
    #[inline(always)]
    pub(crate) fn address(&self, row: usize) -> *const u8 {
        self.first.wrapping_offset((row as isize).wrapping_mul(self.stride))
    }

    /// Some of the rows.
    #[inline(always)]
    pub fn rows(&self, rows: Range<usize>) -> Self {
        assert!(rows.start <= rows.end && rows.end <= self.len);
        Self { first: self.address(rows.start), len: rows.len(), ..*self }
    }

    /// The values in order.
    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = T> {
        // SAFETY: the row is less than `len`.
        (0..self.len).map(|row| unsafe { self.address(row).cast::<T>().read_unaligned() })
    }

    /// Fills `out` from the rows that begin at `start`, in a loop that the compiler can vectorise.
    #[inline(always)]
    pub fn read<U>(&self, start: usize, out: &mut [U], mut convert: impl FnMut(T) -> U) {
        let rows = self.rows(start..start + out.len());
        if rows.stride == size_of::<T>() as isize {
            for (i, slot) in out.iter_mut().enumerate() {
                // SAFETY: `rows` has as many rows as `out`, and they are adjacent.
                *slot = convert(unsafe { rows.first.cast::<T>().add(i).read_unaligned() });
            }
        } else {
            for (slot, value) in out.iter_mut().zip(rows.iter()) {
                *slot = convert(value);
            }
        }
    }
}
