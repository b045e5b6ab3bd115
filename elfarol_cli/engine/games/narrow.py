"""Exact scores in 32 bits, which halves the memory that an on-line step must touch.

While only the signs of the scores matter, a score is `scores` + `live_scores`. The int32 part,
`live_scores`, starts with all of the score that lies within NARROW_LIMIT of zero, and the steps
change that part alone. `margin` is how far it may still move before it could overflow, or show
another sign than the whole score. The parts are rebalanced before the margin runs out.
"""

from typing import Any

from ..simd.compiled import inline
from ..simd.lanes import integers, load, maximum, minimum, rarely, store
from ..simd.packing import LANES
from .state import State


@inline
def _rebalance(state: State, limit: int) -> None:
    """Give `live_scores` each score clipped to +-limit, and `scores` the rest."""
    for index in range((state.agents + LANES - 1) // LANES):
        score = load(state.scores, index) + load(state.live_scores, index)
        clipped = integers(maximum(minimum(score, limit), -limit))
        store(state.live_scores, index, clipped)
        store(state.scores, index, score - clipped)


@inline
def split_scores(state: State, narrow_limit: Any) -> int:
    """Fill the narrow part, and return the margin that this gives."""
    if narrow_limit is not None:
        _rebalance(state, narrow_limit)
        return narrow_limit - 1
    return 0


@inline
def allow_move(state: State, margin: int, move: int, narrow_limit: Any) -> int:
    """Make it safe for every score to move by up to `move`, and return the margin after that."""
    if narrow_limit is not None and rarely(margin < move):
        return split_scores(state, narrow_limit) - move
    return margin - move


@inline
def join_scores(state: State, narrow_limit: Any) -> None:
    """Empty the narrow part, so that `scores` holds the whole scores again."""
    if narrow_limit is not None:
        _rebalance(state, 0)
