"""Arthur's bar: customers forecast the attendance from its past, and go if they expect room.

As in the other games, the attendance is the sum of the actions +1 and -1, so a half-full bar is 0.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...distributions import Floats
from ...model import Model, Run
from ..simd.compiled import Kernel, inline
from . import disorder, draws
from .draws import Stream
from .recording import record_series, record_visit
from .state import PAYOFF_READINGS, SQUARES, USAGE_READINGS, Array, Sums

_LEVELS_A_CALL = 1 << 18


def predictor_pool(weeks: int, agents: int) -> NDArray[np.int64]:
    """Return a row for each predictor, which forecasts (row[:weeks] . past + row[-2]) / row[-1].

    The past has the latest week first. Whole numbers keep a forecast of exactly 60 from being read
    as 59.999.
    """

    def predictor(weights: Any = (), constant: int = 0, divisor: int = 1) -> list[int]:
        return [*weights, *[0] * (weeks - len(weights)), constant, divisor]

    pool = []
    for span in range(1, weeks + 1):
        weeks_ago = np.arange(span)
        oldest = (weeks_ago == span - 1).astype(np.int64)
        pool.append(predictor(oldest))  # the same as `span` weeks ago
        pool.append(predictor(-oldest))  # its mirror image about a half-full bar
        pool.append(predictor(constant=agents * (2 * span - weeks - 1), divisor=weeks + 1))
        if span > 1:
            pool.append(predictor([1] * span, divisor=span))  # the mean of the last weeks
            trend = 4 * span - 4 - 6 * weeks_ago  # their least-squares line, a week further on
            pool.append(predictor(trend, divisor=span * (span - 1)))
    return np.array(pool, np.int64)


class _Bar(NamedTuple):
    pool: Array
    owned: Array  # [customer, slot]: rows of the pool
    forgetting: float
    inverse_temperature: float  # a predictor's weight is exp(-this * error); 0 for no noise
    choice_key: np.uint64
    past: Array  # attendances, with the latest week first
    errors: Array  # of each predictor in the pool: a fading mean of its absolute error
    forecasts: Array  # of each predictor in the pool
    trusted: Array  # each customer's slot
    switched: Array
    actions: Array


@inline
def _forecast(bar: _Bar) -> None:
    """Let every predictor in the pool forecast this week, between an empty and a full bar."""
    agents = len(bar.owned)
    weeks = len(bar.past)
    for row in range(len(bar.pool)):
        numerator = bar.pool[row, weeks]
        for week in range(weeks):
            numerator += bar.pool[row, week] * bar.past[week]
        bar.forecasts[row] = max(-agents, min(numerator / bar.pool[row, weeks + 1], agents))


@inline
def _choose_slot(bar: _Bar, customer: int, step: int) -> int:
    """Return the slot of the predictor that a customer trusts: the best, or a logit choice."""
    owned = bar.owned[customer]
    best = 0
    for slot in range(1, len(owned)):
        if bar.errors[owned[slot]] < bar.errors[owned[best]]:
            best = slot
    if not bar.inverse_temperature:
        return best

    least_error = bar.errors[owned[best]]
    total = 0.0
    for row in owned:
        total += math.exp(bar.inverse_temperature * (least_error - bar.errors[row]))
    left = total * draws.uniform(bar.choice_key, step * len(bar.owned) + customer)
    for slot in range(len(owned) - 1):
        left -= math.exp(bar.inverse_temperature * (least_error - bar.errors[owned[slot]]))
        if left < 0:
            return slot
    return len(owned) - 1


@inline
def _record(bar: _Bar, sums: Sums, step: int, attendance: int, levels: Any) -> None:
    """Add one week to the running sums."""
    record_visit(sums, 0, attendance)
    sums.totals[SQUARES] += attendance * attendance
    record_series(sums, step, attendance, 0.0)
    if sums.usage_stride:  # every step, or this game's exact cycles would beat with the stride
        sums.totals[USAGE_READINGS] += 1
        for customer, slot in enumerate(bar.trusted):
            if slot:
                sums.usage[slot - 1, customer] += 1
    if sums.payoff_stride:
        sums.totals[PAYOFF_READINGS] += 1
        for customer, action in enumerate(bar.actions):
            sums.payoff[customer] -= action * (attendance - levels[customer])


@inline
def _remember(bar: _Bar, attendance: int) -> None:
    """Update every predictor's error, and add this week to the past."""
    for row in range(len(bar.pool)):
        error = abs(bar.forecasts[row] - attendance)
        bar.errors[row] += bar.forgetting * (error - bar.errors[row])
    for week in range(len(bar.past) - 1, 0, -1):
        bar.past[week] = bar.past[week - 1]
    bar.past[0] = attendance


