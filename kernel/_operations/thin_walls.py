"""`thin_walls`: where is this solid thinner than a length?"""

import numpy as np
from numpy.typing import ArrayLike

from .._errors import require_length
from .._interface.arguments import read_lattice, read_mesh
from .._pipeline.combine import as_solid
from .._pipeline.draft import donors
from .._printing.thickness import step_for, thin_places
from .._progress import Progress, ProgressCallback
from .._search.surface_tree import SurfaceTree
from ..arrays import IndexArray, mask_of

_MOST_SAMPLES = 200_000  # in large triangles. What is small enough to slip between them has its own


def thin_walls(
    vertices: ArrayLike,
    triangles: ArrayLike,
    thickness: float,
    *,
    precision: str = "float32",
    progress: ProgressCallback | None = None,
) -> IndexArray:
    """The sorted indices of the triangles on both sides of each place where the solid is thinner.

    A thick part's edges of 20° or more are not thin, nor are ridges on it that are less than half as
    high as the thickness. A broken mesh is measured as `repair` would make it, so a sheet is thin.

    Raises:
        MeshError: if the arrays are not a mesh, or the thickness is no length.
        RepairError: if the mesh is broken, and cannot be repaired.
    """
    require_length("thickness", thickness, zero=False)
    lattice, tell = read_lattice(precision), Progress(progress)
    mesh = read_mesh(vertices, triangles, lattice)
    tell("checking")
    solid, found = as_solid(*mesh, lattice)[0], np.zeros(len(mesh[1]), bool)
    if len(solid):
        tell("measuring")
        tree = SurfaceTree(solid.vertices, solid.triangles, lambda: tell("measuring"))
        step = step_for(solid.vertices, solid.triangles, float(thickness), _MOST_SAMPLES)
        thin = thin_places(tree, solid.edges, float(thickness), step)
        found = mask_of(len(found), donors(solid.source[np.append(thin.triangle, thin.opposite)]))
    tell("done")
    return np.flatnonzero(found)
