"""Whether a plan fits into the memory that it is allowed, which is settled before any work."""

import sys
from typing import TYPE_CHECKING

from ..errors import InputError
from ..formatting import memory_size
from ..machine import allowed_memory, room_in_process

if TYPE_CHECKING:
    from .plan import Plan

PROCESS_BYTES = 250 << 20  # an interpreter with Numba, while it compiles
# What Numba and SciPy add to a process's addresses, of which `ulimit -v` counts even unused ones.
_ENGINE_ADDRESSES = 300 << 20
_COMPILER_ADDRESSES = 250 << 20
_RESULT_COPIES = 4  # while a result is gathered, written and read back
_SMALLER_SAMPLE = "Lower model.agents or model.alpha, or store less"
_SMALLER_RESULT = "Lower run.samples or run.measurement, or store less"


def _shortage(plan: "Plan", what: str, needed: float, limit: str, allowed: float, fix: str) -> str:
    if needed <= allowed:
        return ""
    return (
        f"{plan.spec.name}: {what} needs about {memory_size(needed)} of memory, and {limit} "
        f"{memory_size(allowed)}. {fix}, or allow more memory."
    )


def shortage_within(plan: "Plan", allowed: float, limit: str, merging: bool = True) -> str:
    """Return why a plan does not fit into so many bytes, or nothing if it does.

    `limit` says in words what sets that number. `merging` is whether the result is gathered too.
    """
    sample = PROCESS_BYTES + plan.largest_sample_bytes()
    result = _RESULT_COPIES * plan.result_bytes() if merging else 0
    return _shortage(plan, "one sample", sample, limit, allowed, _SMALLER_SAMPLE) or _shortage(
        plan, "the result", result, limit, allowed, _SMALLER_RESULT
    )


def shortage_here(plan: "Plan", merging: bool = True) -> str:
    """Return why a plan cannot be run on this machine, or nothing if it can."""
    if shortage := shortage_within(plan, allowed_memory(), "this machine has free", merging):
        return shortage
    libraries = _COMPILER_ADDRESSES + (0 if "numba" in sys.modules else _ENGINE_ADDRESSES)
    room = max(0, room_in_process() - libraries + PROCESS_BYTES)
    return shortage_within(plan, room, "ulimit leaves", merging)


def memory_for_workers(plan: "Plan", merging: bool) -> int:
    """Return the bytes that the workers may share, or raise InputError if the plan does not fit."""
    if shortage := shortage_here(plan, merging):
        raise InputError(shortage)
    return allowed_memory() - PROCESS_BYTES // 2
