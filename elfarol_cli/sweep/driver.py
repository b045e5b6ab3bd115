"""One run of a spec: find what is missing, compute it, and keep each sample as it arrives."""

import os
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError, RunError
from ..files import remove_leftovers
from ..formatting import shell_command
from ..machine import allowed_cores
from ..progress import ProgressBar, remark
from ..results.data import ResultData
from ..results.finished import FinishedSamples
from ..results.journal import Journal
from ..results.output import Manifest, Output, StoredWork, fresh_prefix
from ..results.overwriting import check_output, loss_from_simulating
from ..spec.grid import Spec
from ..version import sample_code_digest
from .assembly import assemble
from .memory import memory_for_workers
from .plan import Plan, Samples, count
from .pool import run_locally
from .publishing import IncompleteError, publish
from .status import failure_lines, failures
from .task import Event, checkpoint_seconds

# The samples of the last run without an output, if it did not finish. The next one reuses them.
_unsaved: list[FinishedSamples] = []


class Shard(NamedTuple):
    """One of several nearly equal parts of a sweep."""

    number: int  # from 0
    total: int

    def __str__(self) -> str:
        return f"{self.number}/{self.total}"


def _with_progress_bar(
    events: Generator[Event, None, None], plan: Plan, samples: Samples
) -> Generator[Event, None, None]:
    """Pass the events on, and show them on a bar that counts each sample by its estimated time."""
    with closing(events), ProgressBar(count(samples), "samples", plan.seconds(samples)) as bar:
        for event in events:
            yield event
            if isinstance(event, tuple):
                bar.advance(event[0].seconds)
            else:
                bar.refresh(event)


def run_in_memory(spec: Spec, jobs: int | None = None, fresh: bool = False) -> ResultData:
    """Simulate a spec, and return its result without writing anything."""
    plan = Plan(spec)
    memory = memory_for_workers(plan, merging=True)
    if fresh or not _unsaved:
        _unsaved[:] = [FinishedSamples()]
    finished = _unsaved[0]
    missing = plan.missing(finished)
    events = run_locally(plan.tasks(missing, None), jobs or allowed_cores(), memory)
    with closing(_with_progress_bar(events, plan, missing)) as watched:
        for event in watched:
            if isinstance(event, tuple):
                finished.add_record(event[1])
    result = assemble(plan, finished)
    if result.missing_samples:
        lines = failure_lines(failures(plan, finished, plan.missing(finished)))
        raise IncompleteError("\n".join(["the result is incomplete.", *lines]), result)
    _unsaved.clear()
    return result


