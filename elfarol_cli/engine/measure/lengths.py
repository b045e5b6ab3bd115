"""When a run has settled, and how long `auto` lengths are. Nothing here looks at the theory.

A sample plays windows that double in length, and is settled once its last three agree. It is then
measured over a fresh window whose length is fixed beforehand. So the stopping rule never sees the
data that are reported.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...distributions import Distribution, Floats
from ...errors import BadKey
from ...model import Model, Run

TOLERANCE = 0.03  # the relative change in the volatility, beyond its noise, that counts as settled
FROZEN_TOLERANCE = 0.02
_AGES_AFTER_A_MOVE = 32
FICKLE_TOLERANCE = 0.01  # the same as TOLERANCE, when only the fickle agents are played


class Window(NamedTuple):
    """What a sample showed over one stretch of its equilibration."""

    stop: float  # the step at which it ended
    readings: float  # the number of attendances in it
    volatility: float
    frozen_fraction: float


def _steps(model: Model, run: Run, batch: int, online: int, per_pattern: int) -> int:
    """Return a length for the run's dynamics. On-line, it is at least `per_pattern` times P."""
    if run.dynamics == "batch":
        return batch
    return max(online, per_pattern * model.patterns)


def first_window(model: Model, run: Run) -> int:
    """Return the step at which the first window that counts ends."""
    return _steps(model, run, batch=32, online=4096, per_pattern=16)


def cap(model: Model, run: Run) -> int:
    """Return the longest that an `auto` equilibration or measurement may be."""
    return run.max_steps or _steps(model, run, batch=1 << 17, online=1 << 23, per_pattern=1 << 14)


