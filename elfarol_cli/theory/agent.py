"""The stationary effective agent, as a function of y: its restoring force over its lasting noise.

An agent whose lasting noise outweighs the force is frozen. The others are fickle: they switch
between their strategies for ever.
"""

import math

import numpy as np

from ..distributions import Floats

_erf = np.frompyfunc(math.erf, 1, 1)


def fickle_share(y: Floats) -> Floats:
    """Return erf y, the share of such agents who keep switching."""
    if y.size <= 32:  # importing SciPy for a few levels would double the time of a short run
        return np.asarray(_erf(y), np.float64)
    from scipy import special

    return special.erf(y)


def overlap(y: Floats, fickle: Floats) -> Floats:
    """Return c(y) = 1 - erf y + [erf y - (2 y / sqrt(pi)) exp(-y^2)] / (2 y^2).

    `fickle` is erf y. The terms in the bracket cancel at small y, so its series is used there.
    """
    square = y * y
    series = y * (2 / 3 - square * (2 / 5 - square * (1 / 7 - square / 27))) / math.sqrt(math.pi)
    bracket = fickle - 2 / math.sqrt(math.pi) * y * np.exp(-square)
    closed_form = bracket / (2 * np.maximum(square, 1e-4))
    return 1 - fickle + np.where(y < 0.03, series, closed_form)
