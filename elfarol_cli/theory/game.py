"""A model as the stationary theory sees it, and which models it covers."""

import math
from dataclasses import dataclass
from functools import cached_property

from ..distributions import Distribution, discrete
from ..model import Model
from .agent import Chooser, Speculator
from .numerics import find_root

# These leave the scores' mean drifts as they are, and with them the state at long times.
_HARMLESS_RULES = {"temperature", "fluctuation"}
_COVERED_RULES = {"strategies", "grand_canonical", "impact", "connectivity", *_HARMLESS_RULES}


@dataclass(frozen=True)
class Game:
    """All that the state at long times depends on, but for alpha."""

    agent: Chooser | Speculator
    comfort: Distribution
    mean_bias: float
    producers: float = 0.0  # their share of all the agents
    impact: float = 0.0  # nu
    dilution: float = 0.0  # Delta, the variance of c_ij / connectivity

    @cached_property
    def onset_susceptibility(self) -> float:
        """The chi at which memory sets in, where u^2 = nu + 2 Delta chi. It may be infinite."""

        if self.impact >= 1:
            return 0.0
        if not self.dilution:
            return self.impact**-0.5 - 1 if self.impact else math.inf

        def margin(chi: float) -> float:
            return (1 + chi) ** -2 - self.impact - 2 * self.dilution * chi

        return find_root(margin, 0, self.dilution ** (-1 / 3))


def _covers_speculators(model: Model, comfort: Distribution) -> bool:
    """Return whether the theory describes a grand-canonical game."""
    assert model.grand_canonical is not None
    producers = model.grand_canonical.producer_share
    # With either of these, a busy state and a quiet one can exist side by side.
    if producers is None or model.impact or model.connectivity < 1:
        return False
    # With nothing to gain or to lose, all scores stay near zero, and no agent has a lasting field.
    return bool(producers or model.threshold or comfort.max_abs)


def as_game(model: Model) -> Game | None:
    """Return a model's game once its schedule is over; None if no stationary theory covers it."""
    if set(model.rules) - _COVERED_RULES:
        return None
    comfort = model.final_comfort
    if model.fluctuation != "none":
        comfort = discrete([comfort.mean])
    if model.grand_canonical is None:
        chooser = Chooser(model.strategies, model.mean_bias)
        if model.strategies == 1:  # what such agents see makes no difference
            return Game(chooser, comfort, model.mean_bias)
        dilution = 1 / model.connectivity - 1
        return Game(chooser, comfort, model.mean_bias, impact=model.impact, dilution=dilution)
    if not _covers_speculators(model, comfort):
        return None
    max_bias = (model.bias or model.comfort).max_abs
    speculator = Speculator(model.threshold, model.bias, max_bias, model.schedule.final_shift)
    return Game(speculator, comfort, model.mean_bias, model.grand_canonical.producer_share or 0.0)
