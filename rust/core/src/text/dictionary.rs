//! Numbers texts in the order in which they are first seen.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::layout::{Layout, Texts};
use crate::column::{Bits, Strided};
use crate::error::{Error, Result};
use crate::tally::check_levels;

/// Texts, laid end to end.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Labels {
    bytes: Vec<u8>,
    offsets: Vec<i64>,
}

impl Default for Labels {
    fn default() -> Self {
        Self { bytes: Vec::new(), offsets: vec![0] }
    }
}

impl Labels {
    /// Appends a text.
    #[inline]
    pub fn push(&mut self, text: &[u8]) -> Result<()> {
        self.bytes.try_reserve(text.len())?;
        self.offsets.try_reserve(1)?;
        self.bytes.extend_from_slice(text);
        self.offsets.push(self.bytes.len() as i64);
        Ok(())
    }

    /// The texts in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        self.offsets.windows(2).map(|ends| &self.bytes[ends[0] as usize..ends[1] as usize])
    }

    /// The texts as a column.
    pub fn texts<'a>(&'a self, validity: Option<Bits<'a>>) -> Texts<'a> {
        let layout = Layout::LargeOffsets(Strided::from(&self.offsets[..]), &self.bytes);
        Texts { layout, validity, len: self.offsets.len() - 1 }
    }
}

/// A text of fewer bytes than this is packed into one number, with its length in the last byte.
const PACKED: usize = 16;

/// For each length, ones in that many bytes.
static MASKS: [u128; PACKED] = {
    let (mut masks, mut len) = ([0; PACKED], 0);
    while len < PACKED {
        masks[len] = (1 << (8 * len)) - 1;
        len += 1;
    }
    masks
};

/// Bytes instead of a `u128`, whose alignment would make this 32 bytes long instead of 20.
struct Short {
    packed: [u8; PACKED],
    code: i32,
}

struct Long {
    start: usize,
    len: usize,
    hash: u32,
    code: i32,
}

/// The texts seen so far. The hash is seeded at random, so that no fixed input is slow.
#[derive(Default)]
pub(super) struct Dictionary {
    short: HashTable<Short>,
    long: HashTable<Long>,
    labels: Labels,
    state: RandomState,
}

/// The table takes a place from the low bits of a hash, and a tag from the highest.
#[inline(always)]
fn widened(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Dictionary {
    /// The code of the first `len` of `bytes`. Those after them let one load take a short text.
    #[inline(always)]
    pub fn code(&mut self, bytes: &[u8], len: usize) -> Result<i32> {
        let text = bytes.get(..len).ok_or_else(super::layout::corrupt)?;
        if len >= PACKED {
            return self.long_code(text);
        }
        let word = match bytes.first_chunk() {
            Some(&word) => u128::from_le_bytes(word) & MASKS[len],
            None => text.iter().rev().fold(0, |word, &byte| word << 8 | u128::from(byte)),
        };
        let packed = word | (len as u128) << (8 * (PACKED - 1));
        let is_it = |short: &Short| u128::from_le_bytes(short.packed) == packed;
        match self.short.find(self.state.hash_one(packed), is_it) {
            Some(short) => Ok(short.code),
            None => self.add_short(packed, text),
        }
    }

    #[inline(always)]
    fn long_code(&mut self, text: &[u8]) -> Result<i32> {
        let mut hasher = self.state.build_hasher();
        hasher.write(text);
        let hash = hasher.finish() as u32;
        let is_it = |long: &Long| self.labels.bytes[long.start..][..long.len] == *text;
        match self.long.find(widened(hash), is_it) {
            Some(long) => Ok(long.code),
            None => self.add_long(hash, text),
        }
    }

    #[inline(never)]
    fn add_short(&mut self, packed: u128, text: &[u8]) -> Result<i32> {
        let short = Short { packed: packed.to_le_bytes(), code: self.add(text)? };
        let (code, state) = (short.code, &self.state);
        let hash = |short: &Short| state.hash_one(u128::from_le_bytes(short.packed));
        self.short.try_reserve(1, hash).map_err(|_| Error::OutOfMemory)?;
        self.short.insert_unique(hash(&short), short, hash);
        Ok(code)
    }

    #[inline(never)]
    fn add_long(&mut self, hash: u32, text: &[u8]) -> Result<i32> {
        let (start, code) = (self.labels.bytes.len(), self.add(text)?);
        let rehash = |long: &Long| widened(long.hash);
        self.long.try_reserve(1, rehash).map_err(|_| Error::OutOfMemory)?;
        self.long.insert_unique(widened(hash), Long { start, len: text.len(), hash, code }, rehash);
        Ok(code)
    }

    fn add(&mut self, text: &[u8]) -> Result<i32> {
        let code = self.labels.iter().len();
        check_levels(code + 1)?;
        self.labels.push(text)?;
        Ok(code as i32)
    }

    /// The texts in the order of their codes.
    pub fn into_labels(self) -> Labels {
        self.labels
    }
}
