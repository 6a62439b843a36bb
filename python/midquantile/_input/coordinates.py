"""The named dimensions of an xarray DataArray: reading them, and putting them on a result."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .extras import is_instance, require
from .options import shown


def is_data_array(x: object) -> bool:
    return is_instance(x, "xarray", "DataArray")


class Coordinates(NamedTuple):
    """The dimensions that a result keeps, the coordinates along them, and the array's name."""

    dims: tuple[Hashable, ...]
    coords: Any
    name: Hashable

    @classmethod
    def of(cls, x: Any, axes: tuple[int, ...], keepdims: bool = False) -> "Coordinates":
        reduced = {x.dims[i] for i in axes}
        gone = [name for name, coord in x.coords.items() if reduced & set(coord.dims)]
        dims = tuple(dim for dim in x.dims if keepdims or dim not in reduced)
        return cls(dims, x.coords.to_dataset().drop_vars(gone).coords, x.name)

    def wrap(self, array: NDArray[Any], p: Any = None, last: str = "resample") -> Any:
        """An array with the axes of `p`, then these dimensions, and perhaps one more."""
        name = self._unused("quantile")
        first = (name,) if np.ndim(p) == 1 else [f"{name}_{i}" for i in range(np.ndim(p))]
        dims = (*first, *self.dims, self._unused(last))[: array.ndim]
        wrapped = require("xarray", "xarray").DataArray(array, self.coords, dims, self.name)
        return wrapped if p is None else wrapped.assign_coords({name: (first, p)})

    def table(self, shape: tuple[int, ...]) -> dict[str, NDArray[Any]]:
        """Each element's coordinate, or else its position, along every dimension."""
        positions = np.indices(shape).reshape(len(shape), -1 if shape else 0)
        return {
            str(dim): self.coords[dim].values[at] if dim in self.coords else at
            for dim, at in zip(self.dims, positions, strict=True)
        }

    def _unused(self, name: str) -> str:
        while name in self.dims or name in self.coords:
            name += "_"
        return name


def numbered_axes(x: Any, axis: Any) -> Any:
    """`axis`, with each name of a dimension replaced by its number."""
    if isinstance(axis, tuple | list):
        return tuple(numbered_axes(x, item) for item in axis)
    if not isinstance(axis, str):
        return axis
    if axis not in x.dims:
        raise ValueError(f"axis names {shown(axis)}, but the dimensions of x are {shown(x.dims)}")
    return x.dims.index(axis)


def along(x: Any, companion: Any, name: str) -> Any:
    """A coordinate's name or a DataArray, as an array in the shape of `x`. Others pass as given."""
    if isinstance(companion, str):
        if companion not in x.coords:
            raise ValueError(
                f"{name} names {shown(companion)}, but x has the coords {shown(list(x.coords))}"
            )
        companion = x.coords[companion]
    if not is_data_array(companion):
        return companion
    if extra := [dim for dim in companion.dims if dim not in x.dims]:
        raise ValueError(f"{name} has the dimension {shown(extra[0])}, which x lacks; remove it")
    try:
        require("xarray", "xarray").align(x, companion, join="exact", copy=False)
    except ValueError:
        raise ValueError(f"{name} and x have different coordinates; align them first") from None
    return companion.variable.set_dims(dict(x.sizes)).data
