"""Smooth lines of the stationary theory, solved afresh from the spec that a result holds."""

from collections.abc import Mapping

import numpy as np

from ..distributions import Floats
from ..errors import InputError
from ..progress import with_progress
from ..results.columns import point_columns, theory_columns
from ..spec.figure import Panel
from ..spec.grid import Coordinates
from ..spec.keys import KEYS
from ..theory.stationary import frozen_fraction_by_level, stationary, transition
from .labels import settings_label
from .plot_data import PlotData, with_derived_columns

_GRID_POINTS = 80
_FEW_LEVELS = 16


def _coordinates(data: PlotData, row: int, changes: Mapping[str, str]) -> Coordinates:
    """Return a row's own keys with some changes, at the alpha that its simulation realised."""
    case, own = data.coordinates[row]
    values = {
        key: value for key, value in own.items() if key not in ("model.patterns", "model.memory")
    }
    alpha = data.table["alpha"][row]
    if alpha > 0:
        values["model.alpha"] = repr(float(alpha))
    return Coordinates(case, values | dict(changes))


def critical_alpha(data: PlotData, row: int) -> float:
    """Return the critical alpha of a row's model."""
    return transition(data.spec.point(_coordinates(data, row, {}), "critical").model)


def _changes_with_agents(data: PlotData, rows: list[int]) -> bool:
    """Return whether the rows differ in N, and their model has keys that count agents."""
    keys = data.spec.keys_at(data.coordinates[rows[0]]).model
    counts_producers = keys.grand_canonical is not None and keys.grand_canonical.producers >= 1
    counts_agents = counts_producers or {keys.comfort.units, keys.bias.units} != {"scaled"}
    return counts_agents and len(set(data.table["agents"][rows])) > 1


def _is_continuous(data: PlotData, rows: list[int], x: str, key: str) -> bool:
    """Return whether the model is defined between the rows' values of x."""
    is_lone_number = key in ("model.comfort", "model.bias") and data.table[x].dtype.kind == "f"
    return (KEYS.get(key) is float or is_lone_number) and not _changes_with_agents(data, rows)


def _fine_grid(data: PlotData, rows: list[int], x: str) -> Floats:
    """Return values of x that look smooth on a linear and on a log axis, and reach a transition."""
    low = data.table[x][rows].min()
    high = data.table[x][rows].max()
    if low == high and x == "alpha":
        low /= 3
        high *= 3
    grids = [np.linspace(low, high, _GRID_POINTS)]
    if low >= 0 and high > 0:
        grids.append(np.geomspace(low or high * 1e-4, high, _GRID_POINTS))
    if x == "alpha" and low < (onset := critical_alpha(data, rows[0])) < high:
        grids.append(np.array([onset * (1 + 1e-5)]))
    return np.unique(np.concatenate(grids))


def theory_line(
    data: PlotData, rows: list[int], x: str, y: str, changes: Mapping[str, str]
) -> tuple[Floats, Floats]:
    """Return the theory along a curve, for its model with some changes; NaN where there is none.

    Along a key that takes only whole numbers or words, it is solved at the rows' own values.
    """
    key = "model.alpha" if x == "alpha" else x
    if _is_continuous(data, rows, x, key):
        along = _fine_grid(data, rows, x)
        wanted = [
            _coordinates(data, rows[0], {**changes, key: repr(value)}) for value in along.tolist()
        ]
    else:
        along = data.table[x][rows]
        wanted = [_coordinates(data, row, changes) for row in rows]
    try:
        points = [data.spec.point(at, "theory") for at in with_progress(wanted, "points of theory")]
    except InputError:
        if changes:
            raise
        return data.table[x][rows], data.table[f"theory_{y}"][rows]  # no valid model lies between
    states = [
        stationary(point.model, point.alpha, point.run.dynamics)
        for point in with_progress(points, "points of theory")
    ]
    table = with_derived_columns(point_columns(points, []) | theory_columns(states))
    return along, table.get(f"theory_{y}", np.full(len(along), np.nan))


def frozen_by_level(
    data: PlotData, row: int, changes: Mapping[str, str], limits: tuple[float, ...] | None
) -> tuple[Floats, Floats]:
    """Return comfort levels, and the theory's chance that an agent who holds each one freezes.

    The levels run between the limits, or else over a row's own, without the outermost 2% of many.
    """
    point = data.spec.point(_coordinates(data, row, changes), "theory")
    comfort = point.model.comfort
    if point.model.fluctuation != "none" or not (limits or comfort.spread):
        levels = np.array([comfort.mean])
    else:
        low, high = limits or comfort.quantile(np.array([0.01, 0.99]))
        if not limits and 0 < len(comfort.atoms.values) <= _FEW_LEVELS:
            low, high = comfort.atoms.values[[0, -1]]
        levels = np.linspace(low, high, 10 * _GRID_POINTS + 1)
    return levels, frozen_fraction_by_level(point.model, point.alpha, levels)


def theory_look(data: PlotData, panel: Panel) -> tuple[str, str]:
    """Return the name of a panel's theory in the legend, and the style of its lines."""
    default_label = f"theory for {settings_label(panel.compare)}" if panel.compare else "theory"
    return data.text(panel.theory_label or "") or default_label, "--" if panel.compare else "-"
