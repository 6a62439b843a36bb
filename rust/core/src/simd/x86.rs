//! The operations in AVX-512 and AVX2.

use pulp::cast;
use pulp::x86::{V3, V4};

use super::{Group, Key, Lanes, SHUFFLES, STRIP};

impl Lanes for V4 {
    const VECTOR: bool = true;

    #[inline(always)]
    fn below(self, keys: &Group, cut: Key) -> u8 {
        self.avx512f._mm512_cmpgt_epi64_mask(self.avx512f._mm512_set1_epi64(cut), cast(*keys))
    }

    #[inline(always)]
    fn strip_below(self, keys: &[Key; STRIP], cut: Key) -> u64 {
        let (groups, _) = keys.as_chunks();
        let mut pairs = [0; 4];
        for (i, pair) in pairs.iter_mut().enumerate() {
            let (low, high) =
                (self.below(&groups[2 * i], cut), self.below(&groups[2 * i + 1], cut));
            *pair = u32::from(self.avx512f._mm512_kunpackb(high.into(), low.into()));
        }
        u64::from(pairs[0] | pairs[1] << 16) | u64::from(pairs[2] | pairs[3] << 16) << 32
    }

    // In a register: compressing straight to memory is very slow on AMD Zen 4.
    #[inline(always)]
    fn compress(self, keys: &Group, mask: u8, kept: &mut Group) {
        *kept = cast(self.avx512f._mm512_maskz_compress_epi64(mask, cast(*keys)));
    }
}

impl Lanes for V3 {
    const VECTOR: bool = true;

    #[inline(always)]
    fn below(self, keys: &Group, cut: Key) -> u8 {
        let [low, high]: [[Key; 4]; 2] = cast(*keys);
        let cut = self.avx._mm256_set1_epi64x(cut);
        let low = self.avx2._mm256_cmpgt_epi64(cut, cast(low));
        let high = self.avx2._mm256_cmpgt_epi64(cut, cast(high));
        (self.avx._mm256_movemask_pd(cast(low)) | self.avx._mm256_movemask_pd(cast(high)) << 4)
            as u8
    }

    #[inline(always)]
    fn compress(self, keys: &Group, mask: u8, kept: &mut Group) {
        let halves: [[Key; 4]; 2] = cast(*keys);
        let mut next = 0;
        for (half, mask) in halves.into_iter().zip([mask & 15, mask >> 4]) {
            let shuffle = cast(SHUFFLES[usize::from(mask)]);
            let front: [Key; 4] = cast(self.avx2._mm256_permutevar8x32_epi32(cast(half), shuffle));
            kept[next..next + 4].copy_from_slice(&front);
            next = mask.count_ones() as usize;
        }
    }
}
