//! The vector operations that the kernels rest on, for each instruction set.
//!
//! A kernel is written once against [`Lanes`] and run through [`dispatch`], which compiles it for
//! each set and picks one at run time. `MIDQUANTILE_SIMD` (`portable`, `avx2`) caps the choice.

#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::sync::OnceLock;

use crate::key::Key;

/// The number of keys that one operation takes.
pub const WIDTH: usize = 8;

/// The keys that one operation takes.
pub type Group = [Key; WIDTH];

/// The keys that fill a mask of 64 bits.
pub const STRIP: usize = 64;

/// The group of `keys` that starts at `at`.
#[inline(always)]
pub fn group_mut(keys: &mut [Key], at: usize) -> &mut Group {
    (&mut keys[at..at + WIDTH]).try_into().expect("it has that length")
}

/// An instruction set.
pub trait Lanes: Copy {
    /// Whether the operations are vector instructions, rather than loops.
    const VECTOR: bool;

    /// Bit i is set if `keys[i] < cut`.
    fn below(self, keys: &Group, cut: Key) -> u8;

    /// [`Self::below`] for a whole strip.
    #[inline(always)]
    fn strip_below(self, keys: &[Key; STRIP], cut: Key) -> u64 {
        let mut mask = 0;
        for group in keys.as_chunks().0.iter().rev() {
            mask = mask << WIDTH | u64::from(self.below(group, cut));
        }
        mask
    }

    /// Writes the keys whose bits are set, in order, followed by anything. They go straight to their
    /// place, since loading what was just stored in overlapping parts stalls the processor.
    fn compress(self, keys: &Group, mask: u8, kept: &mut Group);
}

/// Plain Rust, for any processor.
#[derive(Debug, Clone, Copy)]
pub struct Portable;

impl Lanes for Portable {
    const VECTOR: bool = false;

    #[inline(always)]
    fn below(self, keys: &Group, cut: Key) -> u8 {
        keys.iter().rev().fold(0, |mask, &key| 2 * mask + u8::from(key < cut))
    }

    #[inline(always)]
    fn compress(self, keys: &Group, mask: u8, kept: &mut Group) {
        let mut next = 0;
        for (i, &key) in keys.iter().enumerate() {
            kept[next % WIDTH] = key;
            next += usize::from(mask >> i & 1);
        }
    }
}

/// For each mask of four keys, the 32-bit halves to move to the front.
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
static SHUFFLES: [[u32; 8]; 16] = {
    let mut shuffles = [[0; 8]; 16];
    let mut i = 0;
    while i < 16 * 4 {
        let (mask, lane) = (i / 4, i as u32 % 4);
        if mask >> lane & 1 == 1 {
            let to = (mask & ((1usize << lane) - 1)).count_ones() as usize;
            shuffles[mask][2 * to] = 2 * lane;
            shuffles[mask][2 * to + 1] = 2 * lane + 1;
        }
        i += 1;
    }
    shuffles
};

/// An instruction set that this processor has.
#[derive(Debug, Clone, Copy)]
pub enum Level {
    /// Plain Rust.
    Portable,
    /// x86-64-v3.
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    /// x86-64-v4.
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    /// 64-bit ARM.
    #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
    Neon(neon::Neon),
}

impl Level {
    /// Every level that this processor has, the best last.
    pub fn available() -> Vec<Self> {
        let levels = [
            Some(Self::Portable),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V4::try_new().map(Self::Avx512),
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Some(Self::Neon(neon::Neon)),
        ];
        levels.into_iter().flatten().collect()
    }

    /// The level in use.
    #[inline]
    pub fn chosen() -> Self {
        static CHOSEN: OnceLock<Level> = OnceLock::new();
        *CHOSEN.get_or_init(|| {
            let cap = std::env::var("MIDQUANTILE_SIMD").unwrap_or_default();
            let levels = Self::available();
            let capped = levels.iter().find(|level| level.name() == cap);
            capped.or(levels.last()).copied().unwrap_or(Self::Portable)
        })
    }

    /// The time of a comparison, relative to AVX-512. NEON's is a guess from its width.
    pub fn comparison_cost(self) -> f64 {
        match self {
            Self::Portable => 6.0,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => 2.0,
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => 1.0,
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Self::Neon(_) => 4.0,
        }
    }

    /// Its name in `MIDQUANTILE_SIMD`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Self::Neon(_) => "neon",
        }
    }
}

