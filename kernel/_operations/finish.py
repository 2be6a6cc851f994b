"""From a rounded draft to a verified solid."""

from dataclasses import dataclass

import numpy as np

from .._arrangement.pinches import split_pinches
from .._arrays import FloatArray, IndexArray, Mask, row_max
from .._errors import RepairError
from .._mesh.measures import areas, spacing, volumes
from .._mesh.topology import Edges, compact, shells
from .._progress import Progress
from .._settling.draft import Draft
from .._settling.settle import is_settled, normalize, nudge
from .interior import CRUMB_SHARE
from .survey import Survey, list_defects, survey

MOST_ROUNDS = 40
_DUST_STEPS = 0.25


@dataclass(frozen=True)
class Finished:
    vertices: FloatArray
    triangles: IndexArray  # those of `draft`, with their own vertices where parts touch
    draft: Draft
    rounds: int
    survey: Survey


def finish(draft: Draft, progress: Progress, after: int = 0) -> Finished:
    """Settle, give touching parts their own vertices, and verify.

    `after` is the number of rounds that went before.

    Raises:
        RepairError: if nothing is left, or defects are left after `MOST_ROUNDS`.
    """
    for rounds in range(after + 1, after + MOST_ROUNDS + 1):
        progress("settling")
        draft = nudge(draft, solid=True)
        if not len(draft.triangles):
            raise RepairError("Nothing solid is left: the faces enclose no volume")
        if is_settled(draft):
            progress("verifying")
            if done := _verified(draft, rounds):
                return done
        last, draft = draft, normalize(draft)
    raise unsettled(last)


def _verified(draft: Draft, rounds: int) -> Finished | None:
    old, triangles = split_pinches(draft.vertices, draft.triangles, draft.surface.edges)
    vertices = draft.vertices[old]
    edges = (
        draft.surface.edges if len(old) == len(draft.vertices) else Edges.of_triangles(triangles)
    )
    if (dust := _dust(vertices, triangles, shells(edges))).any():
        triangles, draft = triangles[~dust], draft.searched().only(~dust)
    found = list_defects(vertices, triangles, draft.triangles, draft.surface, draft.contacts)
    used, triangles = compact(len(vertices), triangles)
    return (
        Finished(vertices[used], triangles, draft.searched(), rounds, found)
        if found.valid
        else None
    )


def _dust(vertices: FloatArray, triangles: IndexArray, shell: IndexArray) -> Mask:
    """Shells that are far thinner than a float step and too small to see: what rounding left over."""
    if not shell.any():
        return shell > 0
    area = areas(vertices, triangles)
    step = row_max(spacing(vertices)[triangles])
    thin = 2 * abs(volumes(vertices, triangles, shell)) < _DUST_STEPS * np.bincount(
        shell, area * step
    )
    return (thin & (np.bincount(shell, area) < CRUMB_SHARE * area.sum() / max(thin.sum(), 1)))[
        shell
    ]


def unsettled(draft: Draft) -> RepairError:
    """An error that says what is left, and where."""
    reason = f"The mesh did not settle in {MOST_ROUNDS} rounds"
    found = survey(draft.vertices, draft.triangles, draft.changed)
    left = {kind: count for kind, count in found.counts.items() if count}
    if not left:
        return RepairError(reason)
    corners = draft.vertices[draft.triangles[found.defects[next(iter(left))][0]]]
    place = tuple(np.mean(corners, axis=0).tolist())
    what = ", ".join(f"{count} {kind}" for kind, count in left.items())
    where = ", ".join(f"{value:.6g}" for value in place)
    return RepairError(f"{reason}. Triangles left: {what}; the first is at ({where})", left, place)
