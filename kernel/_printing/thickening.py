"""Adding material where a solid is too thin."""

from dataclasses import dataclass, replace

import numpy as np

from .._mesh.graphs import count_of
from .._mesh.grids import Grid
from .._mesh.measures import areas, in_plane_axes, volumes
from .._mesh.simplify import merges
from .._mesh.topology import Edges
from .._progress import Progress
from .._search.finder import ways_from
from .._search.surface_tree import SurfaceTree
from .._solid.combine import Combination
from .._solid.draft import ROLES, Draft, added_beside, roles
from .._solid.finish import Finished, finish
from .._solid.settling.settle import keep_solid
from ..arrays import (
    FloatArray,
    Mask,
    arange,
    dot,
    group_rows,
    lengths,
    mask_of,
    no_indices,
    row_max,
    sum_rows,
)
from .face_growth import with_grown_faces
from .offset_solids import offset_solid
from .thickness import Places, measure_walls, step_for

# Passes. The first of each finds nearly all; what it adds can make a thin place of what was an edge.
_COPYINGS, _OFFSETS = 2, 6
_NEARBY = 1.25  # thicknesses from the thin places of the first offset, within which later ones stay
_SPARE = 1.08  # of the thickness, since facets cut inside a round surface
_MOST_SAMPLES = 1_000_000
_COVER = 1.6  # steps between samples: triangles with this radius about them leave no gaps
_EVEN = np.array([[1, 0], [-0.5, 0.866], [-0.5, -0.866]])
_AROUND = 2.0  # thicknesses: a cell in which walls are compared
_MAIN = 0.75  # of the area that faces the commonest way there
_AT_NECK = (
    0.25  # thicknesses more each way, or a new neck would be left at the foot of what is added
)
_BURIED = 0.1  # thicknesses under a face that must stay in sight, or half its wall
_UNSEEN = 0.035  # thicknesses, by which added faces may move to be fewer
_CRACK = 0.25  # thicknesses: the mean width of a new void that is filled too


@dataclass(frozen=True)
class Thickened:
    finished: Finished
    area: float  # of the walls that were too thin, on both their sides
    left: float  # and of those that still are


def thickened(finished: Finished, thickness: float, progress: Progress) -> Thickened:
    """Walls grow by copies of their own faces for as long as that works, and then by an offset."""
    found, copyings, offsets, around = [], _COPYINGS, _OFFSETS, None
    while True:
        progress("measuring")
        vertices, triangles = finished.vertices, finished.triangles
        tree = SurfaceTree(vertices, triangles, lambda: progress("measuring"))
        edges = Edges.of_triangles(triangles)
        step = step_for(vertices, triangles, thickness, _MOST_SAMPLES)
        walls = measure_walls(tree, edges, thickness, step, around)
        thin = every = walls.thin
        area = (areas(vertices, triangles) / walls.samples)[thin.triangle]
        found.append(float(area[thin.on_face].sum() or area.clip(max=step**2).sum()))
        if len(thin) and offsets == _OFFSETS:
            first = SurfaceTree.of_points(thin.middle)
        elif len(thin):
            near = first.within(thin.middle, _NEARBY * thickness).triangle >= 0
            thin, area = thin.only(near), area[near]
        if not (len(thin) and offsets):
            if around is None:
                break
            around = None  # what is left is told from a look at all of it
            continue
        lining = (volumes(vertices, triangles, finished.shell) < 0)[finished.shell]
        hidden = lining | _hidden(finished.draft, tree, walls.short, thickness)
        walls = replace(walls, thin=thin)
        if copyings and (
            draft := with_grown_faces(finished, tree, edges, walls, hidden, thickness)
        ):
            copyings -= 1
        else:
            main = _of_the_main_walls(thin, area, thickness) if offsets == _OFFSETS else thin
            draft = _grown(finished.draft, tree, main, lining, hidden, thickness, step, progress)
            copyings, offsets, around = 0, offsets - 1, every.middle if offsets > 1 else None
        finished = finish(_lighter(draft, thickness), progress, after=finished, sturdy=False)
        if (cracks := _cracks(finished, thickness)).any():
            finished = finish(finished.draft.only(~cracks), progress, after=finished, sturdy=False)
    if len(found) > 1:
        finished = finish(finished.draft, progress, after=finished)
    return Thickened(finished, found[0], found[-1])


def _hidden(draft: Draft, tree: SurfaceTree, short: Places, thickness: float) -> Mask:
    """The faces that look at the filling of a room, and on other walls those that are not the user's."""
    role = roles(draft.source)
    hidden, plug = draft.source < 0, role == ROLES.index("plug")
    if plug.any():
        met = tree.entries(short.point, short.normal, thickness).triangle
        inward = short.only((met >= 0) & plug[met])
        hidden[inward.opposite] = False
        hidden[inward.triangle] = True
    return hidden


