//! Tallies and rank windows as Python objects.

use midquantile_core::definition::Request;
use midquantile_core::error::Result;
use midquantile_core::estimate::{Estimates, Size, evaluate, tally_of};
use midquantile_core::key::{Key, Scale, Value, unsigned_of};
use midquantile_core::rank::{Cell, Ranked};
use midquantile_core::select::{SMALL, Windowed};
use midquantile_core::tally::Window;
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::answers::{Answers, Output, answers, array, empty, observations, output};
use crate::array::{Array, Data, Typed, Values};
use crate::job::{raise, run};
use crate::request::PyRequest;

type Counts<'py> = Bound<'py, PyArray1<i64>>;

/// Some or all cells of a tally.
#[pyclass(frozen, name = "Window", module = "midquantile._native")]
pub struct PyWindow {
    pub window: Window,
    pub scale: Scale,
    pub n_nan: u64,
}

impl PyWindow {
    pub fn of(Windowed { window, n_nan }: Windowed, scale: Scale) -> Self {
        Self { window, scale, n_nan }
    }

    /// This window with its values moved to the request's support, if any has to move.
    pub fn snapped(&self, request: &Request) -> Result<Option<Self>> {
        let Some(support) = &request.support else { return Ok(None) };
        Ok(support.snapped(&self.window, self.scale)?.map(|window| Self { window, ..*self }))
    }

    fn written<'py, T: numpy::Element>(
        &self,
        py: Python<'py>,
        convert: impl Fn(Key) -> T + Send + Sync,
        workers: Option<usize>,
    ) -> PyResult<(Bound<'py, PyAny>, Counts<'py>)> {
        let len = self.window.cells().len();
        let (values, counts) = (empty::<T>(py, len)?, empty(py, len)?);
        let mut writable = (values.readwrite(), counts.readwrite());
        let out = (writable.0.as_slice_mut()?, writable.1.as_slice_mut()?);
        run(py, workers, None, |job| self.window.write(convert, out.0, out.1, job))?;
        Ok((values.into_any(), counts))
    }
}

#[pymethods]
impl PyWindow {
    #[new]
    #[pyo3(signature = (values, counts, below=None, n=None, n_nan=0))]
    fn new(
        values: &Array<'_>,
        counts: &Typed<'_, i64>,
        below: Option<&Typed<'_, i64>>,
        n: Option<u64>,
        n_nan: u64,
    ) -> PyResult<Self> {
        let values = Values::new(values, None)?;
        let (keys, counts) = (values.keys()?, values.beside(counts, "counts")?.get(0));
        let cells = keys.into_iter().zip(counts.iter().map(|count| count.max(0) as u64));
        let window = match (below, n) {
            (None, None) => Window::from_counts(cells),
            (Some(below), Some(n)) => {
                let below = values.beside(below, "below")?.get(0);
                let cell = |((key, count), below)| Cell { key, count, below: below as u64 };
                Window::new(n, cells.zip(below.iter()).map(cell).collect())
            }
            _ => return Err(PyValueError::new_err("pass both below and n, or neither")),
        };
        Ok(Self { window: window.map_err(raise)?, scale: values.scale(), n_nan })
    }

