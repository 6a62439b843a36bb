//! Data for the tests of the kernels.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::key::Key;

/// Samples of each kind that takes a path of its own, or that is hard on some selection.
pub fn samples(n: usize) -> Vec<Vec<Key>> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(n as u64);
    let kinds: [&dyn Fn(Key, Key) -> Key; 13] = [
        &|_, r| r,
        &|i, _| i,
        &|i, _| -i << 20,
        &|i, _| (i - n as Key / 2).abs() << 20,
        &|_, _| 7,
        &|_, r| r % 5,
        &|_, r| r % 700,
        &|_, r| (r % 300) << 45,
        &|_, r| r.max(0),
        &|_, r| r >> (r & 63),
        &|_, r| ((r % 3) << 60) + (r >> 40),
        &|_, r| if r % 999 == 0 { r } else { r % 9 },
        &|_, r| [Key::MIN, Key::MIN + 1, Key::MAX - 1, Key::MAX][r as usize % 4],
    ];
    kinds.iter().map(|kind| (0..n as Key).map(|i| kind(i, random.random())).collect()).collect()
}
