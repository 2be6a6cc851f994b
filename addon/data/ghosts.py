"""What a repair has removed, as triangles to show."""

import numpy as np

from ...kernel import Result
from ...kernel.arrays import FloatArray, Index, Mask, arange, cumsum, lengths, mask_of
from ...kernel.mesh import areas, uncovered
from .polymesh import Mesh

MOST_TRIANGLES = 100_000  # of a ghost, the largest: it is saved with the mesh
_MOST_PIECES = 5_000  # that are taken from their triangles; smaller triangles go by their majority
_NOTICED = 0.02  # of a triangle's area


def ghost_of(mesh: Mesh, result: Result, fresh: Mask | bool = True) -> FloatArray:
    """(k, 3, 3) the parts of the mesh's triangles that are not in the result.

    Of the result's triangles, only the `fresh` ones may differ from their sources.
    """
    vertices, sourced = mesh[0].astype(np.float64), result.source >= 0
    rows, area = np.flatnonzero(sourced & fresh), np.zeros(len(mesh[1]))
    doubtful = ~mask_of(len(area), result.source[sourced & ~np.asarray(fresh)])
    area[doubtful], source = (
        areas(vertices, mesh[1].compress(doubtful, axis=0)),
        result.source[rows],
    )
    left = np.bincount(
        source, areas(result.vertices, result.triangles.take(rows, axis=0)), len(area)
    )
    losing = np.flatnonzero(left < (1 - _NOTICED) * area)
    losing = losing[np.argsort(-area[losing], kind="stable")][:MOST_TRIANGLES]
    corners, pieces = vertices[mesh[1][losing]], np.bincount(source, minlength=len(area))[losing]
    # Moving a corner changes a triangle's area too.
    moved = result.report.movement * lengths(corners - np.roll(corners, 1, axis=1)).max(axis=1)
    cut = (pieces > 0) & (area[losing] - left[losing] > moved)
    drawn = cut & (cumsum(pieces * cut) <= _MOST_PIECES)
    ghost = corners[(pieces == 0) | (cut & ~drawn & (2 * left[losing] < area[losing]))]
    if drawn.any():
        number = np.zeros(len(area), Index)
        number[losing[drawn]] = arange(drawn.sum())
        own = mask_of(len(area), losing[drawn])[source]
        kept = result.vertices[result.triangles[rows[own]]].astype(np.float64)
        rest, owner = uncovered(corners[drawn], kept, number[source[own]])
        size = areas(rest.reshape(-1, 3), arange(3 * len(rest)).reshape(-1, 3))
        ghost = np.concatenate([rest[size > _NOTICED**2 * area[losing[drawn]][owner]], ghost])
    return ghost[:MOST_TRIANGLES].astype(np.float32)
