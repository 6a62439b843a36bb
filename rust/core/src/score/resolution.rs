//! The least step between two possible values, judged from some that were seen.

use crate::key::{Key, Scale};

/// The parts into which people divide a unit.
const DIVISIONS: [f64; 9] = [1.0, 2.0, 4.0, 10.0, 1e2, 1e3, 1e4, 1e5, 1e6];

/// Answers heap on the multiples of these.
const ROUND: [f64; 2] = [5.0, 12.0];

/// With fewer values than this, or more steps in a gap, an even spacing can be chance.
const FEWEST_EVEN: usize = 4;
const MOST_STEPS: f64 = 100.5;

/// The resolution of these increasing finite values, or 0 if they seem to have none.
///
/// Multiples of 10 give 1, not 10: answers heap on round numbers, and the rare ones between are
/// just what a sample misses.
pub(super) fn resolution(scale: Scale, keys: &[Key]) -> f64 {
    let unit = if scale == Scale::Time { clock_step(keys) as f64 } else { 1.0 };
    let is_round = |step: &f64| ROUND.iter().any(|round| is_whole(step / unit / round));
    let digits = || {
        let divides = |parts: &f64| keys.iter().all(|&key| is_multiple(scale.real(key), *parts));
        match scale {
            Scale::Float => DIVISIONS.into_iter().find(divides).map_or(0.0, f64::recip),
            Scale::Time | Scale::Signed | Scale::Unsigned => unit,
        }
    };
    even_step(scale, keys).filter(|step| !is_round(step)).unwrap_or_else(digits)
}

/// The least gap, if every gap is a small multiple of it, as in means of three answers.
fn even_step(scale: Scale, keys: &[Key]) -> Option<f64> {
    let gaps = || keys.windows(2).map(|pair| scale.difference(pair[1], pair[0]));
    let least = gaps().fold(f64::INFINITY, f64::min);
    let is_even = gaps().map(|gap| gap / least).all(|steps| steps <= MOST_STEPS && is_whole(steps));
    (keys.len() >= FEWEST_EVEN && is_even).then_some(least)
}

/// Whether `x` is one of 1, 2, 3 ..., to the precision of a difference of two `f32`.
fn is_whole(x: f64) -> bool {
    x > 0.5 && (x - nearest(x)).abs() < 1e-4
}

/// Whether `x` is a multiple of `1 / parts`, but for the rounding of its own precision.
fn is_multiple(x: f64, parts: f64) -> bool {
    let steps = (x * parts).abs();
    let whole = nearest(steps);
    let epsilon = if f64::from(x as f32) == x { f64::from(f32::EPSILON) } else { f64::EPSILON };
    let slack = 2.0 * epsilon * steps + 1e-9;
    // Where the slack is a good part of a step, every number would pass.
    let is_telling = slack < 0.02 && whole > 0.0;
    (is_telling && (steps - whole).abs() <= slack) || (parts == 1.0 && steps == whole) || x == 0.0
}

/// The whole number nearest to `x >= 0`, without the call that `round` costs on plain x86-64.
fn nearest(x: f64) -> f64 {
    if x < 2f64.powi(52) { (x + 0.5) as u64 as f64 } else { x }
}

/// The longest unit of time that divides every gap. It does not depend on the unit of the ticks,
/// so whole days held in nanoseconds have the resolution of a day.
fn clock_step(keys: &[Key]) -> u64 {
    let divides = |step: &u64| keys.windows(2).all(|k| k[1].abs_diff(k[0]).is_multiple_of(*step));
    // A second, minute, hour or day in ticks of 10^-k seconds; or a day in hours or minutes.
    let seconds = (0..10).flat_map(|k| {
        let lengths: &[u64] = if k % 3 == 0 { &[1, 60, 3600, 86_400] } else { &[3600, 86_400] };
        lengths.iter().map(move |seconds| 10u64.pow(k) * seconds)
    });
    let steps = seconds.chain([24, 1440]);
    steps.filter(divides).max().unwrap_or(1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::key::float_key;

    fn of(values: &[f64]) -> f64 {
        resolution(Scale::Float, &values.iter().map(|&x| float_key(x)).collect::<Vec<_>>())
    }

    #[test]
    fn floats_show_their_digits_or_their_lattice() {
        assert_eq!(of(&[0.0, 10.0, 20.0, 30.0, 50.0]), 1.0);
        assert_eq!(of(&[3.0, 7.0, 11.0, 19.0]), 4.0);
        assert_eq!(of(&[1.0, 1.5, 3.0]), 0.5);
        assert_eq!(of(&[4.99, 9.99, 14.99, 19.99]), 0.01);
        assert_eq!(of(&[-0.7, 0.1 + 0.2, 1.4]), 0.1);
        assert_eq!(of(&[0.1f32, 7.3, 2500.9].map(f64::from)), 0.1);
        assert!((of(&[3.0, 4.0, 5.0, 8.0].map(|k| k / 7.0)) - 1.0 / 7.0).abs() < 1e-15);
    }

    #[test]
    fn continuous_values_have_none() {
        let values = [0.0, 0.577_215_664_901_5, 1.202_056_903_159_6, 4.669_201_609_103];
        for factor in [1e-300, 1e-12, 1.0, 1e6] {
            assert_eq!(of(&values.map(|x| x * factor)), 0.0);
        }
        assert_eq!(of(&values.map(|x| f64::from(x as f32))), 0.0);
    }

    #[test]
    fn times_have_the_same_resolution_in_any_unit() {
        for unit in [1, 1_000, 1_000_000_000] {
            let step = |seconds: [Key; 3]| clock_step(&seconds.map(|s| s * unit + 7));
            assert_eq!(step([0, 300, 900]), 60 * unit as u64);
            assert_eq!(step([-86_400, 0, 604_800]), 86_400 * unit as u64);
            assert_eq!(step([0, 5, 10]), unit as u64);
        }
    }
}
