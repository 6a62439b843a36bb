//! The intervals of a batch of samples, and the drivers that run over them.

use midquantile_core::error::Result;
use midquantile_core::estimate::Size;
use midquantile_core::interval::batch::{self, Intervals, Levels, Limits};
use midquantile_core::interval::{Caution, Interval, Kernel, Level, Method, Number};
use midquantile_core::key::{Scale, Value};
use midquantile_core::parallel::Job;
use numpy::{PyArray1, PyArray2, PyArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::answers::{Answers, answers, array};
use crate::job::{raise, run};
use crate::request::PyRequest;
use crate::window::PyWindow;

type Table<'py> = Bound<'py, PyArray2<f64>>;

/// The estimates, the lower and the upper limits; a row for each other figure; and the cautions.
type Found<'py> = ([Answers<'py>; 3], Table<'py>, Bound<'py, PyArray1<u32>>);

/// Samples of independent rows, read through their windows.
struct Independent {
    windows: Vec<Py<PyWindow>>,
    request: Py<PyRequest>,
    /// One for all samples, or one for each.
    methods: Vec<Method>,
    propagates: bool,
}

impl Intervals for Independent {
    fn shape(&self) -> [usize; 2] {
        [self.windows.len(), self.request.get().0.p.len()]
    }

    fn scale(&self) -> Scale {
        self.windows.first().map_or(Scale::Float, |window| window.get().scale)
    }

    fn size(&self, sample: usize) -> Size {
        let PyWindow { window, n_nan, .. } = self.windows[sample].get();
        Size { n: window.n(), n_nan: if self.propagates { *n_nan } else { 0 } }
    }

    fn of(&self, sample: usize, job: &Job) -> Result<Vec<Box<dyn Interval + '_>>> {
        let PyWindow { window, scale, .. } = self.windows[sample].get();
        let method = self.methods[sample % self.methods.len()];
        method.intervals(window, *scale, &self.request.get().0, job)
    }
}

/// A batch of samples with an interval for each p. Results are flat: each p of the first sample,
/// then of the next.
#[pyclass(frozen, name = "Intervals", module = "midquantile._native")]
pub struct PyIntervals(pub Box<dyn Intervals + Send>);

/// An array with a row for each of the numbers that `read` takes from an item.
pub fn table<'py, T, const N: usize>(
    py: Python<'py>,
    items: &[T],
    read: impl Fn(&T) -> [f64; N],
) -> PyResult<Table<'py>> {
    let read = &read;
    array(py, (0..N).flat_map(|row| items.iter().map(move |item| read(item)[row])))?
        .reshape([N, items.len()])
}

/// The errors allowed at the lower and the upper limit: for all samples, or for each.
fn levels(alphas: &[[f64; 2]]) -> PyResult<Vec<Level>> {
    if alphas.is_empty() {
        return Err(PyValueError::new_err("pass at least one level"));
    }
    Ok(alphas.iter().map(|&[lower, upper]| Level::new(lower, upper)).collect())
}

#[pymethods]
impl PyIntervals {
    /// `widths` holds nothing, one bandwidth, or a band's distance for each window.
    #[new]
    fn new(
        windows: Vec<Py<PyWindow>>,
        request: Py<PyRequest>,
        propagates: bool,
        name: &str,
        kernel: &str,
        widths: Vec<f64>,
    ) -> PyResult<Self> {
        if widths.len() > 1 && widths.len() != windows.len() {
            return Err(PyValueError::new_err("pass one width, or one for each window"));
        }
        let kernel = Kernel::from_name(kernel).map_err(raise)?;
        let method = |i: usize| Method::new(name, kernel, widths.get(i).copied()).map_err(raise);
        let methods =
            (0..widths.len().max(1).min(windows.len())).map(method).collect::<PyResult<_>>()?;
        Ok(Self(Box::new(Independent { windows, request, methods, propagates })))
    }

    /// Each sample's n, and the number of its NaN that propagate.
    fn sizes<'py>(&self, py: Python<'py>) -> PyResult<[Bound<'py, PyArray1<i64>>; 2]> {
        let sizes = || (0..self.0.shape()[0]).map(|sample| self.0.size(sample));
        Ok([array(py, sizes().map(|s| s.n as i64))?, array(py, sizes().map(|s| s.n_nan as i64))?])
    }

    /// `selects` says whether the estimates, and the limits, are observations. The other figures
    /// are the standard error, the size that each limit needs, the bandwidth, the effective size
    /// and the degrees of freedom.
    fn limits<'py>(
        &self,
        py: Python<'py>,
        alphas: Vec<[f64; 2]>,
        selects: [bool; 2],
        workers: Option<usize>,
    ) -> PyResult<Found<'py>> {
        let levels = levels(&alphas)?;
        let found = run(py, workers, None, |job| batch::limits(&*self.0, Levels(&levels), job))?;
        let values = |read: fn(&Limits) -> Value, selects| {
            answers(py, &found.iter().map(read).collect::<Vec<_>>(), self.0.scale(), selects)
        };
        let figures = |&Limits { standard_error, needed, figures, .. }: &Limits| {
            let [lower, upper] = needed;
            [standard_error, lower, upper, figures.bandwidth, figures.effective_n, figures.df]
        };
        Ok((
            [
                values(|row| row.estimate, selects[0])?,
                values(|row| row.limits[0], selects[1])?,
                values(|row| row.limits[1], selects[1])?,
            ],
            table(py, &found, figures)?,
            array(py, found.iter().map(|row| row.cautions.0))?,
        ))
    }

    /// The statistics and the p-values of the tests of `q`.
    fn tests<'py>(
        &self,
        q: &Bound<'py, PyAny>,
        alphas: Vec<[f64; 2]>,
        workers: Option<usize>,
    ) -> PyResult<Table<'py>> {
        let (py, levels) = (q.py(), levels(&alphas)?);
        let q = q.extract().map(Number::Whole).or_else(|_| q.extract().map(Number::Real))?;
        let tests = run(py, workers, None, |job| batch::tests(&*self.0, q, Levels(&levels), job))?;
        table(py, &tests, |test| [test.statistic, test.pvalue])
    }

    /// For pairs of a sample of this batch and one of `other`: the difference, its limits and its
    /// standard error, the statistic and the p-value.
    fn differences<'py>(
        &self,
        py: Python<'py>,
        other: &Self,
        pairs: Vec<[usize; 2]>,
        alphas: Vec<[f64; 2]>,
        relative: bool,
        workers: Option<usize>,
    ) -> PyResult<Table<'py>> {
        let levels = levels(&alphas)?;
        let found = run(py, workers, None, |job| {
            batch::differences([&*self.0, &*other.0], &pairs, Levels(&levels), relative, job)
        })?;
        table(py, &found, |&batch::Compared { numbers: [estimate, low, high, error], test }| {
            [estimate, low, high, error, test.statistic, test.pvalue]
        })
    }
}

/// The names of the cautions, in the order of their bits.
#[pyfunction]
pub fn cautions() -> Vec<&'static str> {
    Caution::NAMES.to_vec()
}
