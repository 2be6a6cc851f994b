"""Sheets that would be thin walls get the whole wall at once, with square rims."""

import numpy as np

from .._meaning.choosing.choose import Choice
from .._meaning.choosing.sheets import with_slabs
from .._meaning.choosing.slabs import Slabs, thicken
from .._mesh.grids import samples
from .._mesh.topology import shells
from .._progress import Progress
from .._search.surface_tree import SurfaceTree
from .._solid.draft import Draft, donors
from .._solid.finish import Finished
from ..arrays import IndexArray, Mask
from .thickness import step_for
from .thin_triangles import MOST_SAMPLES, thin_triangles

_SPARE = 1.02  # of `min_wall`: the back of a sheet is a little nearer to its front where it curves
_NEARBY = 1.5  # of `min_wall`: as far as a sheet's back is from its front at a square corner
_UNSEEN = 0.01  # of `min_wall`: a back that is so near the solid's surface is part of it


def with_strong_sheets(
    finished: Finished, choice: Choice, wall: float, exact: bool, progress: Progress
) -> tuple[Draft, Slabs] | None:
    """Not ridges on a solid, nor a sheet that is thin only in part. `thickened` sees to that part."""
    sheets, depth, solid = choice.sheets, choice.depth, finished.draft

    def stronger(weak: Mask) -> Slabs:
        deeper = np.maximum(depth, _SPARE * wall * weak)
        return thicken(sheets.vertices, sheets.triangles, deeper, exact | weak)

    sheet = shells(sheets.edges)
    thin, tree = thin_triangles(solid, wall, progress)
    weak = np.isin(donors(sheets.source), donors(solid.source[thin]))
    weak = np.isin(sheet, sheet[weak]) & (depth > 0)
    if weak.any():
        weak &= ~np.isin(sheet, sheet[_astray(sheets, stronger(weak), tree, thin, wall)])
    if not weak.any():
        return None
    slabs = stronger(weak)
    return with_slabs(choice.solid, sheets, slabs), slabs


def _astray(
    sheets: Draft, slabs: Slabs, solid: SurfaceTree, thin: IndexArray, wall: float
) -> IndexArray:
    """The faces whose backs would add to the solid far from its `thin` triangles."""
    vertices = np.concatenate([sheets.vertices, slabs.behind])
    backs = slabs.triangles[len(sheets) : 2 * len(sheets)]
    points, face = samples(vertices, backs, step_for(vertices, backs, wall, MOST_SAMPLES))
    walls = SurfaceTree(solid.vertices, solid.triangles[thin])
    far = walls.nearest(points, _NEARBY * wall)[0].triangle < 0
    points, face = points[far], face[far]
    near = solid.nearest(points)[0]
    return face[(near.distance > _UNSEEN * wall) & ~solid.holds(points, near.triangle)]
