"""The samples that a spec asks for, and their division into shards and tasks."""

import heapq
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..engine.games.units import check_rounding
from ..engine.measure import cost
from ..model import Model, Point, Run, work_key
from ..results.finished import FinishedSamples, Wanted
from ..spec.grid import Spec
from .task import Task

Samples = Mapping[str, Sequence[int]]  # ascending sample numbers, by work key


def count(samples: Samples) -> int:
    """Return how many samples there are in all."""
    return sum(map(len, samples.values()))


@dataclass(frozen=True, slots=True)
class Ensemble:
    """The samples of one work key. Points that have the same parameters share them."""

    model: Model
    run: Run
    size: int
    first_point: int  # the first row of the result that asks for it
    sample_seconds: float  # estimated

    def including(self, point: Point) -> "Ensemble":
        """Return this ensemble with enough samples and details for one more point."""
        details: dict[str, Any] = dict.fromkeys(point.run.details, True)
        return replace(self, run=replace(self.run, **details), size=max(self.size, point.samples))


def _check_engine_can_play(model: Model, run: Run) -> None:
    check_rounding(model)


class Plan:
    """What a spec wants simulated.

    Attributes:
        points: The rows of the result.
        keys: Each point's work key.
        ensembles: The distinct work, by key.
    """

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.points = spec.points("simulation", _check_engine_can_play)
        self.keys = [work_key(point.model, point.run) for point in self.points]
        self.ensembles: dict[str, Ensemble] = {}
        for row, (key, point) in enumerate(zip(self.keys, self.points, strict=True)):
            if key in self.ensembles:
                self.ensembles[key] = self.ensembles[key].including(point)
            else:
                seconds = cost.sample_seconds(point.model, point.run)
                self.ensembles[key] = Ensemble(point.model, point.run, point.samples, row, seconds)

    @property
    def all_samples(self) -> Samples:
        return {key: range(ensemble.size) for key, ensemble in self.ensembles.items()}

    @property
    def wanted(self) -> dict[str, Wanted]:
        """What the result is to hold under each key."""
        return {
            key: Wanted(ensemble.size, ensemble.run.details)
            for key, ensemble in self.ensembles.items()
        }

    def missing(self, finished: FinishedSamples, among: Samples | None = None) -> Samples:
        """Return the samples that are not finished: of all, or of those in `among`."""
        missing = {}
        for key, samples in (self.all_samples if among is None else among).items():
            if left := finished.missing(key, samples, self.ensembles[key].run.details):
                missing[key] = left
        return missing

    def covers(self, other: "Plan") -> bool:
        """Return whether this plan wants every sample and detail that another wants."""
        own = self.wanted
        return all(
            key in own and samples <= own[key].samples and details <= own[key].details
            for key, (samples, details) in other.wanted.items()
        )

    def seconds(self, samples: Samples) -> float:
        """Return the estimated processor time of some samples."""
        return sum(self.ensembles[key].sample_seconds * len(own) for key, own in samples.items())

    def largest_sample_bytes(self) -> int:
        return max(cost.sample_bytes(each.model, each.run) for each in self.ensembles.values())

    def result_bytes(self) -> int:
        """Return the estimated size of the result in memory."""
        return sum(
            point.samples * (150 + cost.output_bytes(point.model, point.run))
            for point in self.points
        )

    def describe(self, key: str) -> str:
        """Return a work key's first point in words."""
        row = self.ensembles[key].first_point
        point = self.points[row]
        words = [f"point {row}", point.case]
        for name, value in zip(self.spec.swept, point.values, strict=True):
            if value is not None:
                words.append(
                    f"{name} = {value:g}" if isinstance(value, float) else f"{name} = {value}"
                )
        return ", ".join(filter(None, words))

    def _microseconds(self, key: str) -> int:
        """Return a sample's estimated time as a whole number, on which all machines agree."""
        return round(self.ensembles[key].sample_seconds * 1e6)

    def _slowest_first(self, samples: Samples) -> list[str]:
        return sorted(samples, key=lambda key: (-self._microseconds(key), key))

    def shards(self, shard_count: int) -> list[Samples]:
        """Divide the samples into shards of nearly equal estimated cost.

        The shards depend on the spec alone, and never on what is already done.
        """
        shards: list[dict[str, list[int]]] = [{} for _ in range(shard_count)]
        loads = [(0, index) for index in range(shard_count)]  # a heap, with the lightest on top
        for key in self._slowest_first(self.all_samples):
            size = self.ensembles[key].size
            block_size = max(1, size // (4 * shard_count))
            for first in range(0, size, block_size):
                block = range(first, min(first + block_size, size))
                load, index = loads[0]
                shards[index].setdefault(key, []).extend(block)
                heapq.heapreplace(loads, (load + len(block) * self._microseconds(key), index))
        return list(shards)

    def tasks(self, samples: Samples, checkpoint_prefix: str | None) -> Iterator[Task]:
        """Yield a task for each sample. Slow ones come first, so that none is left for the end."""
        for key in self._slowest_first(samples):
            ensemble = self.ensembles[key]
            for sample in samples[key]:
                yield Task(
                    key=key,
                    sample=sample,
                    model=ensemble.model,
                    run=ensemble.run,
                    alpha=self.points[ensemble.first_point].alpha,
                    seconds=ensemble.sample_seconds,
                    checkpoint_prefix=checkpoint_prefix,
                )
