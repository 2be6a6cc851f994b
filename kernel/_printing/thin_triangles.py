"""The triangles at a solid's thin walls."""

import numpy as np

from .._printing.thickness import measure_walls, step_for
from .._progress import Progress
from .._search.surface_tree import SurfaceTree
from .._solid.draft import Draft
from ..arrays import IndexArray

MOST_SAMPLES = 200_000  # in large triangles. What is small enough to slip between them has its own


def thin_triangles(
    solid: Draft, thickness: float, progress: Progress
) -> tuple[IndexArray, SurfaceTree]:
    """The solid's own, on both sides of each wall; and the tree of all its triangles."""
    progress("measuring")
    tree = SurfaceTree(solid.vertices, solid.triangles, lambda: progress("measuring"))
    step = step_for(solid.vertices, solid.triangles, thickness, MOST_SAMPLES)
    thin = measure_walls(tree, solid.edges, thickness, step).thin
    return np.unique(np.append(thin.triangle, thin.opposite)), tree
