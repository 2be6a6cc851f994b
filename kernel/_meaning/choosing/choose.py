"""From a capped draft to the boundary of what is solid, and the faces that are left as sheets."""

from dataclasses import dataclass

import numpy as np

from ..._arrangement.cells import cut_into_cells
from ..._arrangement.spaces import find_spaces
from ..._mesh.graphs import count_of
from ..._mesh.topology import shells
from ..._progress import Progress
from ..._solid.draft import Draft
from ..._solid.settling.settle import keep_solid
from ...arrays import FloatArray, IndexArray, Mask, mask_of
from ..closing.capping import Capped
from ..options import Options
from .labelling import label
from .sheets import fragile_faces
from .turning import meant_winding


@dataclass(frozen=True)
class Choice:
    solid: Draft  # rounded, and yet to be settled
    shown: Mask  # of the capped draft's triangles, the caps that stay
    folds: IndexArray  # the sources of faces that were inside out
    sheets: Draft  # faces that need a thickness
    depth: FloatArray  # and how much each is to get


def choose(capped: Capped, options: Options, progress: Progress) -> Choice:
    draft = capped.draft
    thickness, shell = options.thickness or capped.thickness, shells(draft.edges)
    progress("cutting")
    surface = draft.surface
    if len(draft.contacts):  # then the cells have a table of their own
        draft.release_edges()
    cells = cut_into_cells(surface, draft.contacts)

    progress("classifying")
    spaces = find_spaces(cells)
    of_face, broken = shell[surface.triangle], surface.faces_of(capped.broken)
    doubted = mask_of(count_of(of_face), of_face[surface.faces_of(capped.doubted)])
    if options.trust_normals:
        winding, folded = spaces.winding(surface.weight), np.zeros(len(spaces), bool)
    else:
        winding, folded = meant_winding(spaces, of_face, doubted, broken)
    labels = label(spaces, winding, capped, of_face, thickness, options)
    solid = keep_solid(draft, spaces, labels.solid)
    folded &= labels.solid
    at_folds = (folded[spaces.front] | folded[spaces.back])[spaces.patch]
    folds = np.append(draft.source[surface.triangle[cells.face[at_folds]]], capped.turned)
    wanting = labels.bare | fragile_faces(spaces, labels.solid, draft.lattice)
    # What was a closed solid stays as thin as it can.
    depth = thickness * (labels.bare | broken)[wanting]
    sheets = draft.only(surface.triangle[wanting])
    return Choice(solid, surface.triangles_in(labels.shown), folds, sheets, depth)
