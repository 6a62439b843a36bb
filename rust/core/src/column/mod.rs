//! The user's data, read a block at a time as keys. Nothing past this module knows its type.

mod bits;
mod compact;
mod raw;
mod storage;
mod strided;
#[cfg(test)]
mod tests;

use std::ops::Range;

pub use bits::Bits;
use compact::{drop_invalid, drop_masked, drop_nan};
use half::f16;
pub(crate) use raw::{Groups, Raw};
pub use storage::Chunks;
use storage::Storage;
pub use strided::Strided;

use crate::key::{Key, NAN, Scale, float_key, unsigned_key};
use crate::simd::{Ahead, dispatch};

/// How a value is stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Element {
    Bool,
    I8,
    I16,
    I32,
    U8,
    U16,
    U32,
    U64,
    F16,
    F32,
    F64,
    /// An `i32` that counts days or ticks.
    Time32,
    /// An `i64` that is its own key on this scale: an integer, a time, or a key made earlier.
    Key(Scale),
}

impl Element {
    /// What its keys stand for.
    #[inline(always)]
    pub fn scale(self) -> Scale {
        match self {
            Self::F16 | Self::F32 | Self::F64 => Scale::Float,
            Self::U64 => Scale::Unsigned,
            Self::Time32 => Scale::Time,
            Self::Key(scale) => scale,
            _ => Scale::Signed,
        }
    }
}

/// A one-dimensional sample, whose masked rows are skipped. A row without its validity bit is masked.
#[derive(Debug, Clone, Copy)]
pub struct Column<'a> {
    storage: Storage<'a>,
    element: Element,
    mask: Option<Strided<'a, u8>>,
}

/// Evaluates `$body` with a column's flat values in their own type, and their conversion to a key.
macro_rules! typed {
    ($column:expr, $flat:expr, |$values:ident, $key:ident| $body:expr) => {
        typed!(@ $column, $flat, $values, $key, $body,
            Element::Bool => u8: |x| Key::from(x != 0),
            Element::I8 => i8: Key::from,
            Element::I16 => i16: Key::from,
            Element::I32 | Element::Time32 => i32: Key::from,
            Element::U8 => u8: Key::from,
            Element::U16 => u16: Key::from,
            Element::U32 => u32: Key::from,
            Element::U64 => u64: unsigned_key,
            Element::F16 => f16: |x: f16| float_key(x.to_f64_const()),
            Element::F32 => f32: |x| float_key(f64::from(x)),
            Element::F64 => f64: float_key,
            Element::Key(_) => Key: |x| x
        )
    };
    (@ $column:expr, $flat:expr, $values:ident, $key:ident, $body:expr,
     $($element:pat => $type:ty: $convert:expr),*) => {
        match $column.element {
            $($element => {
                // SAFETY: the constructor's caller promised this type for this element.
                let ($values, $key) = (unsafe { $flat.cast::<$type>() }, $convert);
                $body
            })*
        }
    };
}

impl<'a> Column<'a> {
    /// A column without a mask.
    ///
    /// # Safety
    ///
    /// A whole `element` must be readable at each row of `values`.
    pub unsafe fn new(values: Strided<'a, u8>, element: Element) -> Self {
        Self { storage: Storage::Flat(values, None), element, mask: None }
    }

    /// The rows of all `chunks` in order.
    ///
    /// # Safety
    ///
    /// A whole `element` must be readable at each row of each chunk.
    pub unsafe fn of_chunks(chunks: &'a Chunks<'a>, element: Element) -> Self {
        Self { storage: chunks.storage(0..chunks.rows()), element, mask: None }
    }

    /// A column of keys.
    pub fn of_keys(keys: &'a [Key], scale: Scale) -> Self {
        // SAFETY: each row is a key.
        unsafe { Self::new(Strided::from(keys).cast(), Element::Key(scale)) }
    }

    /// A column of floats.
    pub fn of_floats(values: &'a [f64]) -> Self {
        // SAFETY: each row is an `f64`.
        unsafe { Self::new(Strided::from(values).cast(), Element::F64) }
    }

    /// The column without the rows whose byte in `mask` is not zero.
    pub fn masked(self, mask: Option<Strided<'a, u8>>) -> Self {
        Self { mask, ..self }
    }

    /// The number of rows, masked ones included.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.storage.len()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// What its keys stand for.
    #[inline(always)]
    pub fn scale(&self) -> Scale {
        self.element.scale()
    }

    /// Some of the rows.
    pub fn rows(&self, rows: Range<usize>) -> Self {
        let mask = self.mask.map(|mask| mask.rows(rows.clone()));
        Self { storage: self.storage.rows(rows), mask, ..*self }
    }

