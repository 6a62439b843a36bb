//! Domains of a design: reading them from rows, their intervals, and their bootstrap.

use midquantile_core::bootstrap::Word;
use midquantile_core::design::{
    self, Assessed, Clusters, Fault, Labels, Loads, Method, Parts, Resampler,
};
use midquantile_core::error::Result;
use midquantile_core::estimate::{Estimates, Size, check_weights};
use midquantile_core::interval::Interval;
use midquantile_core::interval::batch::Intervals;
use midquantile_core::key::Scale;
use midquantile_core::parallel::Job;
use midquantile_core::tally::Factor;
use numpy::{PyReadwriteArray3, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::answers::{Output, observations, output};
use crate::array::{Data, Typed, Values};
use crate::bootstrap::coding;
use crate::factor::Levels;
use crate::interval::PyIntervals;
use crate::job::{raise, run};
use crate::request::PyRequest;

/// One sample under a design, read near the quantiles of one request.
#[pyclass(frozen, name = "Domain", module = "midquantile._native")]
pub struct PyDomain {
    assessed: Assessed,
    /// The number of observations.
    #[pyo3(get)]
    n: u64,
    /// The number of NaN that `nan_policy` decides about.
    #[pyo3(get)]
    n_nan: u64,
}

#[pymethods]
impl PyDomain {
    #[getter]
    fn values<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let domain = &self.assessed.domain;
        observations(py, domain.window().cells().iter().map(|cell| cell.key), domain.scale())
    }

    /// The number of clusters in which it has an observation.
    #[getter]
    fn clusters(&self) -> u64 {
        self.assessed.domain.clusters()
    }

    /// The same domain, given its values in another unit.
    fn with_values(&self, values: &Data<'_>) -> PyResult<Self> {
        let Assessed { domain, worths } = &self.assessed;
        let keys = Values::new(values, None)?.keys()?;
        if keys.len() != domain.window().cells().len() {
            return Err(PyValueError::new_err("pass one value for each of the domain's"));
        }
        let domain = domain.rekeyed(&keys).map_err(raise)?;
        Ok(Self { assessed: Assessed { domain, worths: worths.clone() }, ..*self })
    }
}

/// What describes the rows, in the shape of the values.
#[derive(FromPyObject)]
pub struct Columns<'py> {
    counts: Option<Typed<'py, i64>>,
    weights: Option<Typed<'py, f64>>,
    cluster: Option<Data<'py>>,
    strata: Option<Data<'py>>,
    population_size: Option<Typed<'py, f64>>,
    serial: bool,
}

