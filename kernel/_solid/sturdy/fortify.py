"""A settled draft with no specks or near misses where it is `rough`. Each step is checked exactly."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ..._mesh.measures import diagonal, heights
from ..._mesh.topology import compact, edge_keys, next_corners, pair_keys
from ..._progress import Progress
from ..._search.boxes import near_any, widened_boxes
from ..._search.near_misses import near_misses
from ...arrays import FloatArray, IndexArray, Mask, full, look_up, mask_of
from ..draft import Draft
from ..settling.window import Window
from .collapsing import (
    specks,
    without_middle_vertices,
    without_short_edges,
    without_slivers,
)
from .separating import separated
from .slits import with_slits_pressed

# Of the diagonal: a dozen times what scaling, turning and placing a model round it by.
_FEATURE = 1.5e-6
_FARTHEST = 5  # feature sizes, by which a vertex may be moved in all
_CLEARANCE = 0.7  # feature sizes: what cannot be collapsed is moved apart as far as this
_WINDOWS = 2  # a change can make a near miss just beyond the last window
_WAYS = 3  # of choosing which edges to collapse
_TURNS = 30  # neighbours cannot change in the same turn, so a row of slivers takes many
# Of the clearance: where many layers have no room for it, less will do.
_SEPARATIONS = (1, 1, 1, 0.5, 0.5)
_WATCHED = 4  # clearances: what is nearer than this could be run into by a move
# Of its triangles: a mesh with more specks has real detail of that size, which must stay.
_MEANT = 0.1
_Work = Callable[[Draft, FloatArray], Draft]  # on a window, with how far each vertex may yet move


def usual_feature(points: FloatArray) -> float:
    return _FEATURE * diagonal(points)


def with_own_specks(draft: Draft, *, everywhere: bool) -> Draft:
    """With the input's own specks marked as rough. Its near misses are looked for only if `everywhere`."""
    thin = heights(draft.vertices, draft.triangles) < _CLEARANCE * usual_feature(draft.vertices)
    if thin.mean() > _MEANT or not (everywhere or thin.any()):
        return draft
    own = mask_of(len(draft.vertices), draft.triangles[thin | everywhere])
    return draft.roughened(own)


def fragile(vertices: FloatArray, triangles: IndexArray) -> Mask:
    """The triangles of a valid solid that scaling, turning and placing it may spoil."""
    least = min(_SEPARATIONS) * _CLEARANCE * usual_feature(vertices[np.unique(triangles)])
    return under(vertices, triangles, least)


def under(vertices: FloatArray, triangles: IndexArray, length: float) -> Mask:
    """The triangles that are narrower than the length, and those at a near miss within it."""
    thin = heights(vertices, triangles) < length
    # Among thin ones every neighbour is a near miss, and there would be no end of them.
    misses = near_misses(vertices, triangles[~thin], length, np.ones(len(vertices), bool))
    near, count = misses.only(misses.distance < length), len(vertices)
    # Each is named by its edges, or by a side of its face. A vertex has too many triangles to tell.
    of_edges = near.corners[near.share[:, 1] > 0]
    missed = np.sort(pair_keys(np.vstack([near.corners[:, 2:], of_edges[:, :2]]), count))
    sides = edge_keys(triangles.reshape(-1), next_corners(triangles), count)
    return thin | (look_up(missed, sides) >= 0).reshape(-1, 3).any(axis=1)


def cleared_under(draft: Draft, length: float, progress: Progress, *, close_slits: bool) -> Draft:
    """As `fortified`, for a length that may be as long as many of the mesh's edges."""
    progress("settling")
    draft = _collapsed(draft, full(len(draft.vertices), _FARTHEST * length), length, _TURNS)
    progress("settling")
    draft = fortified(draft, length, close_slits=close_slits, clearance=length)
    return replace(draft, changed=np.ones(len(draft), bool))


