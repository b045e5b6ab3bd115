"""One sample from start to finish: it equilibrates, is measured, and can stop at any step."""

import math
import time
from collections.abc import Callable, Mapping

import numpy as np

from ...model import Model, Run, random_key
from ..games.forecasters import ForecasterGame
from ..games.skipping.coverage import allows_skipping
from ..games.skipping.loop import SkippingLoop
from ..games.state import Array, Sums
from ..games.table_game import TableGame
from . import cost, estimators, lengths
from .estimators import Game
from .lengths import Window

Tables = dict[str, dict[str, Array]]
_CALL_SECONDS = 0.05  # a step loop cannot be interrupted, so each call of it is about this long
_SUMS = {  # the arrays of `Sums`, with their names in a checkpoint
    "attendance": "sums",
    "visits": "visits",
    "totals": "tallies",
    "usage": "usage",
    "payoff": "payoff",
}


class Sample:
    """One draw of a point's disorder, played as its `Run` says.

    Args:
        model, run: The point.
        which: The sample's number among the point's, from 0; or its game, if that has been drawn.
        on_pause: Called with the sample every 50 ms or so while it plays. A `snapshot` that is
            taken there lets another process go on to the same numbers.
    """

    def __init__(
        self,
        model: Model,
        run: Run,
        which: int | Game,
        on_pause: Callable[["Sample"], None] | None = None,
    ) -> None:
        self.model = model
        self.run = run
        self._on_pause = on_pause
        game_type = ForecasterGame if model.forecasters else TableGame
        self.game: Game = (
            game_type(model, run, random_key(model, run, which))
            if isinstance(which, int)
            else which
        )
        self.step = 0
        self._stage = "equilibrating"
        self._stage_end = 0
        self._windows: list[Window] = []
        # The two halves of the measurement. The first also serves each window before that.
        self._halves = (estimators.new_sums(self.game), estimators.new_sums(self.game))
        step_cost = cost.step_cost(model, run)
        self._skipping = None
        if isinstance(self.game, TableGame) and allows_skipping(model):
            self._skipping = SkippingLoop(self.game, self._halves[0], step_cost)
        self._play = self._skipping.play if self._skipping else self.game.step_loop(self._halves[0])
        self._steps_a_call = max(1, int(_CALL_SECONDS / step_cost.of(model.agents)))
        self._series = np.zeros((0, 2))
        self._scores_before = np.zeros(0)  # at the start of the measurement, for `off_span`

    def progress(self) -> str:
        """Return how far the sample has come, in words."""
        return f"{self._stage}: step {self.step:,} of {self._stage_end:,}"

    def _wake(self) -> None:
        """Bring the agents who are being skipped up to date."""
        if self._skipping:
            self._skipping.wake()

    def _changing_arrays(self) -> dict[str, Array]:
        self._wake()
        arrays = self.game.changing_arrays()
        for half, sums in enumerate(self._halves):
            for field, name in _SUMS.items():
                arrays[f"{name}{half}"] = getattr(sums, field)
        return arrays

    def snapshot(self) -> dict[str, Array]:
        """Return all that `restore` needs. The arrays are not copied."""
        return self._changing_arrays() | {
            "step": np.array(self.step),
            "windows": np.array(self._windows),
            "series": self._series,
            "origin": self._scores_before,
        }

    def restore(self, saved: Mapping[str, Array]) -> None:
        """Move a new sample to where a snapshot of the same sample was taken."""
        for name, array in self._changing_arrays().items():
            array[...] = saved[name]
        self.step = int(saved["step"])
        self._windows = [Window(*row) for row in saved["windows"].tolist()]
        self._series = np.array(saved["series"])
        self._scores_before = np.array(saved["origin"])

    def _play_until(self, stop: int, sums: Sums) -> None:
        """Play up to a step, in calls whose length follows the clock. That changes no number."""
        while self.step < stop:
            steps = min(self._steps_a_call, stop - self.step)
            began = time.perf_counter()
            self._play(sums, self.step, self.step + steps)
            seconds = time.perf_counter() - began + 1e-6
            self.step += steps
            if steps == self._steps_a_call:
                self._steps_a_call = max(1, int(steps * min(2.0, _CALL_SECONDS / seconds)))
            if self._on_pause:
                self._on_pause(self)
        self._wake()

    def _start_counting(self) -> None:
        self.game.forget_switches()
        for field in _SUMS:
            getattr(self._halves[0], field)[...] = 0

    def _equilibrated_steps(self) -> int:
        """Return the step at which the last finished window ended."""
        return int(self._windows[-1].stop) if self._windows else 0

    def _first_window(self) -> int:
        return lengths.first_window(self.model, self.run)

    def _is_settled(self) -> bool:
        """Return whether an `auto` equilibration may end after the windows so far."""
        return lengths.is_settled(self.model, self.run, self._windows[1:])

    def _volatility(self, *stretches: Sums) -> float:
        return estimators.moments(self.game, *stretches).variance

    def _next_window_stop(self) -> int | None:
        """Return the step at which the next window ends, or None if the equilibration is over.

        That depends only on the finished windows, so a restored sample picks up where it was.
        """
        done = self._equilibrated_steps()
        fixed = self.run.fixed_equilibration
        if fixed is not None:  # two windows, of which the second is compared with the measurement
            if done >= fixed:
                return None
            return fixed if done or fixed < 2 else fixed // 2
        cap = lengths.cap(self.model, self.run)
        if done >= cap or self._is_settled():
            return None
        return min(cap, 2 * done or self._first_window() // 2)

    def _equilibrate(self) -> None:
        while (stop := self._next_window_stop()) is not None:
            self._stage_end = self.run.fixed_equilibration or stop
            if self.step == self._equilibrated_steps():  # else it was restored inside the window
                self._start_counting()
            self._play_until(stop, self._halves[0])
            window = Window(
                stop=stop,
                readings=float(self._halves[0].visits.sum()),
                volatility=self._volatility(self._halves[0]),
                frozen_fraction=estimators.frozen_fraction(self.game),
            )
            self._windows.append(window)

    def _measure(self, start: int, length: int) -> None:
        run = self.run
        self._stage = "measuring"
        self._stage_end = start + length
        if self.step == start:  # else it was restored inside the measurement
            self._start_counting()
            self._series = np.zeros((length if run.series else 0, 2))
            if run.off_span:
                self._scores_before = self.game.scores()
        stride = min(255, length // 512 | 1)  # odd, so that it does not beat with period two
        stops = (start + length // 2, start + length)
        for half, stop in zip(self._halves, stops, strict=True):
            sums = half._replace(
                series=self._series,
                series_start=start,
                usage_stride=stride,
                payoff_stride=stride if run.scores or run.by_level else 0,
            )
            self._play_until(stop, sums)

    def _has_settled(self, frozen_fraction: float) -> bool:
        """Return whether the equilibration was long enough, as far as one sample can tell."""
        if self.run.equilibration is None:
            return self._is_settled()
        windows = self._windows[1:]
        least_frozen = min([frozen_fraction, *(window.frozen_fraction for window in windows)])
        needed = lengths.hidden_transient(self.model, self.run, least_frozen)
        return self._equilibrated_steps() >= needed

    def _drift(self, volatility: float, length: int) -> float:
        """Return the fall in the volatility from the last window to the measurement.

        After a short equilibration, the measurement's two halves are compared instead.
        """
        if not lengths.compares_halves(self._equilibrated_steps(), length):
            return self._windows[-1].volatility - volatility
        early, late = self._halves
        return self._volatility(early) - self._volatility(late)

    def _observe(self) -> dict[str, float]:
        return estimators.observe(self.game, *self._halves)

    def finish(self) -> tuple[dict[str, float], Tables]:
        """Play to the end. Return the values of SAMPLE_FIELDS, and the tables of details."""
        self._equilibrate()
        start = self._equilibrated_steps()
        length = lengths.measurement(self.model, self.run, start)
        self._measure(start, length)

        values = self._observe()
        values["equilibration_steps"] = start
        values["measurement_steps"] = length
        values["settled"] = self._has_settled(values["frozen_fraction"])
        values["drift"] = self._drift(values["volatility"], length)
        if self.run.off_span and isinstance(self.game, TableGame):
            motion = self.game.scores() - self._scores_before
            values["off_span"] = estimators.off_span(self.game, motion)
        return values, self._series_table(start) | self._agent_tables()

    def _series_table(self, start: int) -> Tables:
        if not self.run.series:
            return {}
        mean, variance = self._series.T
        table = {
            "step": np.arange(start, self.step),
            "attendance": mean / math.sqrt(self.model.agents),
        }
        if self.run.dynamics == "batch":
            table["volatility"] = variance / self.model.agents
        return {"series": table}

    def _agent_tables(self) -> Tables:
        if not (self.run.scores or self.run.by_level):
            return {}
        game = self.game
        payoffs = estimators.payoffs(game, *self._halves)
        return estimators.agent_tables(game, self.run, game.frozen(), payoffs, game.scores())
