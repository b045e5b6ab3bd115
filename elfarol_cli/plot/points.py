"""The usual panel: one column against another, with simulation as markers on the theory's lines."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..distributions import Floats
from ..progress import with_progress
from ..results.tables import Column, is_text
from ..spec.figure import Panel
from ..spec.schema import DOTTED_SIZES
from .canvas import GREY, Canvas, colour, style
from .labels import axis_label, literal, settings_label
from .layout import Layer, Subplot
from .plot_data import CurveKey, PlotData, curve_labels
from .theory_lines import critical_alpha, theory_line

_MAX_SMOOTH_LINES = 40  # with more curves than this, lines only join the stored theory values


@dataclass
class _Curve:
    """Some rows of a result, and the two columns that are drawn of them."""

    panel: Panel
    data: PlotData
    key: CurveKey
    rows: list[int]
    x: str
    y: str

    def column(self, name: str) -> Column:
        return self.data.table[name][self.rows]


class _Values(NamedTuple):
    y: Floats
    errors: Floats
    equilibrated: NDArray[np.bool_]
    trusted: NDArray[np.bool_]


def _default_x(data: PlotData) -> str:
    """Return alpha if that is swept, and else the first axis of numbers."""
    table = data.table
    swept = data.result.swept
    numeric = [key for key in swept if not is_text(table[key]) and len(np.unique(table[key])) > 1]
    has_alpha = not np.isnan(table["alpha"]).all()
    if has_alpha and (DOTTED_SIZES & set(numeric) or data.result.point_count == 1):
        return "alpha"
    return next(iter(numeric + swept), "case")


def _keys_along_curve(data: PlotData, x: str, y: str) -> set[str]:
    """Return the axes of the sweep that change along one curve. The others tell curves apart."""
    swept = set(data.result.swept)
    sweeps_alpha = bool(DOTTED_SIZES & swept)
    for column in (x, y):
        if column in ("alpha", "patterns"):
            return DOTTED_SIZES if sweeps_alpha else {"model.agents"}
        if column == "case" or {column, f"model.{column}"} & swept:
            return {column, f"model.{column}"}
        if column == "agents":  # it is no axis, so it differs between the cases
            return {"case"}
    return DOTTED_SIZES if sweeps_alpha else {_default_x(data)}


def _curves_of(layer: Layer) -> list[_Curve]:
    panel, data = layer
    default_y = "critical_alpha" if data.result.kind == "critical" else "volatility"
    x = data.column_name(panel.x or _default_x(data))
    y = data.column_name(panel.y or default_y)
    if is_text(data.table[y]):
        raise data.refusal("plot", f"the column '{y}' holds text. Choose one of numbers for y.")
    denominators = [data.matches(key, [value]) for key, value in panel.relative_to.items()]
    curves = []
    for key, rows in data.curves(panel.where, _keys_along_curve(data, x, y)).items():
        if not is_text(data.table[x]) and not x.startswith("theory_"):
            rows.sort(key=data.table[x].__getitem__)
        if not any(is_denominator[rows].all() for is_denominator in denominators):
            curves.append(_Curve(panel, data, key, rows, x, y))
    return curves


def _values_at(curve: _Curve, rows: list[int]) -> _Values:
    table = curve.data.table
    errors = table.get(f"{curve.y}_error")

    def verdict(name: str) -> NDArray[np.bool_]:
        """Return a verdict on the played steps. Which samples are locked is known without them."""
        applies = name in table and curve.y != "locked_fraction"
        return table[name][rows] if applies else np.ones(len(rows), bool)

    return _Values(
        y=table[curve.y][rows].astype(float),
        errors=np.zeros(len(rows)) if errors is None else errors[rows],
        equilibrated=verdict("equilibrated"),
        trusted=verdict("error_trusted"),
    )


def _partners(curve: _Curve) -> list[int]:
    """Return, for each of a curve's rows, the row that differs from it only in `relative_to`."""
    data = curve.data
    keys = curve.panel.relative_to
    candidates = data.rows_where({key: [value] for key, value in keys.items()})
    by_other_keys = {data.curve_key(row, keys): row for row in candidates}
    try:
        return [by_other_keys[data.curve_key(row, keys)] for row in curve.rows]
    except KeyError:
        problem = f"some points have no partner with {keys}. Sweep that value."
        raise data.refusal("plot.relative_to", problem) from None


def _values(curve: _Curve) -> _Values:
    """Return what is drawn of a curve: its own values, or their ratios to its partners'."""
    own = _values_at(curve, curve.rows)
    if not curve.panel.relative_to:
        return own
    partner = _values_at(curve, _partners(curve))
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = own.y / partner.y
        errors = np.hypot(own.errors, ratio * partner.errors) / np.abs(partner.y)
    return _Values(
        ratio, errors, own.equilibrated & partner.equilibrated, own.trusted & partner.trusted
    )


def _positions(column: Column) -> Column:
    """Return a column as positions on an axis. Text becomes the names of categories."""
    return np.array([literal(cell) or " " for cell in column]) if is_text(column) else column


