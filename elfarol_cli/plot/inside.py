"""Panels that look inside a run: its series, its agents, and the effective process over it."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..results.columns import customers
from ..results.tables import Column, Table, group_means, row_count, rows_of
from .canvas import GREY, Canvas, colour, style
from .labels import axis_label
from .layout import Subplot
from .plot_data import CurveKey, PlotData, curve_labels

_STEPS_SHOWN = 300
_MAX_POINTS = 12
_MEAN_LEVEL: dict[str, Any] = {"color": GREY, "linestyle": "--", "linewidth": 1}


class _PointRows(NamedTuple):
    """One point's rows of a table."""

    data: PlotData
    row: int  # of the points
    table: Table

    def of_point(self, column: str) -> Any:
        return self.data.table[column][self.row]


class _Attendances(NamedTuple):
    """One point's series, as A or as customers."""

    values: Column
    mean_level: float
    spacing: float  # between two values that can occur


def _chosen_points(subplot: Subplot, table_name: str) -> list[_PointRows]:
    """Return the rows of a table for each point that the panels choose, if those are few."""
    found = []
    for panel, data in subplot.layers:
        table = data.result.table(table_name)
        for row in data.rows_where(panel.where)[: _MAX_POINTS + 1]:
            own = rows_of(table, table["point"] == row)
            if row_count(own):
                found.append(_PointRows(data, row, own))
    if not 0 < len(found) <= _MAX_POINTS * len(subplot.layers):
        raise subplot.first_data.refusal(
            "plot",
            f"{'too many' if found else 'no'} points have {table_name} to show. "
            f"Choose from 1 to {_MAX_POINTS} with 'where' in the plot section.",
        )
    return found


def _name_curves(canvas: Canvas, points: Sequence[_PointRows], as_markers: bool = False) -> None:
    labels = curve_labels([(point.data, point.data.curve_key(point.row)) for point in points])
    for index, label in enumerate(labels):
        look = {"linestyle": "", **style(index)} if as_markers else {"color": colour(index)}
        canvas.name_curve(label, **look)


def _quantity(subplot: Subplot, *choices: str) -> str:
    """Return what a panel shows: its `y`, or else the first of the choices."""
    chosen = subplot.panel.y or choices[0]
    if chosen not in choices:
        raise InputError(
            f"plot: a {subplot.panel.kind} panel cannot show '{chosen}'. "
            f"Choose y from: {', '.join(choices)}."
        )
    return chosen


def _attendances(point: _PointRows, quantity: str) -> _Attendances:
    if "attendance" not in point.table:
        problem = "the effective process has no single run. Use --kind dynamic."
        raise point.data.refusal("plot", problem)
    values = point.table["attendance"]
    agents = point.of_point("agents")
    mean_level = point.of_point("mean_comfort")
    if quantity == "customers":
        return _Attendances(customers(values, agents), float(customers(mean_level, agents)), 1.0)
    return _Attendances(values, mean_level, 2 / math.sqrt(agents))


def draw_series(canvas: Canvas, subplot: Subplot) -> tuple[str, str]:
    """Draw the first sample's attendance, over its first steps unless `xlim` chooses others."""
    quantity = _quantity(subplot, "attendance", "customers")
    points = _chosen_points(subplot, "series")
    for index, point in enumerate(points):
        series = _attendances(point, quantity)
        first_sample = point.table["sample"] == point.table["sample"][0]
        steps = point.table["step"][first_sample]
        low, high = subplot.panel.xlim or (steps[0], steps[0] + _STEPS_SHOWN)
        shown = (steps >= low) & (steps <= high)
        if not shown.any():
            raise InputError(
                f"plot.xlim: [{low:g}, {high:g}] holds no stored step. "
                f"Choose from {steps[0]} to {steps[-1]}."
            )
        values = series.values[first_sample][shown]
        canvas.axes.plot(steps[shown], values, color=colour(index), linewidth=0.7)
        canvas.axes.axhline(series.mean_level, **_MEAN_LEVEL)
    canvas.axes.locator_params(axis="x", nbins=5)
    _name_curves(canvas, points)
    canvas.explain("mean comfort level", **_MEAN_LEVEL)
    return axis_label("step"), axis_label(quantity)


