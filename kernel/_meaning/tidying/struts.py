"""What was connected stays so: a strut where a fold, a cap or a sheet's edge has parted a solid."""

import numpy as np

from ..._mesh.bars import bars_between
from ..._mesh.graphs import spanning_links
from ..._mesh.measures import volumes
from ..._search.nearest import nearest_triangles
from ..._solid.draft import ROLES, Draft, added_beside, roles
from ..._solid.finish import Finished
from ..._solid.settling.settle import normalize
from ...arrays import (
    IndexArray,
    Mask,
    group_rows,
    mask_of,
)
from ..closing.capping import Capped, usual_thickness
from .debris import pieces_of

_LONGEST_STRUT = 20  # sheets' thicknesses, and so 2% of the diagonal


def with_struts(
    finished: Finished, given: Draft, capped: Capped, folds: IndexArray
) -> tuple[Draft | None, int]:
    """Bodies are joined if they touch at a face that the repair made, or if they are near and were one.

    Also gives the number of struts.
    """
    vertices, triangles, shell, draft = (
        finished.vertices,
        finished.triangles,
        finished.shell,
        finished.draft,
    )
    solid = volumes(vertices, triangles, shell) > 0
    if solid.sum() < 2:
        return None, 0
    thickness = usual_thickness(given.vertices)
    count, corner = len(draft.vertices), draft.triangles
    # Solids that the user had touching along an edge stay apart. A fold or a sheet that hung there stays on.
    hung = np.isin(draft.source, folds) | (roles(draft.source) == ROLES.index("back"))
    made = mask_of(count, corner[draft.source < 0])
    made &= ~mask_of(count, given.edges.ends[given.edges.uses > 2])
    made |= mask_of(count, corner[hung])
    corners = np.flatnonzero(np.repeat(solid[shell], 3))
    corners = corners[group_rows(triangles.reshape(-1)[corners])[0]]
    vertex, piece = triangles.reshape(-1), np.repeat(pieces_of(finished, capped)[0], 3)
    of_corner = np.repeat(shell, 3)
    first = group_rows(piece[corners], of_corner[corners])[0]
    parted = np.bincount(piece[corners[first]], minlength=piece.max() + 1) > 1
    asking = corners[
        made[corner.flat[corners]] & (of_corner[corners] != np.bincount(shell).argmax())
    ]

    def others(one: IndexArray, other: IndexArray) -> Mask:
        a, b = asking[one], corners[other]
        touching = corner.flat[a] == corner.flat[b]
        return (of_corner[a] != of_corner[b]) & (touching | (piece[a] == piece[b]))

    reach = _LONGEST_STRUT * thickness * parted[piece[asking]]
    points = np.repeat(vertex[corners, None], 3, axis=1)
    near = nearest_triangles(vertices, points, vertices[vertex[asking]], reach, others, widen=True)
    order = np.argsort(near.distance, kind="stable")
    a, b = asking[near.point[order]], corners[near.triangle[order]]
    joining = spanning_links(len(solid), of_corner[a], of_corner[b])
    a, b = a[joining], b[joining]
    if not len(a):
        return None, 0
    struts, faces = bars_between(
        vertices[vertex[a]], vertices[vertex[b]], thickness / 2, 3, past=thickness / 2
    )
    source = np.repeat(added_beside(draft.source[a // 3], "bridge"), len(faces) // len(a))
    added = Draft.rounded(struts, faces, source, draft.lattice)
    return normalize(Draft.side_by_side([draft, added]))[0], len(a)
