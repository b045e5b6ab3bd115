"""The theory at every point of a spec, as a result."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .errors import InputError
from .files import stamp
from .formatting import memory_size
from .machine import allowed_memory, room_in_process
from .model import Point
from .progress import ProgressBar, busy, with_progress
from .results.columns import point_columns, theory_columns
from .results.data import ResultData, provenance
from .results.output import Output
from .results.overwriting import check_output, check_theory_may_replace, replace_result
from .results.tables import Table, as_column, stacked
from .spec.grid import Spec
from .theory.stationary import stationary, transition, uncovered_rules

_DYNAMIC_SERIES = ("volatility", "volatility_error", "mean_attendance", "mean_attendance_error")


def _check_dynamic(spec: Spec, points: Sequence[Point], steps: int, paths: int) -> None:
    """Refuse what the effective process does not cover, or what would not fit into memory."""
    from .theory.dynamic import memory_needed

    for point in points:
        if rules := uncovered_rules(point.model):
            raise InputError(
                f"{spec.name}: the effective process does not cover {', '.join(rules)}. "
                "Simulate this model instead."
            )
    matrix_bytes = 3 * 48 * len(points) * steps**2  # six matrices a point, in three copies
    needed = memory_needed(steps, paths) + matrix_bytes
    allowed = min(allowed_memory(), room_in_process())
    if needed > allowed:
        raise InputError(
            f"{steps} steps with {paths} paths need {memory_size(needed)} of memory, and "
            f"{memory_size(allowed)} are available. Lower one of them."
        )


def _dynamic_tables(points: Sequence[Point], steps: int, paths: int) -> dict[str, Table]:
    """Return the effective process of every point: its series and its matrices."""
    from .theory.dynamic import MATRICES, REPLICAS, effective_process

    series = []
    matrices = []
    with ProgressBar(len(points) * (1 + REPLICAS) * steps, "steps", len(points)) as bar:
        for row, point in enumerate(points):
            run = point.run
            solution = effective_process(
                point.model, point.alpha, run.initial_score, steps, paths, run.seed, bar.advance
            )
            own = {f"theory_{name}": solution[name] for name in _DYNAMIC_SERIES}
            series.append({"point": np.full(steps, row), "step": np.arange(steps), **own})
            names = [name + ending for name in MATRICES for ending in ("", "_error")]
            matrices.append({name: solution[name][None] for name in names})
    return {"series": stacked(series), "matrices": stacked(matrices)}


@busy("Solving")
def _solve_points(
    spec: Spec, points: Sequence[Point], method: str, sizes: dict[str, int]
) -> ResultData:
    columns = point_columns(points, spec.swept)
    tables = {"points": columns}
    if method == "dynamic":
        tables |= _dynamic_tables(points, **sizes)
        columns["dynamics"][:] = "batch"
    elif method == "critical":
        alphas = [transition(point.model) for point in with_progress(points, "points")]
        columns["theory_critical_alpha"] = as_column(alphas)
    else:
        states = [
            stationary(point.model, point.alpha, point.run.dynamics)
            for point in with_progress(points, "points")
        ]
        columns |= theory_columns(states)
    attributes = provenance(spec, points[0].run.seed) | sizes
    return ResultData(method, spec.origin.text, spec.resolved, tables, attributes)


def solve_spec(
    spec: Spec, path: Path | None, method: str, sizes: dict[str, int], force: bool
) -> ResultData:
    """Solve the theory, store the result at `path` if one is given, and return it.

    `sizes` holds the `steps` and `paths` of the dynamic method, and is empty for the others.
    """
    if method == "critical":
        spec = spec.without_alpha_axis()  # nothing would change along it
    points = spec.points("critical" if method == "critical" else "theory")
    if method == "dynamic":
        _check_dynamic(spec, points, **sizes)
    if path is None:
        return _solve_points(spec, points, method, sizes)

    output = Output(path)
    check_output(output, spec.origin.path)
    before = stamp(output.path)
    if not force:
        check_theory_may_replace(output, method, spec.resolved, sizes)
    result = _solve_points(spec, points, method, sizes)
    replace_result(output, result, before)
    if force:
        output.remove_all_parts()
    result.source = str(path)
    return result
