//! The tally of a window, kept up to date as rows enter and leave.
//!
//! Places in it are counted in half ranks, so that the middle of every cell is a whole number.

use std::hint::select_unpredictable;

use super::codes::NOT_A_VALUE;
use super::occupied::Occupied;
use crate::error::Result;
use crate::key::Key;
use crate::memory::{parts, refill};
use crate::parallel::Job;
use crate::rank::{Cell, Miss, Ranked};

/// A place between two codes.
#[derive(Clone, Copy)]
pub struct Cursor {
    /// The code after it.
    code: u32,
    /// The number of rows before it.
    below: u32,
}

impl Cursor {
    /// The place before every value.
    pub const START: Self = Self { code: 1, below: 0 };

    /// Follows one row out of the window and another in.
    #[inline(always)]
    pub fn replace(&mut self, leaving: u32, entering: u32) {
        self.below = self.below + u32::from(entering < self.code) - u32::from(leaving < self.code);
    }

    /// Follows any number of rows out and in.
    pub fn shift(&mut self, leaving: &[u32], entering: &[u32]) {
        let before = |rows: &[u32]| rows.iter().map(|&row| u32::from(row < self.code)).sum::<u32>();
        self.below = self.below + before(entering) - before(leaving);
    }
}

/// The cells on the two sides of a cursor.
#[derive(Clone, Copy)]
pub struct Pair {
    /// Their codes.
    pub codes: [u32; 2],
    /// Their counts.
    pub counts: [u32; 2],
    /// The last rank of the first.
    pub below: u32,
}

impl Pair {
    /// Whether `place` lies before the first cell's middle, and whether at or after the second's.
    #[inline(always)]
    fn misses(&self, place: u32) -> (bool, bool) {
        (place < 2 * self.below - self.counts[0], place >= 2 * self.below + self.counts[1])
    }

    #[inline(always)]
    fn previous(&self) -> Cursor {
        Cursor { code: self.codes[0], below: self.below - self.counts[0] }
    }

    #[inline(always)]
    fn next(&self) -> Cursor {
        Cursor { code: self.codes[1] + 1, below: self.below + self.counts[1] }
    }
}

/// How often the window holds each code. The first and the last code stand for no value: they are
/// always there, as empty cells, so that every cursor has a cell on each side.
#[derive(Default)]
pub struct Sliding {
    counts: Vec<u32>,
    occupied: Occupied,
    /// The number of observations.
    pub n: u32,
    /// The number of NaN or NaT.
    pub n_nan: u32,
}

impl Sliding {
    /// Empties the window, and makes room for this many codes.
    pub fn clear(&mut self, codes: usize, job: &Job) -> Result<()> {
        (self.n, self.n_nan) = (0, 0);
        refill(&mut self.counts, codes, 0, job)?;
        self.occupied.clear(codes, job)?;
        self.occupied.insert(0);
        self.occupied.insert(codes as u32 - 1);
        Ok(())
    }

    /// Takes a row in. `TIED` expects that cells seldom come and go, and only affects the speed.
    /// Returns whether a cell may have come.
    #[inline(always)]
    pub fn add<const TIED: bool>(&mut self, code: u32) -> bool {
        let Some(count) = self.counts.get_mut(code as usize) else {
            self.n_nan += u32::from(code == NOT_A_VALUE);
            return false;
        };
        (*count, self.n) = (*count + 1, self.n + 1);
        if !TIED || *count == 1 {
            self.occupied.insert(code);
            return true;
        }
        false
    }

    /// Takes a row out. Returns whether a cell may have gone.
    #[inline(always)]
    pub fn remove<const TIED: bool>(&mut self, code: u32) -> bool {
        let Some(count) = self.counts.get_mut(code as usize) else {
            self.n_nan -= u32::from(code == NOT_A_VALUE);
            return false;
        };
        (*count, self.n) = (*count - 1, self.n - 1);
        if !TIED || *count == 0 {
            self.occupied.remove_if(code, *count == 0);
            return true;
        }
        false
    }

    #[inline(always)]
    fn pair(&self, Cursor { code, below }: Cursor) -> Pair {
        self.counted(self.occupied.around(code), below)
    }

    #[inline(always)]
    fn counted(&self, codes: [u32; 2], below: u32) -> Pair {
        let counts = [self.counts[codes[0] as usize], self.counts[codes[1] as usize]];
        Pair { codes, counts, below }
    }

    /// The cells with these `codes`, which lie beside `cursor`, if their middles enclose `place`.
    #[inline(always)]
    pub fn confirm(&self, cursor: Cursor, codes: [u32; 2], place: u32) -> Option<Pair> {
        let pair = self.counted(codes, cursor.below);
        (pair.misses(place) == (false, false)).then_some(pair)
    }

    /// Moves `cursor` between the two cells whose middles enclose `place`, which is less than 2 n.
    #[inline(always)]
    pub fn seek<const TIED: bool>(&self, cursor: &mut Cursor, place: u32) -> Pair {
        if !TIED && let Some([a, b, c, d]) = self.occupied.near(cursor.code) {
            // The way is a coin toss and one step is nearly always enough: take it without a branch.
            let pair = self.counted([b, c], cursor.below);
            let (down, up) = pair.misses(place);
            let choose =
                |a, stay, b| select_unpredictable(down, a, select_unpredictable(up, b, stay));
            let codes = [choose(a, b, c), choose(b, c, d)];
            let below = choose(pair.previous().below, pair.below, pair.next().below);
            *cursor = Cursor { code: codes[1], below };
            if let Some(pair) = self.confirm(*cursor, codes, place) {
                return pair;
            }
        }
        loop {
            let pair = self.pair(*cursor);
            match pair.misses(place) {
                (false, false) => return pair,
                (true, _) => *cursor = pair.previous(),
                (_, true) => *cursor = pair.next(),
            }
        }
    }

    /// Moves `cursor` near a `place` that may lie far away, and listens for an interruption.
    pub fn approach(&self, cursor: &mut Cursor, place: u32, job: &Job) -> Result<()> {
        let from = 2 * cursor.below;
        for part in parts(0..from.abs_diff(place) as usize, job) {
            let gone = part?.end as u32;
            self.seek::<true>(cursor, if place > from { from + gone } else { from - gone });
        }
        Ok(())
    }

    /// The window as a sample, read by walking from `pair`. `keys` has the key of each code.
    pub fn sample<'a>(&'a self, pair: Pair, keys: &'a [Key]) -> impl Ranked + 'a {
        Walk { window: self, pair, keys }
    }
}

struct Walk<'a> {
    window: &'a Sliding,
    pair: Pair,
    keys: &'a [Key],
}

impl Ranked for Walk<'_> {
    #[inline]
    fn n(&self) -> u64 {
        self.window.n.into()
    }

    #[inline]
    fn cell(&mut self, rank: u64) -> Result<Cell, Miss> {
        let Self { window, pair, keys } = self;
        while rank <= pair.previous().below.into() {
            *pair = window.pair(pair.previous());
        }
        while rank > pair.next().below.into() {
            *pair = window.pair(pair.next());
        }
        let side = usize::from(rank > pair.below.into());
        let below = [pair.previous().below, pair.below][side].into();
        Ok(Cell { key: keys[pair.codes[side] as usize], below, count: pair.counts[side].into() })
    }
}
