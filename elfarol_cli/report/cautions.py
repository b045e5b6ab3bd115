"""What should be known of a result before any of its numbers is quoted."""

import numpy as np

from ..results.data import ResultData
from .cells import describe_points


def theory_failure(result: ResultData) -> str:
    """Return a message that names the points at which the theory's solver failed, if any."""
    failed = np.flatnonzero(result.points.get("theory_phase", np.array([])) == "failed")
    if not len(failed):
        return ""
    return (
        f"the stationary equations could not be solved at: {describe_points(result, failed, 20)}. "
        "Those values are left empty."
    )


def _about_samples(result: ResultData) -> list[str]:
    points = result.points
    found = []
    if missing := result.missing_samples:
        wanted = missing + points["samples_done"].sum()
        found.append(f"{result.source} is partial: {missing:,} of {wanted:,} samples are missing.")
    unsettled = np.flatnonzero(~points["equilibrated"] & (points["samples_done"] > 0))
    if len(unsettled):
        found.append(
            f"{len(unsettled)} of {result.point_count} points are not equilibrated "
            f"({describe_points(result, unsettled)}). "
            "Raise run.max_steps, or run.equilibration if it is a number."
        )
    if (points["samples_done"] == 1).any():
        found.append(
            "a point with one sample has no error bars: they come from the spread across samples."
        )
    return found


def cautions(result: ResultData) -> list[str]:
    """Return a sentence or two for each doubt about a result's input or its numbers."""
    found = result.lines_of("input_warnings")
    if result.kind == "simulation":
        found += _about_samples(result)
    if failure := theory_failure(result):
        found.append(failure)
    return found
