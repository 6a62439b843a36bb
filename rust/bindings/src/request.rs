//! Definitions, probabilities and supports, parsed once.

use midquantile_core::definition::{Definition, Request, Rule};
use midquantile_core::probability::Probability;
use midquantile_core::support::Support;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::job::raise;

/// The declared possible values.
#[pyclass(frozen, name = "Support", module = "midquantile._native")]
pub struct PySupport(pub Support);

#[pymethods]
impl PySupport {
    #[staticmethod]
    fn lattice(start: f64, step: f64, size: Option<u64>) -> PyResult<Self> {
        Support::lattice(start, step, size).map(Self).map_err(raise)
    }

    #[staticmethod]
    fn points(values: PyReadonlyArray1<'_, f64>) -> PyResult<Self> {
        Support::points(values.as_array().to_vec()).map(Self).map_err(raise)
    }
}

/// A definition and its probabilities.
#[pyclass(frozen, name = "Request", module = "midquantile._native")]
pub struct PyRequest(pub Request);

type Ranks<'py> = (Bound<'py, PyArray1<i64>>, Bound<'py, PyArray1<f64>>);

#[pymethods]
impl PyRequest {
    #[new]
    #[pyo3(signature = (method, p, epsilon, support=None))]
    fn new(
        method: &str,
        p: PyReadonlyArray1<'_, f64>,
        epsilon: f64,
        support: Option<&PySupport>,
    ) -> PyResult<Self> {
        let definition = Definition::from_name(method).map_err(raise)?;
        let p = p.as_array().into_iter().map(|&p| Probability::new(p, epsilon));
        let p = p.collect::<Result<_, _>>().map_err(raise)?;
        Request::new(definition, p, support.map(|s| s.0.clone())).map(Self).map_err(raise)
    }

    /// The same request, for data that holds positions among this many ordered categories.
    fn with_categories(&self, count: u64) -> PyResult<Self> {
        let categories = Some(Support::lattice(0.0, 1.0, Some(count)).map_err(raise)?);
        Ok(Self(Request { categories, ..self.0.clone() }))
    }

    /// Floats, each moved to the point of the support that it stands for. NaN stays.
    fn snapped<'py>(
        &self,
        values: PyReadonlyArray1<'py, f64>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let point = |&x: &f64| match &self.0.support {
            Some(support) if !x.is_nan() => support.point_of(x).map_err(raise),
            _ => Ok(x),
        };
        let points = values.as_array().iter().map(point).collect::<PyResult<_>>()?;
        Ok(PyArray1::from_vec(values.py(), points))
    }

    #[getter]
    fn method(&self) -> &'static str {
        self.0.definition.name()
    }

    #[getter]
    fn selects(&self) -> bool {
        self.0.definition.selects()
    }

    /// The same request, for weights from a narrow float type with this machine epsilon.
    fn under_weights(&self, epsilon: f64) -> Self {
        let p = self.0.p.iter().map(|p| p.under_weights(epsilon)).collect();
        Self(Request { p, ..self.0.clone() })
    }

    fn ranks<'py>(&self, py: Python<'py>, n: u64) -> Option<Ranks<'py>> {
        let pair = |&p| match self.0.definition.rule(n, p) {
            Rule::Ranks { lower, weight } => Some((lower as i64, weight)),
            Rule::Undefined => Some((0, 0.0)),
            _ => None,
        };
        let (ranks, weights) = self.0.p.iter().map(pair).collect::<Option<(Vec<_>, Vec<_>)>>()?;
        Some((PyArray1::from_vec(py, ranks), PyArray1::from_vec(py, weights)))
    }
}

/// Each definition's name, its aliases, whether it selects, and whether it takes weights.
#[pyfunction]
pub fn definitions() -> Vec<(&'static str, Vec<&'static str>, bool, bool)> {
    let row = |d: Definition| (d.name(), d.aliases().to_vec(), d.selects(), d.takes_weights());
    Definition::all().map(row).collect()
}
