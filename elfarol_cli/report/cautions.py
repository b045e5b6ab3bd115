"""What should be known of a result before any of its numbers is quoted."""

import numpy as np

from ..formatting import plural
from ..observables import MIN_SAMPLES_FOR_ERRORS
from ..results.data import ResultData
from ..results.tables import Column
from .cells import describe_points

_NOISY = 0.25


def theory_failure(result: ResultData) -> str:
    """Return a message that names the points at which the theory's solver failed, if any."""
    failed = np.flatnonzero(result.points.get("theory_phase", np.array([])) == "failed")
    if not len(failed):
        return ""
    return (
        f"the stationary equations could not be solved at: {describe_points(result, failed, 20)}. "
        "Those values are left empty."
    )


def _about_points(result: ResultData, chosen: Column, verdict: str, advice: str) -> list[str]:
    """Return a warning that names the chosen points, if there are any that have samples."""
    rows = np.flatnonzero(chosen & (result.points["samples_done"] > 0))
    if not len(rows):
        return []
    count = f"{len(rows):,} of {plural(result.point_count, 'point')}"
    return [f"{result.source}: at {count} ({describe_points(result, rows)}), {verdict}. {advice}"]


def _about_steadiness(result: ResultData) -> list[str]:
    points = result.points
    longer = "Raise run.max_steps, or run.equilibration if it is a number."
    if result.attributes.get("unsettled_but_solvable"):
        longer += " Or set 'run.equilibration: infinite', which solves for the state at long times."
    unsettled = "the runs are not equilibrated"
    if "steadiness" not in points:  # the result is from before the two were told apart
        return _about_points(result, ~points["equilibrated"], unsettled, longer)
    drifting = f"{unsettled}: the volatility is still drifting"
    too_short = f"{unsettled}: they are too short to tell whether they are steady"
    more = f"{longer} More samples, or a longer run.measurement, also sharpen the test."
    return [
        *_about_points(result, points["steadiness"] == "drifting", drifting, longer),
        *_about_points(result, points["steadiness"] == "too short", too_short, more),
    ]


def _about_errors(result: ResultData) -> list[str]:
    points = result.points
    counts = points["samples_done"]
    found = []
    if (counts == 1).any():
        found.append(
            "a point with one sample has no error bars: they come from the spread across samples."
        )
    if "error_trusted" in points:
        few = counts < MIN_SAMPLES_FOR_ERRORS
        found += _about_points(
            result,
            few & (counts > 1),
            "there are too few samples for the error bars to be trusted",
            f"Raise run.samples to at least {MIN_SAMPLES_FOR_ERRORS}.",
        )
        found += _about_points(
            result,
            ~few & ~points["error_trusted"],
            "the error bars may be too small, because rare samples may dominate",
            "That is usual near a transition. Raise run.samples or model.agents, or set "
            "run.precision, which adds samples until the errors can be trusted.",
        )
    if "stopped_by" in points:
        found += _about_points(
            result,
            points["stopped_by"] == "max_samples",
            "run.max_samples was reached before run.precision",
            "Raise run.max_samples, and give the same command again.",
        )
    return found


def _about_samples(result: ResultData) -> list[str]:
    found = []
    if missing := result.missing_samples:
        wanted = missing + result.points["samples_done"].sum()
        found.append(f"{result.source} is partial: {missing:,} of {wanted:,} samples are missing.")
    return [*found, *_about_steadiness(result), *_about_errors(result)]


def _about_process(result: ResultData) -> list[str]:
    """Return a warning if the effective process is lost in its own sampling noise anywhere."""
    series = result.tables["series"]
    volatility = series["theory_volatility"]
    scale = np.sqrt(np.abs(volatility)) + np.abs(series["theory_mean_attendance"])
    is_noisy = series["theory_volatility_error"] > _NOISY * volatility
    is_noisy |= series["theory_mean_attendance_error"] > _NOISY * scale
    rows = np.unique(series["point"][is_noisy])
    if not len(rows):
        return []
    return [
        f"{result.source}: at {len(rows):,} of {plural(result.point_count, 'point')} "
        f"({describe_points(result, rows)}), some errors of the effective process are over "
        f"{_NOISY:.0%} of its values, which then mean little. Raise --paths, or lower --steps."
    ]


def cautions(result: ResultData) -> list[str]:
    """Return a sentence or two for each doubt about a result's input or its numbers."""
    found = result.lines_of("input_warnings")
    if result.kind == "simulation":
        found += _about_samples(result)
    if result.is_process:
        found += _about_process(result)
    if failure := theory_failure(result):
        found.append(failure)
    return found
