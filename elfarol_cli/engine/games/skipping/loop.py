"""A step loop that plays in blocks, each among the agents who might switch in it."""

import math

import numpy as np

from ....distributions import Floats
from ...simd.packing import pack, padded_size
from .. import subset
from ..choice import NEGLIGIBLE_EXPONENT
from ..state import USAGE_READINGS, Array, Sums
from ..table_game import TableGame
from . import bound, catching_up, planning
from .bound import Watch
from .coverage import first_sleep, max_copy_bytes
from .planning import Outlook, StepCost

_WARM_UP_SECONDS = 3e-4
_EXACT = 2.0**52  # two whole numbers up to this size add up exactly in float64
_ROUNDING = 1e-9  # more than the relative error of a sum over the patterns


class _Block:
    """Steps in which only the `awake` agents are played; or all of them, if that is None."""

    def __init__(
        self, game: TableGame, sums: Sums, watch: Watch, stop: int, awake: subset.Indices | None
    ) -> None:
        self.watch = watch
        self.step = watch.start
        self.stop = stop
        self.awake = awake
        self._game = game
        self._sums = sums
        self._readings_before = sums.totals[USAGE_READINGS]
        self._part = game
        self._part_sums = sums
        if awake is not None:
            self._part = game.part(awake, game.options())
            self._part_sums = sums._replace(
                usage=subset.values_of(sums.usage, awake),
                payoff=subset.values_of(sums.payoff, awake),
            )
        self._play = self._part.watched_loop(sums)

    def play_until(self, stop: int) -> None:
        """Play up to a step, or to the block's end. The bound may bring that end forward."""
        self.step, is_over_budget = self._play(
            self._part_sums, self.watch, self.step, min(stop, self.stop)
        )
        if is_over_budget:
            self.stop = self.step

    def catch_up(self) -> None:
        """Give the whole game and its sums all that they would have had if nobody had slept."""
        if self.awake is None:
            return
        game = self._game
        state = game.state
        sums = self._sums
        watch = self.watch
        visits = (self.step - watch.start) * game.visits_a_step
        gains = catching_up.score_gains(state, game.rules, watch.probes, watch.excesses, visits)
        state.scores[...] += gains
        if readings := int(sums.totals[USAGE_READINGS] - self._readings_before):
            in_use = game.options() == np.arange(1, len(sums.usage) + 1)[:, None]
            sums.usage[:, : game.agents] += readings * in_use
        if sums.payoff_stride:
            excesses = watch.payoff_excesses
            sums.payoff[...] += catching_up.payoff_gains(state, game.rules, watch.probes, excesses)

        count = len(self.awake)
        state.scores[:, self.awake] = self._part.state.scores[:, :count]
        sums.usage[:, self.awake] = self._part_sums.usage[:, :count]
        sums.payoff[self.awake] = self._part_sums.payoff[:count]
        has_switched = np.zeros(game.agents, bool)
        has_switched[self.awake] = ~self._part.frozen()
        state.switched[...] |= pack(has_switched)
        # Playing no steps lets everybody choose afresh: the last step may have turned a sleeper.
        game.watched_loop(sums)(sums, watch, self.step, self.step)


class SkippingLoop:
    """Plays a game as its `step_loop` does, but leaves out the agents who cannot switch.

    A block lasts from one call of `play` to the next. So `wake` must be called before the game or
    the sums are read, changed or exchanged.
    """

    def __init__(self, game: TableGame, cost: StepCost) -> None:
        self._game = game
        self._cost = cost
        self._probes = bound.probe_levels(game.state, game.rules)
        self._block: _Block | None = None
        self._age = 0  # the steps in all the finished blocks
        self._expected: Floats | None = None
        self._roughness = math.inf
        self._warm_up = max(
            first_sleep(game.model, game.run) // 2, int(_WARM_UP_SECONDS / cost.of(game.agents))
        )

    def play(self, sums: Sums, start: int, stop: int) -> None:
        """Play steps `start` to `stop` - 1, and add them to `sums`."""
        step = start
        while step < stop:
            block = self._block = self._block or self._new_block(sums, step)
            block.play_until(stop)
            step = block.step
            if step == block.stop:
                self.wake()

    def wake(self) -> None:
        """End the present block, so that the game and the sums are up to date."""
        if self._block:
            self._block.catch_up()
            self._revise_forecast(self._block.watch, self._block.step - self._block.watch.start)
            self._block = None

    def _revise_forecast(self, watch: Watch, steps: int) -> None:
        """Take in a finished block. The later a step is, the more it counts."""
        if self._expected is not None:
            self._roughness = (bound.deviation_after(watch, steps) + 1) / math.sqrt(steps)
        self._age += steps
        kept = (1 - steps / self._age) ** 3
        self._expected = kept * watch.expected + (1 - kept) / steps * watch.excesses

    def _largest_move(self) -> int:
        """Return the most that any step can move a score."""
        game = self._game
        return game.visits_a_step * (
            game.model.agents * game.state.action_unit + game.state.max_move
        )

    def _allowances(self, drifts: Floats, steps: int) -> Floats:
        """Return the largest budget under which each agent can sleep for so many steps."""
        game = self._game
        if game.model.options == 1:
            return np.full(game.agents, _EXACT)
        scores = game.state.scores[:, : game.agents]
        distances = planning.safe_distances(scores, drifts, game.options(), steps)
        if game.rules.inverse_temperature:
            distances -= (1 + _ROUNDING) * NEGLIGIBLE_EXPONENT / game.rules.inverse_temperature
        distances -= _ROUNDING * steps * self._largest_move() + 4
        distances[~game.has_choice] = _EXACT
        return distances / bound.stray_per_deviation(game.rules)

    def _choose_awake(self, watch: Watch, steps: int) -> tuple[Array | None, float]:
        """Return who must be played in a block of up to so many steps, and the block's budget."""
        game = self._game
        state = game.state
        if self._age < 2 * self._warm_up or np.abs(state.scores).max() > _EXACT:
            return None, math.inf
        patterns, alternatives, _ = state.tables.shape
        room = max_copy_bytes(state.tables.nbytes) / state.tables.nbytes
        outlook = Outlook(
            cost=self._cost,
            entries=patterns * alternatives,
            max_awake=int(room * padded_size(game.agents)),
            max_steps=steps,
            roughness=self._roughness,
        )
        # Drifts can only lower the allowances, so a first look does without them.
        if planning.best_budget(self._allowances(np.zeros(1), steps), outlook) is None:
            return None, math.inf
        drifts = catching_up.score_gains(
            state, game.rules, watch.probes, watch.expected, game.visits_a_step
        )
        allowances = self._allowances(drifts[:, : game.agents], steps)
        budget = planning.best_budget(allowances, outlook)
        if budget is None:
            return None, math.inf
        may_switch = allowances < budget
        may_switch[allowances.argmin()] = True  # a game needs one player at least
        return np.flatnonzero(may_switch), budget

    def _new_block(self, sums: Sums, start: int) -> _Block:
        steps = max(self._warm_up, self._age)
        steps = max(1, min(steps, int(_EXACT / self._largest_move())))
        watch = bound.new_watch(self._probes, self._game.patterns)
        if self._expected is not None:
            watch.expected[...] = self._expected
        awake, budget = self._choose_awake(watch, steps)
        pace = math.ceil(np.abs(watch.expected).sum(axis=1).max()) + 1
        watch = watch._replace(pace=pace, start=start, budget=budget)
        return _Block(self._game, sums, watch, start + steps, awake)
