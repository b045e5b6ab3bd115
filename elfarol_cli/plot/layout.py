"""Which panels a figure has, and which results each one shows."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..results.data import ResultData
from ..spec.figure import FigureKeys, Panel, check_honoured, given_keys
from .plot_data import PlotData

MAX_POINTS_INSIDE = 12  # a panel that looks inside runs shows no more than this
_IN_TIME = ("dynamic", "relaxation")
_CHOOSING_KEYS = {"kind", "x", "y", "z", "panels"}  # these say what to draw, and the others how


class Layer(NamedTuple):
    """What one result contributes to a pair of axes."""

    panel: Panel
    data: PlotData


@dataclass
class Subplot:
    """One pair of axes. The first layer's panel sets its look; each layer's says what to draw."""

    layers: list[Layer]
    math: bool
    insets: list["Subplot"] = field(default_factory=list)
    is_one_of_several_results: bool = False  # whether the figure has other results too

    @property
    def panel(self) -> Panel:
        return self.layers[0].panel

    @property
    def first_data(self) -> PlotData:
        return self.layers[0].data

    def takes(self, panel: Panel) -> bool:
        """Return whether a panel shares these axes: by name, or by being equal in every key."""
        if "map" in (panel.kind, self.panel.kind):  # one would hide the other
            return False
        return self.panel.name == panel.name if panel.name else self.panel == panel


@dataclass
class Layout:
    """A whole figure, ready to be drawn."""

    subplots: list[Subplot]
    keys: FigureKeys  # for its size and its columns
    title: str
    results: Sequence[ResultData]


def _is_batch_series(result: ResultData) -> bool:
    return "series" in result.tables and bool((result.points["dynamics"] == "batch").all())


def _asks_for_points(panel: Panel) -> bool:
    return panel.kind == "points" and bool(panel.model_fields_set & {"kind", "x"})


def _shows_time(results: Sequence[ResultData], panels: Sequence[Panel] = ()) -> bool:
    """Return whether some effective process is to be drawn against time.

    The on-line process can also be averaged over the runs' window, and be drawn as a curve through
    their points. It is, if there are runs without a series, or if a panel asks for that.
    """
    kinds = {result.kind for result in results if result.is_process}
    if kinds != {"dynamic-online"}:
        return bool(kinds)
    all_have_series = all("series" in result.tables for result in results)
    return all_have_series and not any(map(_asks_for_points, panels))


def _all_have(table: str, results: Sequence[ResultData]) -> bool:
    return all(table in result.tables for result in results)


def _panels_of_one_point(results: Sequence[ResultData]) -> list[Panel]:
    """Return panels for whatever was stored of the inside of a run."""
    table_of_kind = {
        "series": "series",
        "histogram": "series",
        "autocorrelation": "autocorrelation",
        "scores": "scores",
    }
    panels = [
        Panel(kind=kind) for kind, table in table_of_kind.items() if _all_have(table, results)
    ]
    if _all_have("groups", results):
        by_group = ("attendance_rate", "payoff", "frozen_fraction")
        return [*(Panel(kind="groups", y=name) for name in by_group), *panels][:6]
    panels = panels or [Panel()]
    levels = results[0].tables.get("levels", {}).get("level", ())
    if len(results) == 1 and len(set(levels)) > 1:
        panels += [Panel(kind="levels"), Panel(kind="levels", y="payoff")]
    return panels[:4]


def _default_panels(results: Sequence[ResultData]) -> list[Panel]:
    units = results[0].units
    runs = [result for result in results if not result.is_process]
    are_few = all(result.point_count <= MAX_POINTS_INSIDE for result in results)
    if runs and are_few and _all_have("relaxation", runs):
        return [Panel(kind="relaxation", y=name) for name in (units.swing, units.attendance)]
    if all(map(_is_batch_series, results)) or _shows_time(results):
        return [Panel(kind="dynamic", y=name) for name in (units.swing, units.attendance)]
    if all(result.point_count == 1 for result in results):
        return _panels_of_one_point(results) if len(runs) == len(results) else [Panel()]
    return [Panel()]


def _fitting_panels(
    keys: FigureKeys, result: ResultData, results: Sequence[ResultData], asked_for: bool
) -> list[Panel]:
    """Return the panels that show one result.

    One spec serves every command, so its plot section may not fit what a result holds. Panels that
    were `asked_for` just now are all kept.
    """
    panels = keys.explicit_panels()
    if result.kind == "critical":
        fitting = [
            panel
            for panel in panels
            if asked_for or "critical_alpha" in f"{panel.x} {panel.y} {panel.z}"
        ]
        return fitting or [Panel(y="critical_alpha")]
    if _shows_time(results, panels):
        if asked_for:
            return [
                panel.model_copy(update={"kind": "dynamic"}) if panel.kind == "points" else panel
                for panel in panels
            ]
        panels = [panel for panel in panels if panel.kind in _IN_TIME]
    elif result.is_process and not asked_for and any(panel.kind in _IN_TIME for panel in panels):
        panels = [panel for panel in panels if panel.kind in _IN_TIME]
    return panels or _default_panels(results)


def _add_layer(layer: Layer, subplots: list[Subplot], math: bool) -> Subplot:
    """Add a layer to the subplot that takes it, or to a new one, and return that subplot."""
    for subplot in subplots:
        if subplot.takes(layer.panel):
            subplot.layers.append(layer)
            return subplot
    subplots.append(Subplot([layer], math))
    return subplots[-1]


def arrange(
    results: Sequence[ResultData],
    options: FigureKeys,
    section: FigureKeys | None = None,
    title: str | None = None,
) -> Layout:
    """Return the layout of a figure of some results.

    Args:
        results: What is to be drawn.
        options: Keys that were given just now. If they choose what to draw, they replace the
            panels. Otherwise they restyle them.
        section: A plot section to use in place of the stored ones.
        title: The figure's title. By default it is the results' own, if they agree on one.
    """
    given = given_keys(options)
    asked_for = bool(given.keys() & _CHOOSING_KEYS)
    panel_options = {key: value for key, value in given.items() if key in Panel.model_fields}
    figure_options = {key: given[key] for key in given.keys() - panel_options.keys() - {"panels"}}
    all_data = [PlotData(result) for result in results]

    subplots: list[Subplot] = []
    drawn = []
    for data in all_data:
        keys = options if asked_for else section or data.spec.figure
        keys.check_panels("plot" if asked_for else f"{data.result.source}: plot")
        math = figure_options.get("math", keys.math)
        previous = None
        for panel in _fitting_panels(keys, data.result, results, asked_for):
            layer = Layer(panel if asked_for else panel.model_copy(update=panel_options), data)
            if not data.rows_where(layer.panel.where):  # as when --set has narrowed the sweep
                continue
            drawn.append(layer.panel)
            if layer.panel.inset and previous:
                _add_layer(layer, previous.insets, math)
            else:
                previous = _add_layer(layer, subplots, math)
    if not subplots:
        problem = (
            "no point matches any panel. Check the values, or choose another y. "
            "Note that alpha is the realised P / N, and model.alpha the value that was given."
        )
        raise all_data[0].refusal("plot.where", problem)

    check_honoured(panel_options, drawn, "plot")
    for subplot in subplots:
        subplot.is_one_of_several_results = len(results) > 1

    if title is None:
        titles = {data.spec.title for data in all_data}
        title = titles.pop() if len(titles) == 1 else ""
    figure_keys = section if section and not asked_for else all_data[0].spec.figure
    return Layout(subplots, figure_keys.model_copy(update=figure_options), title, results)