    fn __getnewargs__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let mut values = self.values(py)?;
        if self.scale == Scale::Time {
            values = values.call_method1("view", ("m8[ns]",))?;
        }
        (values, self.counts(py)?, self.below(py)?, self.n(), self.n_nan).into_pyobject(py)
    }

    #[getter]
    fn values<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        observations(py, self.window.cells().iter().map(|cell| cell.key), self.scale)
    }

    #[getter]
    fn counts<'py>(&self, py: Python<'py>) -> PyResult<Counts<'py>> {
        array(py, self.window.cells().iter().map(|cell| cell.count as i64))
    }

    /// `values` and `counts` in one pass, on threads if they are long.
    fn columns<'py>(
        &self,
        py: Python<'py>,
        workers: Option<usize>,
    ) -> PyResult<(Bound<'py, PyAny>, Counts<'py>)> {
        match self.scale {
            _ if self.window.cells().len() <= SMALL => Ok((self.values(py)?, self.counts(py)?)),
            Scale::Float => self.written(py, |key| Scale::Float.real(key), workers),
            Scale::Signed | Scale::Time => self.written(py, |key| key, workers),
            Scale::Unsigned => self.written(py, unsigned_of, workers),
        }
    }

    #[getter]
    fn below<'py>(&self, py: Python<'py>) -> PyResult<Counts<'py>> {
        array(py, self.window.cells().iter().map(|cell| cell.below as i64))
    }

    #[getter]
    fn n(&self) -> u64 {
        self.window.n()
    }

    #[getter]
    fn n_nan(&self) -> u64 {
        self.n_nan
    }

    #[getter]
    fn is_complete(&self) -> bool {
        self.window.is_complete()
    }

    fn quantile<'py>(&self, py: Python<'py>, request: &PyRequest) -> PyResult<Answers<'py>> {
        let mut values = vec![Value::Undefined; request.0.p.len()];
        run(py, Some(1), None, |job| {
            evaluate(&mut &self.window, self.scale, &request.0, &mut values, job)
        })?;
        answers(py, &values, self.scale, request.0.definition.selects())
    }

    fn order_statistics<'py>(
        &self,
        py: Python<'py>,
        ranks: PyReadonlyArray1<'py, i64>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let key = |&rank: &i64| {
            if !(1..=self.n() as i64).contains(&rank) {
                return Err(PyValueError::new_err(format!(
                    "rank {rank} is not in 1..{}",
                    self.n()
                )));
            }
            (&self.window).key(rank as u64).map_err(raise)
        };
        let keys = ranks.as_array().iter().map(key).collect::<PyResult<Vec<_>>>()?;
        observations(py, keys.into_iter(), self.scale)
    }

    /// This window, or a copy whose values have moved to the points that they stand for.
    fn on_support<'py>(slf: Bound<'py, Self>, request: &PyRequest) -> PyResult<Bound<'py, Self>> {
        match slf.get().snapped(&request.0).map_err(raise)? {
            Some(moved) => Bound::new(slf.py(), moved),
            None => Ok(slf),
        }
    }
}

/// The whole tally.
#[pyfunction]
pub fn tally(
    values: &Data<'_>,
    mask: Option<&Typed<'_, bool>>,
    counts: Option<&Typed<'_, i64>>,
    workers: Option<usize>,
) -> PyResult<PyWindow> {
    let (py, values) = (values.py(), Values::new(values, mask)?);
    let column = values.only()?;
    let counts = counts.map(|c| values.beside(c, "counts").map(|c| c.get(0))).transpose()?;
    let tally = run(py, workers, None, |job| tally_of(column, counts, job))?;
    Ok(PyWindow::of(tally, values.scale()))
}

/// The quantiles of each window.
#[pyfunction]
pub fn window_quantiles<'py>(
    py: Python<'py>,
    windows: Vec<Py<PyWindow>>,
    request: &PyRequest,
    workers: Option<usize>,
) -> PyResult<Output<'py>> {
    let (request, windows) = (&request.0, windows.iter().map(Py::get).collect::<Vec<_>>());
    let mut values = vec![Value::Undefined; windows.len() * request.p.len()];
    let workers = if windows.len() == 1 { Some(1) } else { workers };
    run(py, workers, None, |job| {
        job.map_items(values.chunks_mut(request.p.len().max(1)), |i, out| {
            evaluate(&mut &windows[i].window, windows[i].scale, request, out, job)
        })
    })?;
    let sizes = windows.iter().map(|w| Size { n: w.window.n(), n_nan: w.n_nan }).collect();
    let scale = windows.first().map_or(Scale::Float, |window| window.scale);
    output(py, Estimates { values, sizes }, scale, request)
}