class _TheoryLines:
    """Draws each curve's theory, unless the same line is there already."""

    def __init__(self, canvas: Canvas, smooth: bool) -> None:
        self._canvas = canvas
        self._smooth = smooth
        self._drawn: list[Floats] = []

    def _is_new(self, x: Column, y: Floats) -> bool:
        line = np.array([np.zeros(len(x)) if is_text(x) else x, y])
        for other in self._drawn:
            if other.shape == line.shape and np.allclose(other, line, equal_nan=True):
                return False
        self._drawn.append(line)
        return True

    def draw(self, curve: _Curve, index: int) -> None:
        panel = curve.panel
        if not panel.theory or panel.relative_to or f"theory_{curve.y}" not in curve.data.table:
            return
        phases = curve.column("theory_phase")
        ergodic_batch = (curve.column("dynamics") == "batch") & (phases == "ergodic")
        if curve.y == "volatility" and ergodic_batch.any():
            self._canvas.explain(r"batch: no stationary theory for $\sigma^2$", linestyle="")
        if panel.compare or (self._smooth and (phases != "none").any()):
            x, y = theory_line(curve.data, curve.rows, curve.x, curve.y, panel.compare)
        else:
            x = curve.column(curve.x)
            y = curve.column(f"theory_{curve.y}")
        if np.isnan(y).all() or not self._is_new(x, y):
            return

        look: dict[str, Any] = {"linestyle": "--" if panel.compare else "-"}
        if is_text(x) or np.isfinite(y).sum() == 1:
            look = {"linestyle": "", "marker": "_", "markersize": 16}
        self._canvas.axes.plot(_positions(x), y, color=colour(index), **look)
        default_label = f"theory for {settings_label(panel.compare)}" if panel.compare else "theory"
        self._canvas.explain(curve.data.text(panel.theory_label or "") or default_label, **look)


def _mark_transitions(canvas: Canvas, curves: list[_Curve]) -> None:
    """Draw a line at each critical alpha: in its curve's colour, or grey if curves share it."""
    curves_by_onset: dict[float, list[int]] = {}
    for index, curve in enumerate(curves):
        if curve.panel.transition and curve.x in ("alpha", "model.alpha"):
            onset = critical_alpha(curve.data, curve.rows[0])
            if curve.column("alpha").min() <= onset <= curve.column("alpha").max():
                curves_by_onset.setdefault(round(onset, 7), []).append(index)
    for onset, indices in curves_by_onset.items():
        line_colour = colour(indices[0]) if len(indices) == 1 else GREY
        canvas.axes.axvline(onset, color=line_colour, linestyle=":", linewidth=1)
        canvas.explain(r"$\alpha_c$", linestyle=":", linewidth=1)


def _draw_simulation(canvas: Canvas, curve: _Curve, index: int, label: str) -> None:
    x = _positions(curve.column(curve.x))
    values = _values(curve)
    canvas.axes.xaxis.update_units(x)  # categories keep their order, whichever markers come first
    canvas.markers(x, values.y, values.errors, index, values.equilibrated)
    doubtful = ~values.trusted & (values.errors > 0)
    canvas.ring(x[doubtful], values.y[doubtful], index)
    if curve.panel.join:
        canvas.axes.plot(x, values.y, color=colour(index), linestyle=":", linewidth=0.8)
    canvas.name_curve(label, linestyle="", **style(index))


def _draw_as_line(canvas: Canvas, curve: _Curve, index: int, label: str) -> None:
    """Draw a curve that is itself theory. Only a few points get markers."""
    look = style(index)
    if len(curve.rows) >= 8:
        look["marker"] = ""
    canvas.axes.plot(_positions(curve.column(curve.x)), _values(curve).y, **look)
    canvas.name_curve(label, **look)


def draw_points(canvas: Canvas, subplot: Subplot) -> tuple[str, str]:
    """Draw a `points` panel. Like every kind of panel, this returns its axes' default labels."""
    curves = [curve for layer in subplot.layers for curve in _curves_of(layer)]
    if not curves:
        problem = "every point is its own partner. Sweep that key."
        raise subplot.first_data.refusal("plot.relative_to", problem)
    labels = curve_labels([(curve.data, curve.key) for curve in curves])
    theory_lines = _TheoryLines(canvas, smooth=len(curves) <= _MAX_SMOOTH_LINES)
    for index, curve in enumerate(with_progress(curves, "curves")):
        if curve.data.result.kind == "simulation" and not curve.y.startswith("theory_"):
            _draw_simulation(canvas, curve, index, labels[index])
            theory_lines.draw(curve, index)
        else:
            _draw_as_line(canvas, curve, index, labels[index])
    _mark_transitions(canvas, curves)

    y_label = axis_label(curves[0].y)
    if subplot.panel.relative_to:
        y_label += f"\nover that for {settings_label(subplot.panel.relative_to)}"
    return axis_label(curves[0].x), y_label
