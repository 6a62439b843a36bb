//! `midquantile._native`: converts arguments, releases the GIL, calls the core, maps errors.

mod answers;
mod array;
mod arrow;
mod bins;
mod bootstrap;
mod design;
mod estimate;
mod exact;
mod factor;
mod histogram;
mod interval;
mod job;
mod plain;
mod request;
mod rolling;
mod text;
mod window;

use midquantile_core::simd::Level;
use pyo3::prelude::*;

/// The name of the instruction set in use.
#[pyfunction]
fn instruction_set() -> &'static str {
    Level::chosen().name()
}

#[pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        arrow::ArrowColumn,
        bins::{equal_shares, place},
        design::{PyDomain, domain_intervals, domain_quantiles, domains, resample_domains},
        estimate::{quantile, windows},
        factor::{encode, levels, tally_and_codes},
        histogram::PyHistogram,
        instruction_set,
        interval::{PyIntervals, cautions},
        job::{Miss, resolve_workers},
        plain::plain_quantile,
        request::{PyRequest, PySupport, definitions},
        rolling::rolling_quantile,
        text::{encode_arrow_text, encode_fixed_text, encode_strings},
        window::{PyWindow, tally, window_quantiles},
    };

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        // Chosen here, under the GIL, since that reads the environment.
        instruction_set();
        module.add("__version__", env!("CARGO_PKG_VERSION"))?;
        crate::bootstrap::register(module)?;
        crate::exact::register(module)
    }
}
