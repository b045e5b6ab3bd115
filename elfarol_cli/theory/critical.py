"""Where ergodicity breaks.

Without impact correction and dilution, that is where the attendance locks: see `locking`. With
either, memory sets in first. Two games with the same strategies then stay apart once

    (1 - p) <freedom> (u^2 + Delta) = alpha force^2

By the stationary equations, that is at a susceptibility which depends on nu and Delta alone.
"""

import math

from .equations import Equations
from .game import Game
from .locking import SMALLEST_ALPHA, is_locked, last_locking
from .numerics import find_root

_LARGEST_ALPHA = 1e9


def _past_memory_onset(game: Game, alpha: float) -> float:
    """Return a number that is positive where chi would have to exceed its value at the onset."""
    equations = Equations(game, alpha)
    return -float(equations.residuals(equations.solve_at_fixed_chi(game.onset_susceptibility))[2])


def _surely_ergodic_above(game: Game) -> float:
    """Return the alpha at which memory would set in if no agent were frozen."""
    chi = game.onset_susceptibility
    if not chi:
        return math.inf
    return game.agent.max_freedom / (chi * Equations(game, 1.0).force(chi))


def is_ergodic(game: Game, alpha: float) -> bool:
    """Return whether the game forgets its start at this alpha."""
    chi = game.onset_susceptibility
    if math.isinf(chi):
        return not is_locked(game, alpha)
    return alpha > _surely_ergodic_above(game) or (chi > 0 and _past_memory_onset(game, alpha) < 0)


def _memory_onset(game: Game) -> float:
    """Return the largest alpha at which the game remembers its start."""
    high = 1.01 * _surely_ergodic_above(game)
    if high > _LARGEST_ALPHA:
        return math.inf
    # Memory can come and go as alpha falls, so the scan runs downwards.
    while high > SMALLEST_ALPHA:
        if _past_memory_onset(game, high / 1.5) >= 0:
            return find_root(lambda alpha: _past_memory_onset(game, alpha), high / 1.5, high)
        high /= 1.5
    return math.nan


def critical_alpha(game: Game) -> float:
    """Return the alpha above which the game is ergodic: NaN if it always is, infinite if never."""
    return last_locking(game) if math.isinf(game.onset_susceptibility) else _memory_onset(game)
