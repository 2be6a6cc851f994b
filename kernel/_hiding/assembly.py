"""Parts side by side in one pair of arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._mesh.surface import weld
from .._mesh.topology import compact, group_copies
from ..arrays import (
    FloatArray,
    Index,
    IndexArray,
    Mask,
    arange,
    cumsum,
    group_rows,
    mask_of,
    ranges,
    run_heads,
)


@dataclass(frozen=True)
class Assembly:
    """Each part has triangles, and vertices of its own, all of which are in use."""

    vertices: FloatArray
    triangles: IndexArray
    opaque: Mask  # of each triangle
    vertex_starts: IndexArray  # where each part's begin
    sizes: IndexArray  # each part's number of triangles

    @classmethod
    def of(cls, meshes: Sequence[tuple[FloatArray, IndexArray]], opaque: Mask) -> "Assembly":
        counts, sizes = np.array([(len(points), len(faces)) for points, faces in meshes], Index).T
        starts = cumsum(counts) - counts
        vertices = np.concatenate([points for points, _ in meshes])
        triangles = np.empty((sizes.sum(), 3), Index)
        for (_, faces), start, end in zip(meshes, starts, cumsum(sizes), strict=True):
            np.add(faces, start, out=triangles[end - len(faces) : end])
        if not mask_of(len(vertices), triangles).all():
            used, triangles = compact(len(vertices), triangles)
            vertices, starts = vertices[used], np.searchsorted(used, starts)
        return cls(vertices, triangles, opaque, starts, sizes)

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def starts(self) -> IndexArray:
        return cumsum(self.sizes) - self.sizes

    @cached_property
    def part_of_vertex(self) -> IndexArray:
        return np.repeat(arange(len(self)), np.diff(self.vertex_starts, append=len(self.vertices)))

    @cached_property
    def low(self) -> FloatArray:
        return np.minimum.reduceat(self.vertices, self.vertex_starts)

    @cached_property
    def high(self) -> FloatArray:
        return np.maximum.reduceat(self.vertices, self.vertex_starts)

    @cached_property
    def wholly_opaque(self) -> Mask:
        return np.logical_and.reduceat(self.opaque, self.starts)

    def rows_of(self, parts: IndexArray) -> IndexArray:
        """Their triangles."""
        return ranges(self.starts[parts], self.sizes[parts])


def repeats(assembly: Assembly) -> Mask:
    """Opaque parts that have the same triangles, in the same place, as an earlier one."""
    parts = np.flatnonzero(assembly.wholly_opaque)
    _, alike = group_rows(assembly.sizes[parts], *assembly.low[parts].T, *assembly.high[parts].T)
    parts = parts[np.bincount(alike)[alike] > 1]
    if not len(parts):
        return np.zeros(len(assembly), bool)
    used, triangles = compact(len(assembly.vertices), assembly.triangles[assembly.rows_of(parts)])
    face = group_copies(weld(assembly.vertices[used])[triangles])[2]
    starts = np.flatnonzero(run_heads(np.repeat(parts, assembly.sizes[parts])))
    first: dict[bytes, int] = {}
    for part, faces in zip(parts.tolist(), np.split(face, starts[1:]), strict=True):
        first.setdefault(np.sort(faces).tobytes(), part)
    return mask_of(len(assembly), np.setdiff1d(parts, list(first.values())))
