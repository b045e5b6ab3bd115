"""What a process is solved for: a game in the units of batch scores, and its time steps."""

import math
from typing import NamedTuple

import numpy as np

from ...distributions import Distribution, Floats
from ...errors import BadKey
from ...model import Model, Point, Run

_COVERED_RULES = {"impact", "fluctuation", "temperature", "score_decay"}
_LONGEST_STEP = 0.5  # in units of P steps
_MAX_DECAY_RATE = 32  # for P steps
# Scores that start at zero change fastest at first, so the first steps are short.
_EARLY_TIMES = (*((np.arange(9) / 8) ** 2), 1.25, 1.5, 1.75)
_EARLY_END = 2


class Setting(NamedTuple):
    """A game as its effective process sees it. The unit of time is a batch step, or P steps."""

    is_online: bool
    alpha: float
    comfort: Distribution
    fluctuation: str
    mean_bias: float
    impact: float
    initial_score: float
    temperature: float
    decay_rate: float  # scores fade as exp(-this * time)

    @property
    def has_own_levels(self) -> bool:
        """Whether agents keep comfort levels that differ."""
        return self.fluctuation == "none" and self.comfort.spread > 0

    @property
    def refinement(self) -> int:
        """Into how many time steps the on-line process must cut each reported one, at the least.

        They have to resolve the scores' memory, and the time 1 / alpha in which an agent answers.
        """
        return max(1, math.ceil(_LONGEST_STEP * max(self.decay_rate, self.alpha / 4)))

    def level_variance(self, fluctuation: str) -> float:
        """Return the variance of levels that fluctuate in this way with every pattern."""
        applies = self.is_online and self.fluctuation == fluctuation
        return self.comfort.spread**2 if applies else 0.0


def refuse_other_rules(model: Model, covered: set[str], theory: str) -> None:
    """Raise BadKey if a model has a rule that a theory does not cover."""
    if model.schedule.changes:
        problem = f"{theory} is for levels that stay where they are. Remove it, or simulate."
        raise BadKey("model.comfort.schedule", problem)
    if rules := [rule for rule in model.rules if rule not in covered]:
        rule = rules[-1]  # `grand_canonical` and `forecasters` come after the `strategies` they set
        raise BadKey(
            f"model.{rule}", f"{theory} does not cover {rule}. Simulate this model instead."
        )


def _check_covered(model: Model, run: Run, is_online: bool) -> None:
    """Refuse a game that the effective process does not describe."""
    refuse_other_rules(model, _COVERED_RULES, "the effective process")
    in_online_units = {
        "run.initial_score": run.initial_score,
        "model.temperature": model.temperature,
        "model.score_decay": model.score_decay,
    }
    for key, value in in_online_units.items():
        if is_online and value and not model.agents:
            raise BadKey(
                key,
                f"in the on-line game, what {value:g} does depends on the number of agents. "
                "Add model.agents.",
            )


def _decay_rate(score_decay: float) -> float:
    return -math.log1p(-score_decay) if score_decay < 1 else math.inf


def setting_of(point: Point, is_online: bool) -> Setting:
    """Return a point's setting. Raise BadKey if the effective process does not describe it."""
    model = point.model
    _check_covered(model, point.run, is_online)
    score_unit = 1.0
    decay_rate = _decay_rate(model.score_decay)
    if is_online and model.agents:
        score_unit = 2 / math.sqrt(model.agents)
        decay_rate *= point.alpha * model.agents
    if is_online and decay_rate > _MAX_DECAY_RATE:
        raise BadKey(
            "model.score_decay",
            f"{model.score_decay:g} lets scores fade too fast for the on-line process, which needs "
            f"score_decay * P up to {_MAX_DECAY_RATE}. Lower it, or simulate this model instead.",
        )
    return Setting(
        is_online=is_online,
        alpha=point.alpha,
        comfort=model.comfort,
        fluctuation=model.fluctuation,
        mean_bias=model.mean_bias,
        impact=model.impact,
        initial_score=point.run.initial_score * score_unit,
        temperature=model.temperature * score_unit,
        decay_rate=decay_rate,
    )


def online_times(duration: int) -> Floats:
    """Return the times at which the on-line process is reported, in units of P steps."""
    times = np.concatenate([_EARLY_TIMES, np.arange(_EARLY_END, duration + 0.25, _LONGEST_STEP)])
    return times[times <= duration]


def measured_window(point: Point) -> tuple[float, float] | None:
    """Return when a point's on-line runs would be measured, in units of P steps, if it says so."""
    start = point.run.fixed_equilibration
    length = point.run.measurement
    patterns = round(point.alpha * point.model.agents)
    if start is None or not length or not patterns or point.run.dynamics != "online":
        return None
    return start / patterns, (start + length) / patterns
