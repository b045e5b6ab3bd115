"""The effective process over runs: against time, or averaged over the runs' window."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..results.tables import GroupMeans, group_means, is_text
from .canvas import Canvas, style
from .chosen import PointRows, chosen_points, quantity_of
from .curves import Curve, drawn_values, positions
from .labels import axis_label
from .layout import Subplot
from .plot_data import CurveKey, PlotData, curve_labels

_WINDOWS = 24  # into which the series of an on-line run is cut
_MIN_WINDOW = 8  # steps


def _pair_up(points: Sequence[PointRows]) -> tuple[list[int], list[str]]:
    """Return each point's curve number, and each curve's label.

    A run and an effective process share a curve if their points have the same keys and alpha.
    """
    seen: Counter[tuple[CurveKey, str]] = Counter()
    owners: dict[tuple[CurveKey, int], PlotData] = {}
    numbers = []
    for point in points:
        key = point.data.curve_key(point.row)
        if point.data.result.point_count == 1:
            key = (*key, ("alpha", f"{point.of_point('alpha'):.2g}"))
        curve = (key, seen[key, point.data.result.kind])
        seen[key, point.data.result.kind] += 1
        owners[curve] = point.data
        numbers.append(list(owners).index(curve))
    return numbers, curve_labels([(data, key) for (key, _), data in owners.items()])


def _online_runs(point: PointRows, quantity: str) -> GroupMeans:
    """Return the mean or the variance of A in windows of time, by the middle of each in P steps.

    The windows lengthen with time, since a game changes fastest at first.
    """
    patterns = point.of_point("patterns")
    if math.isnan(patterns):
        raise point.data.refusal(
            "plot", "Arthur's bar has no effective process. Use --kind series."
        )
    steps = point.table["step"]
    sqrt_edges = np.linspace(math.sqrt(steps.min()), math.sqrt(steps.max() + 1), _WINDOWS + 1)
    edges = np.unique(np.rint(sqrt_edges**2 / _MIN_WINDOW)) * _MIN_WINDOW
    window = np.searchsorted(edges[1:-1], steps, side="right")
    cell = point.table["sample"].astype(np.int64) * len(edges) + window
    of_cells = group_means(
        {"cell": cell, "attendance": point.table["attendance"]}, "cell", "attendance"
    )
    counts = np.unique(cell, return_counts=True)[1]
    values = of_cells.errors**2 * counts if quantity == "volatility" else of_cells.means
    middles = (np.bincount(window, steps) / np.maximum(np.bincount(window), 1)) / patterns
    return group_means({"time": middles[of_cells.keys % len(edges)], "y": values}, "time", "y")


def draw_dynamic(canvas: Canvas, subplot: Subplot) -> tuple[str, str]:
    """Draw runs against time, with the effective process over them."""
    quantity = quantity_of(subplot, "volatility", "mean_attendance")
    points = chosen_points(subplot, "series")
    if len({point.of_point("dynamics") for point in points}) > 1:
        raise subplot.first_data.refusal(
            "plot",
            "these results mix the batch game and the on-line game. Batch runs go with 'theory "
            "--method dynamic', and on-line runs with '--method dynamic-online'.",
        )
    is_online = points[0].of_point("dynamics") == "online"
    clock = "time" if is_online else "step"
    numbers, labels = _pair_up(points)
    for index, label in enumerate(labels):
        canvas.name_curve(label, linestyle="", **style(index))
    for point, index in zip(points, numbers, strict=True):
        table = point.table
        if point.data.result.is_process:
            mean = table[f"theory_{quantity}"]
            canvas.theory(table[clock], mean, index, "effective process", "-")
            canvas.band(table[clock], mean, table[f"theory_{quantity}_error"], index)
            continue
        if is_online:
            canvas.markers(*_online_runs(point, quantity), index)
        else:
            canvas.markers(*group_means(table, "step", quantity.removeprefix("mean_")), index)
        label = "on-line runs" if is_online else "batch runs"
        canvas.explain(label, marker="o", markersize=4.5, linestyle="")
    return axis_label(clock), axis_label(quantity)


def runs_of(process: Curve, curves: list[Curve]) -> int | None:
    """Return the number of the curve whose runs an effective process describes, if there is one."""
    for index, curve in enumerate(curves):
        if curve.data.result.kind == "simulation" and curve.key == process.key:
            return index
    return None


def _window_label(process: Curve, runs: Curve | None) -> str:
    """Return the name of an averaged process. It says whether the runs have the same age."""
    if process.data.result.kind == "time-invariant":
        return "time-invariant process"
    windows = np.stack([process.column("window_start"), process.column("window_end")], axis=1)
    windows = np.unique(windows[np.isfinite(windows[:, 0])].round(6), axis=0)
    label = "on-line process"
    if runs is not None:
        starts = runs.column("equilibration_steps")
        steps = np.stack([starts, starts + runs.column("measurement_steps")], axis=1)
        ages = np.unique((steps / runs.column("patterns")[:, None]).round(6), axis=0)
        label += ", at the runs' age" if np.array_equal(ages, windows) else ", NOT at the runs' age"
    if len(windows) == 1:
        label += f"\n({windows[0, 0]:g} to {windows[0, 1]:g} $P$ steps)"
    return label


def draw_averaged_process(canvas: Canvas, process: Curve, index: int, runs: Curve | None) -> None:
    """Draw the on-line process, averaged over each point's window or at infinite time."""
    x = positions(process.column(process.x))
    values = drawn_values(process)
    canvas.theory(x, values.y, index, _window_label(process, runs), "-.")
    if not is_text(process.column(process.x)):
        canvas.band(x, values.y, values.errors, index)