    /// The parts that each lie in one chunk, and so are read fastest.
    pub fn pieces(self) -> impl Iterator<Item = Self> {
        self.storage.pieces().map(move |(at, storage)| {
            let mask = self.mask.map(|mask| mask.rows(at..at + storage.len()));
            Self { storage, mask, ..self }
        })
    }

    /// Consecutive parts of up to `len` rows.
    pub fn parts(self, len: usize) -> impl Iterator<Item = Self> {
        (0..self.len()).step_by(len).map(move |at| self.rows(at..self.len().min(at + len)))
    }

    /// Every `step`-th row from `row` on, to be loaded early. They need not exist.
    #[inline(always)]
    pub fn ahead(&self, row: usize, step: usize) -> Ahead {
        match self.storage {
            Storage::Flat(values, _) => Ahead::new(values.address(row), values.address(row + step)),
            Storage::Chunked { .. } => Ahead::new(std::ptr::null(), std::ptr::null()),
        }
    }

    /// Overwrites `out[i]` with `blank` wherever row `start + i` is masked.
    pub fn blank_masked<T: Copy>(&self, start: usize, out: &mut [T], blank: T) {
        let rows = start..start + out.len();
        if let Some(mask) = self.mask {
            for (slot, masked) in out.iter_mut().zip(mask.rows(rows.clone()).iter()) {
                *slot = if masked == 0 { *slot } else { blank };
            }
        }
        if !matches!(self.storage, Storage::Flat(_, None)) {
            for (at, piece) in self.storage.rows(rows).pieces() {
                if let Storage::Flat(values, Some(validity)) = piece {
                    validity.blank(&mut out[at..at + values.len()], blank);
                }
            }
        }
    }

    /// The key in a row, unless it is masked or NaN.
    #[inline]
    pub fn get(&self, row: usize) -> Option<Key> {
        let Storage::Flat(flat, validity) = self.storage.rows(row..row + 1) else {
            unreachable!("one row lies in one chunk")
        };
        let (mut key, mut masked) = ([0], [false]);
        typed!(self, flat, |values, convert| values.read(0, &mut key, convert));
        self.mask.inspect(|mask| mask.read(row, &mut masked, |byte| byte != 0));
        let kept = !masked[0] && validity.is_none_or(|bits| bits.get(0));
        (kept && !(key[0] == NAN && self.scale().has_nan())).then_some(key[0])
    }

    /// Fills `out` with the keys from row `start` on, mask or no mask. True if any is NaN.
    #[inline(never)]
    pub fn read(&self, start: usize, out: &mut [Key]) -> bool {
        let Storage::Flat(flat, _) = self.storage else {
            return self.read_pieces(start, out);
        };
        // Only the least key has its top bit set and loses it when 1 is subtracted. Unlike a
        // comparison, this takes no instruction that some processors lack.
        let marks = dispatch!(|_lanes| {
            let mut marks = 0;
            typed!(self, flat, |values, convert| values.read(start, out, |value| {
                let key: Key = convert(value);
                marks |= key & !key.wrapping_sub(1);
                key
            }));
            marks
        });
        marks < 0 && self.scale().has_nan()
    }

    #[inline(never)]
    fn read_pieces(&self, start: usize, mut out: &mut [Key]) -> bool {
        self.rows(start..start + out.len()).pieces().fold(false, |any_nan, piece| {
            any_nan | piece.read(0, out.split_off_mut(..piece.len()).unwrap_or_default())
        })
    }

    /// Reads `out.len()` rows from `start` on, and moves those that are neither masked nor NaN to
    /// the front. Returns how many they are, and how many unmasked rows are NaN.
    #[inline]
    pub fn present(&self, start: usize, out: &mut [Key]) -> (usize, u64) {
        let Storage::Flat(_, validity) = self.storage else {
            return self.present_in_pieces(start, out);
        };
        let (any_nan, rows) = (self.read(start, out), start..start + out.len());
        let validity = validity.map(|bits| bits.rows(rows.clone()));
        let unmasked = match (self.mask, validity) {
            (None, None) => out.len(),
            (None, Some(validity)) => drop_invalid(validity, out),
            (Some(mask), _) => drop_masked(mask.rows(rows), validity, out),
        };
        let kept = if any_nan { drop_nan(&mut out[..unmasked]) } else { unmasked };
        (kept, (unmasked - kept) as u64)
    }

    #[inline(never)]
    fn present_in_pieces(&self, start: usize, out: &mut [Key]) -> (usize, u64) {
        self.rows(start..start + out.len()).pieces().fold((0, 0), |(kept, n_nan), piece| {
            let (more, nan) = piece.present(0, &mut out[kept..kept + piece.len()]);
            (kept + more, n_nan + nan)
        })
    }
}
