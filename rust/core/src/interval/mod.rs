//! Intervals and tests that need no resampling.
//!
//! An [`Interval`] is a pair of limits that move with the error allowed. Its test, its standard
//! error and the interval of a difference all follow from that, so a new method needs only its
//! limits and an entry in [`Method`]. The drivers in [`batch`] run any of them over many samples.

mod band;
mod bandwidth;
pub mod batch;
mod binned;
mod binomial;
mod bounded;
mod caution;
mod contract;
pub mod difference;
mod inversion;
mod kernel;
mod level;
mod method;
mod number;
mod order_statistic;
mod root;
mod sample;
mod score;
pub mod student;
mod wald;

pub use binned::Binned;
pub use bounded::bounded;
pub use caution::{Caution, Cautions};
pub use contract::{Figures, Interval, size_needed};
pub use inversion::Test;
pub use kernel::Kernel;
pub use level::{Level, Tail};
pub use method::Method;
pub use number::Number;
pub use order_statistic::deepest;
pub use sample::Sample;
pub use score::ScoreInterval;
