//! The bootstrap of any definition, at a cost per replicate that does not grow with n.

mod draws;
mod jackknife;
mod moments;
mod replicates;
mod resample;
mod statistic;
mod stream;
#[cfg(test)]
mod tests;
mod word;

pub use jackknife::acceleration;
pub use moments::moments;
pub use replicates::{Bootstrap, Source, check_sizes};
pub(crate) use stream::{Stream, stream};
pub use word::{Coding, Word};
