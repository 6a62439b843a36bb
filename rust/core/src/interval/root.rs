//! Where a rising function reaches zero, if it may also jump, stay flat or be infinite.

/// A point, and the function's value there.
pub(super) type Probe = (f64, f64);

/// The last point at which `f` is negative, to within `tolerance`, given one where it is and a
/// later one where it is not.
///
/// This is the Illinois method of false position. It bisects whenever two steps fail to halve the
/// bracket, so a step function costs little more than bisection alone.
pub(super) fn last_negative<E>(
    mut low: Probe,
    mut high: Probe,
    tolerance: f64,
    mut f: impl FnMut(f64) -> Result<f64, E>,
) -> Result<f64, E> {
    let (mut moved_low, mut is_flat) = (None, false);
    let mut widths = [f64::INFINITY; 3];
    while high.0 - low.0 > tolerance {
        let width = high.0 - low.0;
        let share = low.1 / (low.1 - high.1);
        let trusted = share > 0.0 && !is_flat && 2.0 * width < widths[0];
        let step = if trusted { share * width } else { width / 2.0 };
        let x = low.0 + step.min(width - tolerance / 2.0).max(tolerance / 2.0);
        let value = f(x)?;
        let (moved, other) =
            if value < 0.0 { (&mut low, &mut high) } else { (&mut high, &mut low) };
        is_flat |= value == moved.1;
        *moved = (x, value);
        if moved_low.replace(value < 0.0) == Some(value < 0.0) {
            other.1 /= 2.0;
        }
        widths = [widths[1], widths[2], width];
    }
    Ok(low.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn solve(f: impl Fn(f64) -> f64) -> (f64, usize) {
        let mut calls = 0;
        let root = last_negative((0.0, f(0.0)), (4.0, f(4.0)), 1e-10, |x| {
            calls += 1;
            Ok::<_, ()>(f(x))
        });
        (root.unwrap(), calls)
    }

    #[test]
    fn a_smooth_function_takes_few_steps() {
        let (root, calls) = solve(|x| x * x - 2.0);
        assert!((root - 2f64.sqrt()).abs() <= 1e-10 && calls < 16, "{root} {calls}");
    }

    #[test]
    fn jumps_plateaus_and_infinities_are_bisected() {
        for above in [0.0, 1e-300, 1.0, f64::INFINITY] {
            let (root, calls) = solve(|x| if x < 1.3 { -1.0 } else { above });
            assert!(root < 1.3 && 1.3 - root <= 1e-10 && calls < 45, "{above} {calls}");
        }
    }
}
