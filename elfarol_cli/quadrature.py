"""Averages over a distribution of levels, of a function that has one narrow peak.

The theory's integrands peak at lambda = <A>, over a width 1 / (1 + chi). Any fixed set of nodes
would miss that peak at large chi, so the nodes are chosen for its place and width.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
_BLOCK_SIZE = 1024
_NODES_A_BLOCK = 14


class Nodes(NamedTuple):
    """The average of a function f is weights @ f(values)."""

    values: Floats
    weights: Floats


@cache
def legendre() -> Nodes:
    """Return eight Gauss-Legendre nodes on -1 to 1."""
    return Nodes(*np.polynomial.legendre.leggauss(8))


def graded_nodes(edges: Floats, peak: float, width: float) -> Nodes:
    """Return Gauss-Legendre panels between `edges`, cut finer and finer towards the peak."""
    farthest = max(abs(edges[0] - peak), abs(edges[-1] - peak), width)
    offsets = width * 2.0 ** np.arange(-1, np.log2(farthest / width) + 1)
    cuts = np.concatenate([peak - offsets, [peak], peak + offsets])
    inside = (cuts > edges[0]) & (cuts < edges[-1])
    cuts = np.sort(np.concatenate([edges, cuts[inside]]))
    half_widths = np.diff(cuts)[:, None] / 2
    values = cuts[:-1, None] + half_widths * (1 + legendre().values)
    return Nodes(values.ravel(), (half_widths * legendre().weights).ravel())


def chebyshev_stand_in(block: Nodes, count: int = _NODES_A_BLOCK) -> Nodes:
    """Return `count` nodes that give the block's own sum for every polynomial of lower degree."""
    middle = (block.values.min() + block.values.max()) / 2
    half_width = np.ptp(block.values) / 2
    chebyshev = np.polynomial.chebyshev
    roots = chebyshev.chebpts1(count)
    degree = count - 1
    moments = block.weights @ chebyshev.chebvander((block.values - middle) / half_width, degree)
    weights = np.linalg.solve(chebyshev.chebvander(roots, degree).T, moments)
    return Nodes(middle + half_width * roots, np.asarray(weights, np.float64))


class BlockedSum:
    """The sum over very many ascending levels, to about twelve digits, from far fewer nodes.

    The levels are cut into blocks. Over a block that is short beside its distance from the peak,
    or beside the peak's width, the function is nearly a polynomial, and a few nodes stand in for
    the block. The other blocks are summed level by level.
    """

    def __init__(self, atoms: Nodes) -> None:
        count = len(atoms.values) // _BLOCK_SIZE
        values = np.array_split(atoms.values, count)
        weights = np.array_split(atoms.weights, count)
        self._blocks = [Nodes(*block) for block in zip(values, weights, strict=True)]
        self._lows = np.array([block[0] for block in values])
        self._highs = np.array([block[-1] for block in values])
        self._stand_ins = np.array([chebyshev_stand_in(block) for block in self._blocks])

    def nodes(self, peak: float, width: float) -> Nodes:
        """Return the nodes for a peak at this place and of this width."""
        distances = np.maximum(0, np.maximum(self._lows - peak, peak - self._highs))
        smooth = np.maximum(distances, width) > 3 * (self._highs - self._lows)
        stand_ins = self._stand_ins[smooth]
        exact = [self._blocks[index] for index in np.flatnonzero(~smooth)]
        return Nodes(
            np.concatenate([stand_ins[:, 0].ravel(), *(block.values for block in exact)]),
            np.concatenate([stand_ins[:, 1].ravel(), *(block.weights for block in exact)]),
        )