def _grown(
    draft: Draft,
    tree: SurfaceTree,
    thin: Places,
    lining: Mask,
    hidden: Mask,
    thickness: float,
    step: float,
    progress: Progress,
) -> Draft:
    """A cavity's wall grows into it, a sheet behind its front, and any other wall to both sides."""
    radius = _SPARE * thickness / 2
    thin = _from_the_seen_side(tree, thin, hidden)
    into_cavity = lining[thin.opposite] & ~lining[thin.triangle]
    behind = hidden[thin.opposite] & ~hidden[thin.triangle]

    pieces = _pieces_at(tree, thin, _COVER * step)
    across = tree.normals[thin.opposite]
    slope = (
        dot(pieces - thin.point[:, None], across[:, None])
        / dot(thin.normal, across).clip(max=-1e-9)[:, None]
    )
    half = (thin.depth[:, None] + slope).clip(0, thickness) / 2
    depth = np.where(behind[:, None], radius + np.minimum(half, _BURIED * thickness), half)
    depth += np.outer(~thin.on_face & ~behind, [-1, 0, 1]) * _AT_NECK * thickness
    cores = pieces - thin.normal[:, None] * depth[..., None]
    additions = [
        _around(corners[rows], draft.source[thin.triangle[rows]], reach, draft, progress)
        for corners, rows, reach in (
            (cores, ~into_cavity, radius),
            (pieces, into_cavity, 2 * radius),
        )
    ]

    both = Combination.of([draft, *additions], progress)
    hollow = both.depth_of(np.pad(lining, (0, len(both.operand) - len(lining)))) < 0
    solid = (both.depth(arange(3) < 2) > 0) | (hollow & (both.depth(arange(3) == 2) > 0))
    grown = keep_solid(both.draft, both.spaces, solid)
    return replace(grown, source=both.source[grown.source])


def _from_the_seen_side(tree: SurfaceTree, thin: Places, hidden: Mask) -> Places:
    turn = hidden[thin.triangle] & ~hidden[thin.opposite]
    return Places(
        thin.point - thin.normal * (thin.depth * turn)[:, None],
        np.where(turn[:, None], tree.normals[thin.opposite], thin.normal),
        np.where(turn, thin.opposite, thin.triangle),
        thin.on_face | turn,
        np.where(turn, thin.triangle, thin.opposite),
        thin.depth,
    ).only(~turn | ~thin.on_face | ~mask_of(len(hidden), thin.triangle[~turn])[thin.opposite])


def _of_the_main_walls(thin: Places, area: FloatArray, thickness: float) -> Places:
    """Without ribs and lettering across a wall. Once that is thick, they are mostly buried or firm."""
    cell = group_rows(*Grid.around(thin.middle, _AROUND * thickness, 0).index(thin.middle).T)[1]
    moments = (area[:, None, None] * thin.normal[:, :, None] * thin.normal[:, None]).reshape(-1, 9)
    around = sum_rows(cell, count_of(cell), moments).reshape(-1, 3, 3)
    own = np.einsum("ni,nij,nj->n", thin.normal, around[cell], thin.normal)
    return thin.only(own >= _MAIN * np.linalg.eigvalsh(around)[cell, -1])


def _pieces_at(tree: SurfaceTree, thin: Places, radius: float) -> FloatArray:
    """(k, 3, 3) what lies around each place, of its triangle."""
    own, point = tree.triangles[thin.triangle], thin.point[:, None]
    pieces = point + radius * _EVEN @ np.stack(in_plane_axes(thin.normal), axis=1)
    pieces -= ways_from(tree.vertices, own.repeat(3, axis=0), pieces.reshape(-1, 3)).reshape(
        -1, 3, 3
    )
    corners = tree.vertices[own]
    whole = row_max(lengths(corners - point)) <= radius
    return np.where(
        thin.on_face[:, None, None], np.where(whole[:, None, None], corners, pieces), point
    )


def _around(
    cores: FloatArray, source: FloatArray, radius: float, like: Draft, progress: Progress
) -> Draft:
    if not len(cores):
        return Draft.of(np.zeros((0, 3)), no_indices(3), no_indices(), like.lattice)
    corners = arange(3 * len(cores)).reshape(-1, 3)
    tree = SurfaceTree(cores.reshape(-1, 3), corners, lambda: progress("offsetting"))
    made = offset_solid(tree, radius, "min_wall", like.lattice, progress, inward=False)
    return replace(made, source=added_beside(source[made.source], "back"), movement=0.0)


def _lighter(draft: Draft, thickness: float) -> Draft:
    """Cutting leaves many needless vertices among the added faces."""
    theirs = mask_of(
        len(draft.vertices), draft.triangles[roles(draft.source) != ROLES.index("back")]
    )
    new = mask_of(len(theirs), draft.triangles[draft.changed])
    target = merges(draft.vertices, draft.triangles, _UNSEEN * thickness * (new & ~theirs))
    return draft.rewired(target[draft.triangles], 0.0)


def _cracks(finished: Finished, thickness: float) -> Mask:
    """The triangles of narrow voids that growing has shut in."""
    new = finished.draft.source < 0
    shell, vertices, triangles = finished.shell, finished.vertices, finished.triangles
    volume, area = (
        volumes(vertices, triangles, shell),
        np.bincount(shell, areas(vertices, triangles)),
    )
    crack = (
        (volume < 0) & (-2 * volume < _CRACK * thickness * area) & mask_of(len(area), shell[new])
    )
    return crack[shell]