def fortified(draft: Draft, size: float, *, close_slits: bool, clearance: float = 0.0) -> Draft:
    """It is not proved that all is cleared. If it has pressed slits shut, the draft must be cut again.

    It is left rough only where there was trouble.
    """
    spare, clearance = full(len(draft.vertices), _FARTHEST * size), clearance or _CLEARANCE * size
    touched, troubled = np.zeros((2, len(spare)), bool)
    collapse = partial(_collapsed, size=size, turns=_TURNS)
    part = partial(_parted, clearance=clearance)

    def both(window: Draft, own: FloatArray) -> Draft:
        return part(collapse(window, own), own)

    # Specks come first, since they are found without a search, and are the cause of most near misses.
    steps: list[tuple[_Work, bool]] = [(collapse, False), (part, True), *[(both, True)] * _WINDOWS]
    for step, searching in steps:
        trouble = mask_of(len(spare), draft.triangles[specks(draft, size, clearance)])
        if searching:
            trouble |= _near_missing(draft, clearance)
            troubled |= trouble
            if not trouble.any():
                break
            draft = draft.marked(rough=np.zeros(len(spare), bool))
        if not trouble.any():
            continue
        if (
            close_slits
            and step is not both
            and (pressed := with_slits_pressed(draft, trouble, size))
        ):
            pressed = pressed.roughened(troubled | touched)
            return replace(pressed, changed=pressed.changed | pressed.touching(touched))
        draft, changed = _in_a_window(draft, trouble, size, spare, step)
        touched |= changed
    if not touched.any():
        return draft.marked(rough=troubled)
    # What was done within the windows is searched once more, in the whole mesh.
    return replace(draft, rough=troubled | touched, changed=draft.touching(touched))


def _in_a_window(
    draft: Draft,
    trouble: Mask,
    size: float,
    spare: FloatArray,
    work: _Work,
) -> tuple[Draft, Mask]:
    """Does the work near these vertices. Also gives the vertices at which it has changed anything."""
    # Whatever shares a vertex with the trouble may move, so all that is near its triangles must be seen.
    movable = mask_of(len(trouble), draft.triangles[draft.touching(trouble)])
    sound = replace(draft, changed=np.zeros(len(draft), bool))
    window = Window.near(sound, draft.touching(movable), _FARTHEST * size)
    used, own = window.used, np.where(movable, spare, 0)[window.used]
    part = work(replace(window.part, rough=trouble[used]), own)
    if part.triangles is window.part.triangles and part.vertices is window.part.vertices:
        return draft, np.zeros(len(trouble), bool)
    spare[used] = np.where(movable[used], own, spare[used])
    done = window.put_back(part)
    changed = mask_of(len(trouble), done.triangles[done.changed])
    return replace(done, changed=np.zeros(len(done), bool), rough=draft.rough | changed), changed


def _near_missing(draft: Draft, clearance: float) -> Mask:
    """The vertices of near misses."""
    near = draft.touching(draft.rough)
    if not near.any():
        return np.zeros(len(draft.vertices), bool)
    if near.mean() < 1 / 2:
        boxes = widened_boxes(draft.vertices, draft.triangles[near], clearance)
        near = near_any(*boxes, draft.vertices, draft.triangles)
    else:
        near[:] = True
    used, triangles = compact(len(draft.vertices), draft.triangles[near])
    misses = near_misses(draft.vertices[used], triangles, clearance, draft.rough[used])
    return mask_of(len(draft.vertices), used[misses.corners])


def _collapsed(draft: Draft, spare: FloatArray, size: float, turns: int) -> Draft:
    """Each way of collapsing is tried once. The turns that are left go on only where that has helped."""
    start, free = draft, spare > 0
    for turn in range(turns, turns + _WAYS):
        if not specks(draft, size, size).any():
            return draft
        before = draft
        draft = without_slivers(without_short_edges(draft, size, spare, turn), size, free, turn)
        if draft.triangles is before.triangles or turn == turns + _WAYS - 1:
            draft = without_middle_vertices(draft, size, spare)
    left = specks(draft, size, size) & draft.touching(_neighbours(start) != _neighbours(draft))
    if turns <= _WAYS or not left.any():
        return draft
    onward = partial(_collapsed, size=size, turns=turns - _WAYS)
    return _in_a_window(draft, mask_of(len(spare), draft.triangles[left]), size, spare, onward)[0]


def _neighbours(draft: Draft) -> FloatArray:
    """For each vertex, a sum that changes if its neighbours do."""
    return np.bincount(
        draft.triangles.reshape(-1), next_corners(draft.triangles), len(draft.vertices)
    )


def _parted(draft: Draft, spare: FloatArray, clearance: float) -> Draft:
    misses = near_misses(draft.vertices, draft.triangles, _WATCHED * clearance, draft.rough)
    for share in _SEPARATIONS:
        near = misses.distance < share * clearance
        if not near.any():
            break
        for _ in range(2):  # those that a move could run into, and those that these could
            near = mask_of(len(spare), misses.corners[near])[misses.corners].any(axis=1)
        draft = separated(draft, misses.only(near), share * clearance, spare)
        misses = misses.measured(draft.vertices)
    return draft
