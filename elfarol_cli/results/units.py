"""Columns in seats or in fractions of the agents. They are derived for people, and never stored."""

from typing import Any, NamedTuple

import numpy as np

from .tables import Column, Table


class Units(NamedTuple):
    """The units in which a spec gives its comfort levels, with the columns that speak in them."""

    name: str
    attendance: str  # the column that stands for the mean attendance
    swing: str  # and for the volatility

    def length(self, scaled: Any, agents: Any) -> Column:
        """Return a difference of attendances or of levels in these units."""
        seats = scaled * np.sqrt(agents) / 2
        return np.asarray({"scaled": scaled, "seats": seats, "fraction": seats / agents}[self.name])

    def level(self, scaled: Any, agents: Any) -> Column:
        """Return an attendance or a comfort level in these units."""
        half_full = {"scaled": 0, "seats": agents / 2, "fraction": 0.5}[self.name]
        return np.asarray(half_full + self.length(scaled, agents))


SCALED = Units("scaled", "mean_attendance", "volatility")
SEATS = Units("seats", "customers", "swing")
FRACTION = Units("fraction", "occupancy", "occupancy_swing")
UNITS = {units.name: units for units in (SCALED, SEATS, FRACTION)}


def in_all_units(table: Table, agents: Any) -> Table:
    """Return a table with its mean attendances and volatilities in seats and as fractions too.

    A swing is the standard deviation: the root of the volatility, after averaging over samples.
    """
    derived = dict(table)
    for units in (SEATS, FRACTION):
        for prefix in ("", "theory_"):
            if (attendance := table.get(f"{prefix}mean_attendance")) is not None:
                derived[prefix + units.attendance] = units.level(attendance, agents)
            if (error := table.get(f"{prefix}mean_attendance_error")) is not None:
                derived[f"{prefix}{units.attendance}_error"] = units.length(error, agents)
            if (volatility := table.get(f"{prefix}volatility")) is None:
                continue
            deviation = np.sqrt(np.maximum(volatility, 0))
            derived[prefix + units.swing] = units.length(deviation, agents)
            if (error := table.get(f"{prefix}volatility_error")) is not None:
                deviation_error = error / (2 * np.where(deviation > 0, deviation, np.inf))
                derived[f"{prefix}{units.swing}_error"] = units.length(deviation_error, agents)
    return derived
