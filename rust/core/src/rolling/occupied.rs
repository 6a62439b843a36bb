//! A set of small numbers that finds the nearest members in logarithmic time.

use crate::error::Result;
use crate::memory::refill;
use crate::parallel::Job;

/// A bit for each number. Above those, a bit for each word that is not zero, and so on to one word.
#[derive(Default)]
pub struct Occupied {
    /// An empty word lies at each end, so that every number has a word on both sides of its own.
    words: Vec<u64>,
    above: Option<Box<Occupied>>,
}

impl Occupied {
    /// Empties the set, and makes room for the numbers below `len`.
    pub fn clear(&mut self, len: usize, job: &Job) -> Result<()> {
        refill(&mut self.words, len / 64 + 3, 0, job)?;
        match len / 64 {
            0 => self.above = None,
            last => self.above.get_or_insert_default().clear(last + 1, job)?,
        }
        Ok(())
    }

    /// Adds `number`, which may be a member already.
    #[inline(always)]
    pub fn insert(&mut self, number: u32) {
        let word = &mut self.words[number as usize / 64 + 1];
        let old = *word;
        *word = old | 1 << (number % 64);
        if old == 0 {
            self.mark(number / 64, true);
        }
    }

    /// Removes the member `number` if `leaves`, without a branch on that.
    #[inline(always)]
    pub fn remove_if(&mut self, number: u32, leaves: bool) {
        let word = &mut self.words[number as usize / 64 + 1];
        *word ^= u64::from(leaves) << (number % 64);
        if *word == 0 {
            self.mark(number / 64, false);
        }
    }

    #[cold]
    #[inline(never)]
    fn mark(&mut self, word: u32, occupied: bool) {
        match &mut self.above {
            Some(above) if occupied => above.insert(word),
            Some(above) => above.remove_if(word, true),
            None => {}
        }
    }

    /// The 64 bits below `number`, and the 64 from it on.
    #[inline(always)]
    fn beside(&self, number: u32) -> (u64, u64) {
        let (index, bit) = (number as usize / 64, number % 64);
        let (next, own, previous) =
            (self.words[index + 2], self.words[index + 1], self.words[index]);
        // A shift across two words would be slow on AMD's processors.
        let onward = !0 << bit;
        let join = |first: u64, second: u64| (second & !onward | first & onward).rotate_right(bit);
        (join(previous, own), join(own, next))
    }

    /// The two greatest members below `number` and the two least from it on, if they lie near.
    #[inline(always)]
    pub fn near(&self, number: u32) -> Option<[u32; 4]> {
        let (lower, higher) = self.beside(number);
        let gap = lower.leading_zeros();
        let (lowest, highest) = (lower.wrapping_shl(gap) << 1, higher & higher.wrapping_sub(1));
        (lowest != 0 && highest != 0).then(|| {
            let before = number - 1 - gap;
            let onward = [higher, highest].map(|bits| number + bits.trailing_zeros());
            [before - 1 - lowest.leading_zeros(), before, onward[0], onward[1]]
        })
    }

    /// The greatest member below `number` and the least from it on. Both must exist.
    #[inline(always)]
    pub fn around(&self, number: u32) -> [u32; 2] {
        let (lower, higher) = self.beside(number);
        if lower == 0 || higher == 0 {
            return [self.before(number), self.onward(number)];
        }
        [number - 1 - lower.leading_zeros(), number + higher.trailing_zeros()]
    }

    /// The greatest member below `number`. There must be one.
    #[cold]
    #[inline(never)]
    fn before(&self, number: u32) -> u32 {
        let own = self.words[number as usize / 64 + 1] & !(!0 << (number % 64));
        match &self.above {
            Some(above) if own == 0 => {
                let word = above.before(number / 64);
                64 * word + self.words[word as usize + 1].ilog2()
            }
            _ => number & !63 | own.ilog2(),
        }
    }

    /// The least member from `number` on. There must be one.
    #[cold]
    #[inline(never)]
    fn onward(&self, number: u32) -> u32 {
        let own = self.words[number as usize / 64 + 1] & !0 << (number % 64);
        match &self.above {
            Some(above) if own == 0 => {
                let word = above.onward(number / 64 + 1);
                64 * word + self.words[word as usize + 1].trailing_zeros()
            }
            _ => number & !63 | own.trailing_zeros(),
        }
    }
}
