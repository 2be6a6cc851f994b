"""Filling the rooms of a solid, and so shutting the gaps that lead into them."""

import numpy as np

from .._mesh.grids import samples
from .._mesh.measures import normals
from .._mesh.simplify import simplified
from .._mesh.voxels import pieces
from .._progress import Progress
from .._search.surface_tree import SurfaceTree
from .._solid.draft import Draft, added_beside
from .._solid.finish import Finished
from .._solid.settling.settle import united
from ..arrays import Mask, unit
from .rooms import filling, find_rooms

_TOLERANCE = 0.25  # walls: half of what the filling has to spare within one


def with_rooms_filled(
    solid: Finished, gap: float, wall: float, progress: Progress, *, roomy: bool
) -> tuple[Draft | None, int, float]:
    """Also gives how many rooms there were, and the gap that was used."""
    progress("measuring")
    tree = SurfaceTree(solid.vertices, solid.triangles, lambda: progress("measuring"))
    rooms = find_rooms(tree, gap, wall, roomy=roomy)
    if not rooms.inside.any():
        return None, 0, rooms.gap
    progress("offsetting")
    points, triangles = filling(rooms, tree, wall)
    used, triangles = simplified(points, triangles, _TOLERANCE * wall)
    points, lattice = points[used], solid.draft.lattice
    beside = tree.nearest(points[triangles].mean(axis=1))[0].triangle
    source = added_beside(solid.draft.source[beside], "plug")
    both = Draft.side_by_side([solid.draft, Draft.rounded(points, triangles, source, lattice)])
    count = int(np.max(pieces(rooms.inside, rooms.links.within(rooms.inside)))) + 1
    return united(both, len(solid.draft)), count, rooms.gap


def facing_rooms(solid: Finished, faces: Draft, gap: float, wall: float) -> Mask:
    """Those with a room before them, and mostly the open air behind."""
    rooms = find_rooms(SurfaceTree(solid.vertices, solid.triangles), gap, wall, roomy=False)
    vertices, grid = faces.vertices, rooms.grid
    points, face = samples(vertices, faces.triangles, 4 * grid.cell)
    way = grid.cell * unit(normals(vertices, faces.triangles))[face]
    before, behind = (
        rooms.inside[tuple(grid.index(points + x + grid.cell / 2).T)] for x in (way, -way)
    )
    return np.bincount(face, before.astype(float) - behind) > np.bincount(face) / 2
