//! Every definition, by name. A new one is one more entry in [`TABLE`].

use super::rule::Rule;
use crate::error::{Error, Result};
use crate::probability::Probability;

/// The rule for p in a sample of size n. Under weights, n is Kish's effective size.
type Formula = fn(n: f64, p: Probability) -> Rule;

/// What relative weights mean for a definition.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Weighting {
    /// Nothing.
    None,
    /// The mid-quantile of the weighted distribution.
    Mid,
    /// Its least quantile.
    Least,
    /// The midpoint of its least and greatest quantiles.
    Midpoint,
    /// The weighted distribution averaged about the position that the formula gives at Kish's
    /// effective size.
    Kish,
}

#[derive(Debug)]
struct Entry {
    name: &'static str,
    aliases: &'static [&'static str],
    selects: bool,
    weighting: Weighting,
    formula: Formula,
}

const fn interpolating(name: &'static str, formula: Formula) -> Entry {
    Entry { name, aliases: &[], selects: false, weighting: Weighting::None, formula }
}

const fn selecting(name: &'static str, formula: Formula) -> Entry {
    Entry { selects: true, ..interpolating(name, formula) }
}

impl Entry {
    const fn weighted(self, weighting: Weighting) -> Self {
        Self { weighting, ..self }
    }

    const fn alias(self, aliases: &'static [&'static str]) -> Self {
        Self { aliases, ..self }
    }
}

/// The position h at which Hyndman and Fan's plotting position
/// `(h - alpha) / (n + 1 - alpha - beta)` equals p.
#[inline]
fn position(n: f64, p: Probability, alpha: f64, beta: f64) -> f64 {
    p.affine(n + 1.0 - alpha - beta, alpha)
}

#[inline]
fn np(n: f64, p: Probability) -> f64 {
    p.affine(n, 0.0)
}

/// NumPy's index from 0 for `linear` and its four rounded forms.
#[inline]
fn index(n: f64, p: Probability) -> f64 {
    p.affine(n - 1.0, 0.0)
}

/// The order statistic at position h, or the sample's end where h lies beyond it.
#[inline]
fn clamped(n: f64, h: f64) -> Rule {
    let h = h.min(n).max(1.0);
    let lower = h as i64;
    Rule::Ranks { lower: lower as u64, weight: h - lower as f64 }
}

/// The order statistic at the plotting position with `alpha / parts` and `beta / parts`.
///
/// A position near n has lost the last digits of its fraction, so that is computed afresh.
#[inline]
fn plotted(n: f64, p: Probability, [alpha, beta]: [f64; 2], parts: f64) -> Rule {
    let h = position(n, p, alpha / parts, beta / parts);
    match clamped(n, h) {
        Rule::Ranks { lower, weight } if h < n && weight != 0.0 && weight != 0.5 => {
            let (slope, offset) = (parts * (n + 1.0) - alpha - beta, alpha - parts * lower as f64);
            // Staying in the same half keeps the order with positions that were snapped.
            let (least, most) = if weight < 0.5 { (0.0, 0.5) } else { (0.5, 1f64.next_down()) };
            Rule::Ranks { lower, weight: (p.precisely(slope, offset) / parts).clamp(least, most) }
        }
        rule => rule,
    }
}

/// Weibull's position, where it lies in the sample.
fn hogg_tanis(n: f64, p: Probability) -> Rule {
    match inside(n, position(n, p, 0.0, 0.0)) {
        Rule::Undefined => Rule::Undefined,
        _ => plotted(n, p, [0.0, 0.0], 1.0),
    }
}

/// The order statistic at position h, where the sample has one.
fn inside(n: f64, h: f64) -> Rule {
    if (1.0..=n).contains(&h) { clamped(n, h) } else { Rule::Undefined }
}

/// The order statistic of rank h, where that is a whole number.
fn whole(n: f64, h: f64) -> Rule {
    if h.fract() == 0.0 { inside(n, h) } else { Rule::Undefined }
}

/// The position of the midpoint of the least and the greatest empirical quantile.
fn averaged(n: f64, p: Probability) -> f64 {
    let h = np(n, p);
    if h.fract() == 0.0 { h + 0.5 } else { h.ceil() }
}

/// Tukey's hinges: the medians of the two halves, which both include an odd sample's median.
fn tukey(n: f64, p: Probability) -> Rule {
    let depth = (((n + 1.0) / 2.0).floor() + 1.0) / 2.0;
    let quarter = p.times(4);
    let positions = [1.0, depth, (n + 1.0) / 2.0, n + 1.0 - depth, n];
    if quarter.fract() == 0.0 { clamped(n, positions[quarter as usize]) } else { Rule::Undefined }
}

fn casella_berger(n: f64, p: Probability) -> Rule {
    let h = np(n, p);
    match p.times(1) {
        0.5 => clamped(n, (n + 1.0) / 2.0),
        ..0.5 => inside(n, h.round()),
        _ => inside(n, n + 1.0 - (n - h).round()),
    }
}

fn mendenhall_sincich(n: f64, p: Probability) -> Rule {
    match p.times(100) {
        percent if percent.fract() == 0.0 => inside(n, ((n + 1.0) * percent / 100.0).round()),
        _ => Rule::Undefined,
    }
}

