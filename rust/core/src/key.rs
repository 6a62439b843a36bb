//! Every value as one integer that sorts as the value does, and arithmetic on those integers.

/// A value's place in the order of its type. Equal values, such as -0.0 and 0.0, share a key.
pub type Key = i64;

/// The key of NaN and NaT, on the scales that have them.
pub const NAN: Key = Key::MIN;

/// The key of a float: its magnitude's bits, with its sign.
#[inline(always)]
pub fn float_key(x: f64) -> Key {
    let bits = x.to_bits() as Key;
    let key = if bits < 0 { Key::MIN - bits } else { bits };
    if x.is_nan() { NAN } else { key }
}

/// The key of an unsigned integer.
#[inline(always)]
pub fn unsigned_key(x: u64) -> Key {
    x as Key ^ Key::MIN
}

/// The unsigned integer with this key.
pub fn unsigned_of(key: Key) -> u64 {
    (key ^ Key::MIN) as u64
}

/// What keys stand for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scale {
    /// Floats of any width.
    Float,
    /// Booleans, and integers that fit `i64`.
    Signed,
    /// `u64`.
    Unsigned,
    /// Ticks of a date or a duration.
    Time,
}

/// The value of a quantile.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Value {
    /// A value of the input's own type.
    Exact(Key),
    /// A number between such values.
    Real(f64),
    /// A mid-quantile of floats, in a tie that rounding error has split.
    Doubtful(f64),
    /// A time between this tick and the next.
    Time(Key, Fraction),
    /// The definition gives none.
    Undefined,
}

/// A part of a tick, in 56 bits. That leaves a [`Value`] two words long.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Fraction([u8; 7]);

impl Fraction {
    /// The number in [0, 1).
    #[inline]
    pub fn real(self) -> f64 {
        let mut bytes = [0; 8];
        bytes[1..].copy_from_slice(&self.0);
        (u64::from_le_bytes(bytes) as f64 / WORD).min(1f64.next_down())
    }
}

/// 2^64: times are interpolated in fixed point, with 64 bits after the point.
const WORD: f64 = (1u128 << 64) as f64;

impl Value {
    /// The time `fraction` / 2^64 ticks after `ticks`.
    #[inline]
    fn after(ticks: Key, fraction: u64) -> Self {
        match fraction.to_le_bytes() {
            [_, 0, 0, 0, 0, 0, 0, 0] => Self::Exact(ticks),
            [_, high @ ..] => Self::Time(ticks, Fraction(high)),
        }
    }

    /// The time `step` ticks from `ticks`; undefined if no time is that far off.
    pub fn time(ticks: Key, step: f64) -> Self {
        let (whole, fraction) = (step.floor(), step - step.floor());
        let sum = i128::from(ticks).saturating_add(whole as i128 + i128::from(fraction == 1.0));
        match Key::try_from(sum) {
            Ok(sum) if sum != NAN && step.is_finite() => {
                Self::after(sum, (fraction.fract() * WORD) as u64)
            }
            _ => Self::Undefined,
        }
    }

    /// A time's whole ticks and the fraction of the next; [`NAN`] when undefined.
    #[inline]
    pub fn ticks(self) -> (Key, f64) {
        match self {
            Self::Exact(key) => (key, 0.0),
            Self::Time(key, fraction) => (key, fraction.real()),
            _ => (NAN, 0.0),
        }
    }

    /// With an origin, a time as a float of ticks from there, which unlike the time fits in a word.
    #[inline]
    pub fn counted_from(self, origin: Option<Key>) -> Self {
        match (origin, self.ticks()) {
            (Some(origin), (ticks, fraction)) if self != Self::Undefined => {
                Self::Real(Scale::Time.difference(ticks, origin) + fraction)
            }
            _ => self,
        }
    }

    /// This value plus `step`, in the units of its scale.
    pub fn plus(self, step: f64, scale: Scale) -> Self {
        match (self, self.ticks()) {
            (Self::Undefined, _) => self,
            (_, (ticks, fraction)) if scale == Scale::Time => Self::time(ticks, fraction + step),
            _ => Self::Real(self.real(scale) + step),
        }
    }

