"""`thin_walls`: where is this solid thinner than a length?"""

import numpy as np
from numpy.typing import ArrayLike

from .._errors import require_length
from .._interface.arguments import read_lattice, read_mesh
from .._meaning.operands import as_solid
from .._printing.thin_triangles import thin_triangles
from .._progress import Progress, ProgressCallback
from .._solid.draft import donors
from ..arrays import IndexArray, no_indices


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
    solid = as_solid(*mesh, lattice)[0]
    thin = thin_triangles(solid, float(thickness), tell)[0] if len(solid) else no_indices()
    tell("done")
    return np.unique(donors(solid.source[thin]))
