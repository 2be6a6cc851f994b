"""Moving vertices apart at near misses, each by as little as will do.

This is the second step of Milenkovic and Sacks's feature separation, with projections in
place of their linear program.
"""

import numpy as np

from ..._mesh.topology import compact
from ..._search.near_misses import NearMisses
from ...arrays import FloatArray, Mask, dot, lengths, sum_rows
from ..draft import Draft
from .checking import checked

_SWEEPS = 60
_AIM = 1.25  # of the clearance: rounding takes some back, and the sweeps stop short
_THEIRS = 0.1  # how readily a vertex moves that no change has touched, beside one that it has


def separated(draft: Draft, misses: NearMisses, clearance: float, spare: FloatArray) -> Draft:
    """The `misses` include some wider ones, which must not be closed instead. `spare` is kept up to date."""
    used, corners = compact(len(draft.vertices), misses.corners)
    ease = np.where(draft.rough[used], 1, _THEIRS) * (spare[used] > 0)
    push = misses.share * ease[corners]
    push /= np.maximum(dot(push, misses.share), 1e-300)[:, None]
    lacking = np.where(
        misses.distance < clearance, _AIM * clearance, np.minimum(misses.distance, _AIM * clearance)
    )
    lacking -= misses.distance
    move = np.zeros((len(used), 3))
    for _ in range(_SWEEPS):
        left = lacking - dot((misses.share[..., None] * move[corners]).sum(axis=1), misses.way)
        rows = np.flatnonzero(left > (_AIM - 1) / 4 * clearance)
        if not len(rows):
            break
        at, steps = corners[rows].reshape(-1), (push[rows] * left[rows, None])[..., None]
        total = sum_rows(at, len(used), (steps * misses.way[rows, None]).reshape(-1, 3))
        move += (
            total / np.bincount(at, abs(misses.share[rows]).reshape(-1), len(used)).clip(1)[:, None]
        )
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
