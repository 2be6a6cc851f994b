"""`cut`: a solid's two halves. It is combined with a tetrahedron that has one face in the plane."""

import numpy as np
from numpy.typing import ArrayLike

from .._errors import MeshError
from .._interface.arguments import read_lattice, read_mesh, read_vector
from .._interface.results import BooleanReport, CutResult, arrays_of, figures_of
from .._meaning.closing.rims import find_rims
from .._meaning.operands import as_solid
from .._mesh.graphs import count_of
from .._mesh.measures import areas, diagonal
from .._mesh.topology import Edges, shells
from .._progress import Progress, ProgressCallback
from .._solid.combine import Combination
from .._solid.draft import Draft, added_beside
from .._solid.finish import Finished
from ..arrays import FloatArray, Index, IndexArray, Mask, arange, dot, group_rows, lengths, unit


def cut(
    vertices: ArrayLike,
    triangles: ArrayLike,
    point: ArrayLike,
    normal: ArrayLike,
    *,
    precision: str = "float32",
    merge_flat: bool = True,
    progress: ProgressCallback | None = None,
) -> tuple[CutResult, CutResult]:
    """The side that `normal` points to, then the other: each a valid capped solid, or empty.

    A broken mesh is repaired first. The options are those of `boolean`.

    Raises:
        MeshError: if the arrays are not a mesh, or not a plane.
        RepairError: if no valid result was reached.
    """
    lattice, tell = read_lattice(precision), Progress(progress)
    origin, direction = read_vector("point", point), read_vector("normal", normal)
    if not direction.any():
        raise MeshError("The normal must not be zero")
    tell("checking")
    solid, repaired = as_solid(*read_mesh(vertices, triangles, lattice), lattice)
    corners = _half_space(solid.vertices, origin, direction)
    faces = np.array([[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]])
    both = Combination.of([solid, Draft.of(corners, faces, np.zeros(4, Index), lattice)], tell)
    inside, ahead = (both.depth(arange(2) == index) > 0 for index in range(2))
    first, second = (
        _half(both, both.keep(inside & side, 0, merge_flat, tell), repaired)
        for side in (ahead, ~ahead)
    )
    tell("done")
    return first, second


def _half_space(points: FloatArray, origin: FloatArray, normal: FloatArray) -> FloatArray:
    """A tetrahedron that holds all of the points that are in front of the plane.

    Its base is reached from `origin` by power-of-two multiples of the normal's own coordinates. So
    it is exactly in the plane if those are short numbers, and else to float64's precision.
    """
    normal = np.ldexp(normal, -np.frexp(abs(normal).max())[1])
    k = int(abs(normal).argmax())
    u, v = np.cross(normal, np.eye(3)[(k + 1) % 3]), np.cross(normal, np.eye(3)[(k + 2) % 3])
    centre, size = points.mean(axis=0), max(diagonal(points), 1e-30)
    height = dot(centre - origin, unit(normal))
    if lengths(centre - origin) > 1024 * size:  # only the plane near the mesh matters
        origin = centre - np.clip(height, -2 * size, 2 * size) * unit(normal)
    reach = np.ldexp(32.0, np.frexp(size + lengths(centre - origin))[1])
    if dot(np.cross(u, v), normal) < 0:
        u, v = v, u
    return origin + reach * np.array([u, v, -u - v, normal])


def _half(both: Combination, finished: Finished, repaired: bool) -> CutResult:
    cap = both.operand[finished.draft.source] == 1
    source = both.source[finished.draft.source]
    welded, points = finished.draft.triangles, finished.draft.vertices
    outline: tuple[FloatArray, ...] = ()
    if cap.any():
        source[cap] = added_beside(_rim_source(welded, source, cap))
        ones = np.ones(cap.sum(), Index)
        rims = find_rims(points, Edges.of_triangles(welded[cap][:, ::-1]), ones, ones)
        outline = tuple(
            np.split(points[rims.point].astype(finished.draft.lattice.precision), rims.starts[1:])
        )
    order, arrays = arrays_of(finished, source, cap)
    return CutResult(
        **arrays,
        report=BooleanReport(**figures_of(finished), repaired=(0,) * repaired),
        cap=cap[order],
        outline=outline,
        section_area=float(areas(points, welded[cap]).sum()),
    )


def _rim_source(triangles: IndexArray, source: IndexArray, cap: Mask) -> IndexArray:
    """For each triangle of a cap, the source of one beside that cap."""
    beside = np.zeros(count_of(triangles), Index)
    beside[triangles[~cap]] = source[~cap, None]
    piece = shells(Edges.of_triangles(triangles[cap]))
    return beside[triangles[cap][group_rows(piece)[0], 0]][piece]
