"""Gathering an output's finished samples into its result file."""

import os
from contextlib import suppress

from ..errors import InputError, RunError
from ..files import remove_leftovers, replace_if_unchanged
from ..model import ENGINE_VERSION
from ..results.data import ResultData
from ..results.hdf5 import encode, read_result
from ..results.output import Output, StoredWork
from ..results.overwriting import loss_from_simulating
from ..version import code_digest
from .assembly import assemble
from .plan import Plan
from .status import sweep_status
from .stored import orphaned_parts, stored_plan


class IncompleteError(RunError):
    """Some samples are missing. `result` holds the others."""

    def __init__(self, message: str, result: ResultData) -> None:
        super().__init__(message)
        self.result = result


def _is_up_to_date(result: ResultData, plan: Plan) -> bool:
    """Return whether a stored result is complete, and what this code would write for the plan."""
    return (
        result.kind == "simulation"
        and not result.missing_samples
        and result.typed_spec == plan.spec.origin.text
        and result.resolved_spec == plan.spec.resolved
        and result.tables["work"]["key"].tolist() == plan.keys
        and result.attributes.get("code_digest") == code_digest()
    )


def _try_to_write(
    output: Output, stored: StoredWork, plan: Plan, force: bool, fresh: str, even_if_partial: bool
) -> ResultData | None:
    """Write the stored work's result. Return None if another run has written there meanwhile."""
    plan.grow(stored.reusable(fresh))
    loss = loss_from_simulating(output, stored, plan.wanted)
    if loss and not force:
        raise RunError(f"{loss} The work of this run is kept in {output.parts}.")
    if stored.result and not fresh and _is_up_to_date(stored.result, plan):
        with suppress(OSError):
            os.utime(output.path)  # so that make sees it as up to date, too
        return stored.result

    result = assemble(plan, stored.reusable(fresh))
    replaces_other_work = stored.result_stamp and (loss or fresh)
    if replaces_other_work and result.missing_samples and not even_if_partial:
        raise RunError(
            f"{output.path} is left as it was, since the work to replace it is incomplete. "
            "'elfarol status' says what is missing; 'elfarol merge --force' writes what there is."
        )
    if not replace_if_unchanged(output.path, encode(result), stored.result_stamp):
        return None
    result.source = read_result(output.path).source  # the parts go only once it has been read back
    return result


def _has_larger_run_begun(output: Output, plan: Plan) -> bool:
    """Return whether the manifest is now that of a run that wants samples which this plan lacks."""
    manifest = output.read_manifest()
    if manifest is None or manifest.resolved_spec == plan.spec.resolved:
        return False
    if manifest.engine != ENGINE_VERSION:
        return True
    return not plan.covers(Plan(manifest.stored_spec(output.parts)))


def publish(
    output: Output,
    stored: StoredWork,
    plan: Plan,
    force: bool = False,
    fresh: str = "",
    even_if_partial: bool = False,
) -> ResultData:
    """Write all that is finished into the result, and return it. A complete one's parts go.

    Args:
        output, stored: Where the samples are, and what has just been read there.
        plan: Which of them the result is to hold.
        force: Replace other work, though only with a complete result unless `even_if_partial`.
        fresh: The run's `Manifest.fresh`.

    Raises:
        IncompleteError: Samples are missing. The result has been written, and marked as partial.
    """
    while not (result := _try_to_write(output, stored, plan, force, fresh, even_if_partial)):
        stored = output.read()
    remove_leftovers(output.path)
    if result.missing_samples:
        status = sweep_status(output, stored, plan)
        raise IncompleteError(f"the result is incomplete.\n{status.describe()}", result)
    if not _has_larger_run_begun(output, plan):
        output.remove_merged_parts(stored)
    return result


def merge(output: Output, force: bool) -> ResultData:
    """Publish the parts of an output, for the spec that they were made from."""
    stored = output.read()
    plan = stored_plan(output, stored)
    if not force and (orphaned := orphaned_parts(output, stored)):
        raise InputError(orphaned)
    manifest = stored.manifest
    may_replace = force or bool(manifest and manifest.force)
    if not may_replace and (loss := loss_from_simulating(output, stored, plan.wanted)):
        raise InputError(loss)
    return publish(output, stored, plan, may_replace, manifest.fresh if manifest else "", force)
