"""What the agents compare with their comfort levels: fluctuating levels and dilution."""

from typing import Any

import numpy as np

from ..simd.compiled import inline
from ..simd.lanes import Vector, first_lane, popcount, store
from ..simd.packing import FIELDS, GROUP, LANES
from . import draws
from .actions import action_codes, group_count
from .state import QUANTILE_BITS, Rules, State

_QUANTILE_SHIFT = np.uint64(64 - QUANTILE_BITS)


@inline
def _collective_shift(state: State, step: int, collective_shifts: Any) -> int:
    """Return how far the level that all agents share lies from its mean in this step."""
    if collective_shifts is not None:
        return collective_shifts[draws.word(state.level_key, step) >> _QUANTILE_SHIFT]
    return 0


@inline
def _draw_individual_shifts(
    state: State, step: int, individual_shifts: Any, shift_signs: Any, level_offsets: Any
) -> None:
    """Draw how far each agent's own level lies from the mean in this step."""
    if shift_signs is not None:
        signs = shift_signs.view(np.uint64)
        for index in range(len(signs)):
            signs[index] = draws.word(state.level_key, step * len(signs) + index)
    if individual_shifts is not None:
        word_count = (state.agents + 3) // 4  # a random word serves four agents
        for index in range(word_count):
            bits = draws.word(state.level_key, step * word_count + index)
            for quarter in range(4):
                quantile = np.uint16(bits >> np.uint64(QUANTILE_BITS * quarter))
                level_offsets[4 * index + quarter] = individual_shifts[quantile]
    elif level_offsets is not None:
        level_offsets[:] = 0


@inline
def _dilute(state: State, rules: Rules, pattern: int, attendance: int, links: Any) -> None:
    """Let agent i see b_i + sum_j c_ij b_j / c in place of the attendance, given on the grid.

    Whatever an agent misses of the attendance is added to its level, which has the same effect.
    """
    if links is not None:
        actions: Any = rules.actions
        level_offsets: Any = rules.level_offsets
        for group in range(group_count(state)):
            store(actions, group, action_codes(state, rules, pattern, group))
        action_words = actions.view(np.uint64)
        for agent in range(state.agents):
            neighbours_sum = 0
            for index in range(len(action_words)):
                linked = links[agent, index]
                playing = popcount(linked & (action_words[index] << np.uint64(1)))
                at_home = popcount(linked & action_words[index])
                neighbours_sum += playing - 2 * at_home
            code = actions[agent // GROUP * LANES + agent % LANES] >> (agent // LANES % FIELDS * 2)
            own_action = (code & 1) - (code & 2)
            seen = own_action * state.action_unit + round(neighbours_sum * rules.link_weight)
            level_offsets[agent] += attendance - seen


@inline
def seen_by_all(state: State, rules: Rules, attendance: Vector, step: int) -> Vector:
    """Return attendances on the grid, less any shift of the level that all agents share."""
    on_grid = attendance << popcount(state.action_unit - 1)  # quicker than a product
    return on_grid - _collective_shift(state, step, rules.collective_shifts)


@inline
def perceive(state: State, rules: Rules, pattern: int, attendance: Vector, step: int) -> Vector:
    """Return `seen_by_all`, and leave what differs between agents in the scratch of `rules`."""
    _draw_individual_shifts(
        state, step, rules.individual_shifts, rules.shift_signs, rules.level_offsets
    )
    _dilute(state, rules, pattern, first_lane(attendance) * state.action_unit, rules.links)
    return seen_by_all(state, rules, attendance, step)
