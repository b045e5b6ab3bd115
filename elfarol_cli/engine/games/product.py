"""The packed matrix xi times a vector of whole numbers, exactly.

That is a whole batch step, wherever the payoff is linear in A^mu - lambda_i.
"""

from typing import Any, NamedTuple

import numpy as np

from ..simd.compiled import Kernel, inline
from ..simd.lanes import Vector, dot_halves, integers, load, reals, store
from ..simd.packing import FIELDS, LANES, LOW_BITS, aligned_zeros
from .actions import field_count, group_count
from .state import Array, State

_PAIRS = 128  # pairs of patterns in a tile, whose words stay in the first-level cache
_LOW_HALF = 0xFFFF
_LOWEST_FIELDS = 0x30003  # the lowest field of each half of a lane
_MAX_FACTOR = 0x7FFF


class Product(NamedTuple):
    """The constant term of a batch step, and scratch space for the multiplication."""

    level_term: Array  # float64 [alternative, agent]: lambda_i times the sum of xi_i^mu over mu
    words: Array  # int32: the lower eight fields of each pair of patterns, then the upper eight
    factors: Array  # int16: the part of the vector that is being multiplied


@inline
def _one_minus_xi(entry: Vector) -> Vector:
    """Return fields of 0, 1 or 2, which need no sign, from a word of the tables."""
    return (entry ^ -1) & ((entry << 1) | LOW_BITS)


@inline
def _pair_up(state: State, row_length: int, column: int, first: int, rows: int, words: Any) -> None:
    """Copy one column of a tile into `words`, with two patterns to a lane: one in each half."""
    for pair in range((rows + 1) // 2):
        even_pattern = first + 2 * pair
        odd_pattern = first + min(2 * pair + 1, rows - 1)
        even = _one_minus_xi(load(state.tables, even_pattern * row_length + column))
        odd = _one_minus_xi(load(state.tables, odd_pattern * row_length + column))
        store(words, pair, (even & _LOW_HALF) | (odd << 16))
        store(words, _PAIRS + pair, ((even >> 16) & _LOW_HALF) | (odd & ~_LOW_HALF))


@inline
def _subtract_tile(
    state: State, row_length: int, product: Product, first: int, rows: int, target: Any, weight: int
) -> None:
    """Do `subtract_product` for the `rows` patterns from `first`, with `product.factors`.

    One multiplication of 16-bit halves serves 32 entries of the tables.
    """
    factor_pairs = product.factors.view(np.int32)
    factor_sum = 0  # -xi is (1 - xi) - 1
    for row in range(rows):
        factor_sum += product.factors[row]
    for column in range(row_length):
        _pair_up(state, row_length, column, first, rows, product.words)
        # Four fields are summed side by side, or each addition would wait for the one before.
        for field in range(0, field_count(state, column % group_count(state)), 4):
            sum0 = sum1 = sum2 = sum3 = integers(-factor_sum)
            for pair in range((rows + 1) // 2):
                word = load(product.words, field // 8 * _PAIRS + pair) >> field % 8 * 2
                factors = integers(factor_pairs[pair])
                sum0 = sum0 + dot_halves(word & _LOWEST_FIELDS, factors)
                sum1 = sum1 + dot_halves(word >> 2 & _LOWEST_FIELDS, factors)
                sum2 = sum2 + dot_halves(word >> 4 & _LOWEST_FIELDS, factors)
                sum3 = sum3 + dot_halves(word >> 6 & _LOWEST_FIELDS, factors)
            for offset, summed in enumerate((sum0, sum1, sum2, sum3)):
                index = column * FIELDS + field + offset
                store(target, index, load(target, index) + reals(summed) * weight)


@inline
def subtract_product(
    state: State, alternatives: int, product: Product, vector: Any, target: Any, weight: int
) -> None:
    """Do target_i -= weight * sum_mu xi_i^mu vector^mu.

    The vector is used up, 16 bits' worth at a time, and is left as zeros.
    """
    row_length = alternatives * group_count(state)
    for first in range(0, len(vector), 2 * _PAIRS):
        tile = vector[first : first + 2 * _PAIRS]
        unfinished = True
        while unfinished:
            unfinished = False
            product.factors[len(tile)] = 0  # the partner of an odd last pattern
            for row in range(len(tile)):
                factor = max(-_MAX_FACTOR, min(tile[row], _MAX_FACTOR))
                product.factors[row] = factor
                tile[row] -= factor
                unfinished |= tile[row] != 0
            _subtract_tile(state, row_length, product, first, len(tile), target, weight)


@Kernel
def _sum_xi(state: State, product: Product, ones: Array) -> None:
    subtract_product(state, len(state.scores), product, ones, product.level_term, -1)


def new_product(state: State) -> Product:
    """Return the `Product` of a sample, with its constant term worked out."""
    level_term = aligned_zeros(state.scores.shape, np.float64)
    words = aligned_zeros((2 * _PAIRS * LANES,), np.int32)
    product = Product(level_term, words, factors=np.zeros(2 * _PAIRS + 2, np.int16))
    _sum_xi(state, product, np.ones(len(state.tables), np.int32))
    level_term *= state.levels
    return product
