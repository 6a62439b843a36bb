"""The one way to cut a tally into bins."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native


def equal_shares(masses: NDArray[Any], n_bins: int) -> NDArray[np.int64]:
    """Cut values with these positive counts or weights into ``min(n_bins, len(masses))`` runs.

    The runs have the least sum of squared masses. Run i is ``masses[cuts[i] : cuts[i + 1]]``.
    """
    below = np.zeros(len(masses) + 1)
    np.cumsum(masses, out=below[1:])
    return _native.equal_shares(below, min(n_bins, len(masses)))
