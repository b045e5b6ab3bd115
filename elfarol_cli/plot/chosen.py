"""The few points that a panel looks inside, and the quantity that it shows of them."""

from typing import Any, NamedTuple

from ..errors import InputError
from ..results.tables import Table, row_count, rows_of
from .layout import Subplot
from .plot_data import PlotData

_MAX_POINTS = 12


class PointRows(NamedTuple):
    """One point's rows of a table."""

    data: PlotData
    row: int  # of the points
    table: Table

    def of_point(self, column: str) -> Any:
        return self.data.table[column][self.row]


def chosen_points(subplot: Subplot, table_name: str, or_theory: bool = False) -> list[PointRows]:
    """Return the rows of a table for each point that the panels choose, if those are few.

    With `or_theory`, the points of a stationary theory are returned too, with an empty table.
    """
    found = []
    for panel, data in subplot.layers:
        rows = data.rows_where(panel.where)[: _MAX_POINTS + 1]
        if or_theory and data.result.kind in ("stationary", "time-invariant"):
            found += [PointRows(data, row, {}) for row in rows]
            continue
        table = data.result.table(table_name)
        for row in rows:
            own = rows_of(table, table["point"] == row)
            if row_count(own):
                found.append(PointRows(data, row, own))
    if not 0 < len(found) <= _MAX_POINTS * len(subplot.layers):
        raise subplot.first_data.refusal(
            "plot",
            f"{'too many' if found else 'no'} points have {table_name} to show. "
            f"Choose from 1 to {_MAX_POINTS} with 'where' in the plot section.",
        )
    return found


def quantity_of(subplot: Subplot, *choices: str) -> str:
    """Return what a panel shows: its `y`, or else the first of the choices."""
    chosen = subplot.panel.y or choices[0]
    if chosen not in choices:
        raise InputError(
            f"plot: a {subplot.panel.kind} panel cannot show '{chosen}'. "
            f"Choose y from: {', '.join(choices)}."
        )
    return chosen
