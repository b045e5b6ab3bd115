"""One pair of axes: the house style of markers and lines, and a legend that hides no data."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy

from ..spec.figure import CORNERS

GREY = "0.35"
# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "osD^v*PX<>h"
_HOLLOW = "not equilibrated"
_RINGED = "error may be too small"
_CAUTIONS = (_HOLLOW, _RINGED)  # these come last in a legend
_MAX_LEGEND_ENTRIES = 24
_LEGEND_PLACES = (*CORNERS, "upper center", "lower center", "center right", "center left", "below")


def colour(index: int) -> str:
    """Return the colour of the curve with this number."""
    return _COLOURS[index % len(_COLOURS)]


def style(index: int) -> dict[str, Any]:
    """Return a curve's colour and marker. Later markers are smaller, so earlier ones show."""
    marker = _MARKERS[index % len(_MARKERS)]
    size = 7.5 if marker == "*" else max(4.4, 6.4 - 0.9 * index)
    return {"color": colour(index), "marker": marker, "markersize": size}


class Canvas:
    """Matplotlib's axes, with the entries that their legend is to have."""

    def __init__(self, axes: Axes) -> None:
        self.axes = axes
        self._curves: list[tuple[str, Line2D]] = []
        self._explanations: dict[str, Line2D] = {}

    def name_curve(self, label: str, **look: Any) -> None:
        """Add a legend entry for one curve, unless it needs no name."""
        if label:
            self._curves.append((label, Line2D([], [], **look)))

    def explain(self, label: str, **look: Any) -> None:
        """Add a legend entry for a kind of mark, once, after those of the curves."""
        self._explanations.setdefault(label, Line2D([], [], **{"color": GREY, **look}))

    def _error_bars(self, x: Any, y: Any, errors: Any, index: int, face: str | None) -> None:
        self.axes.errorbar(
            x,
            y,
            np.nan_to_num(errors),
            linestyle="",
            elinewidth=0.9,
            capsize=1.5,
            zorder=3,
            markerfacecolor=face,
            markeredgewidth=0.9,
            **style(index),
        )

    def markers(self, x: Any, y: Any, errors: Any, index: int, equilibrated: Any = None) -> None:
        """Draw a curve's markers with error bars. They are hollow where it is not equilibrated."""
        full = np.ones(len(x), bool) if equilibrated is None else equilibrated
        if full.any():
            self._error_bars(x[full], y[full], errors[full], index, face=None)
        hollow = ~full & np.isfinite(y)
        if hollow.any():
            self._error_bars(x[hollow], y[hollow], errors[hollow], index, face="white")
            self.explain(
                _HOLLOW,
                marker="o",
                markersize=4.5,
                markerfacecolor="white",
                linestyle="",
            )

    def theory(self, x: Any, y: Any, index: int, label: str, linestyle: str) -> None:
        """Draw a curve's theory: as a line, or as dashes if there is nothing to join."""
        look: dict[str, Any] = {"linestyle": linestyle}
        if x.dtype.kind not in "iuf" or np.isfinite(y).sum() == 1:
            look = {"linestyle": "", "marker": "_", "markersize": 16}
        self.axes.plot(x, y, color=colour(index), **look)
        self.explain(label, **look)

    def band(self, x: Any, y: Any, errors: Any, index: int) -> None:
        """Shade one error on either side of a line."""
        shade: dict[str, Any] = {"color": colour(index), "alpha": 0.25, "linewidth": 0}
        self.axes.fill_between(x, y - errors, y + errors, **shade)

    def ring(self, x: Any, y: Any, index: int) -> None:
        """Draw rings around the markers whose error bars cannot be trusted."""
        if np.isfinite(y).any():
            look: dict[str, Any] = {"marker": "o", "markersize": 11, "markerfacecolor": "none"}
            look |= {"markeredgewidth": 0.5, "linestyle": ""}
            self.axes.plot(x, y, color=colour(index), **look)
            self.explain(_RINGED, **look | {"markersize": 8})

    def _is_in_the_way(self, legend: Legend) -> bool:
        """Return whether a legend sticks out of the axes, or covers anything in them."""
        box = legend.get_window_extent().padded(4)
        frame = self.axes.get_window_extent().padded(4)
        if not (frame.contains(box.x0, box.y0) and frame.contains(box.x1, box.y1)):
            return True
        notes_and_insets: list[Any] = [*self.axes.texts, *self.axes.child_axes]
        if any(box.overlaps(other.get_tightbbox()) for other in notes_and_insets):
            return True
        data: list[Any] = [*self.axes.lines, *self.axes.patches]
        for artist in data:
            path = artist.get_transform().transform_path(artist.get_path())
            only_markers = isinstance(artist, Line2D) and artist.get_linestyle() == "None"
            if only_markers and box.count_contains(path.vertices):
                return True
            if not only_markers and path.intersects_bbox(box, filled=False):
                return True
        return False

    def _place_legend(self, entries: list[tuple[str, Line2D]], place: str) -> Legend:
        options: dict[str, Any] = {"loc": place}
        if place == "below":
            figure: Any = self.axes.get_figure()
            options = {
                "loc": "upper center",
                "bbox_to_anchor": (0.5, 0),
                "bbox_transform": offset_copy(self.axes.transAxes, figure, y=-32, units="points"),
                "ncols": 2 if max(len(label) for label, _ in entries) < 44 else 1,
            }
        # Matplotlib would drop a label that starts with _, so the labels are put in afterwards.
        legend = self.axes.legend(
            [handle for _, handle in entries], ["x"] * len(entries), **options
        )
        for text, (label, _) in zip(legend.get_texts(), entries, strict=True):
            text.set_text(label)
        return legend

    def draw_legend(self, where: str) -> None:
        """Draw the legend, once the figure is laid out. 'auto' takes the first free place."""
        explanations = sorted(self._explanations.items(), key=lambda entry: entry[0] in _CAUTIONS)
        entries = self._curves[:_MAX_LEGEND_ENTRIES] + explanations
        if (left_out := len(self._curves) - _MAX_LEGEND_ENTRIES) > 0:
            entries.append((f"and {left_out} more", Line2D([], [], linestyle="")))
        if where == "none" or not entries:
            return
        for place in _LEGEND_PLACES if where == "auto" else [where]:
            if not self._is_in_the_way(self._place_legend(entries, place)):
                return
