"""`hollow`: a solid with a cavity at an even depth, and drains into it."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .._errors import MeshError, require_length
from .._interface.arguments import read_lattice, read_mesh, read_points
from .._interface.results import HollowReport, HollowResult, arrays_of, figures_of
from .._meaning.operands import as_solid
from .._mesh.measures import volume, volumes
from .._mesh.topology import shells
from .._printing.drains import DRAIN_WALLS, bores
from .._printing.offset_solids import bubbles, offset_solid
from .._progress import Progress, ProgressCallback
from .._search.surface_tree import SurfaceTree
from .._solid.cavities import fill_cavities
from .._solid.combine import Combination
from .._solid.draft import Draft, added_beside
from .._solid.finish import Finished, finish
from ..arrays import FloatArray, Mask, arange, least_in_groups, no_indices


def hollow(
    vertices: ArrayLike,
    triangles: ArrayLike,
    wall: float,
    drains: ArrayLike = (),
    drain_diameter: float | None = None,
    *,
    only_drained: bool = False,
    precision: str = "float32",
    progress: ProgressCallback | None = None,
) -> HollowResult:
    """A valid solid whose outer faces are the input's. A broken mesh is repaired first.

    What is thinner than two walls stays solid, so there may be several cavities. The report names
    those that have no drain. A void that was hidden in the solid becomes part of the cavity around it.

    Args:
        vertices: (n, 3) coordinates.
        triangles: (m, 3) indices into them.
        wall: how deep under the surface the cavities begin.
        drains: (k, 3) points on or near the surface, at each of which a bore goes through the wall.
        drain_diameter: by default one and a half walls.
        only_drained: leave the pockets solid that no drain reaches.
        precision: "float32", or "float64" to take and return such coordinates.
        progress: as for `repair`.

    Raises:
        MeshError: if the arrays are not a mesh, the wall leaves no room, or a drain reaches no cavity.
        RepairError: if no valid result was reached.
    """
    require_length("wall", wall, zero=False)
    if drain_diameter is not None:
        require_length("drain_diameter", drain_diameter, zero=False)
    lattice, tell, points = (
        read_lattice(precision),
        Progress(progress),
        read_points("drains", drains),
    )
    if only_drained and not len(points):
        raise MeshError("only_drained leaves all solid that has no drain, and there are no drains")
    mesh = read_mesh(vertices, triangles, lattice)
    tell("checking")
    solid, repaired = as_solid(*mesh, lattice)
    outer = _without_voids(solid)
    finished = finish(Draft.side_by_side([outer, _cavity(outer, float(wall), tell)]), tell)
    # Settling can pinch a new bubble off a cavity's sharp edge.
    if (pinched := bubbles(finished, finished.draft.source < 0, float(wall))).any():
        finished = finish(finished.draft.only(~pinched), tell, after=finished)
    count = len(_lowest_points(finished, finished.draft.source < 0))
    if len(points):
        diameter = float(drain_diameter or DRAIN_WALLS * wall)
        finished = _drained(finished, points, diameter, float(wall), tell)
    if only_drained and (filled := fill_cavities(finished.draft))[0]:
        finished, count = finish(filled[0], tell, after=finished), count - filled[1]

    figures = figures_of(finished)
    report = HollowReport(
        **figures,
        saved_volume=volume(solid.vertices, solid.triangles) - figures["volume"],
        cavities=count,
        drains=len(points),
        undrained=tuple(map(tuple, _lowest_points(finished, _lining(finished)).tolist())),
        repaired=repaired,
    )
    tell("done")
    return HollowResult(**arrays_of(finished, finished.draft.source)[1], report=report)


def _without_voids(solid: Draft) -> Draft:
    """Only the outside needs a wall. A void that is nearer to it than that is filled."""
    shell = shells(solid.edges) if len(solid) else no_indices()
    if not shell.any() or (volumes(solid.vertices, solid.triangles, shell) > 0).all():
        return solid
    return fill_cavities(solid)[0] or solid


def _cavity(solid: Draft, wall: float, tell: Progress) -> Draft:
    """Its walls, which face into it."""
    if len(solid) and 2 * wall < np.ptp(solid.vertices, axis=0).min():
        tell("offsetting")
        tree = SurfaceTree(solid.vertices, solid.triangles, lambda: tell("offsetting"))
        made = offset_solid(tree, wall, "The wall", solid.lattice, tell, inward=True)
        if len(made):
            source = added_beside(solid.source[made.source], "back")
            return replace(made, triangles=made.triangles[:, ::-1], source=source, movement=0.0)
    raise MeshError(
        "A wall of {wall} leaves no room for a cavity: the part is nowhere much thicker than two walls",
        measures={"wall": wall},
    )


def _lining(finished: Finished) -> Mask:
    return (volumes(finished.vertices, finished.triangles, finished.shell) < 0)[finished.shell]


def _lowest_points(finished: Finished, chosen: Mask) -> FloatArray:
    """One for each cavity that has a chosen triangle."""
    rows = np.flatnonzero(chosen & _lining(finished))
    corners = finished.vertices[finished.triangles[rows, 0]]
    return corners[least_in_groups(finished.shell[rows], corners[:, 2])]


def _drained(
    finished: Finished, points: FloatArray, diameter: float, wall: float, tell: Progress
) -> Finished:
    draft, tools = finished.draft, []
    solid = SurfaceTree(finished.vertices, finished.triangles)
    for corners, faces, entered in bores(solid, _lining(finished), points, diameter, wall):
        tube = as_solid(draft.lattice.round(corners), faces, draft.lattice)[0]
        tools.append(replace(tube, source=added_beside(draft.source[[entered]]).repeat(len(tube))))
    both, first = Combination.of([draft, *tools], tell), arange(len(tools) + 1) == 0
    rest = both.keep((both.depth(first) > 0) & (both.depth(~first) == 0), 0, False, tell)
    return replace(rest, draft=replace(rest.draft, source=both.source[rest.draft.source]))
