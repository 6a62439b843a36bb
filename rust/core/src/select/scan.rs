//! The vector pass: counts the values in each segment of a plan, and keeps those that it wants.

use pulp::bytemuck::{cast_ref, cast_slice_mut};

use super::compare::{Mask, Number, reaching};
use super::narrow;
use super::pass::{AHEAD, BLOCK, Buffer, Found, Share};
use super::plan::{Plan, Treatment};
use crate::column::{Bits, Column, Groups, Raw, Strided};
use crate::error::Result;
use crate::key::Key;
use crate::memory::with_room;
use crate::simd::{Ahead, STRIP, WIDTH, dispatch};

/// The values kept at a time. It divides [`STRIP`].
const BURST: usize = 4;

/// The keys in one buffer of kept values. Buffers are added, never grown, so nothing is copied.
const PAGE: usize = 1 << 12;

/// One thread's part of a scan. It finds the number of values up to the end of each segment.
pub struct Scan {
    /// The cuts in pairs, for each type. The last is repeated if it has no partner.
    doubles: Vec<[f64; 2]>,
    singles: Vec<[f32; 2]>,
    keys: Vec<[Key; 2]>,
    /// The same for `f64` that are rounded to `f32`, if the cuts allow that.
    rounded: Option<Vec<[f32; 2]>>,
    sums: Sums,
    buffers: Buffers,
}

/// Room for a block of values, and for their narrowed copies. A read may be as short as one block,
/// so these are not cleared each time.
type Buffers = [Buffer<Key>; 2];

#[inline(always)]
fn block_of<T: Number>(buffer: &mut Buffer<Key>) -> &mut [T; BLOCK] {
    cast_slice_mut(&mut buffer.0).first_chunk_mut().expect("no number is wider than a key")
}

/// What a scan keeps track of, whatever the type of the values.
struct Sums {
    segments: usize,
    keeps_first: bool,
    cuts: Vec<[Cut; 2]>,
    n: u64,
    n_nan: u64,
    page: Vec<Key>,
    full: Vec<Vec<Key>>,
}

#[derive(Clone, Copy)]
struct Cut {
    /// Whether keeping starts or stops here.
    toggles: bool,
    /// The number of values at or above it.
    reached: u64,
}

fn in_pairs<T: Number>(thresholds: &[T]) -> Vec<[T; 2]> {
    let pairs = thresholds.chunks(2).map(|pair| [pair[0], pair[pair.len() - 1]]);
    if thresholds.is_empty() { vec![[T::lowest(); 2]] } else { pairs.collect() }
}

fn thresholds<T: Number>(cuts: &[Key]) -> Vec<[T; 2]> {
    in_pairs(&cuts.iter().map(|&cut| T::threshold(cut)).collect::<Vec<_>>())
}

/// The first `len` rows of a block, less those without their validity bit.
#[inline(always)]
fn valid_rows(len: usize, validity: Option<Bits<'_>>) -> Mask {
    if len == BLOCK && validity.is_none() {
        return Mask::ALL;
    }
    let mut words = [0; BLOCK / STRIP];
    for (word, first) in words.iter_mut().zip((0..len).step_by(STRIP)) {
        let inside = u64::MAX >> (first + STRIP).saturating_sub(len);
        *word = validity.map_or(inside, |bits| bits.word(first) & inside);
    }
    Mask::of_rows(words)
}

impl Scan {
    /// A scan that has read nothing.
    pub fn new(plan: &Plan) -> Self {
        let keeps = |segment| plan.treatments.get(segment).map(|&t| t == Treatment::Keep);
        let cut = |i: usize| Cut {
            toggles: keeps(i + 1).is_some_and(|next| keeps(i) != Some(next)),
            reached: 0,
        };
        let keys = thresholds(&plan.cuts);
        let sums = Sums {
            segments: plan.treatments.len(),
            keeps_first: plan.treatments[0] == Treatment::Keep,
            cuts: (0..keys.len()).map(|pair| [cut(2 * pair), cut(2 * pair + 1)]).collect(),
            n: 0,
            n_nan: 0,
            page: Vec::new(),
            full: Vec::new(),
        };
        let rounded = narrow::thresholds(&plan.cuts).map(|singles| in_pairs(&singles));
        let (doubles, singles) = (thresholds(&plan.cuts), thresholds(&plan.cuts));
        Self {
            doubles,
            singles,
            keys,
            rounded,
            sums,
            buffers: [Buffer([0; BLOCK]), Buffer([0; BLOCK])],
        }
    }
}

impl Share for Scan {
    fn read(&mut self, part: Column<'_>) -> Result<()> {
        let Self { sums, buffers, .. } = self;
        match part.raw() {
            Some(Raw::F64(values)) => match &self.rounded {
                Some(rounded) => sums.raw(rounded, part, values, buffers, |x| x as f32),
                None => sums.raw(&self.doubles, part, values, buffers, |x| x),
            },
            Some(Raw::F32(values)) => sums.raw(&self.singles, part, values, buffers, |x| x),
            Some(Raw::Key(values)) => sums.raw(&self.keys, part, values, buffers, |x| x),
            None => sums.converted(&self.keys, part, &mut buffers[0].0),
        }
    }

    fn found(&mut self) -> Found {
        let sums = &mut self.sums;
        let ends = sums.cuts.as_flattened()[..sums.segments - 1].iter().map(|c| sums.n - c.reached);
        let counts = ends.chain([sums.n]).collect();
        sums.full.push(std::mem::take(&mut sums.page));
        Found { counts, kept: std::mem::take(&mut sums.full), n_nan: sums.n_nan }
    }
}