def measurement(model: Model, run: Run, equilibration: int) -> int:
    """Return the length of the measurement that follows an equilibration of this length.

    Under `auto` it is as long as the last window that was seen to be steady.
    """
    if run.measurement:
        return run.measurement
    shortest = _steps(model, run, batch=256, online=1 << 15, per_pattern=128)
    return max(2, min(cap(model, run), max(equilibration // 2, shortest)))


def check_schedule(model: Model, run: Run) -> None:
    """Refuse a schedule whose last change a run would not reach, or not be sure to."""
    last_move = model.schedule.last_step
    if run.fixed_equilibration is None:
        limit, keys = cap(model, run), "run.max_steps"
    elif run.measurement:
        limit = run.fixed_equilibration + run.measurement
        keys = "run.equilibration or run.measurement"
    else:
        limit, keys = run.fixed_equilibration + 1, "run.equilibration, or give run.measurement"
    if model.schedule.changes and last_move >= limit:
        problem = (
            f"the run may end before step {last_move:,}. Choose an earlier one, or raise {keys}."
        )
        raise BadKey("model.comfort.schedule", problem)


def compares_halves(
    equilibration: float | Floats, measurement: float | Floats
) -> bool | NDArray[np.bool_]:
    """Return whether the equilibration is so short that only the measurement can show a drift."""
    return 8 * equilibration < measurement


def _finest_spread(comfort: Distribution, alpha: float) -> float:
    """Return the levels' spread, or less if a share alpha of the agents have closer levels.

    That is half the width of the tightest cluster of different levels that holds such a share.
    """
    values, weights = comfort.atoms
    share_below = np.cumsum(weights) - weights
    cluster_ends = np.searchsorted(share_below + weights, share_below + alpha)
    cluster_ends = np.maximum(cluster_ends, np.arange(len(values)) + 1)
    complete = cluster_ends < len(values)
    half_widths = (values[cluster_ends[complete]] - values[complete]) / 2
    return float(np.min(half_widths, initial=comfort.spread))


def _crossing_time(model: Model, run: Run) -> float:
    """Return the steps in which a random field of size one moves a score by one."""
    if run.dynamics == "batch":
        return 1 / math.sqrt(model.patterns / model.agents)
    return math.sqrt(model.patterns)


def _weak_force_time(model: Model, run: Run) -> float:
    """Return the steps that the strongest of the weak forces needs to act; 0 if there is none."""
    alpha = model.patterns / model.agents
    batch = run.dynamics == "batch"
    forces = [
        model.impact,
        1 / model.connectivity - 1,  # weighing the others by 1 / c slightly corrects for impact
        abs(model.threshold),
        model.comfort.spread**2 if model.fluctuation == "individual" else 0.0,
    ]
    unit_force_time = 1 / alpha if batch else model.agents
    times = [8 * unit_force_time / force for force in forces if force]
    if model.comfort.spread and model.fluctuation == "none":
        # The spread acts with so slow a tail that three noisy windows would often agree by chance.
        # Hence the large factor.
        unit_spread_time = (
            100 * _crossing_time(model, run) * (1 if batch else math.sqrt(model.agents))
        )
        times.append(unit_spread_time / _finest_spread(model.comfort, alpha))
    return min(times, default=0.0)


def hidden_transient(model: Model, run: Run, frozen_fraction: float) -> float:
    """Return the steps during which a run can look steady although something slow has yet to act.

    When the levels move, a frozen agent's score must first run back by as much as it has drifted.
    That takes a multiple of the time before the move, unless old scores are forgotten.
    """
    last_move = model.schedule.last_step
    forgets = model.forecasters or model.score_decay
    after_move = last_move + _transient_from_start(model, run, frozen_fraction)
    return max(after_move, (8 if forgets else _AGES_AFTER_A_MOVE) * last_move)


def _transient_from_start(model: Model, run: Run, frozen_fraction: float) -> float:
    """Return what `hidden_transient` does for levels that never move.

    Each term is a multiple of the time in which one force moves a score by its usual size, by the
    update rule. The weak forces matter only while the agents who still switch outnumber the
    patterns, for only then are there directions in which the attendance does not hold the scores.
    """
    if model.forecasters:
        return 4 / model.forecasters.forgetting
    alpha = model.patterns / model.agents
    learning = 16 * (1 if run.dynamics == "batch" else model.patterns)
    # Scores must shed their start, and grow until they show through the decision noise.
    score_size = max(run.initial_score, model.temperature / math.sqrt(min(alpha, 1)))
    growing = 16 * _crossing_time(model, run) * score_size
    if model.score_decay:
        return max(learning, 4 / model.score_decay, min(growing, 16 / model.score_decay))
    if 1 - frozen_fraction > alpha:
        return max(learning, growing, _weak_force_time(model, run))
    return max(learning, growing)


def relative_noise(readings: float) -> float:
    """Return the relative standard error of a variance from this many independent readings."""
    return math.sqrt(2 / readings)


def is_settled(model: Model, run: Run, windows: Sequence[Window]) -> bool:
    """Return whether one sample may end its equilibration after these windows."""
    if len(windows) < 3:
        return False
    oldest, previous, last = windows[-3:]
    volatilities = [window.volatility for window in windows[-3:]]
    allowed = (TOLERANCE + 2 * relative_noise(oldest.readings)) * last.volatility + 1e-12
    frozen_change = abs(last.frozen_fraction - previous.frozen_fraction)
    return (
        max(volatilities) - min(volatilities) <= allowed
        and frozen_change <= FROZEN_TOLERANCE + 2 / model.agents
        and last.stop >= hidden_transient(model, run, last.frozen_fraction)
    )


def first_window_among_fickle(model: Model, run: Run, free_directions: float) -> int:
    """Return what `first_window` does, for a game that starts from its state at infinite time.

    The nearer the fickle agents' free directions come to the number of patterns, the larger the
    susceptibility is, and the longer their scores take to spread out. With these lengths, less than
    1% of the volatility was left to go in every game that was tried.
    """
    susceptibility = free_directions / max(model.patterns - free_directions, 1)
    # A fluctuating level shakes the scores, which must then spread further.
    slowness = max(2, model.comfort.spread**2 / 2) if model.fluctuation == "collective" else 1
    visits = int(slowness * min(max(128 * susceptibility, 32), 512))
    return _steps(model, run, batch=visits, online=1 << 14, per_pattern=visits)


def is_settled_among_fickle(windows: Sequence[Window]) -> bool:
    """Return what `is_settled` does, for a game that starts from its state at infinite time.

    No slow force is left to act there. The scores only have to spread out, and two windows show it.
    """
    if len(windows) < 2:
        return False
    previous, last = windows[-2:]
    allowed = (FICKLE_TOLERANCE + 2 * relative_noise(previous.readings)) * last.volatility
    return abs(last.volatility - previous.volatility) <= allowed + 1e-12
