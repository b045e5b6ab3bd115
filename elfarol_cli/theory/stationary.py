"""What the theory says of a model at long times."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from ..distributions import Distribution, discrete
from ..errors import RunError
from ..model import Model
from .critical import critical_alpha, is_ergodic
from .equations import Equations


def uncovered_rules(model: Model) -> list[str]:
    """Return the model's rules that the theory does not cover."""
    return [rule for rule in model.rules if rule != "impact"]


@lru_cache(maxsize=256)
def _state(
    alpha: float, comfort: Distribution, mean_bias: float, impact: float
) -> Mapping[str, Any]:
    if not is_ergodic(alpha, comfort, mean_bias, impact):
        return {"phase": "non-ergodic"}
    equations = Equations(alpha, comfort, mean_bias, impact)
    c, m, u = equations.solve()
    fickle = equations.averages(c, m, u).fickle
    predictability = (1 + c) * u * u / 2
    mean_attendance = round(m, 13) + 0.0  # so that a symmetric game gives exactly zero
    return {
        "phase": "ergodic",
        # This is the formula of the paper's appendix. Its main text drops a factor of u.
        "volatility": predictability + (1 - c) / 2,
        "mean_attendance": mean_attendance,
        "frozen_fraction": 1 - fickle,
        "overlap": c,
        "predictability": predictability,
        "susceptibility": 1 / u - 1,
        "weighted_susceptibility": mean_attendance / u - mean_bias + 0.0,
        "stability_margin": 1 - fickle / (alpha * (1 - impact / u) ** 2),
    }


def stationary(model: Model, alpha: float, dynamics: str = "online") -> dict[str, Any]:
    """Return `phase`, and those of THEORY_QUANTITIES that are known.

    The volatility is an approximation, and is given for the on-line game only.
    """
    if uncovered_rules(model):
        return {"phase": "none"}
    try:
        state = dict(_state(alpha, model.comfort, model.mean_bias, model.impact))
    except (RunError, ArithmeticError, ValueError):
        state = {"phase": "failed"}
    if dynamics == "batch":
        state.pop("volatility", None)
    return state


def transition(model: Model) -> float:
    """Return the critical alpha; NaN where there is none, or no theory."""
    if uncovered_rules(model):
        return math.nan
    return critical_alpha(model.comfort, model.mean_bias, model.impact)


def is_surely_locked(model: Model, alpha: float) -> bool:
    """Return whether a game without impact correction is known to be below its transition."""
    if model.grand_canonical:
        return False
    # Decision noise and a collective fluctuation leave the transition where it is. More strategies
    # only move it to a larger alpha.
    comfort = model.comfort if model.fluctuation == "none" else discrete([model.comfort.mean])
    return model.strategies > 1 and not is_ergodic(alpha, comfort, model.mean_bias, 0.0)
