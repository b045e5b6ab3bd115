"""What the agents compare with their comfort levels: fluctuating levels and dilution."""

from typing import Any

import numpy as np

from ..simd.compiled import inline
from ..simd.lanes import Vector, gather, integers, load, popcount, store
from ..simd.packing import LANES
from . import draws
from .dilution import dilute
from .state import QUANTILE_BITS, Rules, State

_LANE_NUMBERS = np.arange(LANES, dtype=np.int32)
_QUANTILE_SHIFT = np.uint64(64 - QUANTILE_BITS)


@inline
def _collective_shift(state: State, step: int, collective_shifts: Any) -> int:
    """Return how far the level that all agents share lies from its mean in this step."""
    if collective_shifts is not None:
        return collective_shifts[draws.word(state.level_key, step) >> _QUANTILE_SHIFT]
    return 0


@inline
def _draw_words(state: State, step: int, count: int, words: Any) -> None:
    """Fill `words` with the `count` random words of a step, and with more up to a whole vector."""
    for index in range((count + LANES - 1) // LANES):
        first = step * count + index * LANES
        store(words, index, draws.word_lanes(state.level_key, first, load(_LANE_NUMBERS, 0)))


@inline
def _draw_individual_shifts(
    state: State, step: int, rules: Rules, quantiles: Any, shift_signs: Any, level_offsets: Any
) -> None:
    """Draw how far each agent's own level lies from the mean in this step."""
    if shift_signs is not None:
        signs = shift_signs.view(np.uint64)
        for index in range(len(signs)):
            signs[index] = draws.word(state.level_key, step * len(signs) + index)
    if quantiles is not None:
        _draw_words(state, step, (state.agents + 3) // 4, quantiles)
        by_agent = quantiles.view(np.uint16)
        for index in range((state.agents + LANES - 1) // LANES):
            shifts = gather(rules.individual_shifts, integers(load(by_agent, index)))
            store(level_offsets, index, shifts)
    elif level_offsets is not None:
        level_offsets[:] = 0


@inline
def seen_by_all(state: State, rules: Rules, attendance: Vector, step: int) -> Vector:
    """Return attendances on the grid, less any shift of the level that all agents share."""
    on_grid = attendance << popcount(state.action_unit - 1)  # quicker than a product
    return on_grid - _collective_shift(state, step, rules.collective_shifts)


@inline
def perceive(state: State, rules: Rules, pattern: int, attendance: Vector, step: int) -> Vector:
    """Return `seen_by_all`, and leave what differs between agents in the scratch of `rules`."""
    _draw_individual_shifts(
        state, step, rules, rules.quantiles, rules.shift_signs, rules.level_offsets
    )
    dilute(state, rules, pattern, attendance * state.action_unit, rules.network)
    return seen_by_all(state, rules, attendance, step)
