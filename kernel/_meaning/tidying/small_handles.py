"""Handles that nobody modelled: where caps and seams of a scan leave a tiny tunnel, or a thread.

A scan cannot show what is smaller than its own triangles. So a handle goes if a loop of a few of their
sides leads around it, through faces that the repair has made. The faces at the loop are taken out, and
each side is closed as a disc. That fills a tunnel, and parts a thread.
"""

from collections.abc import Callable

import numpy as np

from ..._mesh.handles import handle_count, short_loops
from ..._mesh.lattice import FIRM_STEPS
from ..._mesh.measures import areas, diagonal, side_lengths
from ..._mesh.splits import split_edges
from ..._mesh.topology import Edges, next_corners
from ..._progress import Progress
from ..._search.surface_tree import SurfaceTree
from ..._solid.draft import ROLES, Draft, added_beside, roles
from ..._solid.finish import CRUMB_SHARE, Finished, finish
from ..._solid.settling.settle import normalize
from ..._solid.small_parts import part_sizes
from ..._solid.sturdy.fortify import usual_feature
from ...arrays import Index, Mask, arange, cross_rows, lengths, mask_of, no_indices, plus_or_minus
from ..closing.caps import span
from ..closing.rims import find_rims
from ..stitching.joining import Pieces

_LONGEST_LOOP = 5  # usual sides of the input's rims
# Of the diagonal, for twice a loop's area over its length: a wider hole may be meant.
_WIDEST = 2.5e-3
_SCRAP = 20  # times that width
_ROUNDS = 10  # closing one handle can leave a smaller one, and loops that touch take turns


def without_small_handles(finished: Finished, pieces: Pieces, progress: Progress) -> Finished:
    part, size = pieces.part, diagonal(finished.vertices)
    if not handle_count(finished.triangles, finished.shell):
        return finished
    edges = Edges.of_triangles(part.triangles)
    rim = edges.ends[edges.uses == 1]
    side = (
        np.median(lengths(part.vertices[rim[:, 0]] - part.vertices[rim[:, 1]])) if len(rim) else 0.0
    )
    longest = max(_LONGEST_LOOP * float(side), np.pi * pieces.tolerance)

    def loops_of(solid: Finished) -> list[list[int]]:
        return _spurious_loops(solid, longest, _WIDEST * size, pieces.tolerance)

    return without_handles(finished, loops_of, longest / np.pi, progress)


def without_handles(
    finished: Finished,
    loops_of: Callable[[Finished], list[list[int]]],
    width: float,
    progress: Progress,
) -> Finished:
    """Without those that the loops lead around, which are no wider than `width`."""
    given = finished
    best, shells, spared = finished, len(np.unique(finished.shell)), np.zeros((0, 3))
    for _ in range(_ROUNDS):
        loops = loops_of(finished) if handle_count(finished.triangles, finished.shell) else []
        loops = [x for x in loops if not (lengths(spared - finished.vertices[x[0]]) <= width).any()]
        if not loops:
            break
        cut = finish(normalize(_cut_at(finished, loops))[0], progress, after=finished, sturdy=False)
        if (islands := _islands(cut, width)).any():
            cut = finish(cut.draft.only(~islands), progress, after=cut, sturdy=False)
        if _own_area(finished) - _own_area(cut) > len(loops) * CRUMB_SHARE * _own_area(finished):
            break  # handles that take so much with them were no small ones
        # Loops that are cut together can sever a part. Then one of them is spared, and it is done again.
        area = np.bincount(cut.shell, areas(cut.vertices, cut.triangles))
        extra = np.argsort(area, kind="stable")[:-shells]
        if area[extra].sum() < CRUMB_SHARE * area.sum():
            finished = cut
            best = min(cut, best, key=lambda x: handle_count(x.triangles, x.shell))
            continue
        places = finished.vertices[[x[0] for x in loops]]
        for shell in np.flatnonzero((area >= area[extra].max() / 4) & (area < area.max())):
            own = SurfaceTree(cut.vertices, cut.triangles[cut.shell == shell])
            spared = np.vstack([spared, places[own.within(places, np.inf).distance.argmin()]])
    return given if best is given else finish(best.draft, progress, after=best)


