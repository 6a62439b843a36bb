use std::collections::BTreeSet;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::column::{Bits, Strided};

/// Zero bytes and shared beginnings, at lengths on both sides of what is packed.
#[test]
fn codes_are_positions_in_a_sorted_set_on_any_number_of_threads() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut text = |_| {
        let len = random.random_range(0..20);
        (0..len).map(|_| u8::from(random.random_bool(0.15)) * 255).collect::<Vec<_>>()
    };
    let rows: Vec<_> = (0..TASK + 9).map(&mut text).collect();
    let mut column = Labels::default();
    rows.iter().for_each(|row| column.push(row).unwrap());
    let odd_rows = vec![0b1010_1010; rows.len().div_ceil(8)];
    let chunks = [column.texts(None), column.texts(Some(Bits::new(&odd_rows, 0)))];
    let sorted = Vec::from_iter(BTreeSet::from_iter(rows.iter().map(Vec::as_slice)));
    let position = |row: &Vec<u8>| sorted.binary_search(&&row[..]).unwrap() as i32;
    let second =
        rows.iter().enumerate().map(|(i, row)| if i % 2 == 1 { position(row) } else { -1 });
    let expected: Vec<_> = rows.iter().map(position).chain(second).collect();
    for workers in [1, 3] {
        let mut codes = vec![0; expected.len()];
        let labels = encode(&chunks, &mut codes, &Job::new(workers)).unwrap();
        assert!(labels.iter().eq(sorted.iter().copied()));
        assert_eq!(codes, expected);
    }
}

#[test]
fn offsets_outside_the_bytes_are_an_error() {
    for offsets in [[0, 4], [2, 1], [-1, 2], [4, 4]] {
        let layout = Layout::Offsets(Strided::from(&offsets[..]), b"abc");
        let chunks = [Texts { layout, validity: None, len: 1 }];
        assert_eq!(encode(&chunks, &mut [0], &Job::new(1)), Err(layout::corrupt()));
    }
}
