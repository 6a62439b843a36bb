//! The exact law of a sample quantile of a discrete population.
//!
//! Cut the population's cells after cell m, and let s be the number of observations up to the cut.
//! The estimate depends only on the nearest observed cell on each side, j <= m < k, and on their
//! counts b and c; given s, the two sides are independent. With T = 2np, the mid-quantile is
//!
//! ```text
//! Q = (right * v_j + left * v_k) / (left + right),   left = T - (2s - b),   right = (2s + c) - T
//! ```
//!
//! when both *pulls*, `left` and `right`, are positive. A side whose pull is not positive *settles*
//! that Q is on that side. Interpolating two order statistics has the same form, with pulls w and
//! 1 - w. So Q <= x exactly when left / (x - v_j) <= right / (v_k - x), which compares one number
//! from each side: a probability costs a merge, where listing the atoms costs a product.
//!
//! Ma, Genton and Parzen (2011), Ann. Inst. Statist. Math. 63, 227-243, section 5.

mod atoms;
pub(crate) mod binomial;
mod cells;
mod difference;
mod inverse;
mod law;
mod listing;
mod moments;
mod points;
mod probe;
mod side;
mod size;

pub use atoms::Atoms;
pub use cells::Cells;
pub use difference::Difference;
pub use law::Law;
pub use size::Size;
