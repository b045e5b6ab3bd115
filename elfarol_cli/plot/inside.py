"""Panels that look inside a run: its series and its agents."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..results.columns import customers
from ..results.tables import Column, group_means
from ..spec.figure import Panel
from .canvas import GREY, Canvas, colour, style
from .chosen import PointRows, chosen_points, quantity_of
from .labels import axis_label
from .layout import Subplot
from .plot_data import curve_labels
from .theory_lines import frozen_by_level, theory_look

_STEPS_SHOWN = 300
_MEAN_LEVEL: dict[str, Any] = {"color": GREY, "linestyle": "--", "linewidth": 1}


class _Attendances(NamedTuple):
    """One point's series, as A or as customers."""

    values: Column
    mean_level: float
    spacing: float  # between two values that can occur


def _name_curves(
    canvas: Canvas, points: Sequence[PointRows], looks: Sequence[dict[str, Any]] = ()
) -> None:
    """Give each point an entry in the legend: with its look, or else a line of its colour."""
    labels = curve_labels([(point.data, point.data.curve_key(point.row)) for point in points])
    for index, label in enumerate(labels):
        canvas.name_curve(label, **(looks[index] if looks else {"color": colour(index)}))


def _attendances(point: PointRows, quantity: str) -> _Attendances:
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
    quantity = quantity_of(subplot, "attendance", "customers")
    points = chosen_points(subplot, "series")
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
    quantity = quantity_of(subplot, "attendance", "customers")
    points = chosen_points(subplot, "series")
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


def _draw_frozen_theory(canvas: Canvas, point: PointRows, index: int, panel: Panel) -> bool:
    """Draw the theory's frozen fraction against the level. Return whether there is one."""
    levels, frozen = frozen_by_level(point.data, point.row, panel.compare, panel.xlim)
    if np.isnan(frozen).all():
        return False
    canvas.theory(levels, frozen, index, *theory_look(point.data, panel))
    return True


def draw_levels(canvas: Canvas, subplot: Subplot) -> tuple[str, str]:
    """Draw a quantity against the agents' own comfort level, with the theory if it has one."""
    quantity = quantity_of(subplot, "frozen_fraction", "payoff", "share")
    has_theory = quantity == "frozen_fraction" and subplot.panel.theory
    points = chosen_points(subplot, "levels", or_theory=has_theory)
    looks = []
    for index, point in enumerate(points):
        is_drawn = has_theory and _draw_frozen_theory(canvas, point, index, subplot.panel)
        if not point.table:
            if not is_drawn and len(points) == 1:
                problem = "the theory has no numbers at this point. Choose an ergodic one."
                raise point.data.refusal("plot", problem)
            looks.append({"color": colour(index)})
            continue
        levels = group_means(point.table, "level", "comfort").means
        values = group_means(point.table, "level", quantity)
        equilibrated = np.full(len(levels), point.of_point("equilibrated"))
        canvas.markers(levels, values.means, values.errors, index, equilibrated)
        looks.append({"linestyle": "", **style(index)})
    _name_curves(canvas, points, looks)
    return axis_label("comfort"), axis_label(quantity)


def draw_scores(canvas: Canvas, subplot: Subplot) -> tuple[str, str]:
    """Draw the distribution of the agents' final scores, or of their payoffs."""
    quantity = quantity_of(subplot, "score", "payoff")
    points = chosen_points(subplot, "scores")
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
