"""When an output may be replaced without --force: only if nothing in it would be lost."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError, RunError
from ..files import Stamp, check_writable, replace_if_unchanged, stamp
from ..spec.reading import resolved_as_dict
from .data import ResultData
from .finished import FinishedSamples, Wanted
from .hdf5 import encode, read_result
from .output import Output, StoredWork

_ADVICE = "Choose another output, or replace it with --force (in Python, force=True)."


def check_output(output: Output, spec_path: Path | None = None) -> None:
    """Refuse an output that cannot be written, or that is the spec's own file."""
    check_writable(output.path)
    if spec_path and output.path.exists() and output.path.samefile(spec_path):
        raise InputError(
            f"{output.path}: the output is the spec itself. Choose another name, like result.h5."
        )


def _without_limits(wanted: Mapping[str, Wanted]) -> dict[str, Wanted]:
    return {key: own._replace(samples=sys.maxsize) for key, own in wanted.items()}


def loss_from_simulating(output: Output, stored: StoredWork, wanted: Mapping[str, Wanted]) -> str:
    """Return what a result of the wanted samples would destroy, or nothing if it keeps it all."""
    if stored.unreadable:
        return (
            f"{output.path} exists, and is not a result that can be continued. {_ADVICE}\n"
            f"({stored.unreadable})"
        )
    if stored.result and stored.result.kind != "simulation":
        return f"{output.path} holds {stored.result.kind} theory, not a simulation. {_ADVICE}"
    if dropped := stored.samples.count_unwanted(wanted):
        holder = f"{output.path} (with its parts)" if stored.journal_stamps else output.path
        if not stored.samples.count_unwanted(_without_limits(wanted)):
            return (
                f"{holder} already has more samples than this spec needs: it would drop "
                f"{dropped:,} finished samples. {_ADVICE}"
            )
        return (
            f"{holder} holds work of another spec or engine: this spec would drop {dropped:,} "
            f"finished samples, or tables stored with them. {_ADVICE}"
        )
    return ""


def _physics(resolved_spec: str) -> dict[str, Any]:
    """Return a resolved spec without what changes no number."""
    spec = resolved_as_dict(resolved_spec)
    spec["files"] = [file["values"] for file in spec.get("files", ())]
    return {key: value for key, value in spec.items() if key not in ("title", "plot")}


def _existing_result(output: Output) -> ResultData | None:
    """Return the result that is there, if any. Refuse an output that holds anything else."""
    if output.parts.exists():
        raise InputError(f"{output.path} is the output of an unfinished sweep. {_ADVICE}")
    if not output.path.exists():
        return None
    try:
        return read_result(output.path)
    except InputError as error:
        raise InputError(
            f"{output.path} exists, and is not a readable result. {_ADVICE}\n({error})"
        ) from None


def check_theory_may_replace(
    output: Output, method: str, resolved_spec: str, sizes: Mapping[str, int]
) -> None:
    """Refuse to replace anything but the same theory. `sizes` are the method's own attributes."""
    if old := _existing_result(output):
        is_same_method = old.kind == method and sizes.items() <= old.attributes.items()
        if not is_same_method or _physics(old.resolved_spec) != _physics(resolved_spec):
            raise InputError(f"{output.path} was made from another spec or method. {_ADVICE}")


def _samples_of(result: ResultData) -> FinishedSamples:
    samples = FinishedSamples()
    samples.add_result(result)
    return samples


def replace_result(output: Output, result: ResultData, before: Stamp | None) -> None:
    """Make a result the whole output, unless another run has written there since `before`."""
    if not replace_if_unchanged(output.path, encode(result), before):
        raise RunError(
            f"{output.path} was written by another run meanwhile, and is left as it is. "
            "Choose another output."
        )


def save(result: ResultData, output: Output, force: bool) -> None:
    """Write a result that is in memory. Without `force`, refuse if that would lose anything."""
    check_output(output)
    before = stamp(output.path)
    if not force and result.kind != "simulation":
        sizes = {
            name: value for name, value in result.attributes.items() if name in ("steps", "paths")
        }
        check_theory_may_replace(output, result.kind, result.resolved_spec, sizes)
    elif not force and (old := _existing_result(output)):
        if old.kind != "simulation" or not _samples_of(old).is_within(_samples_of(result)):
            raise InputError(f"{output.path} holds work that this result lacks. {_ADVICE}")
    replace_result(output, result, before)
    result.source = str(output.path)
    if force:
        output.remove_all_parts()
