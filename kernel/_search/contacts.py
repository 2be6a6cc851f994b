"""The pairs of faces that meet anywhere but in a shared vertex or edge, found exactly.

Inside this module a batch of k triangles is a (3, k) array of vertex indices.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from .._columns import columns_of
from .._compiled import compiled
from .._errors import too_tangled
from .._exact.predicates import side, turn
from .._mesh.surface import Surface
from .._mesh.topology import Edges, compact
from ..arrays import (
    CHUNK,
    FloatArray,
    IndexArray,
    Mask,
    SignArray,
    arange,
    chunks,
    full,
    no_indices,
    sort_rows,
)
from .box_tree import Pairs, in_batches
from .boxes import near_any, overlaps_within
from .plain_gaps import clearly_apart
from .simple_stars import simple_stars
from .sliver_tree import near_slivers

MOST_CONTACTS = 1_000_000  # and two more for each face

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


@dataclass(frozen=True)
class _Faces:
    """Those that are searched. Two of one family, unless that is -1, are known not to meet."""

    vertices: FloatArray
    corners: IndexArray
    axis: IndexArray
    facing: SignArray
    family: IndexArray | None
    edges: Callable[[], Edges]


def find_contacts(surface: Surface, changed: Mask | None = None) -> Contacts:
    """All contacts, or with `changed` only those that involve one of these faces."""
    if changed is None or changed.all():
        return _among(surface, None, None)
    if not changed.any():
        return Contacts.none()
    vertices, faces, near = surface.vertices, surface.faces, None
    if changed.mean() < 0.5:
        near = np.flatnonzero(near_any(vertices, faces[changed], vertices, faces))
        if len(near) > _CROWDING * np.count_nonzero(changed):
            near = near[near_slivers(vertices, faces[changed], faces[near])]
    return _among(surface, near, -changed.view(np.int8))


def contacts_between(surface: Surface, family: IndexArray) -> Contacts:
    """Those of faces of different families, none of which has any within itself."""
    vertices, largest = surface.vertices, family == np.bincount(family).argmax()
    own, others = np.flatnonzero(largest), np.flatnonzero(~largest)
    own = own[near_any(vertices, surface.faces[others], vertices, surface.faces[own])]
    if len(others) and not np.ptp(family[others]):
        others = others[near_any(vertices, surface.faces[own], vertices, surface.faces[others])]
    return _among(surface, np.sort(np.append(own, others)), family)


def _among(surface: Surface, near: IndexArray | None, family: IndexArray | None) -> Contacts:
    """In the order of their faces, so that nothing depends on how they were found."""
    if near is None:
        columns = surface.faces, surface.axis, surface.facing, family
        faces = _Faces(surface.vertices, *columns, lambda: surface.edges)
    else:
        used, corners = compact(len(surface.vertices), surface.faces.take(near, axis=0))
        columns = (
            corners,
            surface.axis[near],
            surface.facing[near],
            None if family is None else family[near],
        )
        faces = _Faces(
            surface.vertices.take(used, axis=0), *columns, lambda: Edges.of_triangles(corners)
        )
    most = MOST_CONTACTS + 2 * len(surface)
    f, g, kind = _met_pairs(faces, most)
    if len(f) > most:
        raise too_tangled(f"more than {most:,} pairs of its faces meet")
    f, g = np.minimum(f, g), np.maximum(f, g)
    order = sort_rows(f, g)
    pairs, kind = np.stack([f[order], g[order]], axis=1), kind[order]
    return Contacts(pairs if near is None else near[pairs], kind != _CROSSING, kind == _OVERLAPPING)


@compiled
def _met_pairs(faces: _Faces, most: int) -> tuple[IndexArray, IndexArray, IndexArray]:
    """With their kinds. It stops once there are more than `most`."""
    count, found = 0, [(no_indices(),) * 3]
    for f, g in in_batches(_candidates(faces)):
        kind = _kinds_of(faces, f, g)
        met = np.flatnonzero(kind)
        found.append((f[met], g[met], kind[met]))
        if (count := count + len(met)) > most:
            break
    f, g, kind = map(np.concatenate, zip(*found, strict=True))
    return f, g, kind


def _candidates(faces: _Faces) -> Iterator[Pairs]:
    """The pairs that neither boxes, nor their family, nor a simple vertex in common rule out."""
    if len(faces.corners) < 2:
        return
    simple, family = simple_stars(faces.vertices, faces.corners, faces.edges()), faces.family
    # Corners that are not simple get numbers that match nothing. A face's are in one cache line.
    corners = faces.corners.astype(np.int32)
    tags = np.where(simple[corners], corners, ~arange(len(corners)).astype(np.int32)[:, None])
    for f, g in overlaps_within(faces.vertices, faces.corners, simple):
        if family is not None:
            own = family.take(f)
            rows = np.flatnonzero((own < 0) | (own != family.take(g)))
            f, g = f[rows], g[rows]
        rows = np.flatnonzero(
            ~(columns_of(tags, f)[:, None] == columns_of(tags, g)).any(axis=(0, 1))
        )
        yield f[rows], g[rows]


@compiled
def _kinds_of(faces: _Faces, f: IndexArray, g: IndexArray) -> IndexArray:
    kind, close = full(len(f), _APART), np.empty(len(f), bool)
    for part in chunks(len(f), CHUNK // 4):
        a, b = (columns_of(faces.corners, rows[part]) for rows in (f, g))
        close[part] = ~clearly_apart(faces.vertices, a, b)
    if close.any():
        kind[close] = _classify(faces, f[close], g[close])
    return kind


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


def _classify(faces: _Faces, f: IndexArray, g: IndexArray) -> IndexArray:
    vertices = faces.vertices
    kind = full(len(f), _APART)
    a, b = faces.corners[f].T, faces.corners[g].T
    sides_a = corner_sides(vertices, a, b)
    coplanar = ~sides_a.any(axis=0)
    kind[coplanar] = _classify_coplanar(faces, f[coplanar], g[coplanar])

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


def _classify_coplanar(faces: _Faces, f: IndexArray, g: IndexArray) -> IndexArray:
    overlapping, touching = np.ones(len(f), bool), np.zeros(len(f), bool)
    rows = arange(len(f))
    for one, other in ((f, g), (g, f)):
        one, other = one[rows], other[rows]
        a, b = faces.corners[one].T, faces.corners[other].T
        shape = (3, 3, len(rows))  # edge of a, corner of b, pair
        columns = (faces.axis[one], a[:, None], a[_NEXT][:, None], b)
        inward = turn(faces.vertices, *(np.broadcast_to(c, shape).reshape(-1) for c in columns))
        inward = inward.reshape(shape) * faces.facing[one]
        shared = _shared(b, a)
        overlapping[rows] &= (inward > 0).any(axis=1).all(axis=0)
        touching[rows] |= ((inward >= 0).all(axis=0) & ~shared).any(axis=0)
        rows = rows[~((inward < 0) | (shared & (inward == 0))).all(axis=1).any(axis=0)]
    return np.where(overlapping, _OVERLAPPING, np.where(touching, _TOUCHING, _APART))
