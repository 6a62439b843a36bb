//! The definitions under relative weights.
//!
//! The mid-quantile and the two inverted CDFs are those of the weighted distribution. The others
//! follow Akinshin (2023), "Weighted quantile estimators": take the position h that the definition
//! gives at Kish's effective size n* = (sum w)^2 / sum w^2, and average the weighted quantile
//! function over ((h - 1) / n*, h / n*), or under the beta law for Harrell-Davis. At p = 0 and 1
//! they are the least and the greatest value, as they are without weights.

use super::harrell_davis::Kernel;
use super::mid::{beside_infinity, over_support};
use super::noise::are_twins;
use super::request::Request;
use super::rule::Rule;
use super::table::Weighting;
use crate::key::{Key, Scale, Value};
use crate::probability::Probability;
use crate::rank::Miss;
use crate::support::Support;

/// A distinct value and the units of weight that it holds, `below..below + mass`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Span {
    /// The value.
    pub key: Key,
    /// The weight of smaller values.
    pub below: u128,
    /// Its own weight, at least 1.
    pub mass: u128,
}

impl Span {
    /// The weight of this and smaller values.
    pub fn end(&self) -> u128 {
        self.below + self.mass
    }

    /// Its mid-probability.
    fn middle(&self, total: u128) -> f64 {
        (2 * self.below + self.mass) as f64 / (2 * total) as f64
    }
}

/// A sample whose weights are whole numbers of a tiny unit, so that their sums are exact.
pub trait Weighed {
    /// The sum of the weights, which is positive.
    fn total(&self) -> u128;

    /// Kish's effective sample size.
    fn effective_size(&self) -> f64;

    /// The span that holds this unit, which is less than the total.
    fn span(&mut self, unit: u128) -> Result<Span, Miss>;
}

/// The span that holds the probability `u`.
fn span_at(sample: &mut impl Weighed, u: f64) -> Result<Span, Miss> {
    sample.span(((u * sample.total() as f64) as u128).min(sample.total() - 1))
}

/// The spans from the one that holds `from` to the one that holds `to`, and their edges.
fn spans(sample: &mut impl Weighed, from: f64, to: f64) -> Result<(Vec<Key>, Vec<f64>), Miss> {
    let total = sample.total() as f64;
    let last = span_at(sample, to)?;
    let mut span = span_at(sample, from)?;
    let (mut keys, mut edges) = (Vec::new(), vec![span.below as f64 / total]);
    loop {
        keys.push(span.key);
        edges.push(span.end() as f64 / total);
        if span.end() >= last.end() {
            return Ok((keys, edges));
        }
        span = sample.span(span.end())?;
    }
}

/// The least and the greatest quantile, at a probability known to within `tolerance`.
fn least_and_greatest(
    sample: &mut impl Weighed,
    u: f64,
    tolerance: f64,
) -> Result<(Span, Span), Miss> {
    let total = sample.total();
    if u == 0.0 || u == 1.0 {
        let end = sample.span(if u == 0.0 { 0 } else { total - 1 })?;
        return Ok((end, end));
    }
    let span = span_at(sample, u)?;
    let distance = |unit: u128| (unit as f64 / total as f64 - u).abs();
    let edge = if distance(span.below) <= distance(span.end()) { span.below } else { span.end() };
    Ok(if distance(edge) <= tolerance && 0 < edge && edge < total {
        (sample.span(edge - 1)?, sample.span(edge)?)
    } else {
        (span, span)
    })
}

fn least(sample: &mut impl Weighed, u: f64, tolerance: f64) -> Result<Value, Miss> {
    Ok(Value::Exact(least_and_greatest(sample, u, tolerance)?.0.key))
}

fn mid(sample: &mut impl Weighed, scale: Scale, u: f64, tolerance: f64) -> Result<Value, Miss> {
    let total = sample.total();
    let (span, _) = least_and_greatest(sample, u, 0.0)?;
    let (lower, upper) = match u - span.middle(total) {
        step if step > tolerance && span.end() < total => (span, sample.span(span.end())?),
        step if step < -tolerance && span.below > 0 => (sample.span(span.below - 1)?, span),
        _ => return Ok(Value::Exact(span.key)),
    };
    if scale.is_infinite(lower.key) || scale.is_infinite(upper.key) {
        let past = u - upper.below as f64 / total as f64;
        let past = if past.abs() <= tolerance { 0.0 } else { past };
        return Ok(beside_infinity(lower.key, upper.key, past));
    }
    let width = (lower.mass + upper.mass) as f64 / (2 * total) as f64;
    Ok(scale.between(lower.key, upper.key, (u - lower.middle(total)) / width))
}

/// [`mid`], which is doubtful if the value that holds `u` has a twin.
fn checked(sample: &mut impl Weighed, scale: Scale, u: f64, tolerance: f64) -> Result<Value, Miss> {
    let value = mid(sample, scale, u, tolerance)?;
    if scale == Scale::Float {
        let (span, total) = (least_and_greatest(sample, u, 0.0)?.0, sample.total());
        let units = span.below.checked_sub(1).into_iter().chain([span.end()]);
        for unit in units.filter(|&unit| unit < total) {
            if are_twins(scale.real(span.key), scale.real(sample.span(unit)?.key)) {
                return Ok(Value::Doubtful(value.real(scale)));
            }
        }
    }
    Ok(value)
}

