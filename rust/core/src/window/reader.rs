//! Finding ranks in a window when each is near the last.

use super::Window;
use crate::rank::{Cell, Miss, Ranked};

/// A window and the cell last read. Where nothing ties, any nearby rank is one step from it.
#[derive(Debug, Clone, Copy)]
pub struct Reader<'a> {
    window: &'a Window,
    index: usize,
    rank: u64,
}

impl<'a> Reader<'a> {
    /// A reader of `window`.
    pub fn new(window: &'a Window) -> Self {
        Self { window, index: 0, rank: 1 }
    }
}

impl Ranked for Reader<'_> {
    #[inline]
    fn n(&self) -> u64 {
        self.window.n()
    }

    #[inline]
    fn cell(&mut self, rank: u64) -> Result<Cell, Miss> {
        let cells = self.window.cells();
        let guess = self.index.wrapping_add(rank.wrapping_sub(self.rank) as usize);
        let found = cells.get(guess).is_some_and(|cell| cell.below < rank && rank <= cell.end());
        self.index = if found { guess } else { self.window.find(rank)? };
        self.rank = rank;
        Ok(cells[self.index])
    }
}
