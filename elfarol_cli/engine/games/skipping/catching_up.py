"""What agents who keep to one strategy gain over a block of steps, from its sums by pattern."""

from typing import Any

import numpy as np

from ...simd.compiled import Kernel, inline
from ...simd.lanes import Vector, load, maximum, minimum, reals, store, times_code
from ...simd.packing import FIELDS, LOW_BITS, aligned_zeros
from ..actions import action_codes, group_count
from ..learning import code_times, minus_xi_codes
from ..state import Array, Rules, State
from ..table_game import TableGame

_ENTRIES_A_CALL = 1 << 28  # keeps one call short, so that Ctrl-C is heard


@inline
def _line_through_probes(probes: Any, excesses: Any, pattern: int, sign_payoff: Any) -> Any:
    """Return a and n for which G^mu(lambda) = a - n lambda. So n is the number of visits."""
    if sign_payoff is not None:
        return 0.0, 0.0
    visits = (excesses[0, pattern] - excesses[1, pattern]) / (probes[1] - probes[0])
    return excesses[0, pattern] + visits * probes[0], visits


@inline
def _summed_excess(
    probes: Any, excesses: Any, pattern: int, line: Any, level: Vector, sign_payoff: Any
) -> Vector:
    """Return G^mu(lambda) for 16 levels: from the line, or that of the equal probe."""
    if sign_payoff is not None:
        summed = reals(0)
        for probe in range(len(probes)):
            distance = maximum(level - probes[probe], probes[probe] - level)
            summed = summed + reals(1 - minimum(distance, 1)) * excesses[probe, pattern]
        return summed
    return line[0] - reals(level) * line[1]


@Kernel
def _add_gains(
    state: State, rules: Rules, probes: Any, excesses: Any, of_payoffs: bool, gains: Any, rows: Any
) -> None:
    """Add the gains from the patterns rows[0] to rows[1] - 1: to the scores, or to the payoffs."""
    groups = group_count(state)
    for pattern in range(rows[0], rows[1]):
        line = _line_through_probes(probes, excesses, pattern, rules.sign_payoff)
        for group in range(groups):
            actions = action_codes(state, rules, pattern, group)
            for word in range(group, len(gains) * groups, groups):
                if of_payoffs:
                    weights = actions ^ ((actions & LOW_BITS) << 1)  # -b_i
                else:
                    entry = load(state.tables, pattern * len(gains) * groups + word)
                    weights = minus_xi_codes(entry)
                for field in range(FIELDS):
                    level = load(state.levels, group * FIELDS + field)
                    level = level + code_times(actions, field, rules.impact)
                    excess = _summed_excess(
                        probes, excesses, pattern, line, level, rules.sign_payoff
                    )
                    index = word * FIELDS + field
                    store(gains, index, load(gains, index) + excess * times_code(weights, field, 1))


def _gains(game: TableGame, probes: Array, excesses: Array, of_payoffs: bool) -> Array:
    state = game.state._replace(live_scores=game.state.scores)
    alternatives, padded = state.scores.shape
    gains = aligned_zeros((1 if of_payoffs else alternatives, padded), np.float64)
    # Only these rules bear on the gains, so the other games can share the compiled code.
    rules = Rules(
        alternatives=alternatives,
        threshold=game.rules.threshold,
        sign_payoff=game.rules.sign_payoff,
        impact=None if of_payoffs else game.rules.impact,
    )
    patterns_a_call = max(1, _ENTRIES_A_CALL // gains.size)
    for first in range(0, game.patterns, patterns_a_call):
        rows = (first, min(first + patterns_a_call, game.patterns))
        _add_gains(state, rules, probes, excesses, of_payoffs, gains, rows)
    return gains


def score_gains(game: TableGame, probes: Array, excesses: Array, steps: int) -> Array:
    """Return -sum_mu xi^mu G^mu(lambda_i + nu b_i), less kappa a visit: [alternative, agent]."""
    gains = _gains(game, probes, excesses, of_payoffs=False)
    if game.rules.threshold:
        gains[:, : game.agents] -= game.rules.threshold * steps * game.visits_a_step
    return gains


def payoff_gains(game: TableGame, probes: Array, excesses: Array) -> Array:
    """Return -sum_mu b_i^mu G^mu(lambda_i) for each agent."""
    return _gains(game, probes, excesses, of_payoffs=True)[0]
