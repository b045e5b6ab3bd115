"""Where the attendance locks on to a comfort level, in games without impact correction or dilution.

chi diverges when the mean attendance locks on to a level lambda_k that a share w_k of the agents
hold. They then play a plain Minority Game among frozen others. The excess <A> - lambda_k vanishes
like u = 1 / (1 + chi), and z is their ratio.

With strategies, and L as in `simplex`, that gives one expression for the largest z that the level's
agents can hold,

    alpha = w_k <k - 1>(L)        Q = 1 - w_k + w_k <|pi|^2>(L)        z^2 = alpha / L^2 - Q

and another for the z that they must hold,

    z = rho_0 - lambda_k + (share above lambda_k - share below it) a_S / sqrt(alpha)

where a_S is the mean of the largest of S standard normal numbers. The phase is non-ergodic where
the first is the larger. Speculators lock only at a threshold of zero.
"""

import itertools
import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ..distributions import Floats
from . import simplex
from .agent import Chooser, Field, Response
from .game import Game
from .numerics import find_root

SMALLEST_ALPHA = 1e-6
_FAR = 1e9  # (<A> - lambda) / sqrt(H) for a level that is not locked on to


class _Level(NamedTuple):
    """A comfort level that the attendance might lock on to."""

    place: int  # among the distribution's atoms
    value: float  # lambda_k
    share: float  # w_k
    imbalance: float  # the share above it, less the share below it


def _margin_of_choosers(agent: Chooser, alpha: float, level: _Level) -> float:
    """Return sqrt(alpha) times how far z may go, less how far it must."""
    freedom = min(alpha / level.share, agent.max_freedom * (1 - 1e-9))
    stiffness = simplex.stiffness_for(agent.strategies, freedom)
    square = float(simplex.shares(agent.strategies, np.array(stiffness)).square)
    Q = 1 - level.share + level.share * square
    allowed_squared = alpha * (alpha / stiffness**2 - Q)
    allowed = math.copysign(math.sqrt(abs(allowed_squared)), allowed_squared)
    needed = (agent.mean_bias - level.value) * math.sqrt(alpha)
    needed += level.imbalance * simplex.expected_best(agent.strategies)
    return allowed - abs(needed)


def _margin_of_speculators(game: Game, alpha: float, level: _Level) -> float:
    """Return how firmly the game is held at H = 0 and <A> = lambda_k, in the weakest direction.

    A speculator's bias enters its choice, so there is no closed form. But the equations are those
    for the maximum of a concave function of sqrt(H) and <A>, which has a kink at that point. A
    direction away from it is given by the slope (<A> - lambda_k) / sqrt(H).
    """

    def respond(levels: Floats, excess: Floats, force: float) -> Response:
        noise = np.sqrt((1 + excess**2) / alpha)  # in units of sqrt(H), like the excess and force
        return game.agent.respond(Field(alpha, levels, excess, noise, force))

    values, shares = game.comfort.atoms
    shares = shares * (1 - game.producers)
    other_shares = np.delete(shares, level.place)
    other_values = np.delete(values, level.place)
    far = _FAR * np.sign(level.value - other_values)
    others = respond(other_values, far, 1.0)
    Q_of_others = game.producers + other_shares @ others.square + _FAR**-2
    pull_of_others = other_shares @ (others.bias - far * others.freedom / alpha)
    m_of_others = game.producers * game.mean_bias + pull_of_others
    own_share = shares[level.place]

    @cache
    def gradient(slope: float) -> tuple[float, float]:
        """Return the function's derivatives by sqrt(H) and by <A>, in one direction."""

        def own_at(force: float) -> Response:
            return respond(np.array([level.value]), np.array([slope]), force)

        def log_H(log_force: float) -> float:
            Q = Q_of_others + own_share * own_at(math.exp(log_force)).square[0]
            return math.log(Q) + 2 * log_force

        force = math.exp(find_root(log_H, -0.1, 0.1 - math.log(Q_of_others) / 2))
        own = own_at(force)
        answer = own_share * own.freedom[0] / (alpha * force)
        m = m_of_others + own_share * np.sum(own.bias) - slope * answer
        return 1 / force - answer, m - level.value

    # The steepest way up is where the derivative by <A> vanishes, or else as near to that as any.
    def by_m(angle: float) -> float:
        return gradient(math.tan(angle))[1]

    angle = math.copysign(math.pi / 2 - 1e-6, by_m(0))
    if by_m(angle) * by_m(0) <= 0:
        angle = find_root(by_m, 0, angle)
    rise = np.dot(gradient(math.tan(angle)), (math.cos(angle), math.sin(angle)))
    return -math.sqrt(alpha) * float(rise)


