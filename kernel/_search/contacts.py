"""The pairs of faces that meet anywhere but in a shared vertex or edge, found exactly.

Inside this module a batch of k triangles is a (3, k) array of vertex indices.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._columns import columns_of
from .._errors import too_tangled
from .._exact.predicates import side, turn
from .._mesh.surface import Surface
from .._mesh.topology import Edges, compact
from ..arrays import CHUNK, FloatArray, IndexArray, Mask, SignArray, no_indices
from .box_tree import Pairs, in_batches
from .boxes import near_any, overlaps_within
from .plain_gaps import clearly_apart
from .simple_stars import simple_stars
from .sliver_tree import near_slivers

MOST_CONTACTS = 1_000_000  # and two more for each face

_FEW_CHANGED = 512  # faces, for which a pass over all others each is quicker than a tree of those
_CROWDING = 100  # faces in each one's upright box, which shows that they are slanted slivers
_NEXT = [1, 2, 0]
_APART, _CROSSING, _TOUCHING, _OVERLAPPING = range(4)


@dataclass(frozen=True)
class Contacts:
    pairs: IndexArray  # (k, 2) faces
    coplanar: Mask
    overlapping: Mask  # coplanar, and with area in common

    @classmethod
    def none(cls) -> "Contacts":
        return cls(no_indices(2), np.zeros(0, bool), np.zeros(0, bool))

    def __len__(self) -> int:
        return len(self.pairs)


def find_contacts(surface: Surface, changed: Mask | None = None) -> Contacts:
    """All contacts, or with `changed` only those that involve one of these faces."""
    if changed is not None and not changed.any():
        return Contacts.none()
    count, limit = 0, MOST_CONTACTS + 2 * len(surface)
    pairs, kinds = [no_indices(2)], [no_indices()]
    for f, g in in_batches(_candidates(surface, changed)):
        kind = _classify(surface, f, g)
        met = np.flatnonzero(kind)
        pairs.append(np.stack([f[met], g[met]], axis=1))
        kinds.append(kind[met])
        if (count := count + len(met)) > limit:
            raise too_tangled(f"more than {limit:,} pairs of its faces meet")
    kind = np.concatenate(kinds)
    return Contacts(np.concatenate(pairs), kind != _CROSSING, kind == _OVERLAPPING)


def _candidates(surface: Surface, changed: Mask | None) -> Iterator[Pairs]:
    """The pairs that neither boxes, nor a simple vertex in common, nor a plain gap rule out."""
    vertices, faces = surface.vertices, surface.faces
    if changed is None or changed.mean() > 0.5:
        near, edges = np.arange(len(surface)), surface.edges
    else:
        near = np.flatnonzero(near_any(vertices, faces[changed], vertices, faces))
        if changed.sum() <= _FEW_CHANGED and len(near) > _CROWDING * changed.sum():
            near = near[near_slivers(vertices, faces[changed], faces[near])]
        used, faces = compact(len(vertices), faces[near])
        vertices, edges = vertices[used], Edges.of_triangles(faces)
    simple = simple_stars(vertices, faces, edges)
    # Corners that are not simple get numbers that match nothing. A face's are in one cache line.
    corners = faces.astype(np.int32)
    tags = np.where(simple[corners], corners, ~np.arange(len(faces), dtype=np.int32)[:, None])
    wanted = None if changed is None else changed[near]

    def unsettled(f: IndexArray, g: IndexArray) -> Pairs:
        rows = ~(columns_of(tags, f)[:, None] == columns_of(tags, g)).any(axis=(0, 1))
        rows = np.flatnonzero(rows if wanted is None else rows & (wanted[f] | wanted[g]))
        return f[rows], g[rows]

    for f, g in in_batches(
        (unsettled(*found) for found in overlaps_within(vertices, faces, simple)), CHUNK // 4
    ):
        close = ~clearly_apart(vertices, columns_of(corners, f), columns_of(corners, g))
        yield near[f[close]], near[g[close]]


def corner_sides(vertices: FloatArray, a: IndexArray, b: IndexArray) -> SignArray:
    """(3, k) the side of each corner of triangles a, against the planes of triangles b."""
    p, q, r = np.tile(b, 3)
    return side(vertices, p, q, r, a.reshape(-1)).reshape(3, -1)


def piercings(
    vertices: FloatArray, a: IndexArray, b: IndexArray, sides: SignArray
) -> tuple[Mask, IndexArray]:
    """Which edges of triangles a meet triangles b in one point, if the two are not coplanar.

    Also gives the end of the edge at which that happens, or -1 if it is between the ends. These
    points and those of b in a are the ends of the segment that the two have in common.
    """
    edge, row = np.nonzero(sides != sides[_NEXT])
    p, q = np.tile(a[edge, row], 3), np.tile(a[_NEXT][edge, row], 3)
    passing = side(vertices, p, q, b[:, row].reshape(-1), b[_NEXT][:, row].reshape(-1))
    passing = passing.reshape(3, -1)
    pierces = np.zeros(a.shape, bool)
    pierces[edge, row] = ~((passing > 0).any(axis=0) & (passing < 0).any(axis=0))
    return pierces, np.where(sides == 0, a, np.where(sides[_NEXT] == 0, a[_NEXT], -1))


def _classify(surface: Surface, f: IndexArray, g: IndexArray) -> IndexArray:
    vertices = surface.vertices
    kind = np.full(len(f), _APART)
    a, b = surface.faces[f].T, surface.faces[g].T
    sides_a = corner_sides(vertices, a, b)
    coplanar = ~sides_a.any(axis=0)
    kind[coplanar] = _classify_coplanar(surface, f[coplanar], g[coplanar])

    rows = np.flatnonzero(~coplanar & _reaches_plane(sides_a, a, b))
    a, b, sides_a = a[:, rows], b[:, rows], sides_a[:, rows]
    sides_b = corner_sides(vertices, b, a)
    both = _reaches_plane(sides_b, b, a)
    a, b, rows = a[:, both], b[:, both], rows[both]
    for one, other, sides in ((a, b, sides_a[:, both]), (b, a, sides_b[:, both])):
        pierces, at = piercings(vertices, one, other, sides)
        kind[rows[(pierces & ~_shared(at, other)).any(axis=0)]] = _CROSSING
    return kind


def _shared(corners: IndexArray, other: IndexArray) -> Mask:
    return (corners == other[0]) | (corners == other[1]) | (corners == other[2])


def _reaches_plane(sides: SignArray, a: IndexArray, b: IndexArray) -> Mask:
    """False if all the corners that a does not share with b are strictly on one side."""
    return abs(sides.sum(axis=0)) + _shared(a, b).sum(axis=0) < 3


def _classify_coplanar(surface: Surface, f: IndexArray, g: IndexArray) -> IndexArray:
    overlapping, touching = np.ones(len(f), bool), np.zeros(len(f), bool)
    rows = np.arange(len(f))
    for one, other in ((f, g), (g, f)):
        one, other = one[rows], other[rows]
        a, b = surface.faces[one].T, surface.faces[other].T
        shape = (3, 3, len(rows))  # edge of a, corner of b, pair
        columns = (surface.axis[one], a[:, None], a[_NEXT][:, None], b)
        inward = turn(surface.vertices, *(np.broadcast_to(c, shape).reshape(-1) for c in columns))
        inward = inward.reshape(shape) * surface.facing[one]
        shared = _shared(b, a)
        overlapping[rows] &= (inward > 0).any(axis=1).all(axis=0)
        touching[rows] |= ((inward >= 0).all(axis=0) & ~shared).any(axis=0)
        rows = rows[~((inward < 0) | (shared & (inward == 0))).all(axis=1).any(axis=0)]
    return np.where(overlapping, _OVERLAPPING, np.where(touching, _TOUCHING, _APART))
