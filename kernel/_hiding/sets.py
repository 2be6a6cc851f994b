"""The fast method: a part is dropped if the joint bounds of a connected set of others hold its own.

No subsets are enumerated. A member whose bounds another's hold can give way to that one, so only
the outermost parts are members. Pairs are the edges of the graph of those that touch.
"""

import numpy as np

from .._search.box_tree import Pairs
from ..arrays import FloatArray, IndexArray, Mask, arange, chunks, join, least_in_groups, run_heads
from .bounds import Bounds, Boxes, Spheres, holding, touching

_SIDES = 64  # the subsets of a box's six sides, as bits
_WORDS = 20_000  # in one subset's table


def held_by_sets(bounds: Bounds, opaque: Mask, reach: FloatArray, size: int) -> Mask:
    """Sets are of up to `size` opaque parts, which touch if their bounds do once grown by `reach`."""
    held, members = np.zeros(len(bounds), bool), np.flatnonzero(opaque)
    for _, part in holding(bounds[members], bounds):
        held[part] = True
    if size == 1:
        return held
    members = members[~held[members]]
    a, b = touching(bounds.grown(reach)[members])
    _mark(
        held,
        bounds,
        bounds[members[a]].joined(bounds[members[b]]),
        members[np.stack([a, b], axis=1)],
    )
    if size > 2 and len(a):
        order = np.argsort(np.concatenate([a, b]), kind="stable")
        links = np.concatenate([a, b])[order], np.concatenate([b, a])[order]
        if isinstance(bounds, Boxes):
            _by_trees(held, bounds, members, links, size)
        else:
            _by_growth(held, bounds, members, links, size)
    return held


def _mark(held: Mask, bounds: Bounds, joint: Bounds, sets: IndexArray) -> None:
    waiting = np.flatnonzero(~held)
    for row, part in holding(joint, bounds[waiting]):
        held[waiting[part][(sets[row] != waiting[part, None]).all(axis=1)]] = True


def _by_trees(held: Mask, boxes: Boxes, members: IndexArray, links: Pairs, size: int) -> None:
    """A set holds a box if on each of the six sides some member reaches farther.

    `trees[n][sides, v]` has a bit for each box: whether a tree of up to n + 1 members, with its root
    at v, passes it on those sides. A tree is a smaller one with another hung on a neighbour of its root.
    """
    tail, head = links
    linked = np.flatnonzero(run_heads(tail))
    members, head = members[tail[linked]], np.searchsorted(tail[linked], head)
    low, high, waiting = (
        boxes.low[members, :, None],
        boxes.high[members, :, None],
        np.flatnonzero(~held),
    )
    subsets = arange(_SIDES)
    for batch in chunks(len(waiting), 64 * max(_WORDS // len(head), 1)):
        parts = waiting[batch]
        single = _bits(members[:, None] != parts)[None]
        for passes in (
            *(low < boxes.low[parts].T).swapaxes(0, 1),
            *(high > boxes.high[parts].T).swapaxes(0, 1),
        ):
            single = np.concatenate([single, single & _bits(passes)])
        trees, beside = [single], []
        for count in range(2, size + 1):
            beside.append(np.bitwise_or.reduceat(trees[-1][:, head], linked, axis=1))
            grown = trees[-1].copy()
            for sides in subsets if count < size else subsets[-1:]:
                own = subsets[subsets & sides == subsets]
                for tree, hung in zip(trees, reversed(beside), strict=True):
                    grown[sides] |= np.bitwise_or.reduce(tree[own] & hung[sides ^ own])
            trees.append(grown)
        found = np.bitwise_or.reduce(trees[-1][-1])
        held[parts] = np.unpackbits(found.view(np.uint8), count=len(parts))


def _bits(table: Mask) -> IndexArray:
    """Each row as words."""
    packed = np.packbits(table, axis=1)
    return np.ascontiguousarray(np.pad(packed, ((0, 0), (0, -packed.shape[1] % 8)))).view(np.uint64)


def _by_growth(held: Mask, spheres: Spheres, members: IndexArray, links: Pairs, size: int) -> None:
    """From each pair, a set grows by the neighbour that adds most to its sphere."""
    tail, head = members[links[0]], members[links[1]]
    pairs = np.stack([tail, head], axis=1)[tail < head]
    for batch in chunks(len(pairs), _WORDS // size):
        sets = pairs[batch]
        joint = spheres[sets[:, 0]].joined(spheres[sets[:, 1]])
        for count in range(2, size):
            slot, link = join(sets.reshape(-1), tail)
            row, new = slot // count, head[link]
            wider = joint[row].joined(spheres[new])
            best = least_in_groups(row, -wider.radius)
            sets, joint = np.column_stack([sets, new[best]]), wider[best]
            _mark(held, spheres, joint, sets)
