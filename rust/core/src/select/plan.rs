//! Where to cut the data so that the wanted ranks are, almost surely, among the values kept.

use super::Sample;
use crate::key::Key;
use crate::rank::Ranked;
use crate::simd::Level;

/// A value with this share of the sample, or more, is counted instead of kept.
const TIE_SHARE: usize = 80;

/// The [`Plan::cost`] of keeping every value.
const KEEPING_COST: f64 = 90.0;

/// What a scan does with the values between two cuts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Treatment {
    /// Counts them; they are not needed.
    Skip,
    /// Counts them; they all equal this key.
    Tie(Key),
    /// Keeps them.
    Keep,
}

/// Increasing cuts, and the treatment of the values less than each, and of the rest.
#[derive(Debug, Clone, PartialEq)]
pub struct Plan {
    /// Segment i holds the keys from `cuts[i - 1]` up to, but not including, `cuts[i]`.
    pub cuts: Vec<Key>,
    /// One for each segment.
    pub treatments: Vec<Treatment>,
    /// The share of the data that is expected to be kept.
    pub kept: f64,
    /// Whether the sample has ties near the wanted ranks.
    pub tied: bool,
}

impl Plan {
    /// A plan for these sorted ranges of ranks, with a margin of `z` standard errors, unless it
    /// would need more than `max_cuts`.
    pub fn new(
        sample: &mut Sample,
        ranges: &[(u64, u64)],
        z: f64,
        max_cuts: usize,
    ) -> Option<Self> {
        let size = sample.keys.n() as usize;
        let last = size.checked_sub(1)?;
        let index = |rank: u64, z: f64| {
            let share = (rank as f64 / sample.present as f64).min(1.0);
            let error = (size as f64 * share * (1.0 - share)).sqrt() + 1.0;
            ((share * size as f64 + z * error) as usize).min(last)
        };
        let mut windows: Vec<(usize, usize)> = Vec::new();
        for &(first, end) in ranges {
            // The next distinct value each way is taken in too, for the mid-quantile.
            let (low, high) = (index(first, -z), index(end, z));
            let low = (sample.keys.at(low).below as usize).saturating_sub(1);
            let low = sample.keys.at(low).below as usize;
            let high = (sample.keys.at(high).end() as usize).min(last);
            let high = sample.keys.at(high).end() as usize;
            match windows.last_mut() {
                Some(window) if low <= window.1 => {
                    *window = (window.0.min(low), window.1.max(high))
                }
                _ => windows.push((low, high)),
            }
            if 2 * windows.len() > max_cuts {
                return None;
            }
        }

        let mut plan =
            Self { cuts: Vec::new(), treatments: vec![Treatment::Skip], kept: 0.0, tied: false };
        let heavy = Self::heavy(size);
        for (low, high) in windows {
            plan.begin(if low == 0 { Key::MIN } else { sample.keys.at(low).key }, Treatment::Keep);
            let (mut probe, mut kept) = (low, high - low);
            while probe < high {
                let cell = sample.keys.at(probe);
                plan.tied |= cell.count > 1;
                if cell.count as usize >= heavy {
                    plan.begin(cell.key, Treatment::Tie(cell.key));
                    plan.begin_after(cell.key, Treatment::Keep);
                    kept -= cell.count as usize;
                }
                probe = (probe + heavy).max(cell.end() as usize);
            }
            if high < size {
                plan.begin_after(sample.keys.at(high - 1).key, Treatment::Skip);
            }
            plan.kept += kept as f64 / size as f64;
        }
        (plan.cuts.len() <= max_cuts).then_some(plan)
    }

    /// A plan that counts these increasing keys, and keeps all others.
    pub fn all_but(ties: impl Iterator<Item = Key>) -> Self {
        let mut plan =
            Self { cuts: Vec::new(), treatments: vec![Treatment::Keep], kept: 1.0, tied: true };
        for key in ties {
            plan.begin(key, Treatment::Tie(key));
            plan.begin_after(key, Treatment::Keep);
        }
        plan
    }

    /// How often a value must occur in a sample of this size to be counted instead of kept.
    pub fn heavy(size: usize) -> usize {
        (size / TIE_SHARE).max(4)
    }

    /// The time that a scan takes beyond reading the data, where one cut under AVX-512 takes 1.
    pub fn cost(&self) -> f64 {
        self.cuts.len() as f64 * Level::chosen().comparison_cost() + KEEPING_COST * self.kept
    }

    /// Treats the keys from `cut` on in this way.
    fn begin(&mut self, cut: Key, treatment: Treatment) {
        if cut == self.cuts.last().copied().unwrap_or(Key::MIN) {
            self.treatments.pop();
        } else {
            self.cuts.push(cut);
        }
        self.treatments.push(treatment);
    }

    fn begin_after(&mut self, key: Key, treatment: Treatment) {
        if let Some(cut) = key.checked_add(1) {
            self.begin(cut, treatment);
        }
    }
}
