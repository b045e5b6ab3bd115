"""Where ergodicity breaks.

Without impact correction, chi diverges when the mean attendance locks on to a level lambda_k that
a share w_k of the agents hold. They then play a plain Minority Game among frozen others. With y and
z as in `equations`, that gives one expression for the largest z that they can hold,

    alpha = w_k erf y        c = 1 - w_k + w_k c(y)        z^2 = (alpha / (2 y^2) - 1 - c) / 2

and another for the z that they must hold,

    z = rho_0 - lambda_k + (share above lambda_k - share below it) / sqrt(pi alpha)

The phase is non-ergodic where the first is the larger.

With impact correction nu, memory sets in first, where 1 - phi = alpha (1 - nu / u)^2. By the
stationary equations, that is at u = sqrt(nu).
"""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ..distributions import Distribution
from .agent import overlap
from .equations import Equations, find_root

SMALLEST_ALPHA = 1e-6
_LARGEST_ALPHA = 1e9


class _Level(NamedTuple):
    """A comfort level that the attendance might lock on to."""

    share: float  # w_k
    offset: float  # rho_0 - lambda_k
    imbalance: float  # the share above it, less the share below it


def _locking_margin(alpha: float, level: _Level) -> float:
    """Return sqrt(alpha) times how far z may go, less how far it must. If positive, it locks."""
    fickle = min(alpha / level.share, 1 - 1e-12)
    y = NormalDist().inv_cdf((1 + fickle) / 2) / math.sqrt(2)
    c = 1 - level.share + level.share * float(overlap(np.array(y), np.array(fickle)))
    allowed_squared = alpha * (alpha / (2 * y * y) - 1 - c) / 2
    allowed = math.copysign(math.sqrt(abs(allowed_squared)), allowed_squared)
    needed = level.offset * math.sqrt(alpha) + level.imbalance / math.sqrt(math.pi)
    return allowed - abs(needed)


def _candidates(comfort: Distribution, mean_bias: float, least_share: float) -> list[_Level]:
    """Return the levels that could lock at some alpha, of those held by more than `least_share`.

    A level locks only at an alpha below its share, and sqrt(alpha) z may never exceed that share
    over sqrt(pi). Among very many levels, that leaves only a few near the median.
    """
    values, shares = comfort.atoms
    offsets = mean_bias - values
    imbalances = 1 + shares - 2 * np.cumsum(shares)
    within_reach = np.abs(imbalances) <= shares + np.abs(offsets) * np.sqrt(math.pi * shares)
    chosen = np.flatnonzero((shares > least_share) & within_reach)
    return [_Level(shares[k], offsets[k], imbalances[k]) for k in chosen]


def _past_memory_onset(
    alpha: float, comfort: Distribution, mean_bias: float, impact: float
) -> float:
    """Return a number that is positive where u would have to lie below sqrt(nu)."""
    equations = Equations(alpha, comfort, mean_bias, impact)
    return equations.residuals(*equations.solve_at_fixed_u(math.sqrt(impact))).u


def is_ergodic(alpha: float, comfort: Distribution, mean_bias: float, impact: float) -> bool:
    """Return whether the game forgets its start at this alpha."""
    if impact:
        return impact < 1 and _past_memory_onset(alpha, comfort, mean_bias, impact) < 0
    levels = _candidates(comfort, mean_bias, least_share=alpha)
    return all(_locking_margin(alpha, level) < 0 for level in levels)


def _last_locking(level: _Level) -> float:
    """Return the largest alpha at which the attendance locks on to a level; 0 if it never does."""
    from scipy.optimize import minimize_scalar

    def shortfall(sqrt_alpha: float) -> float:
        return -_locking_margin(sqrt_alpha**2, level)

    # The shortfall has one minimum, so a level is locked on to over one interval at most.
    ends = (math.sqrt(SMALLEST_ALPHA), math.sqrt(level.share / 2))
    deepest = minimize_scalar(shortfall, bounds=ends, method="bounded", options={"xatol": 1e-10})
    if deepest.fun >= 0:
        return 0.0
    return find_root(shortfall, deepest.x, ends[1]) ** 2


def _memory_onset(comfort: Distribution, mean_bias: float, impact: float) -> float:
    """Return the largest alpha at which impact correction makes the game remember its start."""

    def past_onset(alpha: float) -> float:
        return _past_memory_onset(alpha, comfort, mean_bias, impact)

    # erf y < 1 puts the onset below this alpha. It can come and go, so the scan runs downwards.
    high = 1.01 / (1 - math.sqrt(impact)) ** 2 if impact < 1 else math.inf
    if high > _LARGEST_ALPHA:
        return math.inf
    while high > SMALLEST_ALPHA:
        if past_onset(high / 1.5) >= 0:
            return find_root(past_onset, high / 1.5, high)
        high /= 1.5
    return math.nan


def critical_alpha(comfort: Distribution, mean_bias: float, impact: float = 0.0) -> float:
    """Return the alpha above which the game is ergodic: NaN if it always is, infinite if never."""
    if impact:
        return _memory_onset(comfort, mean_bias, impact)
    levels = _candidates(comfort, mean_bias, least_share=4 * SMALLEST_ALPHA)
    return max(map(_last_locking, levels), default=0.0) or math.nan