/// Makes a closure `FnOnce` alone. Any other is called through a shim, which need not be inlined.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(crate) fn once<R>(body: impl FnOnce() -> R) -> impl FnOnce() -> R {
    body
}

/// Evaluates an expression with `lanes` bound to a level's [`Lanes`] and its instructions enabled.
/// Only code that is inlined into the expression gets those instructions.
macro_rules! dispatch {
    (|$lanes:ident| $body:expr) => {
        $crate::simd::dispatch!(at $crate::simd::Level::chosen(), |$lanes| $body)
    };
    (at $level:expr, |$lanes:ident| $body:expr) => {
        match $level {
            $crate::simd::Level::Portable => {
                let $lanes = $crate::simd::Portable;
                $body
            }
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Avx2($lanes) => $lanes.vectorize($crate::simd::once(#[inline(always)] || $body)),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Avx512($lanes) => $lanes.vectorize($crate::simd::once(#[inline(always)] || $body)),
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            $crate::simd::Level::Neon($lanes) => $body,
        }
    };
}
pub(crate) use dispatch;

/// Some indices, all loaded before any is used.
///
/// Many servers forbid a load to pass a store whose address is unknown. A loop that loads an index
/// and stores through it then runs at the latency of a load, unless its loads come first.
#[inline(always)]
pub fn loaded(indices: &[u32; WIDTH]) -> [u32; WIDTH] {
    // SAFETY: each is a reference. Volatile, since the compiler would move each load to its use.
    std::array::from_fn(|i| unsafe { std::ptr::read_volatile(&indices[i]) })
}

/// Asks for the cache line at `address`, which need not be valid, to come to the second level.
#[inline(always)]
pub fn prefetch(address: *const u8) {
    request::<false>(address);
}

#[inline(always)]
fn request<const FIRST_LEVEL: bool>(address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE, and a prefetch never faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
        if FIRST_LEVEL {
            _mm_prefetch::<_MM_HINT_T0>(address.cast());
        } else {
            _mm_prefetch::<_MM_HINT_T1>(address.cast());
        }
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: every AArch64 has this instruction, which never faults and changes no register.
    unsafe {
        use std::arch::asm;
        if FIRST_LEVEL {
            asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
        } else {
            asm!("prfm pldl2keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
        }
    }
    let _ = address;
}

/// Evenly spaced addresses to load before they are needed. They need not be valid.
pub struct Ahead {
    next: *const u8,
    step: usize,
}

impl Ahead {
    /// The addresses that begin with these two.
    #[inline(always)]
    pub fn new(first: *const u8, second: *const u8) -> Self {
        Self { next: first, step: second.addr().wrapping_sub(first.addr()) }
    }

    /// The same stretch in `times` as many steps, for a kernel that goes over a block that often.
    /// Asking for it all at once would stall the first round, and leave the memory idle after it.
    #[inline(always)]
    pub fn spread(self, times: usize) -> Self {
        Self { step: (self.step as isize / times as isize) as usize, ..self }
    }

    /// Asks for the next one's cache line, which is needed soon.
    #[inline(always)]
    pub fn fetch(&mut self) {
        request::<true>(self.next);
        self.next = self.next.wrapping_add(self.step);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[cfg(target_arch = "aarch64")]
    fn arm_takes_the_neon_path() {
        assert_eq!(Level::available().last().unwrap().name(), "neon");
    }

    #[test]
    fn every_level_equals_the_naive_loops() {
        let keys = [5, Key::MIN, -1, Key::MAX, 0, 5, 1 << 40, -(1 << 40)];
        for level in Level::available() {
            for cut in keys {
                let expected: u8 = (0..WIDTH).map(|i| u8::from(keys[i] < cut) << i).sum();
                assert_eq!(dispatch!(at level, |lanes| lanes.below(&keys, cut)), expected);
            }
            let strip: [Key; STRIP] = std::array::from_fn(|i| keys[(i * i + i / 7) % WIDTH]);
            for cut in keys {
                let expected: u64 = (0..STRIP).map(|i| u64::from(strip[i] < cut) << i).sum();
                assert_eq!(dispatch!(at level, |lanes| lanes.strip_below(&strip, cut)), expected);
            }
            for mask in 0..=u8::MAX {
                let expected: Vec<_> =
                    (0..WIDTH).filter(|i| mask >> i & 1 == 1).map(|i| keys[i]).collect();
                let mut kept = [0; WIDTH];
                dispatch!(at level, |lanes| lanes.compress(&keys, mask, &mut kept));
                assert_eq!(kept[..expected.len()], expected);
            }
        }
    }
}