@Kernel
def _play(bar: _Bar, sums: Sums, levels_by_step: Array, start: int, stop: int) -> None:
    """Play weeks `start` to `stop` - 1. The levels have a row for each week, or one for all."""
    for step in range(start, stop):
        levels = levels_by_step[min(step - start, len(levels_by_step) - 1)]
        _forecast(bar)
        attendance = 0
        for customer in range(len(bar.owned)):
            slot = _choose_slot(bar, customer, step)
            bar.switched[customer] |= step > 0 and slot != bar.trusted[customer]
            bar.trusted[customer] = slot
            expects_room = bar.forecasts[bar.owned[customer, slot]] < levels[customer]
            bar.actions[customer] = 1 if expects_room else -1
            attendance += bar.actions[customer]
        _record(bar, sums, step, attendance, levels)
        _remember(bar, attendance)


class ForecasterGame:
    """A sample of Arthur's bar, with the same methods as a `TableGame`.

    Each customer holds `model.strategies` different predictors from one pool. The weeks before the
    first step are random.
    """

    def __init__(self, model: Model, run: Run, key: int) -> None:
        assert model.forecasters is not None
        agents = model.agents
        weeks = model.forecasters.weeks
        self.model = model
        self.keys = draws.stream_keys(key)
        self.agents = agents
        self.patterns = 1
        self.has_choice = np.ones(agents, bool)
        self.payoff_unit = math.sqrt(agents)
        self.levels = disorder.draw_levels(model, self.keys)

        pool = predictor_pool(weeks, agents)
        priorities = draws.uniforms(self.keys[Stream.PREDICTORS], 0, agents * len(pool))
        shuffled = priorities.reshape(agents, -1).argsort(axis=1)
        uniforms = draws.uniforms(self.keys[Stream.START], 0, weeks)
        past_customers = (uniforms * (agents + 1)).astype(np.int64)
        temperature = max(model.temperature * self.payoff_unit, 1e-200)
        self.bar = _Bar(
            pool=pool,
            owned=np.ascontiguousarray(shuffled[:, : model.strategies]),
            forgetting=model.forecasters.forgetting,
            inverse_temperature=1 / temperature if model.temperature else 0.0,
            choice_key=self.keys[Stream.CHOICES],
            past=2 * past_customers - agents,
            errors=np.zeros(len(pool)),
            forecasts=np.zeros(len(pool)),
            trusted=np.zeros(agents, np.int64),
            switched=np.zeros(agents, bool),
            actions=np.zeros(agents, np.int64),
        )

    def changing_arrays(self) -> dict[str, Array]:
        """Return the arrays that the steps change, under their names in a checkpoint."""
        return {name: getattr(self.bar, name) for name in ("past", "errors", "trusted", "switched")}

    def levels_between(self, start: int, stop: int) -> Floats:
        """Return sqrt(N) lambda[step, customer], rounded so that whole seats stay whole."""
        model = self.model
        levels = self.levels[None]
        if model.fluctuation != "none":
            width = model.agents if model.fluctuation == "individual" else 1
            key = self.keys[Stream.FLUCTUATIONS]
            uniforms = draws.uniforms(key, start * width, (stop - start) * width)
            drawn = model.comfort.quantile(uniforms).reshape(-1, width)
            levels = np.repeat(drawn, model.agents // width, axis=1)
        return np.round(levels * self.payoff_unit, 8)

    def step_loop(self, example: Sums) -> Callable[[Sums, int, int], None]:
        """Return the function `play(sums, start, stop)`, for sums of the same types as these."""
        kernel = _play.bind(self.bar, then=(example, self.levels[None], 0, 0))
        steps_a_call = max(1, _LEVELS_A_CALL // self.model.agents)

        def play(sums: Sums, start: int, stop: int) -> None:
            for first in range(start, stop, steps_a_call):
                last = min(first + steps_a_call, stop)
                kernel(sums, self.levels_between(first, last), first, last)

        return play

    def scores(self) -> Floats:
        """Return half of how much more each alternative has erred than the first predictor.

        The result is [alternative, customer], in units of A.
        """
        errors = self.bar.errors[self.bar.owned].T / self.payoff_unit
        return (errors[-self.model.alternatives :] - errors[0]) / 2

    def frozen(self) -> NDArray[np.bool_]:
        """Return who has not switched since `forget_switches` was last called."""
        return ~self.bar.switched

    def forget_switches(self) -> None:
        self.bar.switched[:] = False
