"""A game among some of a sample's agents, while all the others keep to one strategy each."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..simd.compiled import Kernel
from ..simd.packing import FIELDS, GROUP, LANES, aligned_zeros, pack, packed_size, padded_size
from .actions import attendance_for
from .state import Array, Rules, State, Tables

Indices = NDArray[np.intp]


@Kernel
def _copy_fields(source: Any, words: Any, shifts: Any, target: Any) -> None:
    """Fill each word of `target` with 16 fields of the same row of `source`, from these places."""
    for row in range(len(source)):
        for word in range(target.shape[1]):
            packed = np.uint32(0)
            for field in range(FIELDS):
                code = source[row, words[word, field]] >> shifts[word, field] & np.uint32(3)
                packed |= np.uint32(code << 2 * field)
            target[row, word] = packed


def tables_of(tables: Tables, members: Indices) -> Tables:
    """Return a copy of some agents' strategies, packed as if there were no other agents."""
    patterns, alternatives, width = tables.tables.shape
    copy = aligned_zeros((patterns, alternatives, packed_size(len(members))), np.int32)
    agents = np.zeros(padded_size(len(members)), np.uint32)
    agents[: len(members)] = members
    by_word = agents.reshape(-1, FIELDS, LANES).transpose(0, 2, 1).reshape(-1, FIELDS)
    words = np.ascontiguousarray(by_word // GROUP * LANES + by_word % LANES)
    shifts = np.ascontiguousarray(by_word // LANES % FIELDS * 2, np.uint8)
    rows = patterns * alternatives
    source = tables.tables.view(np.uint32).reshape(rows, width)
    _copy_fields(source, words, shifts, copy.view(np.uint32).reshape(rows, copy.shape[2]))
    if len(members) % GROUP:  # the fields after the last member are to be empty
        present = pack(np.ones(len(members), bool))[-LANES:].view(np.uint32)
        copy.view(np.uint32)[..., -LANES:] &= present | present >> 1
    return Tables(len(members), copy)


def values_of(by_agent: Array, members: Indices) -> Array:
    """Return some agents' entries along an array's last axis, padded to whole groups."""
    copy = aligned_zeros((*by_agent.shape[:-1], padded_size(len(members))), by_agent.dtype)
    copy[..., : len(members)] = by_agent[..., members]
    return copy


@Kernel
def _count_attendances(state: State, rules: Rules, attendances: Array) -> None:
    for pattern in range(len(attendances)):
        attendances[pattern] = attendance_for(state, rules, pattern)


def choices_for(in_use: Array) -> Array:
    """Return the `choices` of a `State`, from flags [alternative, agent]."""
    choices = aligned_zeros((len(in_use), packed_size(in_use.shape[1])), np.int32)
    for row, flags in zip(choices, in_use, strict=True):
        row[:] = pack(flags)
    return choices


def attendances_with(state: State, rules: Rules, choices: Array) -> NDArray[np.int32]:
    """Return the attendance for each pattern, if the agents make these choices."""
    attendances = np.zeros(len(state.tables), np.int32)
    # Only these two rules bear on the actions, so the other games can share the compiled code.
    action_rules = Rules(alternatives=rules.alternatives, threshold=rules.threshold)
    plain_state = state._replace(choices=choices, live_scores=state.scores)
    _count_attendances(plain_state, action_rules, attendances)
    return attendances
