"""From a plan and its finished samples to a result: means, errors, and the theory beside them."""

import math
from collections.abc import Sequence

import numpy as np

from ..distributions import Floats
from ..engine.measure.lengths import is_equilibrated
from ..model import Point
from ..observables import DIAGNOSTICS, OBSERVABLES, SAMPLE_FIELDS
from ..progress import with_progress
from ..results.columns import point_columns, theory_columns
from ..results.data import ResultData, provenance
from ..results.finished import DETAIL_OF_TABLE, FinishedSamples, Wanted
from ..results.tables import Column, Table, as_column, row_count, stacked
from ..theory.stationary import stationary
from .plan import Plan


def _by_field(rows: Floats) -> Table:
    """Return the columns of an array that has one for each of SAMPLE_FIELDS."""
    return dict(zip(SAMPLE_FIELDS, rows.T, strict=True))


def _is_point_equilibrated(point: Point, rows: Floats) -> bool:
    if not len(rows):
        return False
    samples = _by_field(rows)
    patterns_a_step = point.model.patterns if point.run.dynamics == "batch" else 1
    readings = samples["measurement_steps"] * patterns_a_step
    return is_equilibrated(samples["settled"], samples["drift"], samples["volatility"], readings)


def _simulation_columns(points: Sequence[Point], samples: Sequence[Floats]) -> Table:
    """Return the measured columns. `samples` has each point's `FinishedSamples.values`."""
    means, errors, maxima = np.full((3, len(points), len(SAMPLE_FIELDS)), math.nan)
    verdicts = np.zeros(len(points), bool)
    for index in with_progress(range(len(points)), "points"):
        rows = samples[index]
        verdicts[index] = _is_point_equilibrated(points[index], rows)
        if len(rows):
            means[index] = rows.mean(axis=0)
            maxima[index] = rows.max(axis=0)
        if len(rows) > 1:
            errors[index] = rows.std(axis=0, ddof=1) / math.sqrt(len(rows))

    mean = _by_field(means)
    error = _by_field(errors)
    columns: Table = {}
    for name, _, always in OBSERVABLES:
        if always or not np.isnan(mean[name]).all():
            columns[name] = mean[name]
            columns[f"{name}_error"] = error[name]
    done = np.array([len(rows) for rows in samples])
    return columns | {
        "samples_done": done,
        "samples_missing": np.array([point.samples for point in points]) - done,
        "equilibration_steps": _by_field(maxima)["equilibration_steps"],
        "measurement_steps": _by_field(maxima)["measurement_steps"],
        "settled_fraction": mean["settled"],
        "equilibrated": verdicts,
    }


def _theory_columns(plan: Plan, finished: FinishedSamples) -> Table:
    """Return the theory's columns, solving the points that no worker of this code has solved."""
    states = []
    for row in with_progress(range(len(plan.points)), "points of theory"):
        point = plan.points[row]
        known = finished.theory.get(plan.keys[row])
        states.append(known or stationary(point.model, point.alpha, point.run.dynamics))
    return theory_columns(states)


def _samples_table(points: Table, numbers: Sequence[Column], samples: Sequence[Floats]) -> Table:
    """Return a row for each sample, with those observables that the points have."""
    fields = _by_field(np.concatenate(samples))
    fields["settled"] = fields["settled"].astype(bool)
    return {
        "point": np.repeat(np.arange(len(numbers)), points["samples_done"]),
        "sample": np.concatenate(numbers),
        **{name: values for name, values in fields.items() if name in (*points, *DIAGNOSTICS)},
    }


def _detail_table(
    name: str, plan: Plan, finished: FinishedSamples, numbers: Sequence[Column]
) -> Table:
    """Return the series, scores or levels of all the samples that have them; empty if none has."""
    parts = []
    for row, (key, point) in enumerate(zip(plan.keys, plan.points, strict=True)):
        if DETAIL_OF_TABLE[name] in point.run.details:
            for sample in numbers[row].tolist():
                table = finished.table(key, sample, name)
                size = row_count(table)
                owner = {
                    "point": np.full(size, row, np.int32),
                    "sample": np.full(size, sample, np.int32),
                }
                parts.append(owner | table)
    return stacked(parts)


def assemble(plan: Plan, finished: FinishedSamples) -> ResultData:
    """Return the plan's result, from as many of its samples as are finished."""
    spec = plan.spec
    numbers = [
        finished.numbers(key, Wanted(point.samples, point.run.details))
        for key, point in zip(plan.keys, plan.points, strict=True)
    ]
    samples = [finished.values(key, own) for key, own in zip(plan.keys, numbers, strict=True)]
    points = point_columns(plan.points, spec.swept)
    points |= _simulation_columns(plan.points, samples)
    points |= _theory_columns(plan, finished)
    details = [" ".join(sorted(point.run.details)) for point in plan.points]
    tables = {
        "points": points,
        "samples": _samples_table(points, numbers, samples),
        "work": {"key": as_column(plan.keys), "details": as_column(details)},
    }
    for name in DETAIL_OF_TABLE:
        if table := _detail_table(name, plan, finished, numbers):
            tables[name] = table
    attributes = provenance(spec, plan.points[0].run.seed)
    return ResultData("simulation", spec.origin.text, spec.resolved, tables, attributes)
