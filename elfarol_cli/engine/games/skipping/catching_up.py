"""What agents who keep to one strategy gain over a block of steps, from its sums by pattern."""

from typing import Any

import numpy as np

from ...simd.compiled import Kernel, inline
from ...simd.lanes import Vector, load, maximum, minimum, reals, store
from ...simd.packing import FIELDS, LOW_BITS, aligned_zeros
from ..actions import action_codes, field_count, group_count
from ..learning import minus_xi_codes
from ..state import Array, Rules, State

_ENTRIES_A_CALL = 1 << 28  # keeps one call short, so that Ctrl-C is heard


@inline
def _summed_excess(
    probes: Any, excesses: Any, pattern: int, level: Vector, sign_payoff: Any
) -> Vector:
    """Return G^mu(lambda) for 16 levels: that of the equal probe, or from the line through two."""
    if sign_payoff is not None:
        summed = reals(0)
        for probe in range(len(probes)):
            distance = maximum(level - probes[probe], probes[probe] - level)
            summed = summed + reals(1 - minimum(distance, 1)) * excesses[probe, pattern]
        return summed
    visits = (excesses[0, pattern] - excesses[1, pattern]) / (probes[1] - probes[0])
    return excesses[0, pattern] - reals(level - probes[0]) * visits


@Kernel
def _add_gains(
    state: State, rules: Any, probes: Any, excesses: Any, of_payoffs: bool, gains: Any, rows: Any
) -> None:
    """Add the gains from the patterns rows[0] to rows[1] - 1: to the scores, or to the payoffs."""
    groups = group_count(state)
    for pattern in range(rows[0], rows[1]):
        for word in range(len(gains) * groups):
            group = word % groups
            actions = action_codes(state, rules, pattern, group)
            if of_payoffs:
                weights = actions ^ ((actions & LOW_BITS) << 1)  # -b_i
            else:
                weights = minus_xi_codes(load(state.tables, pattern * len(gains) * groups + word))
            for field in range(field_count(state, group)):
                to_top = 30 - 2 * field
                level = load(state.levels, group * FIELDS + field)
                level = level + (actions << to_top >> 30) * rules.impact
                excess = _summed_excess(probes, excesses, pattern, level, rules.sign_payoff)
                index = word * FIELDS + field
                store(gains, index, load(gains, index) + excess * (weights << to_top >> 30))


def _gains(state: State, rules: Rules, probes: Array, excesses: Array, of_payoffs: bool) -> Array:
    patterns, alternatives, _ = state.tables.shape
    gains = aligned_zeros((1 if of_payoffs else alternatives, state.scores.shape[1]), np.float64)
    # Only these rules bear on the gains, so the other games can share the compiled code.
    gain_rules = Rules(
        alternatives=alternatives,
        threshold=rules.threshold,
        sign_payoff=rules.sign_payoff,
        impact=0 if of_payoffs else rules.impact or 0,
    )
    plain_state = state._replace(live_scores=state.scores)
    patterns_a_call = max(1, _ENTRIES_A_CALL // gains.size)
    for first in range(0, patterns, patterns_a_call):
        rows = (first, min(first + patterns_a_call, patterns))
        _add_gains(plain_state, gain_rules, probes, excesses, of_payoffs, gains, rows)
    return gains


def score_gains(state: State, rules: Rules, probes: Array, excesses: Array, visits: int) -> Array:
    """Return -sum_mu xi^mu G^mu(lambda_i + nu b_i) - kappa * visits, as [alternative, agent]."""
    gains = _gains(state, rules, probes, excesses, of_payoffs=False)
    gains[:, : state.agents] -= (rules.threshold or 0) * visits
    return gains


def payoff_gains(state: State, rules: Rules, probes: Array, excesses: Array) -> Array:
    """Return -sum_mu b_i^mu G^mu(lambda_i) for each agent."""
    return _gains(state, rules, probes, excesses, of_payoffs=True)[0]
