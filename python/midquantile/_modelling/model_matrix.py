"""The columns of a linear model: an intercept, numbers, and indicators against a first level."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import qr

from .._input.options import shown
from .arrays import Floats
from .predictors import Categories, Predictors

# A column that the earlier ones explain to this share of its spread is a combination of them.
# The threshold is that of R's lm.
COLLINEAR = 1e-7
MAX_TERMS = 1000


def named_terms(predictors: Predictors, names: Sequence[str]) -> tuple[list[str], NDArray[np.intp]]:
    """The name of each slope, and its column among the encoded predictors."""
    terms: list[str] = []
    columns: list[int] = []
    for name, coding, place in zip(names, predictors.codings, predictors.columns, strict=True):
        if isinstance(coding, Categories):
            if coding.width == 1:
                raise ValueError(
                    f"X is collinear: {name!r} is always {shown(coding.levels[0])}; drop it"
                )
            terms += [f"{name}[{level}]" for level in coding.levels[1:]]
            columns += range(place.start + 1, place.stop)
        else:
            terms.append(name)
            columns.append(place.start)
    return terms, np.array(columns, dtype=np.intp)


class ModelMatrix:
    """An intercept, then the columns of `x` centred and scaled to a weighted variance of 1."""

    def __init__(self, x: Floats, weights: Floats) -> None:
        shares = weights / weights.sum()
        self.matrix = np.empty((len(x), 1 + x.shape[1]), order="F")
        self.matrix[:, 0] = 1.0
        self.centre, self.scale = np.zeros(x.shape[1]), np.ones(x.shape[1])
        for j, column in enumerate(x.T):
            # A power of two brings any column near 1 exactly, so its square cannot overflow.
            exponent = np.frexp(np.abs(column).max())[1]
            unit = np.ldexp(column, -exponent)
            mean = unit[0] + shares @ (unit - unit[0])
            spread = np.sqrt(shares @ (unit - mean) ** 2)
            # A column that varies only in its last bits is constant.
            varies = spread > 4 * np.finfo(np.float64).eps * abs(mean)
            self.matrix[:, j + 1] = (unit - mean) / spread if varies else 0.0
            self.centre[j] = np.ldexp(mean, exponent)
            self.scale[j] = np.ldexp(spread, exponent) if varies else 1.0
        self.root = _root(self.matrix, shares)

    def collinearity(self, terms: Sequence[str]) -> str | None:
        """The first column that the earlier ones determine, in words."""
        width = self.root.shape[1]
        weak = np.flatnonzero(np.abs(np.diag(self.root)) < COLLINEAR)
        if not len(weak) and len(self.root) == width:
            return None
        j = int(weak[0]) if len(weak) else len(self.root)
        parts = np.linalg.solve(self.root[:j, :j], self.root[:j, j])
        others = [terms[int(i)] for i in np.flatnonzero(np.abs(parts[1:]) > 10 * COLLINEAR)]
        if not others:
            return f"{terms[j - 1]!r} is constant, and the model has its own intercept"
        return f"{terms[j - 1]!r} is a linear function of {shown(others)}"

    def to_original(self, origins: Floats) -> Floats:
        """Turns coefficients of `matrix` into the intercept, and each slope times its `scale`.

        The columns of x were measured from `origins`.
        """
        change = np.eye(len(self.scale) + 1)
        change[0, 1:] = -(self.centre + origins) / self.scale
        return change


def _root(matrix: Floats, shares: Floats) -> Floats:
    """R of the weighted matrix's QR decomposition, found a block of rows at a time."""
    root = np.zeros((0, matrix.shape[1]))
    step = max(4096, 4 * matrix.shape[1])
    for start in range(0, len(matrix), step):
        rows = slice(start, start + step)
        block = np.vstack([root, matrix[rows] * np.sqrt(shares[rows, None])])
        root = qr(block, mode="r", check_finite=False)[0][: matrix.shape[1]]
    return root