impl Sums {
    /// Scans values where they lie. Each is read once, so a writer cannot make the counts disagree.
    /// They are compared after `narrow`, which either keeps them or gives a shorter type.
    #[inline(never)]
    fn raw<T: Number, C: Number>(
        &mut self,
        thresholds: &[[C; 2]],
        part: Column<'_>,
        values: Strided<'_, T>,
        [block, narrowed]: &mut Buffers,
        narrow: impl Fn(T) -> C + Copy,
    ) -> Result<()> {
        let (block, narrowed) = (block_of::<T>(block), block_of::<C>(narrowed));
        let (validity, has_nan) = (part.validity(), part.scale().has_nan());
        dispatch!(|_lanes| {
            let narrows = const { size_of::<C>() < size_of::<T>() };
            for start in (0..values.len()).step_by(BLOCK) {
                let len = BLOCK.min(values.len() - start);
                let mut ahead = part.ahead(start + AHEAD, WIDTH).spread(thresholds.len());
                let mut joined = [C::default(); WIDTH];
                let mut screened = |g: usize, group: [T; WIDTH]| {
                    let group = group.map(narrow);
                    if narrows {
                        narrowed.as_chunks_mut().0[g] = group;
                    }
                    joined.iter_mut().zip(group).for_each(|(all, value)| *all = all.join(value));
                    ahead.fetch();
                    group
                };
                let (rows, (groups, _)) = (values.groups::<BLOCK>(start), block.as_chunks_mut());
                let first = if let Some(adjacent) = rows.and_then(Groups::adjacent) {
                    reaching(
                        thresholds[0],
                        #[inline(always)]
                        |g| {
                            groups[g] = adjacent.get(g);
                            screened(g, groups[g])
                        },
                    )
                } else if let Some(rows) = rows {
                    reaching(
                        thresholds[0],
                        #[inline(always)]
                        |g| {
                            groups[g] = rows.get(g);
                            screened(g, groups[g])
                        },
                    )
                } else {
                    values.read(start, &mut groups.as_flattened_mut()[..len], |value| value);
                    reaching(
                        thresholds[0],
                        #[inline(always)]
                        |g| screened(g, groups[g]),
                    )
                };
                let codes: &[C; BLOCK] = if narrows { narrowed } else { cast_ref(block) };
                let mut valid = valid_rows(len, validity.map(|bits| bits.rows(start..start + len)));
                if has_nan && std::hint::black_box(joined).into_iter().any(C::may_be_nan) {
                    let [numbers, _] = reaching([C::lowest(); 2], |g| codes.as_chunks().0[g]);
                    self.n_nan += valid.count() - valid.and(numbers).count();
                    valid = valid.and(numbers);
                }
                let keep = self.count(thresholds, codes, first, valid, ahead);
                self.keep(block, keep)?;
            }
            Ok(())
        })
    }

    /// Scans any other values, as keys.
    #[inline(never)]
    fn converted(
        &mut self,
        thresholds: &[[Key; 2]],
        part: Column<'_>,
        block: &mut [Key; BLOCK],
    ) -> Result<()> {
        dispatch!(|_lanes| {
            for start in (0..part.len()).step_by(BLOCK) {
                let (len, n_nan) = part.present(start, &mut block[..BLOCK.min(part.len() - start)]);
                self.n_nan += n_nan;
                let mut ahead = part.ahead(start + AHEAD, WIDTH).spread(thresholds.len());
                let first = compared(thresholds[0], block, &mut ahead);
                let keep = self.count(thresholds, block, first, valid_rows(len, None), ahead);
                self.keep(block, keep)?;
            }
            Ok(())
        })
    }

    /// Counts a block that has been compared with the first pair of cuts. Returns the rows to keep.
    #[inline(always)]
    fn count<T: Number>(
        &mut self,
        thresholds: &[[T; 2]],
        block: &[T; BLOCK],
        first: [Mask; 2],
        valid: Mask,
        mut ahead: Ahead,
    ) -> Mask {
        self.n += valid.count();
        let mut keep = if self.keeps_first { valid } else { Mask([0; BLOCK / STRIP]) };
        for (i, (cuts, &pair)) in self.cuts.iter_mut().zip(thresholds).enumerate() {
            let masks = if i == 0 { first } else { compared(pair, block, &mut ahead) };
            for (cut, mask) in cuts.iter_mut().zip(masks) {
                let mask = mask.and(valid);
                cut.reached += mask.count();
                keep = if cut.toggles { keep.xor(mask) } else { keep };
            }
        }
        keep
    }

    #[inline(always)]
    fn keep<T: Number>(&mut self, block: &[T; BLOCK], keep: Mask) -> Result<()> {
        if self.page.capacity() - self.page.len() < BLOCK {
            self.full.push(std::mem::replace(&mut self.page, with_room(PAGE)?));
        }
        let (room, mut len) = (&mut self.page.spare_capacity_mut()[..BLOCK], 0);
        for (word, mut bits) in keep.0.into_iter().enumerate() {
            // A few at a time, since the end of this loop is a branch that cannot be predicted.
            let end = len + bits.count_ones() as usize;
            while len < end {
                for place in &mut room[len..len + BURST] {
                    place.write(block[Mask::row(word, bits.trailing_zeros())].key());
                    bits &= bits.wrapping_sub(1);
                }
                len += BURST;
            }
            len = end;
        }
        // SAFETY: the first `len` spare places have just been written.
        unsafe { self.page.set_len(self.page.len() + len) };
        Ok(())
    }
}

#[inline(always)]
fn compared<T: Number>(thresholds: [T; 2], block: &[T; BLOCK], ahead: &mut Ahead) -> [Mask; 2] {
    reaching(
        thresholds,
        #[inline(always)]
        |g| {
            ahead.fetch();
            block.as_chunks().0[g]
        },
    )
}
