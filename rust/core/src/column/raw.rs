//! Values in their own type, for the kernels that compare them without making keys.

use std::marker::PhantomData;

use super::{Bits, Column, Element, Storage, Strided};
use crate::key::Key;
use crate::simd::WIDTH;

/// The types that processors compare directly.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Raw<'a> {
    F64(Strided<'a, f64>),
    F32(Strided<'a, f32>),
    Key(Strided<'a, Key>),
}

impl<'a> Column<'a> {
    /// The values, if they are of such a type, in one array, and without a mask of bytes.
    #[inline]
    pub(crate) fn raw(&self) -> Option<Raw<'a>> {
        let (Storage::Flat(values, _), None) = (self.storage, self.mask) else {
            return None;
        };
        // SAFETY: the constructor's caller promised this type for this element.
        unsafe {
            match self.element {
                Element::F64 => Some(Raw::F64(values.cast())),
                Element::F32 => Some(Raw::F32(values.cast())),
                Element::Key(_) => Some(Raw::Key(values.cast())),
                _ => None,
            }
        }
    }

    /// The validity bits that go with [`Self::raw`].
    #[inline]
    pub(crate) fn validity(&self) -> Option<Bits<'a>> {
        match self.storage {
            Storage::Flat(_, validity) => validity,
            Storage::Chunked { .. } => None,
        }
    }

    /// Whether this column and the next one lie as neighbours do in a table that is stored row by
    /// row: each has gaps, and they share cache lines.
    pub(crate) fn is_beside(&self, next: &Self) -> bool {
        let (Storage::Flat(own, _), Storage::Flat(next, _)) = (self.storage, next.storage) else {
            return false;
        };
        let distance = own.address(0).addr().abs_diff(next.address(0).addr());
        distance < own.stride().unsigned_abs().min(64)
    }
}

/// `N` consecutive rows, read a group at a time.
#[derive(Clone, Copy)]
pub(crate) struct Groups<'a, T, const N: usize> {
    first: *const T,
    stride: isize,
    values: PhantomData<&'a [T]>,
}

impl<'a, T: Copy> Strided<'a, T> {
    /// The `N` rows from `start` on, if there are so many.
    #[inline(always)]
    pub(crate) fn groups<const N: usize>(&self, start: usize) -> Option<Groups<'a, T, N>> {
        let (first, stride) = (self.address(start).cast(), self.stride());
        (start + N <= self.len()).then_some(Groups { first, stride, values: PhantomData })
    }
}

impl<T: Copy, const N: usize> Groups<'_, T, N> {
    /// The same rows if they have no gaps, in a form from which the compiler can tell.
    #[inline(always)]
    pub fn adjacent(self) -> Option<Self> {
        let stride = size_of::<T>() as isize;
        (self.stride == stride).then_some(Self { stride, ..self })
    }

    /// A copy of the values from `group * WIDTH` on.
    #[inline(always)]
    pub fn get(self, group: usize) -> [T; WIDTH] {
        assert!(group < N / WIDTH);
        let offset = |i: usize| (group * WIDTH + i) as isize * self.stride;
        // SAFETY: these are among the `N` rows.
        std::array::from_fn(|i| unsafe { self.first.byte_offset(offset(i)).read_unaligned() })
    }
}
