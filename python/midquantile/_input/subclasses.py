"""Subclasses of NumPy's array, whose masks and units `numpy.asarray` would drop."""

from typing import Any

import numpy as np

from .extras import is_instance


def refuse_units(x: Any, name: str) -> None:
    """Results would come back as bare numbers. Only weights mean the same in any unit."""
    has_unit = (
        is_instance(x, "astropy.units", "Quantity")
        or is_instance(x, "pint", "Quantity")
        or is_instance(x, "unyt", "unyt_array")
    )
    unit = str(x.unit if hasattr(x, "unit") else x.units) if has_unit else ""
    if unit not in ("", "dimensionless") and name != "weights":
        raise TypeError(
            f"{name} is in {unit}, and results do not carry units; pass its bare values, and "
            "multiply the result by the unit"
        )


def as_numpy(x: Any, name: str) -> Any:
    """Astropy's masked arrays as NumPy's own. Anything else without a unit is left as it is."""
    if type(x) is np.ndarray:
        return x
    refuse_units(x, name)
    if is_instance(x, "astropy.utils.masked", "Masked"):
        return np.ma.MaskedArray(np.asarray(x.unmasked), x.mask)
    return x
