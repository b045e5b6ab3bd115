"""The rough time and memory of one sample.

They follow from the spec alone, so that every machine splits a sweep into the same shards.
"""

from dataclasses import replace

from ...model import Model, Run
from ..games.skipping.planning import StepCost
from ..simd.packing import padded_size
from . import lengths

_NANOSECOND = 1e-9
_PATTERNS_FOR_SHARP_TRANSITION = 1000  # with fewer, single samples lock far from it too
FEW_PATTERNS = 20  # with fewer than this, samples often wander until they reach the cap


def step_seconds(model: Model, run: Run) -> float:
    """Return the time of one step, on a core with AVX-512. The terms are in nanoseconds."""
    if model.forecasters:
        choosing = model.agents * model.strategies * (12 if model.temperature else 1)
        return _NANOSECOND * (choosing + model.forecasters.weeks * 40)

    learning = 0.09 * model.alternatives * (1.5 if model.rules else 1)  # for an agent and a pattern
    if model.connectivity < 1:
        learning += model.agents / 100
    if model.fluctuation == "individual" and len(model.comfort.atoms.values) != 2:
        learning += 0.5
    choosing_time = (
        12.0 * model.alternatives if model.temperature else 0.2 * (model.alternatives - 1)
    )
    if run.dynamics == "online":
        return _NANOSECOND * (model.agents * (learning + choosing_time) + 10)
    one_pattern = model.agents * learning * (2 if model.rules else 0.3) + 4
    return _NANOSECOND * (model.patterns * one_pattern + model.agents * (1 + choosing_time))


def step_cost(model: Model, run: Run) -> StepCost:
    one = step_seconds(replace(model, agents=1), run)
    return StepCost(one, step_seconds(replace(model, agents=2), run) - one)


def _likely_equilibration(model: Model, run: Run) -> int:
    """Return the equilibration's length. Under `auto`, small alpha and slow forces lengthen it."""
    if run.fixed_equilibration is not None:
        return run.fixed_equilibration
    steps = lengths.first_window(model, run) * 4.0
    if model.patterns:
        steps *= min(1 + model.agents / model.patterns, 64)
        steps = max(steps, 3 * lengths.hidden_transient(model, run, frozen_fraction=0.6))
    return min(int(steps), lengths.cap(model, run))


def _seconds_with(model: Model, run: Run, equilibration: int) -> float:
    """Return the time of a sample with an equilibration of this length."""
    steps = equilibration + lengths.measurement(model, run, equilibration)
    drawing = 4e-4 + 5e-10 * model.agents * model.patterns
    return drawing + steps * step_seconds(model, run)


def _solved_seconds(model: Model, run: Run) -> float:
    """Return the likely time of a sample at infinite time that is not locked."""
    fickle = max(1, min(int(0.8 * model.patterns), model.agents // 2))
    entries = model.patterns * model.alternatives * (100 * model.agents + 1000 * max(fickle, 256))
    solving = 3e-3 + 5e-11 * entries
    equilibration = 2 * lengths.first_window_among_fickle(model, run, fickle)
    return solving + _seconds_with(replace(model, agents=fickle), run, equilibration)


def sample_seconds(model: Model, run: Run, is_locked: bool = False) -> float:
    """Return the likely time of one sample. At infinite time, a locked one is played in full."""
    if run.is_infinite and not is_locked:
        return _solved_seconds(model, run)
    return _seconds_with(model, run, _likely_equilibration(model, run))


def sample_seconds_range(model: Model, run: Run, is_locked: bool = False) -> tuple[float, float]:
    """Return the least and the most time that a point's samples should take on average."""
    shortest = longest = likely = _likely_equilibration(model, run)
    if run.fixed_equilibration is None:
        cap = lengths.cap(model, run)
        shortest = min(4 * lengths.first_window(model, run), cap)
        longest = cap if model.patterns < FEW_PATTERNS else min(16 * likely, cap)
    # The factors allow for other processors, and for the roughness of `step_seconds`.
    least = _seconds_with(model, run, shortest) / 3
    most = _seconds_with(model, run, longest) * 3
    if not run.is_infinite:
        return least, most
    solved = _solved_seconds(model, run)
    may_lock = is_locked or model.patterns < _PATTERNS_FOR_SHARP_TRANSITION
    return min(least, solved / 5), 10 * solved + (most if may_lock else 0.0)


def output_bytes(model: Model, run: Run) -> int:
    """Return what one sample's series and scores take in a result."""
    size = 0
    if run.series:
        size += 40 * lengths.measurement(model, run, _likely_equilibration(model, run))
    if run.scores:
        size += 64 * model.agents * model.strategies
    return size


def sample_bytes(model: Model, run: Run) -> int:
    """Return the memory that one sample needs while it runs."""
    padded = padded_size(model.agents)
    table_entries = padded * model.patterns * model.alternatives
    size = table_entries // 4 + 100 * padded * model.alternatives + 60 * model.patterns
    if model.connectivity < 1:
        size += model.agents * padded // 4
    if model.forecasters:
        size += 100 * padded * model.forecasters.weeks
    if run.is_infinite:  # the solver's arrays, and its copy of up to a third of the tables
        size += 250 * padded * model.alternatives + table_entries // 12
    if run.off_span:
        size += 32 * table_entries
    return size + output_bytes(model, run)
