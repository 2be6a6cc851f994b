"""Open patches that reach over each other, as merged scans do: one layer of them is enough."""

from dataclasses import dataclass

import numpy as np

from ..._mesh.graphs import count_of
from ..._mesh.measures import areas, diagonal, normals, spacing
from ..._mesh.topology import Edges, shells
from ..._search.nearest import PairTest, nearest_triangles
from ...arrays import (
    FloatArray,
    IndexArray,
    Mask,
    dot,
    inverse_of,
    look_up,
    mask_of,
    no_indices,
    unit,
)
from ..angles import SHARP

_SAME_LAYER = 2e-3  # of the diagonal: scans are aligned better, and shingles are farther apart
_OVER = 0.95  # the cosine to the normal at which a point is over a face, and not beside it
_PROBES = (np.eye(3) * 7 + 1) / 10  # towards each corner of a triangle
_SEAM = 0.3  # of a patch's rim lies on others, or else it merely touches them


@dataclass(frozen=True)
class Laps:
    """Pairs of patches of which each ends over the other. A decal is none: the patch below it goes on."""

    patch: IndexArray  # of each triangle
    pairs: IndexArray  # sorted keys of a patch and a larger one

    def keys(self, upper: IndexArray, lower: IndexArray) -> IndexArray:
        """Of the patches of these triangles."""
        return self.patch[upper] * len(self.patch) + self.patch[lower]


def find_laps(vertices: FloatArray, triangles: IndexArray) -> Laps:
    edges = Edges.of_triangles(triangles)
    patch = shells(edges)
    count, none = count_of(patch), Laps(patch, no_indices())
    at_rim = mask_of(len(triangles), edges.first[edges.uses == 1] // 3)
    able = mask_of(count, patch[at_rim]) & (np.bincount(patch) > 2)
    if able.sum() < 2:
        return none
    one, other = lying_on(
        vertices,
        triangles,
        at_rim & able[patch],
        able[patch],
        _SAME_LAYER * diagonal(vertices),
        lambda a, b: patch[a] != patch[b],
    )
    mutual = look_up(np.unique(none.keys(one, other)), none.keys(other, one)) >= 0
    lapped = np.bincount(patch[one[mutual]], minlength=count) > len(_PROBES) * _SEAM * np.bincount(
        patch, at_rim
    )
    rank = inverse_of(np.argsort(np.bincount(patch, areas(vertices, triangles)), kind="stable"))
    lesser = (
        mutual & (rank[patch[one]] < rank[patch[other]]) & lapped[patch[one]] & lapped[patch[other]]
    )
    return Laps(patch, np.unique(none.keys(one, other)[lesser]))


def second_layers(vertices: FloatArray, triangles: IndexArray) -> Mask:
    """Triangles that lie on a larger patch which their own laps."""
    laps = find_laps(vertices, triangles)
    if not len(laps.pairs):
        return np.zeros(len(triangles), bool)
    upper, lower = (np.isin(laps.patch, side) for side in np.divmod(laps.pairs, len(triangles)))
    covered = lying_on(
        vertices,
        triangles,
        upper,
        lower,
        _SAME_LAYER * diagonal(vertices),
        lambda a, b: look_up(laps.pairs, laps.keys(a, b)) >= 0,
    )
    return mask_of(len(triangles), covered[0])


def lying_on(
    vertices: FloatArray,
    triangles: IndexArray,
    upper: Mask,
    lower: Mask,
    reach: float,
    counts: PairTest | None = None,
) -> tuple[IndexArray, IndexArray]:
    """For each probe of an `upper` triangle that is over a `lower` one which faces its way, the two."""
    face, others = np.repeat(np.flatnonzero(upper), len(_PROBES)), np.flatnonzero(lower)
    probes, normal = (
        (_PROBES @ vertices[triangles[upper]]).reshape(-1, 3),
        unit(normals(vertices, triangles)),
    )

    def alike(probe: IndexArray, other: IndexArray) -> Mask:
        a, b = face[probe], others[other]
        return (dot(normal.take(a, axis=0), normal.take(b, axis=0)) > SHARP) & (
            True if counts is None else counts(a, b)
        )

    near = nearest_triangles(vertices, triangles[others], probes, reach, alike)
    one, other = face[near.point], others[near.triangle]
    height = abs(dot(probes[near.point] - near.place, normal[other]))
    over = height >= _OVER * near.distance - 4 * spacing(near.place)
    return one[over], other[over]