    /// The nearest float; NaN when undefined.
    #[inline]
    pub fn real(self, scale: Scale) -> f64 {
        match self {
            Self::Exact(key) => scale.real(key),
            Self::Real(x) | Self::Doubtful(x) => x,
            Self::Time(key, fraction) => key as f64 + fraction.real(),
            Self::Undefined => f64::NAN,
        }
    }
}

impl Scale {
    /// Whether [`NAN`] means "not a value" on this scale.
    #[inline(always)]
    pub fn has_nan(self) -> bool {
        matches!(self, Self::Float | Self::Time)
    }

    /// The float nearest to the value with this key.
    #[inline]
    pub fn real(self, key: Key) -> f64 {
        match self {
            Self::Float => f64::from_bits(key.unsigned_abs()).copysign(key as f64),
            Self::Signed | Self::Time => key as f64,
            Self::Unsigned => unsigned_of(key) as f64,
        }
    }

    /// Whether this is the key of inf or -inf.
    #[inline]
    pub fn is_infinite(self, key: Key) -> bool {
        self == Self::Float && key.unsigned_abs() == f64::INFINITY.to_bits()
    }

    /// The value `to` minus the value `from`, rounded once.
    pub fn difference(self, to: Key, from: Key) -> f64 {
        match self {
            _ if to == from => 0.0,
            Self::Float => self.real(to) - self.real(from),
            _ => (i128::from(to) - i128::from(from)) as f64,
        }
    }

    /// `(1 - weight) lower + weight upper`, for `lower <= upper`.
    ///
    /// The result is monotone in `weight`, stays between the two and cannot overflow. Halfway it
    /// is `(lower + upper) / 2`, correctly rounded. Between -inf and inf it is the limit of the
    /// result between -M and M.
    #[inline]
    pub fn between(self, lower: Key, upper: Key, weight: f64) -> Value {
        if lower == upper || weight <= 0.0 {
            return Value::Exact(lower);
        }
        if weight >= 1.0 {
            return Value::Exact(upper);
        }
        if self == Self::Time {
            let step = u128::from((weight * WORD) as u64) * u128::from(upper.abs_diff(lower));
            return Value::after(lower.wrapping_add_unsigned((step >> 64) as u64), step as u64);
        }
        let (a, b) = (self.real(lower), self.real(upper));
        let span = match self {
            Self::Float => b - a,
            _ => upper.abs_diff(lower) as f64,
        };
        let (line, middle) = if span.is_finite() {
            (a + weight * span, a.midpoint(b))
        } else if a.is_finite() || b.is_finite() {
            ((1.0 - weight) * a + weight * b, a.midpoint(b))
        } else {
            (f64::INFINITY.copysign(weight - 0.5), 0.0)
        };
        Value::Real(in_its_half(line, [a, middle, b], weight))
    }

    /// The mean of increasing keys under weights of any total.
    ///
    /// It is taken about the heaviest key, so that ties and times keep every bit.
    pub fn mean(self, terms: &[(Key, f64)]) -> Value {
        let present = || terms.iter().filter(|term| term.1 > 0.0);
        let Some(&(centre, _)) = present().max_by(|a, b| a.1.total_cmp(&b.1)) else {
            return Value::Undefined;
        };
        let (first, last) =
            present().fold((centre, centre), |(first, _), term| (first.min(term.0), term.0));
        let total: f64 = present().map(|term| term.1).sum();
        let mean_of = |value: &dyn Fn(Key) -> f64| -> f64 {
            present().map(|&(key, w)| w / total * value(key)).sum()
        };
        let shift = mean_of(&|key| self.difference(key, centre));
        if shift == 0.0 {
            return Value::Exact(centre);
        }
        if self == Self::Time {
            return match shift {
                _ if shift <= self.difference(first, centre) => Value::Exact(first),
                _ if shift >= self.difference(last, centre) => Value::Exact(last),
                _ => Value::time(centre, shift),
            };
        }
        let (low, high) = (self.real(first), self.real(last));
        let mean = if shift.is_finite() {
            self.real(centre) + shift
        } else if low.is_infinite() && high.is_infinite() {
            let weight = |end| present().filter(move |t| t.0 == end).map(|t| t.1).sum::<f64>();
            return self.between(first, last, weight(last) / (weight(first) + weight(last)));
        } else {
            mean_of(&|key| self.real(key))
        };
        Value::Real(mean.clamp(low, high))
    }
}

