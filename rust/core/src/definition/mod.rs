//! Quantile definitions: the table of them, and the rules that they come down to.

mod cells;
mod grouped;
pub mod harrell_davis;
mod mid;
mod noise;
mod request;
mod rule;
mod table;
pub mod weighted;

pub(crate) use mid::mid_weight;
pub use request::Request;
pub use rule::Rule;
pub use table::Definition;
