"""Clearing all that is under a length which the user has chosen, the mesh's own detail included."""

from dataclasses import dataclass

import numpy as np

from ..._errors import MeshError, NothingLeft
from ..._mesh.handles import handle_count, short_loops
from ..._mesh.measures import areas, volume
from ..._mesh.topology import Edges
from ..._progress import Progress
from ..._solid.finish import Finished, finish
from ..._solid.small_parts import part_sizes
from ..._solid.stl_parting import part
from ..._solid.sturdy.fortify import cleared_under, under
from .small_handles import without_handles

_ROUNDS = 5  # each clears what the last one's moves have made
# Of the volume. A model that changes by more is no longer the one that the user had.
_MOST_CHANGE = 0.1


@dataclass(frozen=True)
class Cleared:
    finished: Finished
    count: int  # of the triangles that were under the length, or that near to others
    left: int  # and of those that still are
    handles: int


def with_min_feature(given: Finished, length: float, progress: Progress) -> Cleared:
    """Raises a MeshError if the length would destroy the model."""
    held = volume(given.vertices, given.triangles)
    wall = 2 * held / float(areas(given.vertices, given.triangles).sum())
    if length > wall:
        raise MeshError(
            "A min_feature of {length} would destroy the model, which is on average only {wall} thick",
            measures={"length": length, "wall": wall},
        )
    try:
        cleared = _cleared(given, length, progress)
        change = abs(volume(cleared.finished.vertices, cleared.finished.triangles) / held - 1)
    except NothingLeft:
        change = 1.0
    if change > _MOST_CHANGE:
        raise MeshError(
            f"A min_feature of {{length}} would destroy the model: its volume would change by {change:.0%}",
            measures={"length": length},
        )
    return cleared


def _cleared(given: Finished, length: float, progress: Progress) -> Cleared:
    def loops_of(solid: Finished) -> list[list[int]]:
        edges, anywhere = Edges.of_triangles(solid.triangles), np.ones(len(solid.vertices), bool)
        return short_loops(solid.vertices, edges, np.pi * length, anywhere)

    def flaws(solid: Finished) -> int:
        return int(under(solid.vertices, solid.triangles, length).sum())

    count = left = flaws(given)
    finished = given
    for number in range(_ROUNDS):
        if not left:
            break
        # A part whose diagonal is under two lengths is about one length across, and would collapse.
        crumbs = part_sizes(finished.vertices, finished.triangles, finished.shell) < 2 * length
        if crumbs[finished.shell].any():
            rest = finished.draft.only(~crumbs[finished.shell])
            finished = finish(rest, progress, after=finished)
        finished = part(without_handles(finished, loops_of, length, progress), progress)[0]
        draft = finished.draft.roughened(np.ones(len(finished.draft.rough), bool))
        # Closing slits makes new slivers, so the later rounds leave it out.
        draft = cleared_under(draft, length, progress, close_slits=number < _ROUNDS - 3)
        # Collapsing can pinch a neck to a point, which no mesher takes.
        finished = part(finish(draft, progress, after=finished), progress)[0]
        left = flaws(finished)
    handles = [handle_count(x.triangles, x.shell) for x in (given, finished)]
    return Cleared(finished, count, left, max(handles[0] - handles[1], 0))
