"""The exact method: a part is hidden if the space outside comes nowhere near it.

The triangles are first grown by a reach, which shuts the cracks that rounding leaves, and gaps. A point
that can be seen is then outside the hull or within `FARTHEST` reaches of it, so no visible part is
hidden. That holds for the hull of any subset of the parts. Most assemblies are sealed by their
largest, so those go first, and what they hide is never cut.
"""

import numpy as np

from .._arrays import FloatArray, IndexArray, Mask, extents, lengths, mask_of
from .._mesh.box_tree import Pairs
from .._mesh.boxes import box_elements, overlaps_between
from .._mesh.graphs import components, count_of
from .._progress import Progress
from .assembly import Assembly
from .bounds import Boxes, holding, touching
from .inflate import FARTHEST
from .outside import outer_hull
from .placing import place

_SHARES = (1 / 16, 1 / 4, 1)  # of the triangles, in each round's hull
_FEW = 2000  # triangles, which are not worth a round of their own
_ROUNDING = 0.25  # of the least reach, by which float32 may move a grown vertex farther


def sealed_in(assembly: Assembly, present: Mask, reach: FloatArray, progress: Progress) -> Mask:
    """Which of the `present` parts the others bury or seal in."""
    margin = (FARTHEST + _ROUNDING) * reach
    boxes, hidden = Boxes.of(assembly).grown(margin), np.zeros(len(assembly), bool)
    blocks = present & np.logical_or.reduceat(assembly.opaque, assembly.starts)
    covered = present & ~_under_open_sky(assembly, boxes, np.flatnonzero(blocks))
    a, b = touching(boxes)
    by_size, tried = np.argsort(-lengths(boxes.high - boxes.low), kind="stable"), hidden.copy()
    for share in _SHARES:
        left = present & ~hidden
        useful = (
            blocks
            & left
            & _around(boxes, covered & left, (a[left[a] & left[b]], b[left[a] & left[b]]))
        )
        parts = by_size[useful[by_size]]
        before = np.cumsum(assembly.sizes[parts]) - assembly.sizes[parts]
        parts = parts[before < max(share * len(assembly.triangles), _FEW)]
        if tried[parts].all():
            continue
        progress("cutting")
        hull, tried = outer_hull(assembly, parts, reach), mask_of(len(assembly), parts)
        progress("classifying")
        inside, outside = place(assembly, np.flatnonzero(left), hull, margin)
        hidden |= inside
        apart = (outside[a] & tried[b]) | (outside[b] & tried[a])
        a, b = a[~apart], b[~apart]
    return hidden


def _under_open_sky(assembly: Assembly, boxes: Boxes, blockers: IndexArray) -> Mask:
    """Parts from whose outermost vertex a line along an axis leaves without meeting another's box."""
    count, part = len(assembly), assembly.part_of_vertex
    seen, others = np.zeros(count, bool), box_elements(boxes.low[blockers], boxes.high[blockers])
    for ends, far in (
        (assembly.low, boxes.low.min(axis=0)),
        (assembly.high, boxes.high.max(axis=0)),
    ):
        for axis in range(3):
            outermost = np.flatnonzero(assembly.vertices[:, axis] == ends[:, axis].take(part))
            start = assembly.vertices[outermost[np.searchsorted(part[outermost], np.arange(count))]]
            end = np.where(np.arange(3) == axis, far, start)
            blocked = np.zeros(count, bool)
            for line, other in overlaps_between(*box_elements(start, end), *others):
                blocked[line[line != blockers[other]]] = True
            seen |= ~blocked
    return seen


def _around(boxes: Boxes, wanted: Mask, links: Pairs) -> Mask:
    """The parts of each linked cluster whose joint box holds a wanted part's. No others can seal one in."""
    cluster = components(len(boxes), *links)
    count = count_of(cluster)
    joint = Boxes(extents(cluster, count, boxes.low)[0], extents(cluster, count, boxes.high)[1])
    useful = np.zeros(count, bool)
    for holder, _ in holding(joint, boxes[np.flatnonzero(wanted)]):
        useful[holder] = True
    return useful[cluster]
