//! Samples whose rows are weighted, clustered, stratified or in time order.
//!
//! The labels become [`Clusters`], and with the groups [`Parts`]. One pass over the values then
//! leaves a [`Domain`] for each group: a window of weighted cells, and each cluster's weight below
//! the window and inside it. That is enough to say what the domain is [`Worth`] in independent rows,
//! and to resample its clusters.

mod bootstrap;
mod clusters;
mod codes;
mod domain;
mod intervals;
mod parts;
mod plan;
mod rows;
mod scan;
mod series;
mod variance;
mod worth;

pub use bootstrap::Resampler;
pub use clusters::{Clusters, Fault, Labels};
pub use domain::Domain;
pub use intervals::{Assessed, Method};
pub use parts::Parts;
pub use rows::Loads;
pub use worth::{Share, Worth};

use crate::column::Column;
use crate::error::Result;
use crate::key::Key;
use crate::parallel::Job;

/// The domains of `column`, with windows that reach about `spread` standard errors around each `p`.
/// An infinite `spread` keeps every value. If the caller has merged the values outside some closed
/// ranges, `ranges` holds their ends in order, and the windows are just those.
pub fn domains(
    column: Column<'_>,
    loads: Loads<'_>,
    parts: &Parts<'_>,
    p: &[f64],
    spread: f64,
    ranges: Option<&[Key]>,
    job: &Job,
) -> Result<Vec<Domain>> {
    let rows = parts.rows(column, loads);
    let census = rows.census(parts.domains(), job)?;
    let plans = match ranges {
        Some(ranges) => vec![plan::keep_ranges(ranges); census.len()],
        None => plan::plans(rows, parts, &census, p, spread, job)?,
    };
    scan::scan(rows, parts, &census, &plans, job)
}
