import dask
import numpy as np
import pytest

from midquantile._data.partitioned import census, parts, whole


@pytest.fixture
def small_budgets(monkeypatch):
    """Make thousands of values take the paths that billions do, in this process."""
    monkeypatch.setattr(whole, "CELLS", 256)
    monkeypatch.setattr(census, "GROUPED_CELLS", 256)
    with dask.config.set(scheduler="synchronous"):
        yield


@pytest.fixture
def passes(monkeypatch):
    """What reached the client from each pass over the data."""
    results, compute = [], parts.Partitions.compute

    def recording(self, tasks):
        results.append(compute(self, tasks))
        return results[-1]

    monkeypatch.setattr(parts.Partitions, "compute", recording)
    return results


@pytest.fixture
def rng():
    return np.random.default_rng(0)
