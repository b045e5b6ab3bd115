"""The tables of a result that look inside its samples, and their averages over the samples."""

from collections.abc import Sequence

import numpy as np

from ..model import Point
from ..results.finished import DETAIL_OF_TABLE, FinishedSamples
from ..results.tables import (
    Column,
    Table,
    as_column,
    means_with_errors,
    row_count,
    rows_of,
    stacked,
)
from .plan import Plan


def _averaged(tables: Sequence[Table], by: Sequence[str]) -> Table:
    """Return the mean of some samples' tables, and how many `samples` have each row."""
    table = stacked(tables)
    keys = np.stack([table.pop(key) for key in by], axis=1)
    distinct, group, counts = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    averaged = dict(zip(by, distinct.T, strict=True))
    for name, values in table.items():
        averaged[name], averaged[f"{name}_error"] = means_with_errors(values, group.ravel())
    return averaged | {"samples": counts}


def _shared_rows(tables: Sequence[Table], by: Sequence[str]) -> Table:
    """Return the mean of the rows that all samples have.

    Samples that settle slowly run longer, so a mean over only those would be biased.
    """
    averaged = _averaged(tables, by)
    return rows_of(averaged, averaged.pop("samples") == len(tables))


def _relaxation(tables: Sequence[Table], point: Point) -> Table:
    table = _shared_rows(tables, ("window_start", "window_end"))
    return {"step": (table["window_start"] + table["window_end"] - 1) / 2} | table


def _autocorrelation(tables: Sequence[Table], point: Point) -> Table:
    return _shared_rows(tables, ("lag",))


def _groups(tables: Sequence[Table], point: Point) -> Table:
    """Return a row for each group. A sample that has drawn none of it counts only for its share."""
    assert point.run.groups is not None
    names = point.run.groups.names
    table = _averaged(tables, ("group",))
    shares = [np.bincount(each["group"], each["share"], len(names)) for each in tables]
    means, errors = means_with_errors(np.ravel(shares), np.tile(np.arange(len(names)), len(tables)))
    drawn = table["group"]
    return table | {
        "group": as_column([names[number] for number in drawn]),
        "share": means[drawn],
        "share_error": errors[drawn],
    }


_AVERAGES = {"relaxation": _relaxation, "autocorrelation": _autocorrelation, "groups": _groups}


def _with_owner(table: Table, **owner: int) -> Table:
    size = row_count(table)
    return {name: np.full(size, value, np.int32) for name, value in owner.items()} | table


def _with_price(series: Table) -> Table:
    return series | {"price": series["attendance"].cumsum()}


def detail_tables(
    plan: Plan, finished: FinishedSamples, numbers: Sequence[Column]
) -> dict[str, Table]:
    """Return the tables of details that the points ask for. `numbers` has each one's samples."""
    parts: dict[str, list[Table]] = {}
    for row, (key, point) in enumerate(zip(plan.keys, plan.points, strict=True)):
        for name, detail in DETAIL_OF_TABLE.items():
            if detail not in point.run.details or not len(numbers[row]):
                continue
            samples = numbers[row].tolist()
            tables = [finished.table(key, sample, name) for sample in samples]
            if name == "series":
                tables = list(map(_with_price, tables))
            for sample, table in zip(samples, tables, strict=True):
                parts.setdefault(name, []).append(_with_owner(table, point=row, sample=sample))
            if detail in _AVERAGES:
                averaged = _AVERAGES[detail](tables, point)
                parts.setdefault(detail, []).append(_with_owner(averaged, point=row))
    return {name: stacked(tables) for name, tables in parts.items()}