def _own_area(solid: Finished) -> float:
    return float(areas(solid.vertices, solid.triangles[solid.draft.source >= 0]).sum())


def _spurious_loops(
    finished: Finished, longest: float, widest: float, noise: float
) -> list[list[int]]:
    """A loop of the user's own faces counts only if it is as thin as the noise that was stitched."""
    vertices, triangles, role = finished.vertices, finished.triangles, roles(finished.draft.source)
    capped = mask_of(
        len(vertices), triangles[np.isin(role, [ROLES.index("cap"), ROLES.index("bridge")])]
    )
    # A sheet's strip is as thin as a thread. But it is long, where the thickened scraps of a scan are not.
    backs = triangles[role == ROLES.index("back")]
    long = side_lengths(vertices, backs).max(axis=1) > _SCRAP * widest
    capped |= mask_of(len(vertices), backs) & ~mask_of(len(vertices), backs[long])
    moved = mask_of(len(vertices), triangles[finished.draft.drift[finished.draft.triangles] > 0])
    found = []
    for loop in short_loops(vertices, Edges.of_triangles(triangles), longest, capped | moved):
        points = vertices[loop] - vertices[loop[0]]
        following = np.roll(points, -1, axis=0)
        length = lengths(following - points).sum()
        width = lengths(cross_rows(points, following).sum(axis=0)) / max(length, 1e-300)
        made = capped[loop].mean() > 1 / 3
        if width < (widest if made else noise / 2):
            found.append(loop)
    return found


def _islands(finished: Finished, size: float) -> Mask:
    """The triangles of shells that such a loop would go around, and that are mostly the repair's own."""
    vertices, triangles, shell = finished.vertices, finished.triangles, finished.shell
    theirs = np.bincount(
        shell, areas(vertices, triangles) * plus_or_minus(finished.draft.source >= 0)
    )
    small = (part_sizes(vertices, triangles, shell) < size) & (theirs < 0)
    return small[shell] & (not small[shell].all())


def _cut_at(finished: Finished, loops: list[list[int]]) -> Draft:
    """With two discs for a band at each loop. That is as wide as the loop, however large its faces."""
    vertices, triangles, draft = finished.vertices, finished.triangles, finished.draft
    band = np.zeros(len(vertices))
    for loop in loops:
        band[loop] = max(diagonal(vertices[loop]) / 2, FIRM_STEPS * usual_feature(vertices))
    at_loop = band > 0
    leaving = np.flatnonzero(at_loop[triangles.reshape(-1)] & ~at_loop[next_corners(triangles)])
    a, b = triangles.reshape(-1)[leaving], next_corners(triangles)[leaving]
    share = band[a] / lengths(vertices[b] - vertices[a])
    a, b, share = (x[share < 1 / 2] for x in (a, b, share))
    new = draft.lattice.round(vertices[a] + share[:, None] * (vertices[b] - vertices[a]))
    points = np.concatenate([vertices, new])
    pieces, parent = split_edges(
        points, triangles, np.stack([a, b], axis=1), len(vertices) + arange(len(a))
    )
    stays = ~np.pad(at_loop, (0, len(a)))[pieces].any(axis=1)
    pieces, parent = pieces[stays], parent[stays]
    ones = np.ones(len(pieces), Index)
    rims = find_rims(points, Edges.of_triangles(pieces), ones, ones)
    rows = span(rims) if len(rims) else no_indices(3)
    source = draft.source[parent]
    # The draft has one vertex where parts touch, and the finished solid has one for each.
    number = np.empty(len(points), Index)
    number[triangles], number[len(vertices) :] = (
        draft.triangles,
        len(draft.vertices) + arange(len(a)),
    )
    whole = (pieces < len(vertices)).all(axis=1)
    return draft.only(parent[whole]).extended(
        np.concatenate([draft.vertices, new]),
        number[np.concatenate([pieces[~whole], rims.point[rows]])],
        np.append(source[~whole], added_beside(source[rims.face[rows[:, 0]]])),
    )[0]
