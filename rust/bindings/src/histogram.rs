//! Histograms: their quantiles and their intervals.

use midquantile_core::histogram::{Histogram, Interpolation};
use midquantile_core::interval::Binned;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::answers::array;
use crate::interval::PyIntervals;
use crate::job::raise;
use crate::request::PyRequest;

type Quantiles<'py> = (Bound<'py, PyArray1<f64>>, Bound<'py, PyArray1<bool>>);

/// Bins and their counts.
#[pyclass(frozen, name = "Histogram", module = "midquantile._native")]
pub struct PyHistogram(Histogram);

#[pymethods]
impl PyHistogram {
    #[new]
    fn new(
        edges: PyReadonlyArray1<'_, f64>,
        counts: PyReadonlyArray1<'_, u64>,
        logarithmic: bool,
    ) -> PyResult<Self> {
        let interpolation = if logarithmic { Interpolation::Log } else { Interpolation::Linear };
        Histogram::new(edges.as_array().to_vec(), counts.as_slice()?, interpolation)
            .map(Self)
            .map_err(raise)
    }

    #[getter]
    fn n(&self) -> u64 {
        self.0.n()
    }

    /// The quantiles, which are NaN without observations, and whether each lies in an open bin.
    fn quantiles<'py>(&self, py: Python<'py>, request: &PyRequest) -> PyResult<Quantiles<'py>> {
        let places = || request.0.p.iter().map(|&p| self.0.quantile(p));
        Ok((
            array(py, places().map(|place| place.map_or(f64::NAN, |place| place.value)))?,
            array(py, places().map(|place| place.is_some_and(|place| place.is_open())))?,
        ))
    }

    /// With `widens`, the limits are edges. Otherwise they are Woodruff's.
    fn intervals(&self, request: &PyRequest, widens: bool) -> PyIntervals {
        let (histogram, request) = (self.0.clone(), request.0.clone());
        PyIntervals(Box::new(Binned { histogram, request, widens }))
    }
}
