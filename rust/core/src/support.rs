//! The declared set of possible values.

use crate::error::{Error, Result, shown};
use crate::key::{Key, Scale, float_key};
use crate::tally::Window;

/// A value stands for a point within this share of its size. That allows for a trip through
/// float32, or for a subtraction that loses nine digits.
const ROUNDING: f64 = 2.0 * f32::EPSILON as f64;

/// It is never further off than this share of the distance to the next point.
const MOST_OF_GAP: f64 = 1e-3;

/// Increasing finite values, of which there is at least one.
#[derive(Debug, Clone, PartialEq)]
pub struct Support(Points);

#[derive(Debug, Clone, PartialEq)]
enum Points {
    /// `start + i step` for `0 <= i < size`, where `size` may be infinite.
    Lattice {
        start: f64,
        step: f64,
        size: f64,
    },
    Listed(Vec<f64>),
}

impl Support {
    /// Evenly spaced values from `start`: `size` of them, or no end of them.
    pub fn lattice(start: f64, step: f64, size: Option<u64>) -> Result<Self> {
        if !(start.is_finite() && step.is_finite() && step > 0.0) || size == Some(0) {
            return Err(Error::Invalid(
                "support must hold at least one finite value, in positive steps".into(),
            ));
        }
        let size = size.map_or(f64::INFINITY, |size| size as f64);
        Ok(Self(Points::Lattice { start, step, size }))
    }

    /// The given values, in any order.
    pub fn points(mut values: Vec<f64>) -> Result<Self> {
        if values.is_empty() || !values.iter().all(|x| x.is_finite()) {
            return Err(Error::Invalid(
                "support must hold at least one value, and only finite ones".into(),
            ));
        }
        values.sort_by(f64::total_cmp);
        values.dedup();
        Ok(Self(Points::Listed(values)))
    }

    /// The point with this whole-number index.
    fn at(&self, index: f64) -> Option<f64> {
        match &self.0 {
            _ if index < 0.0 => None,
            Points::Lattice { start, step, size } => (index < *size).then(|| start + index * step),
            Points::Listed(values) => values.get(index as usize).copied(),
        }
    }

    /// The number of points less than `x`.
    fn count_below(&self, x: f64) -> f64 {
        match &self.0 {
            Points::Lattice { start, step, size } => {
                let nearest = ((x - start) / step).round();
                (nearest + f64::from(start + nearest * step < x)).clamp(0.0, *size)
            }
            Points::Listed(values) => values.partition_point(|&v| v < x) as f64,
        }
    }

    /// Whether `x` is one of the points.
    pub fn contains(&self, x: f64) -> bool {
        self.at(self.count_below(x)) == Some(x)
    }

    /// The greatest point less than `x`.
    pub fn before(&self, x: f64) -> Option<f64> {
        self.at(self.count_below(x) - 1.0)
    }

    /// The least point greater than `x`.
    pub fn after(&self, x: f64) -> Option<f64> {
        let index = self.count_below(x);
        self.at(index).and_then(|point| if point > x { Some(point) } else { self.at(index + 1.0) })
    }

    /// The least point.
    pub fn first(&self) -> Option<f64> {
        self.at(0.0)
    }

    /// The greatest point, unless there is no end of them.
    pub fn last(&self) -> Option<f64> {
        self.before(f64::INFINITY)
    }

    /// The point that `x` is, or is but for rounding.
    pub fn point_of(&self, x: f64) -> Result<f64> {
        let index = self.count_below(x);
        if self.at(index) == Some(x) {
            return Ok(x);
        }
        let is_near = |&point: &f64| {
            let beside = [self.before(point), self.after(point)].into_iter().flatten();
            let gap = beside.map(|next| (next - point).abs()).fold(f64::INFINITY, f64::min);
            let tolerance = (ROUNDING * point.abs().max(gap.min(1.0))).min(MOST_OF_GAP * gap);
            // Whole numbers are not rounded.
            (x - point).abs() <= tolerance && (x.fract() != 0.0 || point.fract() != 0.0)
        };
        let mut around = [index - 1.0, index].into_iter().filter_map(|index| self.at(index));
        around.find(is_near).ok_or_else(|| outside(x))
    }

    /// The key of the point that an observation stands for. An integer must be the point itself.
    pub fn key_of(&self, key: Key, scale: Scale) -> Result<Key> {
        match (scale, scale.real(key)) {
            (Scale::Float, x) => self.point_of(x).map(float_key),
            (_, x) if self.contains(x) => Ok(key),
            (_, x) => Err(outside(x)),
        }
    }

    /// A tally with every value moved to its point; `None` if all are there already.
    ///
    /// Cells that are missing from a window may belong to the same points, so that is a miss.
    pub fn snapped(&self, window: &Window, scale: Scale) -> Result<Option<Window>> {
        let mut moves = false;
        for cell in window.cells() {
            moves |= self.key_of(cell.key, scale)? != cell.key;
        }
        if !moves || !window.is_complete() {
            return if moves { Err(Error::Miss) } else { Ok(None) };
        }
        let mut counts: Vec<(Key, u64)> = Vec::new();
        for cell in window.cells() {
            match (self.key_of(cell.key, scale)?, counts.last_mut()) {
                (key, Some(last)) if last.0 == key => last.1 += cell.count,
                (key, _) => counts.push((key, cell.count)),
            }
        }
        Window::from_counts(counts).map(Some)
    }
}

fn outside(x: f64) -> Error {
    Error::Invalid(format!(
        "the value {} is outside the declared support; add it to support, or leave support out to \
         use the observed values",
        shown(x)
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lattice_equals_its_list() {
        let lattice = Support::lattice(1.0, 2.0, Some(3)).unwrap();
        let listed = Support::points(vec![5.0, 1.0, 3.0, 3.0]).unwrap();
        for support in [lattice, listed] {
            let around = |x| (support.before(x), support.contains(x), support.after(x));
            assert_eq!(around(-9.0), (None, false, Some(1.0)));
            assert_eq!(around(3.0), (Some(1.0), true, Some(5.0)));
            assert_eq!(around(3.5), (Some(3.0), false, Some(5.0)));
            assert_eq!(around(5.0), (Some(3.0), true, None));
            assert_eq!((support.first(), support.last()), (Some(1.0), Some(5.0)));
        }
    }

    #[test]
    fn only_rounding_is_forgiven() {
        let support = Support::points(vec![0.0, 0.3, 1.0, 1e9]).unwrap();
        let near = [0.1 + 0.2, 0.3f32.into(), 0.1 + 0.2 - 0.3, 1f64.next_down()];
        assert_eq!(near.map(|x| support.point_of(x).unwrap()), [0.3, 0.3, 0.0, 1.0]);
        for x in [0.300_001, 1e-6, 1e9 + 1.0, f64::INFINITY, -1.0] {
            assert!(support.point_of(x).is_err(), "{x}");
        }
    }

    #[test]
    fn counts_have_no_last_point() {
        let counts = Support::lattice(0.0, 1.0, None).unwrap();
        assert_eq!((counts.last(), counts.after(1e9)), (None, Some(1e9 + 1.0)));
        assert!(!counts.contains(f64::INFINITY) && !counts.contains(-1.0));
    }
}
