//! Inference on the mid-quantile by inverting a score test.
//!
//! For a candidate x, a share w of the way from support point u to the next one, v, an observation
//! scores h = 1 below u, (1 + w)/2 at u, w/2 at v and 0 above. Q(p) = x says that E h = p. The test
//! is Pearson's, against the most likely distribution under that constraint.
//!
//! Two things widen it. `missed` allows for values that the sample does not show, and `tail` uses
//! the binomial law where few observations lie beyond the quantile.

mod classes;
mod inversion;
mod knots;
mod missed;
mod resolution;
mod sample;
mod tail;
mod wald;

pub use inversion::{Candidate, allowed_share};
pub use knots::{Score, Side};
