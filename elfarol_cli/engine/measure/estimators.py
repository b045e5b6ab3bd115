"""From running sums to observables.

The measurement window is kept as two halves. The square of a time-mean is estimated by the product
of the two halves' means. Their sampling noises are nearly independent, so they add next to no bias.
"""

import math
from typing import NamedTuple

import numpy as np

from ...distributions import Floats
from ...machine import single_threaded
from ...model import Run
from ..games.forecasters import ForecasterGame
from ..games.state import PAYOFF_READINGS, SQUARES, USAGE_READINGS, Array, Sums
from ..games.table_game import TableGame
from ..simd.packing import aligned_zeros, padded_size

Game = TableGame | ForecasterGame
_MAX_LEVELS = 16  # more levels than this are put into bins
_LEVEL_BINS = 8


class Moments(NamedTuple):
    """The number of attendances that were read, and the mean and variance of A."""

    readings: float
    mean: float
    variance: float


def new_sums(game: Game) -> Sums:
    """Return empty running sums, which take no readings of the agents and keep no series."""
    padded = padded_size(game.agents)
    return Sums(
        attendance=np.zeros(game.patterns),
        visits=np.zeros(game.patterns),
        totals=np.zeros(3),
        usage=aligned_zeros((game.model.alternatives, padded), np.int32),
        payoff=aligned_zeros((padded,), np.float64),
        series=np.zeros((0, 2)),
        series_start=0,
        usage_stride=0,
        payoff_stride=0,
    )


def moments(game: Game, *stretches: Sums) -> Moments:
    """Return the moments of A over all the given stretches of steps together."""
    readings = sum(float(sums.visits.sum()) for sums in stretches)
    mean = sum(float(sums.attendance.sum()) for sums in stretches) / readings
    variance = sum(float(sums.totals[SQUARES]) for sums in stretches) / readings - mean**2
    agents = game.model.agents
    return Moments(readings, mean / math.sqrt(agents), max(variance, 0.0) / agents)


def _mean_over_choosers(game: Game, values: Array) -> float:
    """Return the mean over the agents, without the producers, who have no choice to make."""
    return float(values[game.has_choice].mean()) if game.has_choice.any() else 1.0


def frozen_fraction(game: Game) -> float:
    """Return phi, the share of the agents who have not switched."""
    choosers = np.count_nonzero(game.has_choice)
    frozen = np.count_nonzero(game.frozen() & game.has_choice)
    return float(frozen / choosers) if choosers else 1.0


def _time_shares(game: Game, sums: Sums) -> Floats:
    """Return the share of the time for which each strategy was in use, [strategy, agent]."""
    alternatives = sums.usage[:, : game.model.agents] / sums.totals[USAGE_READINGS]
    first = 1 - alternatives.sum(axis=0, keepdims=True)
    return np.concatenate([first, alternatives])


def _overlap(game: Game, early_shares: Floats, late_shares: Floats) -> float:
    """Return c, which is 1 if all agents keep to one strategy, and 0 if they use all alike."""
    options = game.model.options
    if options == 1:
        return 1.0
    chance_of_same = _mean_over_choosers(game, (early_shares * late_shares).sum(axis=0))
    return (options * chance_of_same - 1) / (options - 1)


def _predictability(game: Game, early: Sums, late: Sums) -> float:
    """Return H, the mean over the patterns of (<A|mu> - <A>)^2, weighted by their visits."""
    seen = (early.visits > 0) & (late.visits > 0)
    if game.model.forecasters or not seen.any():
        return math.nan

    def departures(half: Sums) -> Floats:
        return half.attendance[seen] / half.visits[seen] - half.attendance.sum() / half.visits.sum()

    weights = (early.visits + late.visits)[seen]
    mean_square = (weights * departures(early) * departures(late)).sum() / weights.sum()
    return float(mean_square) / game.model.agents


def observe(game: Game, early: Sums, late: Sums) -> dict[str, float]:
    """Return the observables of a measurement, from the sums over its two halves."""
    attendance = moments(game, early, late)
    early_shares = _time_shares(game, early)
    late_shares = _time_shares(game, late)
    values = {
        "volatility": attendance.variance,
        "mean_attendance": attendance.mean,
        "frozen_fraction": frozen_fraction(game),
        "overlap": _overlap(game, early_shares, late_shares),
        "predictability": _predictability(game, early, late),
    }
    if game.model.grand_canonical:
        values["active_fraction"] = _mean_over_choosers(game, early_shares[0] + late_shares[0]) / 2
    return values


def off_span(game: TableGame, motion: Floats) -> float:
    """Return the share of |motion|^2 that no combination of the vectors xi^mu explains."""
    moved = motion[:, game.has_choice].ravel()
    if not moved.any():
        return 0.0
    basis = game.xi()[..., game.has_choice].reshape(game.patterns, -1).T
    with single_threaded():
        rest = moved - basis @ np.linalg.lstsq(basis, moved, rcond=None)[0]
        return float(rest @ rest / (moved @ moved))


def payoffs(game: Game, early: Sums, late: Sums) -> Floats:
    """Return each agent's mean payoff."""
    model = game.model
    if model.payoff == "sign" and model.fluctuation != "none":
        # The step loops read the payoff at the mean level, which is right only if it is linear.
        return np.full(game.agents, math.nan)
    readings = early.totals[PAYOFF_READINGS] + late.totals[PAYOFF_READINGS]
    return (early.payoff + late.payoff)[: game.agents] / (readings * game.payoff_unit)


def _scores_table(game: Game, frozen: Array, payoff: Floats, scores: Floats) -> dict[str, Array]:
    """Return the `scores` table: a row for each agent and each of its alternatives."""
    agents = game.model.agents
    alternatives = game.model.alternatives
    by_agent = {
        "agent": np.arange(agents),
        "comfort": game.levels,
        "frozen": frozen,
        "payoff": payoff,
    }
    table = {name: np.tile(values, alternatives) for name, values in by_agent.items()}
    table["rival"] = np.repeat(np.arange(1, alternatives + 1), agents)
    table["score"] = scores.ravel()
    return table


def _levels_table(game: Game, frozen: Array, payoff: Floats) -> dict[str, Array]:
    """Return the `levels` table: a row for each comfort level, or for each of eight bins."""
    comfort = game.model.comfort
    values = comfort.atoms.values
    if 0 < len(values) <= _MAX_LEVELS:
        edges = (values[1:] + values[:-1]) / 2
    else:
        edges = comfort.quantile(np.arange(1, _LEVEL_BINS) / _LEVEL_BINS)
    level_of_agent = np.searchsorted(edges, game.levels[game.has_choice])
    counts = np.bincount(level_of_agent)
    occupied = np.flatnonzero(counts)

    def mean_by_level(by_agent: Array) -> Floats:
        return np.bincount(level_of_agent, by_agent[game.has_choice])[occupied] / counts[occupied]

    return {
        "level": occupied,
        "share": counts[occupied] / counts.sum(),
        "comfort": mean_by_level(game.levels),
        "frozen_fraction": mean_by_level(frozen),
        "payoff": mean_by_level(payoff),
    }


def agent_tables(
    game: Game, run: Run, frozen: Array, payoff: Floats, scores: Floats
) -> dict[str, dict[str, Array]]:
    """Return those of the tables `scores` and `levels` that a run asks for."""
    tables = {}
    if run.scores:
        tables["scores"] = _scores_table(game, frozen, payoff, scores)
    if run.by_level:
        tables["levels"] = _levels_table(game, frozen, payoff)
    return tables
