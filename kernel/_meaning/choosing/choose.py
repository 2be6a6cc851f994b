"""The repair whose goal is a solid."""

from dataclasses import replace

import numpy as np

from ..._arrangement.cells import cut_into_cells
from ..._arrangement.spaces import find_spaces
from ..._mesh.graphs import count_of
from ..._mesh.topology import shells
from ..._progress import Progress
from ..._solid.draft import Draft
from ..._solid.finish import Finished, finish
from ..._solid.settling.settle import keep_solid
from ...arrays import IndexArray, mask_of
from ..closing.capping import Mended, Repaired, broken_shells, mend
from ..options import Options
from ..tidying.debris import without_debris
from ..tidying.necks import fused, seated, with_struts
from .labelling import label
from .sheets import fragile_faces, with_slabs
from .slabs import usual_thickness
from .turning import meant_winding


def make_solid(given: Draft, options: Options, progress: Progress) -> Repaired:
    progress("closing")
    thickness = options.thickness or usual_thickness(given.vertices)
    shell = shells(given.edges)
    mended = mend(given, broken_shells(given.surface, given.edges, shell), options)
    draft = mended.draft
    if draft is not given:
        shell = shells(draft.edges)

    progress("cutting")
    surface = draft.surface
    if len(draft.contacts):  # then the cells have a table of their own
        draft.release_edges()
    cells = cut_into_cells(surface, draft.contacts)

    progress("classifying")
    spaces = find_spaces(cells)
    of_face, broken = shell[surface.triangle], surface.faces_of(mended.broken)
    doubted = mask_of(count_of(of_face), of_face[surface.faces_of(mended.doubted)])
    if options.trust_normals:
        winding, folded = spaces.winding(surface.weight), np.zeros(len(spaces), bool)
    else:
        winding, folded = meant_winding(spaces, of_face, doubted, broken)
    labels = label(spaces, winding, mended, of_face, thickness, options)
    result, figures = (
        keep_solid(draft, spaces, labels.solid, labels.gaps),
        mended.figures_with(surface.triangles_in(labels.shown)),
    )
    folded &= labels.solid
    at_folds = (folded[spaces.front] | folded[spaces.back])[spaces.patch]
    folds = np.append(draft.source[surface.triangle[cells.face[at_folds]]], mended.turned)
    wanting = labels.bare | fragile_faces(spaces, labels.solid, draft.lattice)
    del cells, spaces  # the largest tables of all, and settling makes its own

    if wanting.any():
        progress("thickening")
        sheets = draft.only(surface.triangle[wanting])
        # What was a closed solid stays as thin as it can.
        depth = thickness * (labels.bare | broken)[wanting]
        result, slabs = with_slabs(result, sheets, depth, options, progress)
        figures = replace(figures, sheets=slabs.count, thickness=slabs.thickness)
    finished = finish(result, progress)
    return Repaired(
        finished if options.trust_normals else _tidied(finished, given, mended, folds, progress),
        figures,
    )


def _tidied(
    finished: Finished, given: Draft, mended: Mended, folds: IndexArray, progress: Progress
) -> Finished:
    """Each step can leave a little for the next, and each does nothing where there is nothing to do."""
    if len(folds) or mended.broken.any():
        finished = fused(finished, given, folds, progress)
        finished = without_debris(finished, mended, folds, progress)
        finished = with_struts(seated(finished, progress), given, mended, folds, progress)
    return without_debris(finished, mended, folds, progress)
