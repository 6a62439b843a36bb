"""How the rows were drawn: in clusters, from strata, from a finite population, or over time."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._input.column import as_numbers
from .._input.companions import Companions
from .._input.options import as_flag, shown
from .._input.units import Units, as_units

INDEPENDENT = "independent rows"


class Domains(NamedTuple):
    """Samples under a design, the design in words, and its number of clusters if it has labels."""

    samples: Sequence[_native.Domain]
    design: str
    clusters: int | None


def design_arguments(given: Companions, serial: bool) -> list[str]:
    """The names of those given that make the rows other than independent and alike."""
    names = ("weights", "cluster", "strata", "population_size")
    return [name for name in names if getattr(given, name) is not None] + ["serial"] * serial


class Design:
    """The design's arguments. Labels are read when first needed, once for all columns of data."""

    def __init__(self, given: Companions, serial: object = False, workers: int | None = None):
        self.given, self.serial, self._workers = given, as_flag(serial, "serial"), workers
        self._units: dict[tuple[str, bool], Units] = {}
        if self.serial and (
            unfit := {"cluster", "strata", "population_size", "counts"} & set(given.given())
        ):
            raise ValueError(
                f"serial=True takes the rows as one series, so {min(unfit)} does not apply; for "
                "several series pass by=, or take each as a cluster and leave out serial"
            )

    def units(self, name: str, in_order: bool) -> Units | None:
        given = getattr(self.given, name)
        if given is not None and (name, in_order) not in self._units:
            self._units[name, in_order] = as_units(given, name, in_order, self._workers)
        return self._units.get((name, in_order))

    def population(self) -> NDArray[np.float64] | None:
        if self.given.population_size is None:
            return None
        sizes = as_numbers(self.given.population_size, "population_size").astype(np.float64)
        if (bad := ~(sizes >= 1)).any():
            raise ValueError(
                f"population_size must be a number of units, at least 1, not {shown(sizes[bad][0])}"
                + (f" (row {np.argmax(bad)})" if sizes.ndim else "")
            )
        return sizes

    def describe(self, clusters: int, strata: int) -> str:
        words = {
            "weights": "weighted",
            "cluster": f"{clusters:,} clusters",
            "strata": f"{strata:,} strata",
            "population_size": "finite population",
            "serial": "serial",
        }
        return (
            ", ".join(words[name] for name in design_arguments(self.given, self.serial))
            or INDEPENDENT
        )

    def fault(self, kind: str, stratum: Any, sizes: tuple[float, float]) -> ValueError:
        """`sizes` holds the stratum's population, and its units sampled or another population."""
        where = "the sample" if self.given.strata is None else f"stratum {shown(stratum)}"
        unit = "row" if self.given.cluster is None else "cluster"
        if kind == "two":
            return ValueError(
                f"population_size is both {sizes[0]:g} and {sizes[1]:g} in {where}; give all the "
                "rows of a stratum one size"
            )
        if kind == "small":
            return ValueError(
                f"{where} has {sizes[1]:,.0f} {unit}s, but its population_size is {sizes[0]:g}; "
                f"pass the number of {unit}s in the population"
            )
        remedy = "pass at least two"
        if self.given.strata is not None:
            remedy = (
                "merge it with a similar stratum by giving both one label, or if it was taken "
                "whole say so with population_size"
            )
        return ValueError(f"{where} has only one {unit}, which shows no variance; {remedy}")
