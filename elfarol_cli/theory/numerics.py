"""Numerical tools that import SciPy only when they must: that doubles the time of a short run."""

import math
from collections.abc import Callable

import numpy as np

from ..distributions import Floats
from ..errors import RunError

_erf = np.frompyfunc(math.erf, 1, 1)


def erf(x: Floats) -> Floats:
    """Return the error function of each value."""
    if x.size <= 32:
        return np.asarray(_erf(x), np.float64)
    from scipy import special

    return special.erf(x)


def find_root(function: Callable[[float], float], low: float, high: float) -> float:
    """Return where a function changes sign between two ends, to full precision."""
    from scipy.optimize import brentq

    try:
        return float(brentq(function, low, high, xtol=1e-18, rtol=1e-15, maxiter=300))
    except (ValueError, RuntimeError) as error:
        raise RunError(f"the stationary equations could not be solved ({error})") from error
