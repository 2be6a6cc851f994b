"""The exact method: a part is hidden if the space outside comes nowhere near it.

The triangles are first grown by a reach, which shuts gaps and the cracks that rounding leaves. A point
that can be seen is then outside the hull or within `FARTHEST` reaches of it, so no visible part is
hidden. That holds for the hull of any subset of the parts, and cutting all of them is slow. So the
answer is closed in from two sides: what a few parts seal is hidden, and what those few leave open
together with the boxes of the rest is not. Only for what remains are more parts cut.
"""

import numpy as np

from .._mesh.graphs import components, count_of
from .._progress import Progress
from .._search.box_tree import Pairs
from .._search.boxes import box_elements, near_any
from ..arrays import (
    FloatArray,
    IndexArray,
    Mask,
    arange,
    cumsum,
    extents,
    lengths,
    mask_of,
    no_indices,
    run_heads,
)
from .assembly import Assembly
from .bounds import Boxes, holding, touching
from .inflate import FARTHEST
from .outside import Hull, outer_hull
from .placing import within

_ROUNDS = 4  # the last takes every part that could matter
_FIRST_SHARE = 1 / 16  # of the triangles
_FEW = 2000  # triangles, which are not worth a round of their own
_SIDES = [(axis, way) for axis in range(3) for way in (-1, 1)]
_MARGIN = FARTHEST + 0.25  # reaches, of which the least is four float32 steps


def sealed_in(assembly: Assembly, present: Mask, reach: FloatArray, progress: Progress) -> Mask:
    """Which of the `present` parts the others bury or seal in."""
    count, margin, left = len(assembly), _MARGIN * reach, present.copy()
    boxes, tips = Boxes.of(assembly).grown(FARTHEST * reach), _tips(assembly, margin)
    blocks = present & np.logical_or.reduceat(assembly.opaque, assembly.starts)
    doubted = present & ~_under_open_sky(tips, boxes, np.flatnonzero(blocks))
    a, b = touching(boxes)
    useful = blocks & _around(boxes, doubted, (a, b))
    chosen = _largest(assembly, boxes, useful)
    for remaining in reversed(range(_ROUNDS)):
        if not remaining or _is_most(assembly, chosen, useful):
            chosen = useful
        if not chosen.any():
            break
        progress("cutting")
        hull = outer_hull(assembly, chosen, reach, boxes[no_indices()])
        progress("classifying")
        inside = within(assembly, np.flatnonzero(_covered(doubted, tips, hull)), hull, margin)
        left, doubted = left & ~inside, doubted & ~inside
        a, b = a[left[a] & left[b]], b[left[a] & left[b]]
        useful = useful & left & _around(boxes, doubted, (a, b))
        chosen, boxed = chosen & useful, np.flatnonzero(useful & ~chosen)
        if not len(boxed):
            break
        if _is_most(assembly, chosen, useful):
            continue

        hull = outer_hull(assembly, chosen, reach, boxes[boxed])
        outermost = mask_of(count, np.append(arange(count), boxed)[hull.part])
        doubted = _covered(doubted & ~(outermost & chosen), tips, hull)
        useful = useful & _around(boxes, doubted, (a, b))
        # What seals a part in is near it or on the outside. The lighter of the two goes first.
        beside = doubted | mask_of(count, np.concatenate([a[doubted[b]], b[doubted[a]]]))
        more = [found for x in (beside, outermost) if (found := x & useful & ~chosen).any()]
        chosen = useful & (
            chosen | min(more, key=lambda x: assembly.sizes[x].sum(), default=useful)
        )
    return present & ~left


def _is_most(assembly: Assembly, some: Mask, of_all: Mask) -> bool:
    """Whether one hull of all would take no longer than two of some."""
    return bool(assembly.sizes[of_all].sum() <= 2 * assembly.sizes[some].sum() + _FEW)


def _largest(assembly: Assembly, boxes: Boxes, among: Mask) -> Mask:
    parts = np.flatnonzero(among)
    parts = parts[np.argsort(-lengths(boxes.high - boxes.low)[parts], kind="stable")]
    before = cumsum(assembly.sizes[parts]) - assembly.sizes[parts]
    return mask_of(len(among), parts[before <= max(_FIRST_SHARE * len(assembly.triangles), _FEW)])


def _tips(assembly: Assembly, margin: FloatArray) -> FloatArray:
    """(parts, 6, 3) points just beyond each part's outermost vertices."""
    part, tips = assembly.part_of_vertex, np.empty((len(assembly), 6, 3))
    for side, (axis, way) in enumerate(_SIDES):
        ends = (assembly.high if way > 0 else assembly.low)[:, axis]
        outermost = np.flatnonzero(assembly.vertices[:, axis] == ends.take(part))
        tips[:, side] = assembly.vertices[outermost[run_heads(part[outermost])]]
        tips[:, side, axis] += way * margin
    return tips


def _covered(among: Mask, tips: FloatArray, hull: Hull) -> Mask:
    inside = hull.holds(tips[among].reshape(-1, 3)).reshape(-1, 6).all(axis=1)
    return mask_of(len(among), np.flatnonzero(among)[inside])


def _under_open_sky(tips: FloatArray, boxes: Boxes, blockers: IndexArray) -> Mask:
    """Parts with a tip from which a line along its axis meets no box."""
    far = tips.copy()
    for side, (axis, way) in enumerate(_SIDES):
        far[:, side, axis] = way * (way * tips[:, side, axis]).max()
    lines = box_elements(tips.reshape(-1, 3), far.reshape(-1, 3))
    blocked = near_any(*box_elements(boxes.low[blockers], boxes.high[blockers]), *lines)
    return ~blocked.reshape(-1, 6).all(axis=1)


def _around(boxes: Boxes, wanted: Mask, links: Pairs) -> Mask:
    """The parts of each linked cluster whose joint box holds a wanted part's. No others can seal one in."""
    cluster = components(len(boxes), *links)
    count = count_of(cluster)
    joint = Boxes(extents(cluster, count, boxes.low)[0], extents(cluster, count, boxes.high)[1])
    useful = np.zeros(count, bool)
    for holder, _ in holding(joint, boxes[np.flatnonzero(wanted)]):
        useful[holder] = True
    return useful[cluster]
