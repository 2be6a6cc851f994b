"""Moving vertices apart at near misses, each by as little as will do.

This is the second step of Milenkovic and Sacks's feature separation, with least squares in
place of their linear program.
"""

import numpy as np

from ..._compiled import compiled
from ..._mesh.topology import compact
from ..._search.near_misses import NearMisses
from ...arrays import FloatArray, IndexArray, Mask, dot, lengths, sum_rows
from ..draft import Draft
from .checking import checked

_SWEEPS = 60
_HALVINGS = 8
_AIM = 1.25  # of the clearance: rounding takes some back, and the sweeps stop short
_THEIRS = 0.1  # how readily a vertex moves that no change has touched, beside one that it has


def separated(draft: Draft, misses: NearMisses, clearance: float, spare: FloatArray) -> Draft:
    """The `misses` include some wider ones, which must not be closed instead. `spare` is kept up to date."""
    used, corners = compact(len(draft.vertices), misses.corners)
    ease = np.where(draft.rough[used], 1, _THEIRS) * (spare[used] > 0)
    lacking = np.where(misses.distance < clearance, np.inf, misses.distance)
    move = _least_moves(
        corners, misses, np.minimum(lacking, _AIM * clearance) - misses.distance, ease
    )
    # Where not all could be had, moves shrink until none closes a gap by more than half.
    for _ in range(_HALVINGS):
        closing = _widening(corners, misses.share, misses.way, move) < -misses.distance / 2
        if not closing.any():
            break
        move[np.unique(corners[closing])] /= 2
    needed = _AIM * lengths(move)
    too_far = needed > spare[used]
    move[too_far] *= (spare[used][too_far] / needed[too_far])[:, None]
    wanted = draft.lattice.round(draft.vertices[used] + move)
    way = lengths(wanted - draft.vertices[used])
    able = (way > 0) & (way <= spare[used])
    used, wanted, way = used[able], wanted[able], way[able]

    def with_moves(chosen: Mask) -> tuple[Draft, Mask]:
        positions = draft.vertices.copy()
        positions[used[chosen]] = wanted[chosen]
        return draft.moved_to(positions), np.zeros(len(positions), bool)

    result, chosen = checked(draft, used, with_moves)
    spare[used[chosen]] -= way[chosen]
    return result


def _widening(
    corners: IndexArray, share: FloatArray, way: FloatArray, move: FloatArray
) -> FloatArray:
    return dot(dot(move.take(corners, axis=0), way[:, None]), share)


def _least_moves(
    corners: IndexArray, misses: NearMisses, wanted: FloatArray, ease: FloatArray
) -> FloatArray:
    at, pull = corners.reshape(-1), misses.share * ease[corners]
    load = np.bincount(at, abs(misses.share).reshape(-1), len(ease))
    rate = 1 / np.maximum(dot(abs(pull), load[corners]), 1e-300) * pull.any(axis=1)
    pushes = pull[..., None] * misses.way[:, None]
    enough = (_AIM - 1) / 4 * wanted.max()
    return _pushed_apart(
        corners, misses.share, misses.way, pushes, rate, wanted, len(ease), _SWEEPS, enough
    )


@compiled
def _pushed_apart(
    corners: IndexArray,
    share: FloatArray,
    way: FloatArray,
    pushes: FloatArray,
    rate: FloatArray,
    wanted: FloatArray,
    count: int,
    sweeps: int,
    enough: float,
) -> FloatArray:
    """Each miss pushes on its corners, harder for as long as it has not widened as `wanted`.

    That is gradient ascent, with momentum, on the dual of the least squares problem.
    """
    force = earlier = np.zeros(len(wanted))
    for sweep in range(sweeps):
        ahead = force + sweep / (sweep + 3) * (force - earlier)
        rows = np.flatnonzero(ahead)
        pushed = (pushes[rows] * ahead[rows, None, None]).reshape(-1, 3)
        move = sum_rows(corners[rows].reshape(-1), count, pushed)
        left = wanted - _widening(corners, share, way, move)
        if left.max() < enough:
            break
        force, earlier = np.maximum(ahead + rate * left, 0), force
    return move