/// A line from `a` to `b` can miss their `middle` by a bit, so each half is kept on its own side.
#[inline(always)]
pub(crate) fn in_its_half(line: f64, [a, middle, b]: [f64; 3], weight: f64) -> f64 {
    let least = if weight < 0.5 { a } else { middle };
    let most = if weight > 0.5 { b } else { middle };
    let line = if line > least { line } else { least };
    if line < most { line } else { most }
}

/// [`Scale::between`] for two floats that need not be observations.
pub fn between_reals(lower: f64, upper: f64, weight: f64) -> Value {
    Value::Real(Scale::Float.between(float_key(lower), float_key(upper), weight).real(Scale::Float))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn between(a: f64, b: f64, weight: f64) -> f64 {
        Scale::Float.between(float_key(a), float_key(b), weight).real(Scale::Float)
    }

    #[test]
    fn float_keys_keep_order_and_value() {
        let floats = [f64::NEG_INFINITY, f64::MIN, -1.0, -5e-324, 0.0, 5e-324, 2.5, f64::INFINITY];
        assert!(floats.map(float_key).is_sorted_by(|a, b| a < b));
        assert_eq!(floats.map(|x| Scale::Float.real(float_key(x))), floats);
        assert_eq!(float_key(-0.0), float_key(0.0));
        assert_eq!([f64::NAN, -f64::NAN].map(float_key), [NAN; 2]);
    }

    #[test]
    fn interpolation_survives_the_extremes() {
        assert_eq!(between(-1.5e308, 1.5e308, 0.5), 0.0);
        assert_eq!(between(7.0, f64::INFINITY, 0.0), 7.0);
        assert_eq!(between(f64::NEG_INFINITY, 7.0, 0.9), f64::NEG_INFINITY);
        assert_eq!(between(f64::NEG_INFINITY, f64::INFINITY, 0.6), f64::INFINITY);
        assert_eq!(Scale::Time.between(-Key::MAX, Key::MAX, 0.5), Value::Exact(0));
        let far = 1 << 60;
        assert_eq!(Scale::Time.between(far + 1, far + 5, 0.25), Value::Exact(far + 2));
    }

    #[test]
    fn interpolation_passes_through_the_midpoint_in_order() {
        let half = 0.5f64;
        let weights = [0.0, 0.25, half.next_down(), half, half.next_up(), 1f64.next_down(), 1.0];
        for (i, j) in (-30..30).flat_map(|i| (i..30).map(move |j| (i, j))) {
            let (a, b) = (f64::from(i) / 10.0, f64::from(j) / 10.0);
            assert_eq!(between(a, b, 0.5), (a + b) / 2.0);
            assert!(weights.map(|w| between(a, b, w)).is_sorted());
        }
    }

    #[test]
    fn times_keep_their_fraction() {
        let far = 1 << 60;
        assert_eq!(size_of::<Value>(), 16);
        assert_eq!(Scale::Time.between(far, far + 3, 0.75).ticks(), (far + 2, 0.25));
        assert_eq!(Scale::Time.mean(&[(far, 1.0), (far + 1, 3.0)]).ticks(), (far, 0.75));
        assert_eq!(Value::time(far, 0.25).plus(-2.5, Scale::Time).ticks(), (far - 3, 0.75));
        assert_eq!(Value::time(far, -1e-30), Value::Exact(far));
        assert_eq!([1e19, f64::NAN].map(|step| Value::time(far, step)), [Value::Undefined; 2]);
    }

    #[test]
    fn mean_survives_the_extremes() {
        let mean = |terms: [(f64, f64); 2]| {
            Scale::Float.mean(&terms.map(|(x, w)| (float_key(x), w))).real(Scale::Float)
        };
        assert_eq!(mean([(1.7, 0.3), (1.7, 0.4)]), 1.7);
        assert_eq!(mean([(-1.5e308, 2.0), (1.5e308, 2.0)]), 0.0);
        assert_eq!(mean([(1.0, 1.0), (f64::INFINITY, 0.0)]), 1.0);
        assert_eq!(mean([(1.0, 1.0), (f64::INFINITY, 2.0)]), f64::INFINITY);
    }
}
