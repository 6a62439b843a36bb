//! A sort that can be interrupted.

use crate::error::Result;
use crate::memory::{STRETCH, parts};
use crate::parallel::Job;

/// The number of words whose median is the pivot.
const SAMPLE: usize = 63;

/// Sorts words, of which few should be equal.
pub fn sort(words: &mut [u64], job: &Job) -> Result<()> {
    let len = words.len();
    if len <= STRETCH {
        words.sort_unstable();
        return Ok(());
    }
    // Steps of the golden ratio keep in time with no period of the data.
    let at = |i: usize| (i as f64 * 0.618_033_988_749_895).fract() * len as f64;
    let mut sample: [u64; SAMPLE] = std::array::from_fn(|i| words[at(i) as usize]);
    let pivot = *sample.select_nth_unstable(SAMPLE / 2).1;
    let mut low = 0;
    for part in parts(0..len, job) {
        for i in part? {
            let word = words[i];
            (words[i], words[low]) = (words[low], word);
            low += usize::from(word < pivot);
        }
    }
    if low.min(len - low) < len / 8 {
        // A poor pivot is rare, and this keeps a series of them from taking quadratic time.
        low = len / 2;
        words.select_nth_unstable(low);
    }
    let (low, high) = words.split_at_mut(low);
    sort(low, job)?;
    job.check()?;
    sort(high, job)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_inputs_of_any_order_are_sorted() {
        let len = 3 * STRETCH as u64 + 1;
        let orders: [&dyn Fn(u64) -> u64; 3] = [&|i| i, &|i| len - 1 - i, &|i| i * 3 % len];
        for order in orders {
            let mut words: Vec<_> = (0..len).map(order).collect();
            sort(&mut words, &Job::new(1)).unwrap();
            assert!(words.into_iter().eq(0..len));
        }
    }

    #[test]
    fn words_that_all_tie_do_not_recurse_for_ever() {
        let mut words = vec![7; 2 * STRETCH];
        sort(&mut words, &Job::new(1)).unwrap();
        assert_eq!(words, vec![7; 2 * STRETCH]);
    }
}
