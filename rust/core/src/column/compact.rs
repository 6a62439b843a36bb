//! Moves the keys that are wanted to the front of a block. Each function returns how many they are.

use super::{Bits, Strided};
use crate::key::{Key, NAN};
use crate::simd::{Lanes, STRIP, WIDTH, dispatch, group_mut};

/// Keeps the rows whose byte in `mask` is zero, and whose bit in `validity` is set.
pub fn drop_masked(mask: Strided<'_, u8>, validity: Option<Bits<'_>>, keys: &mut [Key]) -> usize {
    let mut kept = 0;
    for (i, masked) in mask.iter().enumerate() {
        keys[kept] = keys[i];
        kept += usize::from(masked == 0 && validity.is_none_or(|bits| bits.get(i)));
    }
    kept
}

/// Keeps the rows whose bit is set.
#[inline(never)]
pub fn drop_invalid(validity: Bits<'_>, keys: &mut [Key]) -> usize {
    dispatch!(|lanes| keep_valid(lanes, validity, keys))
}

#[inline(always)]
fn keep_valid<L: Lanes>(lanes: L, validity: Bits<'_>, keys: &mut [Key]) -> usize {
    let (mut kept, mut next) = (0, 0);
    while next + STRIP <= keys.len() {
        for mask in validity.word(next).to_le_bytes() {
            let group = *group_mut(keys, next);
            lanes.compress(&group, mask, group_mut(keys, kept));
            kept += mask.count_ones() as usize;
            next += WIDTH;
        }
    }
    for i in next..keys.len() {
        keys[kept] = keys[i];
        kept += usize::from(validity.get(i));
    }
    kept
}

/// Keeps the keys that are not NaN.
#[inline(never)]
pub fn drop_nan(keys: &mut [Key]) -> usize {
    dispatch!(|lanes| keep_numbers(lanes, keys))
}

#[inline(always)]
fn keep_numbers<L: Lanes>(lanes: L, keys: &mut [Key]) -> usize {
    let (mut kept, mut next) = (0, 0);
    while L::VECTOR
        && let Some(&group) = keys[next..].first_chunk()
    {
        let mask = !lanes.below(&group, NAN + 1);
        lanes.compress(&group, mask, group_mut(keys, kept));
        kept += mask.count_ones() as usize;
        next += WIDTH;
    }
    for i in next..keys.len() {
        let key = keys[i];
        keys[kept] = key;
        kept += usize::from(key != NAN);
    }
    kept
}
