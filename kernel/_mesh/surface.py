"""A mesh reduced to its geometry: equal points welded, and each distinct face once."""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from .._compiled import compiled
from .._exact.predicates import views
from ..arrays import (
    FloatArray,
    Index,
    IndexArray,
    Mask,
    SignArray,
    arange,
    full,
    group_rows,
    look_up,
    mask_of,
    mixed,
)
from .graphs import components
from .topology import Edges, compact, group_copies, parities


@dataclass(frozen=True)
class Surface:
    """Distinct triangles with area ("faces"), over vertices of which no two in use are equal.

    Zero-area triangles are left out. That opens no gap in space: their neighbours then touch along
    a line, and the arrangement splits them there.
    """

    vertices: FloatArray
    faces: IndexArray  # (f, 3), each facing the way that most of its copies do
    weight: IndexArray  # copies that face this way, less those that face the other
    triangle: IndexArray  # for each face, the first triangle that is a copy facing this way
    axis: IndexArray  # an axis along which the face shows area
    facing: SignArray  # its turn, seen from that axis
    face_of: IndexArray  # for each triangle its face, or -1 if it has no area

    @classmethod
    def of(cls, vertices: FloatArray, welded: IndexArray) -> "Surface":
        """From triangles whose vertices are welded already."""
        axis, facing = views(vertices, welded)
        if facing.all():
            first, weight, group = group_copies(welded)
            if len(first) == len(welded):
                return cls(vertices, welded, weight, first, axis, facing, first)
            return cls(
                vertices,
                welded.take(first, axis=0),
                weight,
                first,
                axis[first],
                facing[first],
                group,
            )
        real = np.flatnonzero(facing)
        first, weight, group = group_copies(welded.take(real, axis=0))
        face_of = full(len(welded), -1)
        face_of[real] = group
        chosen = real[first]
        return cls(
            vertices,
            welded.take(chosen, axis=0),
            weight,
            chosen,
            axis[chosen],
            facing[chosen],
            face_of,
        )

    def __len__(self) -> int:
        return len(self.faces)

    @property
    def _is_one_to_one(self) -> bool:
        """Faces are in the order of their triangles, so then each has its triangle's number."""
        return len(self.faces) == len(self.face_of)

    @cached_property
    def edges(self) -> Edges:
        return Edges.of_triangles(self.faces)

    @cached_property
    def copies(self) -> IndexArray:
        """How many triangles each face stands for."""
        if self._is_one_to_one:
            return np.broadcast_to(1, len(self))
        return np.bincount(self.face_of + 1, minlength=len(self) + 1)[1:]

    def weights_of(self, triangles: IndexArray, chosen: Mask) -> IndexArray:
        """The part of each face's weight that is due to the chosen triangles."""
        if self._is_one_to_one:
            return chosen.astype(Index)
        rows = np.flatnonzero(chosen & (self.face_of >= 0))
        face = self.face_of[rows]
        same = parities(triangles[rows]) * parities(self.faces[face])
        return np.bincount(face, same, len(self)).astype(Index)

    def faces_of(self, triangles: Mask) -> Mask:
        """The faces of which a chosen triangle is a copy."""
        if self._is_one_to_one:
            return triangles.copy()
        return mask_of(len(self) + 1, self.face_of[triangles])[:-1]

    def triangles_in(self, faces: Mask) -> Mask:
        """The triangles that are copies of the chosen faces."""
        return faces.copy() if self._is_one_to_one else np.append(faces, False)[self.face_of]


@compiled
def weld(vertices: FloatArray) -> IndexArray:
    """For each vertex, the first one at the same position."""
    hashes = position_hashes(vertices)
    ordered = np.sort(hashes)
    repeated = np.flatnonzero(look_up(ordered[1:][ordered[1:] == ordered[:-1]], hashes) >= 0)
    first, group = group_rows(hashes[repeated])
    points = vertices[repeated]
    if (points != points[first[group]]).any():
        first, group = group_rows(*points.T)
    target = arange(len(vertices))
    target[repeated] = repeated[first[group]]
    return target


def welded_triangles(vertices: FloatArray, triangles: IndexArray) -> IndexArray:
    """The same array, if no two vertices share a position."""
    target = weld(vertices)
    return triangles if (target == arange(len(target))).all() else target.take(triangles)


def loose_parts(vertices: FloatArray, triangles: IndexArray) -> IndexArray:
    """A number that triangles share if corners join them, welded or not; from 0, with none left out."""
    a, b, c = weld(vertices)[triangles].T
    part = components(len(vertices), np.tile(a, 2), np.concatenate([b, c]))[a]
    return compact(len(vertices), part)[1]


@compiled
def position_hashes(vertices: FloatArray) -> IndexArray:
    """Equal for equal positions, and seldom otherwise. Saved files hold values that come from these."""
    bits = np.add(vertices, 0.0, dtype=np.float64, order="C").view(np.uint64)
    return (reduce(mixed, bits.T, np.zeros(len(bits), np.uint64)) >> np.uint64(2)).view(np.int64)
