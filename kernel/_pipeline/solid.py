"""The repair whose goal is a solid."""

import numpy as np

from .._arrangement.cells import cut_into_cells, uncut_cells
from .._arrangement.spaces import find_spaces
from .._closing.slabs import thicken, usual_thickness
from .._mesh.graphs import count_of
from .._mesh.topology import shells
from .._progress import Progress
from ..arrays import mask_of
from .classify import meant_solid
from .draft import Draft
from .finish import Finished, finish
from .mend import Repaired, broken_shells, mend
from .options import Options
from .settling.settle import keep_solid
from .sheets import add_slabs, fragile_faces, place_sheets


def make_solid(draft: Draft, options: Options, progress: Progress) -> Repaired:
    progress("closing")
    thickness = options.thickness or usual_thickness(draft.vertices)
    shell = shells(draft.edges)
    broken = broken_shells(draft.surface, draft.edges, shell)
    mended = mend(draft, broken, options.stitch_tolerance, thickness, np.inf)
    if broken.any():
        draft = mended.draft
        shell = shells(draft.edges)

    progress("cutting")
    surface = draft.surface
    cells = cut_into_cells(surface, draft.contacts)

    progress("classifying")
    spaces = find_spaces(cells)
    of_face = shell[surface.triangle]
    if options.trust_normals:
        solid = spaces.winding(surface.weight) > 0
    else:
        doubted = mask_of(count_of(of_face), of_face[surface.faces_of(mended.doubted)])
        solid = meant_solid(spaces, of_face, doubted)
    solid, bare = place_sheets(
        spaces,
        solid,
        surface.faces_of(mended.broken),
        of_face,
        keep_folds=not options.trust_normals,
    )
    result = keep_solid(draft, spaces, solid)

    wanting = bare | fragile_faces(spaces, solid, draft.lattice)
    del cells, spaces  # the largest tables of all, and settling makes its own
    if not wanting.any():
        return Repaired(mended, finish(result, progress))
    progress("thickening")
    sheets = draft.only(surface.triangle[wanting])
    # What was a closed solid stays as thin as it can.
    depth = np.where((bare | surface.faces_of(mended.broken))[wanting], thickness, 0)
    slabs = thicken(sheets.vertices, sheets.triangles, depth, exactly=bool(options.thickness))
    result = add_slabs(result, sheets, slabs)
    return Repaired(mended, finish(result, progress), slabs.count, slabs.thickness)


def fill_cavities(finished: Finished, progress: Progress) -> Finished:
    """Without the walls of enclosed spaces, and whatever stood in them."""
    draft = finished.draft
    spaces = find_spaces(uncut_cells(draft.surface))
    walls = spaces.enclosed[spaces.sides()[0]]
    if not walls.any():
        return finished
    solid = spaces.winding(np.where(walls, 0, 1)) > 0
    return finish(keep_solid(draft, spaces, solid), progress, after=finished)
