"""From a layout to a figure. No window is opened, and pyplot is not involved."""

import math
from typing import Any

import numpy as np
from matplotlib import rc_context, ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg

from ..distributions import Floats
from ..errors import InputError
from ..progress import busy
from ..spec.figure import Panel
from . import inside
from .canvas import GREY, Canvas
from .dynamic import draw_dynamic
from .figure import StyledFigure, house_style
from .labels import literal, user_text
from .layout import Layout, Subplot
from .points import draw_points

Limits = tuple[float, ...] | None
_DRAW_BY_KIND = {
    "points": draw_points,
    "series": inside.draw_series,
    "histogram": inside.draw_histogram,
    "levels": inside.draw_levels,
    "scores": inside.draw_scores,
    "dynamic": draw_dynamic,
}
_INSET_SIZE = 0.4  # as a share of its panel's width and height
_INSET_STYLE: dict[Any, Any] = {
    "font.size": 7,
    "axes.titlesize": 7,
    "axes.labelpad": 1,
    "axes.titlepad": 3,
}


def _drawn_values(axes: Axes, axis_name: str) -> Floats:
    """Return the x or the y of all the data that has been drawn as lines or markers."""
    values = [
        np.asarray(line.get_xydata())[:, "xy".index(axis_name)]
        for line in axes.lines
        if line.get_transform() == axes.transData and line.get_marker() != "_"
    ]
    joined = np.concatenate([[], *values])
    return joined[np.isfinite(joined)]


def _make_logarithmic(axes: Axes, axis_name: str, low: float, high: float) -> None:
    """Make an axis logarithmic, with ticks that stay readable over a short range."""
    axes.set(**{f"{axis_name}scale": "log"})
    axis = getattr(axes, f"{axis_name}axis")
    if high < 30 * low:
        multiples = (1, 2, 5) if high > 4 * low else (1, 1.5, 2, 3, 4, 5, 6, 8)
        axis.set_major_locator(ticker.LogLocator(subs=multiples))
    if low > 5e-4 and high < 2e5:
        axis.set_major_formatter(ticker.FormatStrFormatter("%g"))
    axis.set_minor_formatter(ticker.NullFormatter())


def _set_scale(axes: Axes, axis_name: str, scale: str, limits: Limits) -> None:
    """Set an axis's scale and limits. 'auto' is log if the values are positive and span over 12."""
    values = _drawn_values(axes, axis_name)
    if limits and min(limits) <= 0:
        if scale == "log":
            raise InputError(
                f"plot.{axis_name}lim: a log scale cannot reach {min(limits):g}. "
                "Use limits above 0."
            )
    elif scale == "auto":
        scale = "log" if len(values) and 0 < 12 * values.min() < values.max() else "linear"
    if scale == "log" and (values > 0).any():
        low, high = limits or (values[values > 0].min(), values.max())
        _make_logarithmic(axes, axis_name, low, high)
        margin = (high / low + 1) ** 0.05
        limits = limits or (low / margin, high * margin)
    if limits:
        axes.set(**{f"{axis_name}lim": limits})


def _draw_guides_and_notes(canvas: Canvas, panel: Panel, with_math: bool) -> None:
    axes = canvas.axes
    low, high = axes.get_xlim()
    axes.set(xlim=(low, high), ylim=axes.get_ylim())  # so that the guides do not widen them
    spacing = np.geomspace if axes.get_xscale() == "log" else np.linspace
    x = spacing(low, high, 200)
    look: dict[str, Any] = {"color": GREY, "linestyle": "-.", "linewidth": 0.9}
    for guide in panel.guides:
        axes.plot(x, guide.intercept + guide.slope * x, **look)
        if guide.label:
            canvas.explain(user_text(guide.label, with_math), **look)
    for note in panel.notes:
        text_at: Any = note.at
        arrow_to: Any = note.arrow_to
        axes.annotate(
            user_text(note.text, with_math),
            xy=arrow_to or text_at,
            xytext=text_at,
            ha="center",
            va="center",
            arrowprops={"arrowstyle": "->", "color": GREY} if arrow_to else None,
        )


def _inset_axes(axes: Axes, corner: str) -> Axes:
    left = 0.97 - _INSET_SIZE if "right" in corner else 0.14
    bottom = 0.92 - _INSET_SIZE if "upper" in corner else 0.13
    return axes.inset_axes((left, bottom, _INSET_SIZE, _INSET_SIZE))


def _draw_subplot(axes: Axes, subplot: Subplot, letter: str) -> list[tuple[Canvas, Panel]]:
    """Draw a subplot and its insets, and return their canvases, which still lack their legends."""
    canvas = Canvas(axes)
    panel = subplot.panel
    default_labels = _DRAW_BY_KIND[panel.kind](canvas, subplot)
    for axis_name, default_label in zip("xy", default_labels, strict=True):
        typed = getattr(panel, f"{axis_name}label")
        label = default_label if typed is None else user_text(typed, subplot.math)
        axes.set(**{f"{axis_name}label": label})
        scale = getattr(panel, f"{axis_name}scale")
        if scale == "auto" and panel.kind != "points":
            scale = "linear"
        _set_scale(axes, axis_name, scale, getattr(panel, f"{axis_name}lim"))
    axes.set_title(f"{letter} {user_text(panel.title or '', subplot.math)}".strip(), loc="left")
    _draw_guides_and_notes(canvas, panel, subplot.math)

    drawn = [(canvas, panel)]
    for inset in subplot.insets:
        with rc_context(_INSET_STYLE):
            inset_axes = _inset_axes(axes, inset.panel.inset or "")
            drawn += _draw_subplot(inset_axes, inset, "")
            inset_axes.tick_params(labelsize=7)
    return drawn


def _heading(layout: Layout) -> str:
    """Return the figure's title, with a line for each result that is partial."""
    lines = [user_text(layout.title, layout.keys.math)]
    for result in layout.results:
        if result.missing_samples:
            lines.append(
                f"PARTIAL: {literal(result.source)} lacks {result.missing_samples:,} samples"
            )
    return "\n".join(filter(None, lines))


def _column_count(layout: Layout) -> int:
    count = len(layout.subplots)
    default = 2 if count == 4 else 3
    return min(layout.keys.columns or default, count)


@busy("Drawing")
@house_style()
def render(layout: Layout) -> StyledFigure:
    """Return the figure of a layout."""
    count = len(layout.subplots)
    columns = _column_count(layout)
    rows = math.ceil(count / columns)
    size = (layout.keys.width * columns, layout.keys.height * rows)
    figure = StyledFigure(size, layout="constrained")
    FigureCanvasAgg(figure)
    drawn = []
    for index, subplot in enumerate(layout.subplots):
        letter = f"({chr(ord('a') + index % 26)})" if count > 1 else ""
        drawn += _draw_subplot(figure.add_subplot(rows, columns, index + 1), subplot, letter)
    if heading := _heading(layout):
        figure.suptitle(heading)

    # The layout is fixed before the legends come. One below its axes then lengthens the figure,
    # and squeezes nothing. With several rows, it must make room between them after all.
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    for canvas, panel in drawn:
        with rc_context({"legend.fontsize": 6} if panel.inset else {}):
            canvas.draw_legend(panel.legend)
    if rows > 1:
        figure.set_layout_engine("constrained")
    return figure