/// The numbers of clusters and of strata; and a fault as its name, a row, and a row or a number.
type Outline = (u64, usize, Option<(&'static str, usize, f64)>);

/// Rows are counted from `first`, the start of their slice.
fn outline(clusters: &Clusters, first: usize) -> Outline {
    let fault = clusters.fault.map(|fault| match fault {
        Fault::LoneCluster(row) => ("lone", first + row, 1.0),
        Fault::SmallPopulation(row, sampled) => ("small", first + row, sampled),
        Fault::TwoPopulations(row, other) => ("two", first + row, (first + other) as f64),
    });
    (clusters.shape().0, clusters.shape().1, fault)
}

/// The domain of each slice, or with `by` those of its groups; and the design's outline. A design
/// with a fault has no domains. See [`design::domains`] for `spread` and `ranges`.
#[pyfunction]
#[expect(clippy::too_many_arguments)]
pub fn domains<'py>(
    values: &Data<'py>,
    mask: Option<&Typed<'py, bool>>,
    request: &PyRequest,
    columns: Columns<'py>,
    spread: f64,
    ranges: Option<&Data<'py>>,
    skips_nan: bool,
    workers: Option<usize>,
    by: Option<Levels<'py>>,
) -> PyResult<(Vec<PyDomain>, Outline)> {
    let (py, values, request) = (values.py(), Values::new(values, mask)?, &request.0);
    let counts = columns.counts.as_ref().map(|a| values.beside(a, "counts")).transpose()?;
    let [weights, population] = [&columns.weights, &columns.population_size]
        .map(|array| array.as_ref().map(|a| values.beside(a, "a column")).transpose());
    let [cluster, strata] = [&columns.cluster, &columns.strata]
        .map(|a| a.as_ref().map(|a| Values::new(a, None)).transpose());
    let (weights, population, cluster, strata) = (weights?, population?, cluster?, strata?);
    let by = by.as_ref().map(Levels::read).transpose()?;
    let ranges = ranges.map(|ends| Values::new(ends, None)?.keys()).transpose()?;
    let ([slices, len], serial) = (values.shape(), columns.serial);
    if [cluster, strata].iter().flatten().any(|labels| labels.shape() != [slices, len])
        || by.as_ref().is_some_and(|by| by.0.len() != len)
    {
        return Err(PyValueError::new_err("labels must have the shape of the data"));
    }
    let p: Vec<_> = request.p.iter().map(|p| p.value()).collect();
    let spread = if request.support.is_some() { f64::INFINITY } else { spread };
    let read = |i: usize, job: &Job| {
        let column = values.column(i);
        let loads = Loads { weights: weights.map(|w| w.get(i)), counts: counts.map(|c| c.get(i)) };
        let by = by.as_ref().map(|(keys, levels)| Factor::new(*keys, levels, job)).transpose()?;
        let [cluster, strata] = [cluster, strata].map(|labels| labels.map(|all| all.column(i)));
        let labels = Labels { len, cluster, strata, population: population.map(|n| n.get(i)) };
        let clusters = (!serial).then(|| Clusters::new(labels, loads, job)).transpose()?;
        let outline = clusters.as_ref().map_or((0, 0, None), |found| outline(found, i * len));
        let parts = match &clusters {
            Some(_) if outline.2.is_some() => return Ok((Vec::new(), outline)),
            Some(clusters) => Parts::of_clusters(clusters, by.as_ref(), job)?,
            None => Parts::of_series(column, loads, by.as_ref(), job)?,
        };
        let found = design::domains(column, loads, &parts, &p, spread, ranges.as_deref(), job)?;
        let worths =
            job.map(found.len() * p.len(), |k| found[k / p.len()].worth(p[k % p.len()]))?;
        let assess = |(d, domain): (usize, design::Domain)| {
            if let Some(support) = &request.support {
                for cell in domain.window().cells() {
                    support.key_of(cell.key, column.scale())?;
                }
            }
            let (Size { n, n_nan }, worths) =
                (domain.size(), worths[d * p.len()..][..p.len()].to_vec());
            Ok(PyDomain {
                assessed: Assessed { domain, worths },
                n,
                n_nan: if skips_nan { 0 } else { n_nan },
            })
        };
        Ok((found.into_iter().enumerate().map(assess).collect::<Result<_>>()?, outline))
    };
    let found = run(py, workers, None, |job| {
        if let Some(weights) = weights {
            check_weights(request, (0..slices).map(|i| weights.get(i)), job)?;
        }
        let serial = job.serial();
        if slices == 1 { Ok(vec![read(0, job)?]) } else { job.map(slices, |i| read(i, &serial)) }
    })?;
    let outlines = || found.iter().map(|slice| slice.1);
    let outline = outlines().find(|o| o.2.is_some()).or(outlines().next()).unwrap_or_default();
    Ok((found.into_iter().flat_map(|slice| slice.0).collect(), outline))
}

struct Domains {
    domains: Vec<Py<PyDomain>>,
    request: Py<PyRequest>,
    method: Method,
    propagates: bool,
}

impl Intervals for Domains {
    fn shape(&self) -> [usize; 2] {
        [self.domains.len(), self.request.get().0.p.len()]
    }

    fn scale(&self) -> Scale {
        scale_of(&self.domains)
    }

    fn size(&self, sample: usize) -> Size {
        let PyDomain { n, n_nan, .. } = *self.domains[sample].get();
        Size { n, n_nan: if self.propagates { n_nan } else { 0 } }
    }

    fn of(&self, sample: usize, job: &Job) -> Result<Vec<Box<dyn Interval + '_>>> {
        self.domains[sample].get().assessed.intervals(self.method, &self.request.get().0, job)
    }

    fn correlation(&self, samples: [usize; 2], p: usize) -> Result<f64> {
        let [x, y] = samples.map(|sample| &self.domains[sample].get().assessed.domain);
        x.correlation(y, self.request.get().0.p[p].value())
    }
}

fn scale_of(domains: &[Py<PyDomain>]) -> Scale {
    domains.first().map_or(Scale::Float, |domain| domain.get().assessed.domain.scale())
}

/// The intervals of domains that were read for this request.
#[pyfunction]
pub fn domain_intervals(
    domains: Vec<Py<PyDomain>>,
    request: Py<PyRequest>,
    propagates: bool,
    name: &str,
) -> PyResult<PyIntervals> {
    let method = Method::new(name).map_err(raise)?;
    Ok(PyIntervals(Box::new(Domains { domains, request, method, propagates })))
}

/// The quantiles of each domain.
#[pyfunction]
pub fn domain_quantiles<'py>(
    py: Python<'py>,
    domains: Vec<Py<PyDomain>>,
    request: &PyRequest,
) -> PyResult<Output<'py>> {
    let (request, all) = (&request.0, || domains.iter().map(Py::get));
    let pairs =
        all().flat_map(|d| request.p.iter().map(move |&p| d.assessed.domain.estimate(request, p)));
    let values = pairs.collect::<Result<_, _>>().map_err(raise)?;
    let sizes = all().map(|domain| Size { n: domain.n, n_nan: domain.n_nan }).collect();
    output(py, Estimates { values, sizes }, scale_of(&domains), request)
}

/// Fills `out`, whose axes are the domain, p and the resample.
#[pyfunction]
#[expect(clippy::too_many_arguments)]
pub fn resample_domains(
    py: Python<'_>,
    domains: Vec<Py<PyDomain>>,
    seed: u64,
    request: &PyRequest,
    kind: char,
    mut out: PyReadwriteArray3<'_, Word>,
    workers: Option<usize>,
    progress: Option<Py<PyAny>>,
) -> PyResult<()> {
    let (request, each) = (&request.0, (out.shape()[1] * out.shape()[2]).max(1));
    let out = out.as_slice_mut()?;
    run(py, workers, progress, |job| {
        domains.iter().zip(out.chunks_mut(each)).try_for_each(|(domain, out)| {
            Resampler::new(&domain.get().assessed.domain, request)?.run(
                seed,
                coding(kind),
                out,
                job,
            )
        })
    })
}
