"""What was connected stays so: necks where a fold or a cap has pinched a solid, or cut it in two."""

import numpy as np

from ..._arrangement.pinches import split_pinches
from ..._mesh.graphs import spanning_links
from ..._mesh.lattice import FIRM_STEPS
from ..._mesh.measures import in_plane_axes, normals, volumes
from ..._mesh.topology import Edges, pair_keys
from ..._search.nearest import nearest_triangles
from ..._solid.draft import ROLES, Draft, added_beside, roles
from ..._solid.finish import Finished
from ..._solid.settling.settle import is_settled, normalize
from ..._solid.stl_parting import retreats
from ...arrays import (
    FloatArray,
    IndexArray,
    Mask,
    arange,
    dot,
    group_rows,
    look_up,
    mask_of,
    row_max,
    unit,
)
from ..closing.capping import Capped, usual_thickness
from .debris import pieces_of

_PRESS_STEPS = 4  # float steps: across a gap of one, and past what rounding takes back
_PARALLEL = 0.999  # a cosine
_ATTEMPTS = 6  # each without the places at which the last one left a defect
_LONGEST_STRUT = 20  # sheets' thicknesses, and so 2% of the diagonal
_ASKEW = np.array([0.61, 0.53, 0.59])  # for a strut with no length, so that it lies in no face
_AROUND = np.array([[0.93, 0.37], [-0.79, 0.62], [-0.14, -0.99]])
_PRISM = np.array(
    [[0, 2, 1], [3, 4, 5], [0, 1, 4], [0, 4, 3], [1, 2, 5], [1, 5, 4], [2, 0, 3], [2, 3, 5]]
)


