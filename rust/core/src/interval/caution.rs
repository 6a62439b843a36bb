//! Reasons why an interval does not suit a sample. Their wording belongs to the caller.

macro_rules! cautions {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        /// One reason for doubt.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Caution { $($(#[$doc])* $name,)* }

        impl Caution {
            /// Their names, in the order of their bits in [`Cautions`].
            pub const NAMES: &[&str] = &[$(stringify!($name),)*];
        }
    };
}

cautions! {
    /// All observations are equal, and no support says what else they could be.
    AllEqual,
    /// A limit stops at a tie at the sample's end, beyond which the population may go on.
    AssumedEnd,
    /// All but a few rows share the value that holds the quantile.
    OneTie,
    /// The quantile lies between a large tie and a value seen once.
    Atom,
    /// The quantile lies beside a large tie, in a gap that may hold values that the sample missed.
    MissedValue,
    /// Order statistics on ties hold another quantile than the definition's.
    OrdinaryQuantile,
    /// Nyblom's interpolation assumes that nothing ties.
    TiedInterpolation,
    /// Too few observations tie at the quantile for their share to estimate a density.
    FewTies,
    /// The plug-in deviation is zero at an end of the data.
    NoWidth,
    /// The data has no density to estimate.
    NoDensity,
    /// The estimated density is zero at the quantile.
    ZeroDensity,
    /// The bootstrap of this definition is inconsistent on ties.
    TiedBootstrap,
    /// The jackknife's variance vanishes inside a tie.
    TiedJackknife,
    /// The design's variance rests on too few clusters, or too short a series, to be trusted.
    FewUnits,
    /// The sample lies within one cluster, so nothing tells how it varies.
    OneCluster,
    /// Woodruff's limit for the share lies outside [0, 1].
    ShareOutside,
}

/// A set of cautions, as bits.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Cautions(pub u32);

impl Cautions {
    /// No caution.
    pub const NONE: Self = Self(0);

    /// The first of these cautions that applies.
    pub fn first_of<const N: usize>(cases: [(bool, Caution); N]) -> Self {
        cases.into_iter().find(|case| case.0).map_or(Self::NONE, |case| Self(1 << case.1 as u32))
    }

    /// These cautions, or if there are none the others.
    pub fn or(self, others: Self) -> Self {
        if self == Self::NONE { others } else { self }
    }
}

impl std::ops::BitOr for Cautions {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
