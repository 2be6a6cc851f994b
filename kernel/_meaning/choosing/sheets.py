"""Faces that bound no solid, or too thin a one, get a thickness."""

import numpy as np

from ..._arrangement.cells import cut_into_cells
from ..._arrangement.spaces import Spaces, find_spaces
from ..._mesh.grids import samples
from ..._mesh.lattice import Lattice
from ..._mesh.topology import shells
from ..._printing.thickness import step_for
from ..._printing.thin_triangles import MOST_SAMPLES, thin_triangles
from ..._progress import Progress
from ..._search.surface_tree import SurfaceTree
from ..._solid.draft import Draft, added_beside, donors
from ..._solid.finish import finish
from ..._solid.settling.settle import keep_solid
from ...arrays import FloatArray, IndexArray, Mask, arange, full, mask_of
from ..options import Options
from .slabs import Slabs, thicken

_FIRM_STEPS = 16  # float steps: a solid that is thicker comes through settling
_SPARE = 1.02  # of `min_wall`: the back of a sheet is a little nearer to its front where it curves
_NEARBY = 1.5  # of `min_wall`: as far as a sheet's back is from its front at a square corner
_UNSEEN = 0.01  # of `min_wall`: a back that is so near the solid's surface is part of it
_SPECK = 1e-5  # of all area: a thin solid with less is not missed
_FREE_SHARE = 0.75  # of a thin solid's boundary that is in the open; a skin on another has half


def fragile_faces(spaces: Spaces, solid: Mask, lattice: Lattice) -> Mask:
    """The faces of free-standing solids that are so thin that settling could lose them.

    A double-sided sheet is one once it has been turned, and so is a cap that lies on a flat face.
    """
    cells = spaces.cells
    fragile = solid & spaces.thinner_than(_FIRM_STEPS, lattice)
    if not fragile.any():
        return np.zeros(len(cells.surface), bool)
    front, back = spaces.sides()
    bounding = solid[front] != solid[back]
    fragile &= spaces.totals(cells.areas * bounding) > _FREE_SHARE * spaces.areas
    fragile &= spaces.areas > _SPECK * cells.areas.sum()
    return mask_of(len(cells.surface), cells.face[bounding & (fragile[front] | fragile[back])])


def with_slabs(
    draft: Draft, sheets: Draft, depth: FloatArray, options: Options, progress: Progress
) -> tuple[Draft, Slabs]:
    """Sheets that would be thin walls get `min_wall` at once, with square rims.

    Ridges on a solid do not, nor does a sheet that is thin only in part. `thickened` sees to that part.
    """
    exactly = full(len(sheets), bool(options.thickness))
    slabs = thicken(sheets.vertices, sheets.triangles, depth, exactly)
    joined = _united(draft, sheets, slabs)
    if not (options.min_wall and depth.any()):
        return joined, slabs

    def stronger(weak: Mask) -> Slabs:
        deeper = np.maximum(depth, _SPARE * options.min_wall * weak)
        return thicken(sheets.vertices, sheets.triangles, deeper, exactly | weak)

    solid, sheet = finish(joined, progress).draft, shells(sheets.edges)
    thin, tree = thin_triangles(solid, options.min_wall, progress)
    weak = np.isin(donors(sheets.source), donors(solid.source[thin]))
    weak = np.isin(sheet, sheet[weak]) & (depth > 0)
    if weak.any():
        astray = _astray(sheets, stronger(weak), tree, thin, options.min_wall)
        weak &= ~np.isin(sheet, sheet[astray])
    if not weak.any():
        return joined, slabs
    slabs = stronger(weak)
    return _united(draft, sheets, slabs), slabs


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


def _united(draft: Draft, sheets: Draft, slabs: Slabs) -> Draft:
    """The union of a solid with the slabs that were made for the triangles of `sheets`."""
    source = sheets.source[slabs.face]
    source[len(sheets.source) :] = added_beside(source[len(sheets.source) :], "back")
    vertices = draft.lattice.round(np.concatenate([sheets.vertices, slabs.behind]))
    added = Draft.of(vertices, slabs.triangles, source, draft.lattice).welded_at(
        arange(len(sheets.vertices), len(vertices))
    )
    both = Draft.side_by_side([draft, added])
    of_slabs = both.surface.weights_of(both.triangles, arange(len(both)) >= len(draft))
    spaces = find_spaces(cut_into_cells(both.surface, both.contacts))
    # In a tight fold a slab turns inside out. It is solid there too.
    solid = (spaces.winding(both.surface.weight - of_slabs) > 0) | (spaces.winding(of_slabs) != 0)
    return keep_solid(both, spaces, solid)
