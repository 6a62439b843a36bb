//! The ways in which Arrow and NumPy store a column of text.

use super::MISSING;
use super::dictionary::Dictionary;
use crate::column::{Bits, Strided};
use crate::error::{Error, Result};

/// The bytes of one view.
const VIEW: usize = 16;

/// The longest text that lies within its view.
const INLINE: usize = 12;

/// About this many bytes of fixed-width text are copied at a time.
const BLOCK: usize = 1 << 13;

/// Where each row's bytes are.
#[derive(Debug, Clone)]
pub enum Layout<'a> {
    /// Row i lies between offsets i and i + 1.
    Offsets(Strided<'a, i32>, &'a [u8]),
    /// The same, with wider offsets.
    LargeOffsets(Strided<'a, i64>, &'a [u8]),
    /// Arrow's views: a length, then the text if it is short, or else a buffer and an offset in it.
    Views(&'a [u8], Vec<&'a [u8]>),
    /// Each row has this many bytes, its padding included.
    Fixed(usize, Strided<'a, u8>),
}

/// An array of text or of bytes.
#[derive(Debug, Clone)]
pub struct Texts<'a> {
    /// Where the rows are.
    pub layout: Layout<'a>,
    /// Which of them have a value.
    pub validity: Option<Bits<'a>>,
    /// How many they are.
    pub len: usize,
}

#[cold]
pub(super) fn corrupt() -> Error {
    Error::Invalid("an Arrow array of text points outside its buffers; rebuild the column".into())
}

impl Texts<'_> {
    /// Writes the codes of the rows from `start` on.
    pub(super) fn encode(&self, start: usize, out: &mut [i32], to: &mut Dictionary) -> Result<()> {
        let validity = self.validity.map(|bits| bits.rows(start..start + out.len()));
        match &self.layout {
            Layout::Offsets(offsets, bytes) => {
                encode_rows(between(*offsets, start, bytes), validity, out, to)
            }
            Layout::LargeOffsets(offsets, bytes) => {
                encode_rows(between(*offsets, start, bytes), validity, out, to)
            }
            Layout::Views(views, buffers) => encode_rows(
                |row| viewed(&views[(start + row) * VIEW..], buffers),
                validity,
                out,
                to,
            ),
            // Another thread may write to a NumPy array, so it is read through a copy.
            &Layout::Fixed(width, bytes) => {
                let step = BLOCK / width.max(1) + 1;
                let mut block = vec![0; step * width];
                for (first, out) in (0..).step_by(step).zip(out.chunks_mut(step)) {
                    bytes.read((start + first) * width, &mut block[..out.len() * width], |b| b);
                    let validity = validity.map(|bits| bits.rows(first..first + out.len()));
                    encode_rows(|row| Some((&block[row * width..], width)), validity, out, to)?;
                }
                Ok(())
            }
        }
    }
}

/// A row's length, and the bytes from its first to the end of its buffer. `None` if it lies outside.
type Row<'a> = Option<(&'a [u8], usize)>;

#[inline(always)]
fn between<'a, T: Copy + Into<i64>>(
    offsets: Strided<'a, T>,
    start: usize,
    bytes: &'a [u8],
) -> impl Fn(usize) -> Row<'a> {
    move |row| {
        let mut ends = [0; 2];
        offsets.read(start + row, &mut ends, |offset| offset.into() as usize);
        Some((bytes.get(ends[0]..)?, ends[1].wrapping_sub(ends[0])))
    }
}

#[inline(always)]
fn viewed<'a>(view: &'a [u8], buffers: &[&'a [u8]]) -> Row<'a> {
    let fields: [u32; 4] = pulp::cast(*view.first_chunk::<VIEW>()?);
    let [len, _prefix, buffer, offset] = fields.map(|field| field as usize);
    Some((if len <= INLINE { &view[4..] } else { buffers.get(buffer)?.get(offset..)? }, len))
}

#[inline(never)]
fn encode_rows<'a>(
    row: impl Fn(usize) -> Row<'a>,
    validity: Option<Bits<'_>>,
    out: &mut [i32],
    dictionary: &mut Dictionary,
) -> Result<()> {
    for (i, code) in out.iter_mut().enumerate() {
        // A missing row may point anywhere.
        *code = if validity.is_none_or(|bits| bits.get(i)) {
            let (bytes, len) = row(i).ok_or_else(corrupt)?;
            dictionary.code(bytes, len)?
        } else {
            MISSING
        };
    }
    Ok(())
}
