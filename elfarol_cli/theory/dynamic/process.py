"""One self-consistent process, with one choice of time steps and of random numbers."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...distributions import Floats
from .attendance import Attendance
from .paths import Paths
from .setting import Setting

MATRICES = ("correlation", "response", "weighted_response")
Observables = dict[str, Floats]


def solve_process(
    setting: Setting, b: Floats, paths: Paths, on_step: Callable[[int], object]
) -> Observables:
    """Return sigma^2, <A>, C, G and G' at the start of each step. `b` holds the steps' lengths."""
    attendance = Attendance(setting, b)
    for t in range(len(b)):
        attendance.extend(*paths.measure(t))
        paths.learn(t, attendance)
        on_step(t)
    mean_level = setting.comfort.mean
    return {
        "volatility": attendance.volatility,
        "mean_attendance": attendance.f + mean_level,
        "correlation": attendance.C,
        "response": attendance.G,
        "weighted_response": attendance.G_prime + mean_level * attendance.G,
    }


def over_window(
    observables: Observables, times: Floats, window: tuple[float, float]
) -> Observables:
    """Return what a run would measure between two times: <A>, and the variance of A about that."""
    start, end = window
    inside = np.concatenate([[start], times[(times > start) & (times < end)], [end]])
    halves = np.diff(inside) / (2 * (end - start))
    weights = np.append(halves, 0) + np.append(0, halves)
    f = np.interp(inside, times, observables["mean_attendance"])
    volatility = np.interp(inside, times, observables["volatility"]) + (f - weights @ f) ** 2
    return {"window_volatility": weights @ volatility, "window_mean_attendance": weights @ f}


def at_every(stride: int, observables: Observables) -> Observables:
    """Return the observables at every so many steps. A response is to a field over all of them."""
    kept = {name: values[::stride] for name, values in observables.items()}
    kept["correlation"] = kept["correlation"][:, ::stride]
    for name in MATRICES[1:]:
        padded = np.pad(kept[name], ((0, 0), (0, stride - 1)))
        kept[name] = padded.reshape(len(padded), -1, stride).mean(axis=2)
    return kept


def without_time_step(fine: Any, middle: Any, coarse: Any) -> tuple[Any, Any]:
    """Return the limit of three solutions whose time steps double, and the error that may be left.

    A solution is off by a term in its time step, which two solutions remove. Doing that with the
    longer steps would leave four times the error if the next term were the square of the step. The
    agents' sudden switches may make it a lower power, so three times is assumed.
    """
    best = 2 * fine - middle
    second_best = 2 * middle - coarse
    return best, (best - second_best) / 2