#[rustfmt::skip]
static TABLE: &[Entry] = &[
    interpolating("mid", |n, p| Rule::Mid { target: np(n, p) })
        .weighted(Weighting::Mid),
    selecting("inverted_cdf", |n, p| clamped(n, np(n, p).ceil()))
        .weighted(Weighting::Least).alias(&["r1"]),
    interpolating("averaged_inverted_cdf", |n, p| clamped(n, averaged(n, p)))
        .weighted(Weighting::Midpoint).alias(&["r2", "sas", "stata", "langford"]),
    selecting("closest_observation", |n, p| clamped(n, np(n, p).round_ties_even()))
        .weighted(Weighting::Kish).alias(&["r3"]),
    interpolating("interpolated_inverted_cdf", |n, p| plotted(n, p, [0.0, 1.0], 1.0))
        .weighted(Weighting::Kish).alias(&["r4"]),
    interpolating("hazen", |n, p| plotted(n, p, [0.5, 0.5], 1.0))
        .weighted(Weighting::Kish).alias(&["r5", "matlab"]),
    interpolating("weibull", |n, p| plotted(n, p, [0.0, 0.0], 1.0))
        .weighted(Weighting::Kish).alias(&["r6", "spss", "minitab"]),
    interpolating("linear", |n, p| plotted(n, p, [1.0, 1.0], 1.0))
        .weighted(Weighting::Kish).alias(&["r7", "excel", "excel_inc"]),
    interpolating("median_unbiased", |n, p| plotted(n, p, [1.0, 1.0], 3.0))
        .weighted(Weighting::Kish).alias(&["r8"]),
    interpolating("normal_unbiased", |n, p| plotted(n, p, [0.375, 0.375], 1.0))
        .weighted(Weighting::Kish).alias(&["r9"]),
    selecting("lower", |n, p| clamped(n, index(n, p).floor() + 1.0)),
    selecting("higher", |n, p| clamped(n, index(n, p).ceil() + 1.0)),
    selecting("nearest", |n, p| clamped(n, index(n, p).round_ties_even() + 1.0)),
    interpolating("midpoint", |n, p| {
        clamped(n, 0.5 * index(n, p).floor() + 0.5 * index(n, p).ceil() + 1.0)
    }),
    interpolating("harrell_davis", |n, p| match p.times(1) {
        0.0 => clamped(n, 1.0),
        1.0 => clamped(n, n),
        p => Rule::HarrellDavis { a: (n + 1.0) * p, b: (n + 1.0) * (1.0 - p) },
    })
        .weighted(Weighting::Kish).alias(&["harrell-davis"]),
    interpolating("grouped", |n, p| Rule::Grouped { target: np(n, p) })
        .alias(&["interpolated_median"]),
    interpolating("tukey", tukey),
    interpolating("casella_berger", casella_berger),
    interpolating("hogg_tanis", hogg_tanis)
        .alias(&["excel_exc"]),
    interpolating("johnson", |n, p| inside(n, averaged(n, p))),
    selecting("mendenhall_sincich", mendenhall_sincich),
    selecting("rice_weibull", |n, p| whole(n, position(n, p, 0.0, 0.0))),
    selecting("rice_hazen", |n, p| whole(n, position(n, p, 0.5, 0.5))),
    selecting("walpole_myers", |n, p| whole(n, position(n, p, 0.375, 0.375))),
];

/// A quantile definition.
#[derive(Debug, Clone, Copy)]
pub struct Definition(&'static Entry);

impl PartialEq for Definition {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl Definition {
    /// Every definition, the default first.
    pub fn all() -> impl Iterator<Item = Self> {
        TABLE.iter().map(Self)
    }

    /// The definition with this name or alias. The error for any other names the nearest.
    pub fn from_name(name: &str) -> Result<Self> {
        Self::all().find(|d| d.spellings().any(|known| known == name)).ok_or_else(|| {
            let shown: String = name.chars().take(60).collect();
            let likeness = |known: &&str| strsim::jaro_winkler(&shown.to_lowercase(), known);
            let nearest = Self::all()
                .flat_map(Self::spellings)
                .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
                .unwrap_or_default();
            let names: Vec<_> = Self::all().map(Self::name).collect();
            Error::Invalid(format!(
                "unknown method '{shown}'; did you mean '{nearest}'? The definitions are {}",
                names.join(", ")
            ))
        })
    }

    fn spellings(self) -> impl Iterator<Item = &'static str> {
        std::iter::once(self.name()).chain(self.aliases().iter().copied())
    }

    /// The name that results show.
    pub fn name(self) -> &'static str {
        self.0.name
    }

    /// Its other names.
    pub fn aliases(self) -> &'static [&'static str] {
        self.0.aliases
    }

    /// Whether the quantile is always one of the observations.
    pub fn selects(self) -> bool {
        self.0.selects
    }

    /// Whether relative weights have a meaning.
    pub fn takes_weights(self) -> bool {
        self.0.weighting != Weighting::None
    }

    /// Whether a declared support changes the quantile.
    pub fn takes_support(self) -> bool {
        matches!(self.name(), "mid" | "grouped")
    }

    pub(super) fn weighting(self) -> Weighting {
        self.0.weighting
    }

    /// How to get the quantile at `p` from `n` observations.
    #[inline]
    pub fn rule(self, n: u64, p: Probability) -> Rule {
        if n == 0 { Rule::Undefined } else { self.rule_at_size(n as f64, p) }
    }

    #[inline]
    pub(super) fn rule_at_size(self, n: f64, p: Probability) -> Rule {
        (self.0.formula)(n, p)
    }
}