def _margin(game: Game, alpha: float, level: _Level) -> float:
    """Return a number that is positive where the attendance locks on to this level."""
    if isinstance(game.agent, Chooser):
        return _margin_of_choosers(game.agent, alpha, level)
    return _margin_of_speculators(game, alpha, level)


def _most_freedom(game: Game) -> float:
    """Return the alpha below which a level would lock if all the agents held it and were fickle."""
    return (1 - game.producers) * game.agent.max_freedom


def _candidates(game: Game, alpha: float) -> list[_Level]:
    """Return the levels that could lock, at this alpha or a larger one.

    A level's agents must have more freedom than alpha, and they can only pull so hard against all
    the others. Among very many levels, that leaves a few near the median.
    """
    values, shares = game.comfort.atoms
    imbalances = 1 + shares - 2 * np.cumsum(shares)
    largest_alphas = shares * _most_freedom(game)
    if isinstance(game.agent, Chooser):
        offsets = np.abs(game.mean_bias - values)
        own_pull = simplex.expected_best(game.agent.strategies)
        pull = np.full(len(values), own_pull)
    elif game.agent.threshold:
        return []
    else:
        offsets = game.agent.max_bias + np.abs(values)
        own_pull = (1 - game.producers) / math.sqrt(2 * math.pi)
        pull = own_pull * np.exp(-(game.agent.max_bias**2) * largest_alphas / 2)
    within_reach = pull * np.abs(imbalances) <= own_pull * shares + offsets * largest_alphas**0.5
    chosen = np.flatnonzero((largest_alphas > alpha) & within_reach)
    return [_Level(k, values[k], shares[k], imbalances[k]) for k in chosen.tolist()]


def is_locked(game: Game, alpha: float) -> bool:
    """Return whether the attendance locks on to some level at this alpha."""
    return any(_margin(game, alpha, level) >= 0 for level in _candidates(game, alpha))


def _last_locking(game: Game, level: _Level) -> float:
    """Return the largest alpha at which the attendance locks on to a level; 0 if it never does."""
    from scipy.optimize import minimize_scalar

    @cache
    def shortfall(log_alpha: float) -> float:
        return -_margin(game, math.exp(log_alpha), level)

    scan = np.arange(math.log(level.share * _most_freedom(game)), math.log(SMALLEST_ALPHA), -1.0)
    for above, below in itertools.pairwise(scan):
        if shortfall(below) < 0:
            return math.exp(find_root(shortfall, below, above))
    # The level may still be locked on to between two steps of the scan.
    nearest = min(scan[1:], key=shortfall)
    around = (nearest - 1, nearest + 1)
    deepest = minimize_scalar(shortfall, bounds=around, method="bounded")
    return math.exp(find_root(shortfall, deepest.x, around[1])) if deepest.fun < 0 else 0.0


def last_locking(game: Game) -> float:
    """Return the largest alpha at which the attendance locks; NaN if it never does."""
    levels = _candidates(game, 4 * SMALLEST_ALPHA)
    return max((_last_locking(game, level) for level in levels), default=0.0) or math.nan
