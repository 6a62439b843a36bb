//! The operations in NEON, which every 64-bit ARM processor has.

use std::arch::aarch64::*;

use pulp::cast;

use super::{Group, Key, Lanes, SHUFFLES, STRIP};

const _: () = assert!(cfg!(target_feature = "neon"));

/// NEON.
#[derive(Debug, Clone, Copy)]
pub struct Neon;

/// For each mask of four keys, the bytes to move to the front.
static BYTES: [[u8; 32]; 16] = {
    let (mut bytes, mut i) = ([[0; 32]; 16], 0);
    while i < 16 * 32 {
        bytes[i / 32][i % 32] = (4 * SHUFFLES[i / 32][i % 32 / 4] as usize + i % 4) as u8;
        i += 1;
    }
    bytes
};

/// Lane i is `1 << i` if `keys[i] < cut`, and else 0. NEON cannot move a mask to an integer, so
/// these are summed.
#[inline]
#[target_feature(enable = "neon")]
fn bits(keys: &Group, cut: Key) -> uint16x8_t {
    let pairs: [int64x2_t; 4] = cast(*keys);
    let less = |i: usize| vreinterpretq_u32_u64(vcltq_s64(pairs[i], vdupq_n_s64(cut)));
    let four = |i: usize| vreinterpretq_u16_u32(vuzp1q_u32(less(i), less(i + 1)));
    vandq_u16(vuzp1q_u16(four(0), four(2)), cast([1u16, 2, 4, 8, 16, 32, 64, 128]))
}

impl Lanes for Neon {
    const VECTOR: bool = true;

    #[inline(always)]
    fn below(self, keys: &Group, cut: Key) -> u8 {
        // SAFETY: the target has NEON.
        unsafe { vaddvq_u16(bits(keys, cut)) as u8 }
    }

    #[inline(always)]
    fn strip_below(self, keys: &[Key; STRIP], cut: Key) -> u64 {
        let (groups, _) = keys.as_chunks();
        // SAFETY: the target has NEON.
        unsafe {
            let two = |i: usize| vpaddq_u16(bits(&groups[i], cut), bits(&groups[i + 1], cut));
            cast(vmovn_u16(vpaddq_u16(vpaddq_u16(two(0), two(2)), vpaddq_u16(two(4), two(6)))))
        }
    }

    #[inline(always)]
    fn compress(self, keys: &Group, mask: u8, kept: &mut Group) {
        let halves: [[uint8x16_t; 2]; 2] = cast(*keys);
        let mut next = 0;
        for ([low, high], mask) in halves.into_iter().zip([mask & 15, mask >> 4]) {
            let bytes: [uint8x16_t; 2] = cast(BYTES[usize::from(mask)]);
            // SAFETY: the target has NEON.
            let front = bytes.map(|bytes| unsafe { vqtbl2q_u8(uint8x16x2_t(low, high), bytes) });
            kept[next..next + 4].copy_from_slice(&cast::<_, [Key; 4]>(front));
            next = mask.count_ones() as usize;
        }
    }
}
