"""Which strategy each agent uses, given the scores."""

import math
from typing import Any

from ..simd.compiled import inline
from ..simd.lanes import Vector, integers, leading_bits, load, minimum, push_field, reals, store
from ..simd.packing import FIELDS, GROUP
from . import draws
from .actions import alternative_count, field_count, group_count
from .learning import preference
from .state import Rules, State

NEGLIGIBLE_EXPONENT = 40  # a logit weight of exp(-this) or less counts as zero


@inline
def _adopt(state: State, index: int, group: int, wanted: Vector, speculators: Any) -> Vector:
    """Store one word of `state.choices`, note who switched, and return the word.

    Only speculators may stay out of the grand-canonical game, so producers' bits are cleared.
    """
    choices = wanted
    if speculators is not None:
        choices = wanted & load(speculators, group)
    changed = choices ^ load(state.choices, index)
    store(state.switched, group, load(state.switched, group) | changed)
    store(state.choices, index, choices)
    return choices


@inline
def _logit_weight(exponent: float) -> float:
    """Return exp(exponent) for an exponent up to 0, without the call where it is 1 or nil."""
    if exponent == 0:
        return 1.0
    return math.exp(exponent) if exponent > -NEGLIGIBLE_EXPONENT else 0.0


@inline
def _pick_by_logit(
    state: State, rules: Any, alternatives: int, group: int, step: int, inverse_temperature: float
) -> None:
    """Set a group's `picks` at random, with probabilities proportional to exp(p_a / T)."""
    scores = state.live_scores
    for agent in range(group * GROUP, min((group + 1) * GROUP, state.agents)):
        lowest = 0.0
        for alternative in range(alternatives):
            lowest = min(lowest, scores[alternative, agent])
        first_weight = _logit_weight(inverse_temperature * lowest)
        total = first_weight
        for alternative in range(alternatives):
            total += _logit_weight(inverse_temperature * (lowest - scores[alternative, agent]))

        # Take the weights off a uniform share of their total, until it is used up.
        left = (
            draws.uniform(
                state.choice_key, step * rules.choices_a_step + rules.choice_counters[agent]
            )
            * total
            - first_weight
        )
        pick = int(left >= 0)
        for alternative in range(alternatives - 1):
            left -= _logit_weight(inverse_temperature * (lowest - scores[alternative, agent]))
            pick += left >= 0
        state.picks[agent] = pick


@inline
def _pick_best(state: State, alternatives: int, group: int) -> None:
    """Set a group's `picks` to the best strategies. The first of equals wins."""
    for index in range(group * FIELDS, group * FIELDS + field_count(state, group)):
        lowest = reals(0)
        pick = integers(0)
        for alternative in range(alternatives):
            row = alternative * group_count(state) * FIELDS
            score = reals(load(state.live_scores, row + index))
            is_better = leading_bits(score - lowest) >> 31  # all ones or all zeros
            pick = pick ^ ((pick ^ (alternative + 1)) & is_better)
            lowest = minimum(lowest, score)
        store(state.picks, index, pick)


@inline
def _adopt_picks(state: State, rules: Rules, group: int) -> Vector:
    """Pack a group's `picks` into `state.choices`, and return the first alternative's word."""
    fields = field_count(state, group)
    for alternative in range(alternative_count(rules.alternatives)):
        wanted = integers(0)
        for done in range(fields):
            picks = load(state.picks, group * FIELDS + fields - 1 - done)
            negative_if_picked = (picks ^ (alternative + 1)) - 1
            wanted = push_field(wanted, negative_if_picked)
        _adopt(state, alternative * group_count(state) + group, group, wanted, rules.speculators)
    return load(state.choices, group)


@inline
def choose(
    state: State,
    rules: Rules,
    group: int,
    step: int,
    leads: Vector,
    alternatives: Any,
    inverse_temperature: Any,
) -> Vector:
    """Settle a group's strategies for `step`, and return the first alternative's word of choices.

    `leads` has the signs of the scores. With one alternative and no noise, that is the answer.
    """
    if inverse_temperature is not None:
        _pick_by_logit(
            state, rules, alternative_count(alternatives), group, step, inverse_temperature
        )
        return _adopt_picks(state, rules, group)
    if alternatives is not None:
        _pick_best(state, alternatives, group)
        return _adopt_picks(state, rules, group)
    return _adopt(state, group, group, leads, rules.speculators)


@inline
def choose_all(state: State, rules: Rules, step: int) -> None:
    """Settle every agent's strategy for `step`, from the stored scores."""
    for group in range(group_count(state)):
        fields = field_count(state, group)
        leads = integers(0)
        for done in range(fields):
            score = load(state.live_scores, group * FIELDS + fields - 1 - done)
            leads = push_field(leads, preference(score, rules.threshold))
        choose(state, rules, group, step, leads, rules.alternatives, rules.inverse_temperature)