def draw_histogram(canvas: Canvas, subplot: Subplot) -> tuple[str, str]:
    """Draw the distribution of the attendance, over all samples together."""
    quantity = _quantity(subplot, "attendance", "customers")
    points = _chosen_points(subplot, "series")
    for index, point in enumerate(points):
        values, mean_level, spacing = _attendances(point, quantity)
        # A bin holds a whole number of the values that can occur, or the histogram would ripple.
        width = spacing * max(1, round(np.ptp(values) / spacing / 60))
        edges = values.min() - spacing / 2 + width * np.arange(np.ptp(values) // width + 3)
        density = np.histogram(values, edges, density=True)[0]
        canvas.axes.stairs(density, edges, color=colour(index), linewidth=1.3)
        canvas.axes.axvline(mean_level, **_MEAN_LEVEL)
    _name_curves(canvas, points)
    canvas.explain("mean comfort level", **_MEAN_LEVEL)
    return axis_label(quantity), "probability density"


def draw_levels(canvas: Canvas, subplot: Subplot) -> tuple[str, str]:
    """Draw a quantity against the agents' own comfort level."""
    quantity = _quantity(subplot, "frozen_fraction", "payoff", "share")
    points = _chosen_points(subplot, "levels")
    for index, point in enumerate(points):
        levels = group_means(point.table, "level", "comfort").means
        values = group_means(point.table, "level", quantity)
        equilibrated = np.full(len(levels), point.of_point("equilibrated"))
        canvas.markers(levels, values.means, values.errors, index, equilibrated)
    _name_curves(canvas, points, as_markers=True)
    return axis_label("comfort"), axis_label(quantity)


def draw_scores(canvas: Canvas, subplot: Subplot) -> tuple[str, str]:
    """Draw the distribution of the agents' final scores, or of their payoffs."""
    quantity = _quantity(subplot, "score", "payoff")
    points = _chosen_points(subplot, "scores")
    for index, point in enumerate(points):
        values = point.table[quantity]
        finite = values[np.isfinite(values)]
        if not len(finite):
            raise point.data.refusal("plot", f"no agent has a finite {quantity}. Choose another y.")
        if np.isinf(values).any():  # at infinite time
            canvas.explain("without the frozen agents", linestyle="")
        density, edges = np.histogram(finite, 61, density=True)
        canvas.axes.stairs(density, edges, color=colour(index), linewidth=1.3)
    _name_curves(canvas, points)
    return axis_label(quantity), "probability density"


def _pair_up(points: Sequence[_PointRows]) -> tuple[list[int], list[str]]:
    """Return each point's curve number, and each curve's label.

    A batch run and an effective process share a curve if their points have the same keys and alpha.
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


def draw_dynamic(canvas: Canvas, subplot: Subplot) -> tuple[str, str]:
    """Draw batch runs step by step, with the effective process over them."""
    quantity = _quantity(subplot, "volatility", "mean_attendance")
    points = _chosen_points(subplot, "series")
    numbers, labels = _pair_up(points)
    for index, label in enumerate(labels):
        canvas.name_curve(label, linestyle="", **style(index))
    for point, index in zip(points, numbers, strict=True):
        if point.data.result.kind == "dynamic":
            steps = point.table["step"]
            mean = point.table[f"theory_{quantity}"]
            error = point.table[f"theory_{quantity}_error"]
            canvas.axes.plot(steps, mean, color=colour(index))
            canvas.axes.fill_between(
                steps, mean - error, mean + error, color=colour(index), alpha=0.25, linewidth=0
            )
            canvas.explain("effective process")
        elif point.of_point("dynamics") == "batch":
            canvas.markers(*group_means(point.table, "step", quantity.removeprefix("mean_")), index)
            canvas.explain("batch runs", marker="o", markersize=4.5, linestyle="")
        else:
            raise point.data.refusal(
                "plot",
                "the effective process describes the batch game only. "
                "Simulate with run.dynamics: batch, or use --kind series.",
            )
    return axis_label("step"), axis_label(quantity)