def fused(finished: Finished, given: Draft, folds: IndexArray) -> Draft | None:
    """Pinched edges that the repair has made are opened out, where there is room for that.

    `folds` are the sources of faces that were inside out. Parts that only touched stay apart.
    """
    draft, count = finished.draft, len(finished.draft.vertices)
    if len(finished.vertices) == mask_of(count, draft.triangles).sum():
        return None
    made = np.isin(draft.source, folds) | np.isin(
        roles(draft.source), [ROLES.index(x) for x in ("cap", "bridge", "rebuilt")]
    )
    edges, old_edges = draft.edges, given.edges
    pinched = edges.half_edges(edges.uses > 2)
    ends = np.stack([edges.tail, edges.head], axis=1)[pinched[made[pinched // 3]]]
    theirs = pair_keys(old_edges.ends[old_edges.uses > 2], count)
    at = mask_of(count, ends[look_up(theirs, pair_keys(ends, count)) < 0])
    if not at.any():
        return None
    # Inside out, it is the empty wedges that get vertices of their own. Each then draws back.
    inverse = draft.triangles[:, ::-1]
    old, split = split_pinches(draft.vertices, inverse, Edges.of_triangles(inverse))
    way = retreats(draft.vertices[old], split[draft.touching(at)])
    way *= FIRM_STEPS * draft.lattice.step(draft.vertices[at]).max()
    for _ in range(_ATTEMPTS):
        apart = draft.with_copies(
            old, np.where(at[draft.triangles], split[:, ::-1], draft.triangles)
        )
        apart = apart.moved_to(apart.vertices + way * at[old, None]).welded_at(
            np.flatnonzero(at[old])
        )
        if is_settled(apart):
            return apart
        at[old[apart.triangles[apart.offending]]] = False
    return None


def seated(finished: Finished) -> Draft | None:
    """A body whose cap misses another body by no more than rounding is pressed into it."""
    draft, shell = finished.draft, finished.shell
    caps = np.flatnonzero(roles(draft.source) == ROLES.index("cap"))
    if not (len(caps) and shell.any()):
        return None
    vertices, triangles = draft.vertices, draft.triangles
    step = row_max(draft.lattice.step(vertices)[triangles[caps]])
    facing = unit(normals(vertices, triangles[caps]))

    def opposite(one: IndexArray, other: IndexArray) -> Mask:
        way = unit(normals(vertices, triangles[other]))
        return (shell[caps[one]] != shell[other]) & (dot(facing[one], way) < -_PARALLEL)

    centres = vertices[triangles[caps]].mean(axis=1)
    rows = nearest_triangles(vertices, triangles, centres, step, opposite).point
    if not len(rows):
        return None
    pressed = vertices.copy()
    corners = triangles[caps[rows]]
    pressed[corners] += (facing * _PRESS_STEPS * step[:, None])[rows, None]
    return normalize(draft.moved_to(pressed))[0]


def with_struts(
    finished: Finished, given: Draft, capped: Capped, folds: IndexArray
) -> Draft | None:
    """Bodies are joined if they touch at a face that the repair made, or if they are near and were one."""
    vertices, triangles, shell, draft = (
        finished.vertices,
        finished.triangles,
        finished.shell,
        finished.draft,
    )
    solid = volumes(vertices, triangles, shell) > 0
    if solid.sum() < 2:
        return None
    thickness = usual_thickness(given.vertices)
    made = (np.isin(draft.source, folds) | (draft.source < 0)) & solid[shell]
    crowded = mask_of(len(draft.vertices), given.edges.ends[given.edges.uses > 2])
    asking = np.flatnonzero(
        made[:, None] & (~crowded[draft.triangles] | np.isin(draft.source, folds)[:, None])
    )
    asking = asking[group_rows(triangles.reshape(-1)[asking])[0]]
    corners = np.flatnonzero(np.repeat(solid[shell], 3))
    corners = corners[group_rows(triangles.reshape(-1)[corners])[0]]
    vertex, piece = triangles.reshape(-1), np.repeat(pieces_of(finished, capped)[0], 3)
    of_corner = np.repeat(shell, 3)
    first = group_rows(piece[corners], of_corner[corners])[0]
    parted = np.bincount(piece[corners[first]], minlength=piece.max() + 1) > 1
    asking = asking[of_corner[asking] != np.bincount(shell).argmax()]

    def others(one: IndexArray, other: IndexArray) -> Mask:
        a, b = asking[one], corners[other]
        touching = draft.triangles.flat[a] == draft.triangles.flat[b]
        return (of_corner[a] != of_corner[b]) & (touching | (piece[a] == piece[b]))

    reach = _LONGEST_STRUT * thickness * parted[piece[asking]]
    points = np.repeat(vertex[corners, None], 3, axis=1)
    near = nearest_triangles(vertices, points, vertices[vertex[asking]], reach, others, widen=True)
    order = np.argsort(near.distance, kind="stable")
    a, b = asking[near.point[order]], corners[near.triangle[order]]
    joining = spanning_links(len(solid), of_corner[a], of_corner[b])
    a, b = a[joining], b[joining]
    if not len(a):
        return None
    struts = _struts(vertices[vertex[a]], vertices[vertex[b]], thickness / 2)
    faces = (_PRISM + 6 * arange(len(a))[:, None, None]).reshape(-1, 3)
    source = np.repeat(added_beside(draft.source[a // 3], "bridge"), len(_PRISM))
    added = Draft.of(draft.lattice.round(struts), faces, source, draft.lattice).welded_at(
        arange(len(struts))
    )
    return normalize(Draft.side_by_side([draft, added]))[0]


def _struts(start: FloatArray, end: FloatArray, radius: float) -> FloatArray:
    """The corners of prisms that hold both points well inside."""
    way = unit(np.where((start == end).all(axis=1, keepdims=True), _ASKEW, end - start))
    around = radius * _AROUND @ np.stack(in_plane_axes(way), axis=1)
    ends = np.stack([start - radius * way, end + radius * way], axis=1)
    return (ends[:, :, None] + around[:, None]).reshape(-1, 3)