/// A sample of floats, each taken for the point of the support that it stands for.
struct OnSupport<'a, S>(&'a mut S, &'a Support);

impl<S: Weighed> Weighed for OnSupport<'_, S> {
    fn total(&self) -> u128 {
        self.0.total()
    }

    fn effective_size(&self) -> f64 {
        self.0.effective_size()
    }

    fn span(&mut self, unit: u128) -> Result<Span, Miss> {
        let point = |span: Span| self.1.key_of(span.key, Scale::Float).unwrap_or(span.key);
        let span = self.0.span(unit)?;
        let (key, mut below, mut end) = (point(span), span.below, span.end());
        while below > 0 {
            match self.0.span(below - 1)? {
                next if point(next) == key => below = next.below,
                _ => break,
            }
        }
        while end < self.0.total() {
            match self.0.span(end)? {
                next if point(next) == key => end = next.end(),
                _ => break,
            }
        }
        Ok(Span { key, below, mass: end - below })
    }
}

fn mid_over_support(
    sample: &mut impl Weighed,
    scale: Scale,
    u: f64,
    tolerance: f64,
    support: &Support,
) -> Result<Value, Miss> {
    let total = sample.total();
    let atom = |span: Span| (span.key, span.mass as f64 / total as f64);
    let (span, greatest) = least_and_greatest(sample, u, tolerance)?;
    let offset = match u - span.middle(total) {
        _ if span != greatest => 0.5 * atom(span).1,
        offset if offset.abs() <= tolerance => 0.0,
        offset => offset,
    };
    let unit = if offset > 0.0 { Some(span.end()) } else { span.below.checked_sub(1) };
    let other = unit.filter(|&unit| unit < total).map(|unit| sample.span(unit)).transpose()?;
    Ok(over_support(scale, support, atom(span), offset, other.map(atom)))
}

/// The mean of the quantile function from `from` to `to`, where slivers within `tolerance` of
/// either end are rounding and count for nothing.
fn average(
    sample: &mut impl Weighed,
    scale: Scale,
    from: f64,
    to: f64,
    tolerance: f64,
) -> Result<Value, Miss> {
    let (keys, edges) = spans(sample, from, to)?;
    let overlap = |e: &[f64]| {
        let sliver = e[1] <= from + tolerance || e[0] >= to - tolerance;
        if sliver { 0.0 } else { e[1].min(to) - e[0].max(from) }
    };
    Ok(scale.mean(&keys.into_iter().zip(edges.windows(2).map(overlap)).collect::<Vec<_>>()))
}

/// The weighted quantile at `p`.
pub fn quantile(
    sample: &mut impl Weighed,
    scale: Scale,
    request: &Request,
    p: Probability,
) -> Result<Value, Miss> {
    let (definition, u) = (request.definition, p.value());
    let size = sample.effective_size();
    // The weights carry their own rounding, beside that of p.
    let rounding = |u: f64| 4.0 * f64::EPSILON * u;
    let tolerance = (p.tolerance() + p.weights_tolerance()).min(1.0 / (16.0 * size)) + rounding(u);
    match definition.weighting() {
        Weighting::None => Ok(Value::Undefined),
        Weighting::Mid => match &request.support {
            Some(support) if scale == Scale::Float => {
                mid_over_support(&mut OnSupport(sample, support), scale, u, tolerance, support)
            }
            Some(support) => mid_over_support(sample, scale, u, tolerance, support),
            None => checked(sample, scale, u, tolerance),
        },
        Weighting::Least => least(sample, u, tolerance),
        Weighting::Midpoint => {
            let (least, greatest) = least_and_greatest(sample, u, tolerance)?;
            Ok(scale.between(least.key, greatest.key, 0.5))
        }
        Weighting::Kish if u == 0.0 || u == 1.0 => least(sample, u, 0.0),
        Weighting::Kish => match definition.rule_at_size(size, p) {
            Rule::HarrellDavis { a, b } => {
                let kernel = Kernel::new(a, b);
                let (from, to) = kernel.reach();
                let (keys, edges) = spans(sample, from, to)?;
                Ok(kernel.mean(scale, &keys, &edges))
            }
            // The beta law has collapsed to one end.
            Rule::Ranks { .. } if definition.name() == "harrell_davis" => {
                least(sample, u.round(), 0.0)
            }
            Rule::Ranks { lower, weight } if definition.selects() => {
                let centre = (lower as f64 + weight - 0.5) / size;
                least(sample, centre, rounding(centre))
            }
            Rule::Ranks { lower, weight } => {
                let h = lower as f64 + weight;
                average(sample, scale, (h - 1.0) / size, h / size, rounding(h / size))
            }
            _ => Ok(Value::Undefined),
        },
    }
}
