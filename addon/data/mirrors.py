"""Half a model that a Mirror modifier makes whole. It is judged whole, and stays a half."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import kernel
from ...kernel.arrays import FloatArray, Index, IndexArray, Mask, arange, dot, unit
from ...kernel.mesh import Edges, areas, compact, spacing
from .polymesh import Mesh

_ROUNDING_STEPS = 8  # float steps, within which a repaired vertex is still in the plane


@dataclass(frozen=True)
class Mirror:
    point: FloatArray
    normal: FloatArray  # towards the half that is modelled
    reach: float  # within which a vertex is merged with its image

    def heights(self, vertices: FloatArray) -> FloatArray:
        return dot(vertices - self.point, self.normal)

    def on_it(self, vertices: FloatArray) -> Mask:
        return abs(self.heights(vertices)) <= self.reach + _ROUNDING_STEPS * spacing(vertices).max()

    def sides(self, vertices: FloatArray) -> FloatArray:
        """The heights, with zero for those that are in the plane but for rounding."""
        return self.heights(vertices) * ~replace(self, reach=0).on_it(vertices)


def closing(mesh: Mesh, planes: Sequence[Sequence[Any]]) -> list[Mirror]:
    """Of planes as (point, normal, reach), those in which the mesh has a rim."""
    if not planes:
        return []
    vertices, triangles = mesh[0].astype(np.float64), mesh[1]
    edges, found = Edges.of_triangles(triangles), []
    for point, normal, reach in planes:
        mirror = Mirror(np.array(point, np.float64), unit(np.array(normal, np.float64)), reach)
        if mirror.on_it(vertices)[edges.ends[edges.uses == 1]].all(axis=1).any():
            side = mirror.heights(vertices)[triangles].sum(axis=1) @ areas(vertices, triangles)
            found.append(mirror if side >= 0 else replace(mirror, normal=-mirror.normal))
    return found


def whole(mesh: Mesh, mirrors: Sequence[Mirror]) -> Mesh:
    """Each image's triangles follow in the order of the given ones."""
    vertices, triangles = mesh[0].astype(np.float64), mesh[1]
    for mirror in mirrors:
        on_it, way = mirror.on_it(vertices), mirror.heights(vertices)[:, None] * mirror.normal
        image = arange(len(vertices)) + len(vertices) * (~on_it).astype(Index)
        vertices = np.concatenate([vertices - way * on_it[:, None], vertices - 2 * way])
        triangles = np.concatenate([triangles, image[triangles[:, ::-1]]])
    used, triangles = compact(len(vertices), triangles)
    return vertices[used].astype(np.float32), triangles


def for_images(values: NDArray[Any], mirrors: Sequence[Mirror]) -> NDArray[Any]:
    """A value for each triangle, or for each side (m, 3), as `whole` has them."""
    for _ in mirrors:
        values = np.concatenate([values, values[:, [1, 0, 2]] if values.ndim > 1 else values])
    return values


def seams(mesh: Mesh, mirrors: Sequence[Mirror]) -> Mask:
    """(m, 3) the sides that lie in a mirror."""
    on_it = [mirror.on_it(mesh[0].astype(np.float64))[mesh[1]] for mirror in mirrors]
    return np.any([corners & corners[:, [1, 2, 0]] for corners in on_it], axis=0)


def defects(
    mesh: Mesh, mirrors: Sequence[Mirror]
) -> tuple[dict[str, IndexArray], kernel.CheckReport]:
    """The mesh's triangles that have each, or whose images do."""
    report = kernel.check(*whole(mesh, mirrors))
    return {kind: np.unique(x % len(mesh[1])) for kind, x in report.defects.items()}, report


def half(
    result: kernel.RepairResult, mirrors: Sequence[Mirror], mesh: Mesh, *, solid: bool
) -> kernel.RepairResult:
    """Of the repair of the whole, what lies on the modelled side, open towards its images."""
    vertices, triangles, row = result.vertices, result.triangles, arange(len(result.triangles))
    for mirror in mirrors:
        height = mirror.sides(vertices)[triangles]
        if solid and ((height.min(axis=1) < 0) & (height.max(axis=1) > 0)).any():
            front = kernel.cut(vertices, triangles, mirror.point, mirror.normal, merge_flat=False)[
                0
            ]
            vertices, triangles, row = front.vertices, front.triangles, row[front.donor]
    for mirror in mirrors:
        height = mirror.sides(vertices)[triangles]
        kept = height.sum(axis=1) > 0
        triangles, row = triangles[kept], row[kept]
    used, triangles = compact(len(vertices), triangles)
    count = len(mesh[1])
    source = np.where(result.source[row] < 0, -1, result.source[row] % count)
    loose = len(mesh[0]) - len(np.unique(mesh[1]))
    return replace(
        result,
        vertices=vertices[used],
        triangles=triangles,
        source=source,
        donor=result.donor[row] % count,
        role=result.role[row],
        report=replace(result.report, loose_vertices=loose),
    )
