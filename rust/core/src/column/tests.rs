use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;

/// Chunks of many lengths and bit offsets, against one loop over the rows.
#[test]
fn chunks_and_validity_bits_read_as_their_rows() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let lens = [3, 0, 200, 1, 64, 129, 0, 70];
    let total: usize = lens.iter().sum();
    let values: Vec<f64> =
        (0..total).map(|i| if i % 11 == 0 { f64::NAN } else { i as f64 }).collect();
    let bytes: Vec<u8> = (0..total.div_ceil(8)).map(|_| random.random()).collect();
    let mask: Vec<u8> = (0..total).map(|i| u8::from(i % 5 == 0)).collect();
    let (mut chunks, mut valid) = (Chunks::default(), Vec::new());
    for (i, len) in lens.into_iter().enumerate() {
        let (rows, has_bits) = (valid.len()..valid.len() + len, i != 4);
        valid.extend(rows.clone().map(|row| !has_bits || bytes[row / 8] & 1 << (row % 8) != 0));
        let validity = has_bits.then(|| Bits::new(&bytes[..rows.end.div_ceil(8)], rows.start));
        // SAFETY: a byte is readable at each float.
        chunks.push(unsafe { Strided::from(&values[rows]).cast() }, validity);
    }
    for masked in [false, true] {
        // SAFETY: each row is an `f64`.
        let whole = unsafe { Column::of_chunks(&chunks, Element::F64) }
            .masked(masked.then(|| Strided::from(&mask[..])));
        let unmasked = |row: &usize| valid[*row] && !(masked && mask[*row] == 1);
        let key = |row: usize| float_key(values[row]);
        for _ in 0..300 {
            let mut ends = [(); 3].map(|()| random.random_range(0..=total));
            ends.sort_unstable();
            let [first, start, end] = ends;
            let (column, at) = (whole.rows(first..end), start - first);
            assert_eq!(column.pieces().map(|piece| piece.len()).sum::<usize>(), end - first);

            let mut out = vec![0; end - start];
            assert_eq!(column.read(at, &mut out), (start..end).any(|row| values[row].is_nan()));
            assert!(out.iter().copied().eq((start..end).map(key)));

            let mut kept = vec![true; end - start];
            column.blank_masked(at, &mut kept, false);
            assert!(kept.into_iter().eq((start..end).map(|row| unmasked(&row))));

            let (present, nan): (Vec<_>, Vec<_>) =
                (start..end).filter(unmasked).map(key).partition(|&key| key != NAN);
            assert_eq!(column.present(at, &mut out), (present.len(), nan.len() as u64));
            assert_eq!(out[..present.len()], present);
            assert!((at..end - first).filter_map(|row| column.get(row)).eq(present));
        }
    }
}
