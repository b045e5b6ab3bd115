"""Decision noise: an agent uses a strategy with a probability proportional to exp(p_a / T).

It takes a uniform share of the sum of these weights, and subtracts one weight after another. Its
strategy is the one at which the remainder turns negative. Only the remainders' signs matter, so
they are estimated in vectors, and `exp` is called only where an estimate is too close to zero.
"""

import math
from typing import Any

from ..simd.compiled import inline
from ..simd.lanes import (
    Vector,
    leading_bits,
    load,
    maximum,
    minimum,
    rarely,
    reals,
    rough_reals,
    sign_bits,
    store,
)
from ..simd.packing import LANES
from . import draws
from .state import State

NEGLIGIBLE_EXPONENT = 40  # a weight of exp(-this) or less counts as zero
WEIGHT_ERROR = 1e-5  # more than the error of `rough_weight`


@inline
def _weight(exponent: float) -> float:
    """Return exp(exponent) for an exponent up to 0."""
    return math.exp(exponent) if exponent > -NEGLIGIBLE_EXPONENT else 0.0


@inline
def rough_weight(exponent: Vector) -> Vector:
    """Return `_weight` to within WEIGHT_ERROR, as the 16th power of a Taylor series."""
    x = maximum(rough_reals(exponent) * (1 / 16), -1)
    weight = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24))))
    for _ in range(4):
        weight = weight * weight
    return weight


@inline
def _exact_remainders(state: State, noise: Any, agent: int, step: int) -> None:
    """Set one agent's lane of `noise.remainders` to their true signs."""
    scores = state.live_scores
    beta = noise.inverse_temperature
    lowest = 0.0
    for alternative in range(len(scores)):
        lowest = min(lowest, scores[alternative, agent])
    weight = total = _weight(beta * lowest)
    for alternative in range(len(scores)):
        total += _weight(beta * (lowest - scores[alternative, agent]))

    counter = step * noise.draws_a_step + noise.counters[agent]
    left = draws.uniform(state.choice_key, counter) * total
    for alternative in range(len(scores)):
        left -= weight
        noise.remainders[alternative, agent % LANES] = math.copysign(1, left)
        weight = _weight(beta * (lowest - scores[alternative, agent]))


@inline
def _rough_remainders(state: State, noise: Any, alternatives: int, index: int, step: int) -> Any:
    """Estimate `noise.remainders` for 16 agents, and return how near each comes to zero."""
    row = state.live_scores.shape[1] // LANES
    beta = noise.inverse_temperature
    lowest = reals(0)
    for alternative in range(alternatives):
        lowest = minimum(lowest, load(state.live_scores, alternative * row + index))
    total = rough_weight(beta * lowest)
    for alternative in range(alternatives):
        store(noise.remainders, alternative, total)
        score = load(state.live_scores, alternative * row + index)
        total = total + rough_weight(beta * (lowest - score))

    counters = load(noise.counters, index)
    share = draws.rough_uniforms(state.choice_key, step * noise.draws_a_step, counters) * total
    closest = rough_reals(1)
    for alternative in range(alternatives):
        left = share - load(noise.remainders, alternative)
        store(noise.remainders, alternative, left)
        closest = minimum(closest, maximum(left, 0 - left))
    return closest


@inline
def draw_remainders(state: State, noise: Any, alternatives: int, index: int, step: int) -> None:
    """Give `noise.remainders` their true signs, for the 16 agents from 16 * index.

    An alternative's remainder is what is left when its turn comes, before its own weight is taken.
    """
    closest = _rough_remainders(state, noise, alternatives, index, step)
    # Each weight can put its error into the share and into what is taken from it. The sums round.
    largest_error = (alternatives + 1) * (2 * WEIGHT_ERROR + (alternatives + 4) * 2.0**-23)
    if rarely(sign_bits(leading_bits(closest - largest_error)) != 0):
        for agent in range(index * LANES, (index + 1) * LANES):
            _exact_remainders(state, noise, agent, step)
