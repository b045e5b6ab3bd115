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


def _shortage(plan: "Plan", what: str, needed: float, allowed: float, limit: str, keys: str) -> str:
    if needed <= allowed:
        return ""
    return (
        f"{plan.spec.name}: {what} needs about {memory_size(needed)} of memory, and {limit} "
        f"{memory_size(allowed)}. Lower {keys}, store less, or allow more memory."
    )


def sample_shortage(plan: "Plan", allowed: float, limit: str) -> str:
    """Return why the largest sample does not fit into so many bytes, or nothing if it does.

    `limit` says in words what sets that number.
    """
    needed = PROCESS_BYTES + plan.largest_sample_bytes()
    return _shortage(plan, "one sample", needed, allowed, limit, "model.agents or model.alpha")


def result_shortage(plan: "Plan", allowed: float, limit: str) -> str:
    """Return what `sample_shortage` does, for the gathering of the result."""
    needed = _RESULT_COPIES * plan.result_bytes()
    return _shortage(plan, "the result", needed, allowed, limit, "run.samples or run.measurement")


def shortage_here(plan: "Plan", merging: bool) -> str:
    """Return why a plan's samples, and if `merging` its result, do not fit this machine, if so."""
    libraries = _COMPILER_ADDRESSES + (0 if "numba" in sys.modules else _ENGINE_ADDRESSES)
    limits = {
        "this machine has free": allowed_memory(),
        "ulimit leaves": max(0, room_in_process() - libraries + PROCESS_BYTES),
    }
    for limit, allowed in limits.items():
        if shortage := sample_shortage(plan, allowed, limit):
            return shortage
        if merging and (shortage := result_shortage(plan, allowed, limit)):
            return shortage
    return ""


def memory_for_workers(plan: "Plan", merging: bool) -> int:
    """Return the bytes that the workers may share, or raise InputError if the plan does not fit."""
    if shortage := shortage_here(plan, merging):
        raise InputError(shortage)
    return allowed_memory() - PROCESS_BYTES // 2
