"""Making a solid safe for STL, which knows vertices only by their positions."""

from dataclasses import replace

import numpy as np

from .._errors import RepairError
from .._mesh.handles import handle_count
from .._mesh.measures import corner_normals, sides
from .._mesh.surface import weld
from .._progress import Progress
from ..arrays import (
    FloatArray,
    Index,
    IndexArray,
    Mask,
    arange,
    full,
    lengths,
    mask_of,
    sum_rows,
    unit,
)
from .draft import Draft
from .finish import Finished, finish

_ATTEMPTS = 20
_PARTINGS = 3
_DOUBLINGS = 5


def part(finished: Finished, progress: Progress) -> tuple[Finished, int]:
    """The solid with no two vertices at one position, and how many were moved for that."""
    moved = 0
    for attempt in range(_ATTEMPTS):
        shared = shares_position(finished.vertices)
        if not shared.any():
            return finished, moved
        progress("parting")
        moved += int(shared.sum())
        finished = finish(_drawn_back(finished, shared, attempt), progress, after=finished)
    place = tuple(finished.vertices[shares_position(finished.vertices).argmax()].tolist())
    raise RepairError("Parts that touch at {location} could not be parted for STL", location=place)


def part_gently(finished: Finished, progress: Progress, *, everywhere: bool) -> Finished:
    """Where added faces touch others, or `everywhere`, as far as the solid keeps its parts and handles.

    To touch is the nearest of misses, and stops a volume mesher.
    """
    for attempt in range(_PARTINGS):
        first = weld(finished.vertices)
        wanted = finished.triangles[(finished.draft.source < 0) | everywhere]
        shared = (np.bincount(first)[first] > 1) & mask_of(len(first), first[wanted])[first]
        if not shared.any():
            break
        apart = finish(_drawn_back(finished, shared, attempt), progress, after=finished)
        if _form(apart) != _form(finished):
            break
        finished = apart
    return finished


def _form(solid: Finished) -> tuple[int, int]:
    return len(np.unique(solid.shell)), handle_count(solid.triangles, solid.shell)


def shares_position(vertices: FloatArray) -> Mask:
    first = weld(vertices)
    return np.bincount(first)[first] > 1


def _drawn_back(finished: Finished, shared: Mask, attempt: int) -> Draft:
    """Each shared vertex moves one float step, then twice as far for as long as that is too little."""
    vertices, triangles, old = finished.vertices, finished.triangles, finished.draft
    near = shared[triangles].any(axis=1)
    was = np.empty(len(vertices), Index)
    was[triangles] = old.triangles
    apart = replace(old.with_copies(was, triangles), changed=near)
    if not (shares_position(vertices) <= shared).all():  # those that are to touch stay one vertex
        first = np.where(shared, arange(len(vertices)), weld(vertices))
        apart = replace(apart, triangles=first[triangles])
    distance = full(len(vertices), old.lattice.step(vertices).max() * 1.5**attempt)
    if attempt:  # settling has brought them together again; it would, from within its reach
        distance = np.maximum(distance, 2 * apart.reach)
    if attempt >= _PARTINGS and attempt % 2:  # with no room to part, they are fused instead
        outward = unit(corner_normals(vertices, triangles[near])) * shared[:, None]
        return apart.moved_to(vertices + outward * distance[:, None])
    way = retreats(vertices, triangles[near]) * shared[:, None]
    best, least = apart, np.inf
    for _ in range(_DOUBLINGS):
        positions = vertices + way * distance[:, None]
        draft = apart.moved_to(positions)
        stuck = shares_position(old.lattice.round(positions))
        if len(draft) == len(apart):
            stuck |= mask_of(len(vertices), triangles[draft.offending]) & shared
        if stuck.sum() < least:
            best, least = draft, stuck.sum()
        if not least:
            break
        distance[stuck] *= 2
    return best


def retreats(vertices: FloatArray, triangles: IndexArray) -> FloatArray:
    """For each vertex, the way into the cone that its own faces make; inward if they are flat.

    That way it leaves the others, whether its cone is solid or empty.
    """
    along = unit(sides(vertices, triangles))
    leaving, back = along, -along[:, [2, 0, 1]]
    spread = unit(leaving + back) * lengths(leaving - back)[..., None]
    into_cone = sum_rows(triangles.reshape(-1), len(vertices), spread.reshape(-1, 3))
    way = into_cone - 1e-3 * corner_normals(vertices, triangles)
    return way / np.maximum(abs(way).max(axis=1, keepdims=True), 1e-300)
