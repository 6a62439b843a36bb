//! Where a column's rows are: in one array, or in several chunks laid end to end.

use std::ops::Range;

use super::{Bits, Strided};

/// One array of a chunked column.
#[derive(Debug, Clone, Copy)]
struct Chunk<'a> {
    values: Strided<'a, u8>,
    validity: Option<Bits<'a>>,
    /// The rows in the chunks before it.
    start: usize,
}

impl<'a> Chunk<'a> {
    fn end(&self) -> usize {
        self.start + self.values.len()
    }

    /// Those of the whole column's `rows` that it holds.
    fn within(&self, rows: &Range<usize>) -> Storage<'a> {
        let own = rows.start.max(self.start) - self.start..rows.end.min(self.end()) - self.start;
        Storage::Flat(self.values.rows(own.clone()), self.validity.map(|bits| bits.rows(own)))
    }
}

/// Arrays, each with its validity bits, that [`super::Column::of_chunks`] reads as one.
#[derive(Debug, Default)]
pub struct Chunks<'a>(Vec<Chunk<'a>>);

impl<'a> Chunks<'a> {
    /// Appends an array.
    pub fn push(&mut self, values: Strided<'a, u8>, validity: Option<Bits<'a>>) {
        if !values.is_empty() {
            self.0.push(Chunk { values, validity, start: self.rows() });
        }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.0.last().map_or(0, Chunk::end)
    }

    /// Some of the rows, which are flat if one chunk holds them all.
    pub(super) fn storage(&self, rows: Range<usize>) -> Storage<'_> {
        assert!(rows.start <= rows.end && rows.end <= self.rows());
        match self.holding(&rows) {
            [] => Storage::Flat(Strided::from(&[][..]), None),
            [chunk] => chunk.within(&rows),
            _ => Storage::Chunked { chunks: self, start: rows.start, len: rows.len() },
        }
    }

    fn holding(&self, rows: &Range<usize>) -> &[Chunk<'a>] {
        let rest = &self.0[self.0.partition_point(|chunk| chunk.end() <= rows.start)..];
        &rest[..rest.partition_point(|chunk| chunk.start < rows.end)]
    }
}

/// A column's rows.
#[derive(Debug, Clone, Copy)]
pub(super) enum Storage<'a> {
    /// In one array, with its validity bits.
    Flat(Strided<'a, u8>, Option<Bits<'a>>),
    /// In two chunks or more.
    Chunked { chunks: &'a Chunks<'a>, start: usize, len: usize },
}

impl Storage<'_> {
    #[inline(always)]
    pub fn len(&self) -> usize {
        match *self {
            Self::Flat(values, _) => values.len(),
            Self::Chunked { len, .. } => len,
        }
    }

    #[inline(always)]
    pub fn rows(&self, rows: Range<usize>) -> Self {
        match *self {
            Self::Flat(values, validity) => {
                Self::Flat(values.rows(rows.clone()), validity.map(|bits| bits.rows(rows)))
            }
            Self::Chunked { chunks, start, len } => {
                assert!(rows.end <= len);
                chunks.storage(start + rows.start..start + rows.end)
            }
        }
    }

    /// The flat parts in order, each with the number of rows before it.
    pub fn pieces(self) -> impl Iterator<Item = (usize, Self)> {
        let (flat, held, rows) = match self {
            Self::Flat(..) => (Some((0, self)), &[][..], 0..0),
            Self::Chunked { chunks, start, len } => {
                (None, chunks.holding(&(start..start + len)), start..start + len)
            }
        };
        let parts = held
            .iter()
            .map(move |chunk| (chunk.start.saturating_sub(rows.start), chunk.within(&rows)));
        flat.into_iter().chain(parts)
    }
}
