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
    /// The quantile lies between a large tie and a value seen once.
    Atom,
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
}

impl std::ops::BitOr for Cautions {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
