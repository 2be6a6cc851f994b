"""A surface at a distance from others, as a valid solid."""

import numpy as np

from .._mesh.lattice import Lattice
from .._mesh.measures import volumes
from .._printing.offsets import offset_surface
from .._progress import Progress
from .._search.surface_tree import SurfaceTree
from .._solid.draft import Draft
from .._solid.finish import Finished, finish
from ..arrays import Mask

# The least volume of a shell that is kept, in cubes of the offset distance. The offset of even a
# single point holds about four, so a smaller shell is a bubble that the sampling made.
_BUBBLE = 1.0


def offset_solid(
    tree: SurfaceTree,
    distance: float,
    name: str,
    lattice: Lattice,
    progress: Progress,
    *,
    inward: bool,
) -> Draft:
    """What is nearer than the distance, or with `inward` what is deeper. Sources are the tree's triangles.

    Bubbles that the grid has left are dropped.
    """
    offset = offset_surface(tree, distance, name, inside=inward)
    if not len(offset.triangles):
        return Draft.of(offset.points, offset.triangles, offset.nearest, lattice)
    triangles = offset.triangles[:, ::-1] if inward else offset.triangles
    draft = Draft.rounded(offset.points, triangles, offset.nearest[triangles[:, 0]], lattice)
    finished = finish(draft, progress, may_vanish=True, sturdy=False)
    if not len(finished.triangles):
        return finished.draft
    return finished.draft.only(~bubbles(finished, np.ones(len(finished.draft), bool), distance))


def bubbles(finished: Finished, offset: Mask, distance: float) -> Mask:
    """Those of the `offset` triangles whose shells are too small to be meant. The largest shell stays."""
    volume = abs(volumes(finished.vertices, finished.triangles, finished.shell))[finished.shell]
    return offset & (volume < min(_BUBBLE * distance**3, volume[offset].max(initial=0)))
