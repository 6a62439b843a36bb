//! Lets a scan compare `f64` as `f32`, of which a vector holds twice as many.
//!
//! Rounding keeps order. So where a cut is the least `f64` that rounds to some `f32`, a value
//! reaches the cut exactly if its rounding reaches that `f32`.

use super::plan::{Plan, Treatment};
use crate::key::{Key, Scale, float_key};

/// Fewer cuts than this do not repay the conversion.
const MIN_CUTS: usize = 3;

/// A cut moves by at most one part in this many of the segment that it widens.
const SLACK: u64 = 64;

fn rounded(key: Key) -> f32 {
    Scale::Float.real(key) as f32
}

/// The least key that rounds to `single`.
fn least_key(single: f32) -> Key {
    let middle = float_key(f64::from(single).midpoint(single.next_down().into()));
    middle + Key::from(rounded(middle) < single)
}

/// Moves the cuts of a plan outward to such places, if it then keeps hardly any more.
pub fn align(plan: &mut Plan) {
    let cuts = &plan.cuts;
    let moved = |(i, &cut): (usize, &Key)| {
        let near = Some(rounded(cut)).filter(|near| near.is_normal() && near.abs() < f32::MAX)?;
        let (single, other) = match plan.treatments[i..i + 2] {
            [Treatment::Skip, Treatment::Keep] => (near, *cuts.get(i + 1).unwrap_or(&Key::MAX)),
            [Treatment::Keep, Treatment::Skip] => {
                (near.next_up(), *cuts[..i].last().unwrap_or(&Key::MIN))
            }
            _ => return None,
        };
        Some(least_key(single)).filter(|key| key.abs_diff(cut) < other.abs_diff(cut) / SLACK)
    };
    if let Some(cuts) = cuts.iter().enumerate().map(moved).collect::<Option<Vec<_>>>()
        && cuts.len() >= MIN_CUTS
        && cuts.is_sorted_by(|a, b| a < b)
    {
        plan.cuts = cuts;
    }
}

/// For each cut, what a rounded value must reach, if all of them are in such places.
pub fn thresholds(cuts: &[Key]) -> Option<Vec<f32>> {
    let single = |&cut: &Key| Some(rounded(cut)).filter(|&at| rounded(cut - 1) < at);
    if cuts.len() < MIN_CUTS { None } else { cuts.iter().map(single).collect() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Treatment::{Keep, Skip};

    fn aligned(cuts: [f64; 4]) -> Plan {
        let (cuts, treatments) = (cuts.map(float_key).into(), vec![Skip, Keep, Skip, Keep, Skip]);
        let mut plan = Plan { cuts, treatments, kept: 0.0, tied: false };
        align(&mut plan);
        plan
    }

    #[test]
    fn an_aligned_cut_parts_the_roundings_and_keeps_no_less() {
        let given = [-2.0, -1.9, 0.1, 1.0];
        let cuts = aligned(given).cuts;
        for (i, (&cut, single)) in cuts.iter().zip(thresholds(&cuts).unwrap()).enumerate() {
            assert!(rounded(cut - 1) < single && rounded(cut) >= single);
            assert_eq!(cut < float_key(given[i]), i % 2 == 0);
        }
    }

    #[test]
    fn cuts_that_f32_cannot_tell_apart_stay() {
        for given in [[1e9, 1e9 + 1.0, 1e9 + 2.0, 1e9 + 3.0], [0.1, 0.2, 1e300, 1e301]] {
            let cuts = aligned(given).cuts;
            assert_eq!((thresholds(&cuts), cuts), (None, given.map(float_key).into()));
        }
    }
}
