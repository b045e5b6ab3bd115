"""The usual panel: one column against another, with simulation as markers on the theory's lines."""

import numpy as np

from ..distributions import Floats
from ..progress import with_progress
from ..results.tables import Column, is_text
from .canvas import GREY, Canvas, colour, style
from .curves import Curve, curves_of, drawn_values, positions
from .dynamic import draw_averaged_process, runs_of
from .labels import axis_label, settings_label
from .layout import Subplot
from .plot_data import curve_labels
from .theory_lines import critical_alpha, theory_line, theory_look

_MAX_SMOOTH_LINES = 40  # with more curves than this, lines only join the stored theory values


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

    def draw(self, curve: Curve, index: int) -> None:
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
        if not np.isnan(y).all() and self._is_new(x, y):
            self._canvas.theory(positions(x), y, index, *theory_look(curve.data, panel))


def _mark_transitions(canvas: Canvas, curves: list[Curve]) -> None:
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


def _draw_simulation(canvas: Canvas, curve: Curve, index: int, label: str) -> None:
    x = positions(curve.column(curve.x))
    values = drawn_values(curve)
    canvas.axes.xaxis.update_units(x)  # categories keep their order, whichever markers come first
    canvas.markers(x, values.y, values.errors, index, values.equilibrated)
    doubtful = ~values.trusted & (values.errors > 0)
    canvas.ring(x[doubtful], values.y[doubtful], index)
    if curve.panel.join:
        canvas.axes.plot(x, values.y, color=colour(index), linestyle=":", linewidth=0.8)
    canvas.name_curve(label, linestyle="", **style(index))


def _draw_as_line(canvas: Canvas, curve: Curve, index: int, label: str) -> None:
    """Draw a curve that is itself theory. Only a few points get markers."""
    look = style(index)
    if len(curve.rows) >= 8:
        look["marker"] = ""
    canvas.axes.plot(positions(curve.column(curve.x)), drawn_values(curve).y, **look)
    canvas.name_curve(label, **look)


def draw_points(canvas: Canvas, subplot: Subplot) -> tuple[str, str]:
    """Draw a `points` panel. Like every kind of panel, this returns its axes' default labels."""
    curves = [curve for layer in subplot.layers for curve in curves_of(layer)]
    if not curves:
        problem = "every point is its own partner. Sweep that key."
        raise subplot.first_data.refusal("plot.relative_to", problem)
    processes = [curve for curve in curves if curve.is_sampled_theory]
    paired = [process for process in processes if runs_of(process, curves) is not None]
    curves = [curve for curve in curves if not any(curve is process for process in paired)]
    labels = curve_labels([(curve.data, curve.key) for curve in curves])
    theory_lines = _TheoryLines(canvas, smooth=len(curves) <= _MAX_SMOOTH_LINES)
    for index, curve in enumerate(with_progress(curves, "curves")):
        if curve.data.result.kind == "simulation" and not curve.y.startswith("theory_"):
            _draw_simulation(canvas, curve, index, labels[index])
            theory_lines.draw(curve, index)
        elif curve.is_sampled_theory:
            draw_averaged_process(canvas, curve, index, None)
            canvas.name_curve(labels[index], color=colour(index), linestyle="-.")
        else:
            _draw_as_line(canvas, curve, index, labels[index])
    for process in paired:
        index = runs_of(process, curves) or 0
        draw_averaged_process(canvas, process, index, curves[index])
    _mark_transitions(canvas, curves)

    y_label = axis_label(curves[0].y)
    if subplot.panel.relative_to:
        y_label += f"\nover that for {settings_label(subplot.panel.relative_to)}"
    return axis_label(curves[0].x), y_label