class Sweep:
    """A spec, and the output in which its samples are kept.

    Args:
        spec, path: The spec, and the result file.
        force: Replace whatever other work the output holds.
        fresh: Reuse no sample but those of an unfinished fresh run by the same code.
        flags: The further options of the command that would finish this run.
    """

    def __init__(
        self,
        spec: Spec,
        path: Path,
        force: bool = False,
        fresh: bool = False,
        flags: Sequence[str] = (),
    ) -> None:
        self.plan = Plan(spec)
        self.output = Output(path)
        self._has_spec_file = bool(spec.origin.path and spec.origin.path.is_file())
        switches = [flag for flag, given in (("--force", force), ("--fresh", fresh)) if given]
        self.manifest = Manifest(
            spec=spec.origin.text,
            resolved_spec=spec.resolved,
            settings=list(spec.origin.settings),
            command=self._command([*switches, *flags]),
            shards=0,
            force=force,
            fresh=fresh_prefix(sample_code_digest()) if fresh else "",
        )

    def _command(self, flags: Sequence[str]) -> str:
        """Return a command that does the same as this run, from any folder."""
        origin = self.plan.spec.origin
        spec_path = origin.path if origin.path and self._has_spec_file else self.output.spec_copy
        words = [
            "elfarol",
            "sweep",
            str(spec_path.absolute()),
            "-o",
            str(self.output.path.absolute()),
        ]
        if self._has_spec_file:
            for setting in origin.settings:
                words += ["--set", setting]
        return shell_command([*words, *flags])

    def _continues(self, earlier: Manifest) -> bool:
        """Return whether an earlier run's manifest is for the same spec and engine as ours."""
        own = self.manifest
        return earlier.resolved_spec == own.resolved_spec and earlier.engine == own.engine

    def _inherit(self, earlier: Manifest) -> None:
        """Carry on the --force and the --fresh of an unfinished run."""
        force = self.manifest.force or (earlier.force and self._continues(earlier))
        self.manifest = replace(
            self.manifest, force=force, fresh=self.manifest.fresh or earlier.fresh
        )

    def _belongs_to_larger(self, earlier: Manifest) -> bool:
        """Return whether an earlier run wants all that this one does, and more."""
        if (
            self.manifest.force
            or self._continues(earlier)
            or earlier.engine != self.manifest.engine
        ):
            return False
        larger = Plan(earlier.stored_spec(self.output.parts))
        return larger.covers(self.plan) and not self.plan.covers(larger)

    def inspect(self, shard: Shard | None = None) -> StoredWork:
        """Read the output and settle this run's manifest. Refuse one that holds other work."""
        check_output(self.output, self.plan.spec.origin.path)
        checkpoint_seconds()  # a bad value is refused here, and not by every worker
        stored = self.output.read()
        earlier = stored.manifest
        self.manifest = replace(self.manifest, shards=shard.total if shard else 0)
        if earlier:
            self._inherit(earlier)
        # A shard may start long after it was queued. It must not undo the manifest of the run that
        # queued it, nor that of a larger run which has begun since.
        if earlier and shard and earlier.fresh == self.manifest.fresh:
            if self._belongs_to_larger(earlier):
                self.manifest = earlier
                return stored
            same_split = earlier.shards == shard.total and earlier.force == self.manifest.force
            if same_split and self._continues(earlier):
                self.manifest = earlier
        if not self.manifest.force:
            if loss := loss_from_simulating(self.output, stored, self.plan.wanted):
                raise InputError(loss)
        return stored

    def samples_of(self, shard: Shard | None) -> Samples:
        """Return the samples of one shard, or of the whole sweep."""
        return self.plan.shards(shard.total)[shard.number] if shard else self.plan.all_samples

    def missing(self, stored: StoredWork, among: Samples | None = None) -> Samples:
        """Return the samples that this run has yet to compute: of all, or of those in `among`."""
        return self.plan.missing(stored.reusable(self.manifest.fresh), among)

    def announce(self, stored: StoredWork) -> None:
        """Leave this run's manifest in the output, unless it is there already."""
        remove_leftovers(self.output.path)
        if self.manifest != stored.manifest:
            self.output.write_manifest(self.manifest)
            if not self._has_spec_file:
                self.output.write_spec_copy(self.manifest.resolved_spec)

    def publish(self) -> ResultData:
        """Write what is finished into the result, and return that."""
        stored = self.output.read()
        return publish(self.output, stored, self.plan, self.manifest.force, self.manifest.fresh)

    def _journal(self, events: Generator[Event, None, None], samples: Samples) -> None:
        """Write each sample that arrives into a journal of this process's own."""
        with (
            closing(Journal(self.output.new_journal_path(self.manifest.fresh))) as journal,
            closing(_with_progress_bar(events, self.plan, samples)) as watched,
        ):
            for event in watched:
                if isinstance(event, tuple):
                    task, record = event
                    journal.append(record, task.checkpoint)
                journal.sync()

    def _compute_missing(self, shard: Shard | None, jobs: int | None, dask: str | None) -> None:
        stored = self.inspect(shard)
        wanted = self.samples_of(shard)
        missing = self.missing(stored, wanted)
        if not missing:
            # A shard's new title or plot section reaches `merge` only through the manifest.
            is_stored = stored.result and stored.result.resolved_spec == self.manifest.resolved_spec
            if stored.manifest or (shard and not is_stored):
                self.announce(stored)
            return
        if done := count(wanted) - count(missing):
            remark(f"{done:,} samples are already done.")
        prefix = os.path.join(self.output.parts.absolute(), self.manifest.fresh)
        tasks = self.plan.tasks(missing, prefix)
        if dask is None:
            memory = memory_for_workers(self.plan, merging=not shard)
            self.announce(stored)
            del stored  # it may be large, and the run long
            self._journal(run_locally(tasks, jobs or allowed_cores(), memory), missing)
        else:
            from . import dask_cluster

            with dask_cluster.connect(dask) as client:
                self.announce(stored)
                del stored
                self._journal(dask_cluster.run_on_dask(tasks, client), missing)

    def run(self, jobs: int | None = None, dask: str | None = None) -> ResultData:
        """Compute what is missing, here or on the Dask cluster at this address, and publish it."""
        self._compute_missing(None, jobs, dask)
        return self.publish()

    def run_shard(self, shard: Shard, jobs: int | None = None) -> int:
        """Compute what is missing of one shard, and return how many samples the shard has."""
        self._compute_missing(shard, jobs, None)
        finished = self.output.read().reusable(self.manifest.fresh)
        wanted = self.samples_of(shard)
        if missing := self.plan.missing(finished, wanted):
            lines = failure_lines(failures(self.plan, finished, missing))
            raise RunError("\n".join([f"shard {shard} is incomplete.", *lines]))
        return count(wanted)
