//! The tally: sorted distinct values and their counts.

mod factorize;
mod place;
#[cfg(test)]
mod tests;

pub use factorize::Factor;
pub(crate) use factorize::check_levels;
pub use place::place;

use crate::column::Column;
use crate::error::Result;
use crate::parallel::Job;
use crate::select::{self, Windowed, merged};
pub use crate::window::{Reader, Window};

/// The whole tally of the values in `columns`.
pub fn tally(columns: &[Column<'_>], job: &Job) -> Result<Windowed> {
    select::window(columns, &|n| merged([(1, n)], n), job)
}
