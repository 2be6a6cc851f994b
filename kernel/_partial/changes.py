"""The difference between a mesh and its repair, as separate changes that can each be made alone.

A change is a set of old triangles that go and of new ones that come, joined by their edges. Where
it ends, the two meshes agree, so it fits into the old mesh whatever becomes of the other changes.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._mesh.graphs import components, count_of
from .._mesh.surface import weld
from .._mesh.topology import Edges
from .._solid.draft import donors
from ..arrays import FloatArray, IndexArray, Mask, arange, full, group_rows, mask_of


@dataclass(frozen=True)
class Patched:
    """An old mesh with some changes made. Its vertices start with all the old ones."""

    vertices: FloatArray
    triangles: IndexArray
    source: IndexArray  # as a `Draft` has it
    fresh: Mask  # triangles that a change has brought

    @classmethod
    def unchanged(cls, vertices: FloatArray, triangles: IndexArray) -> "Patched":
        return cls(vertices, triangles, arange(len(triangles)), np.zeros(len(triangles), bool))

    def only(self, kept: Mask) -> "Patched":
        return Patched(self.vertices, self.triangles[kept], self.source[kept], self.fresh[kept])

    def gone_of(self, count: int) -> Mask:
        """Of so many old triangles, those that are no longer as they were."""
        return ~mask_of(count, self.source[~self.fresh])


@dataclass(frozen=True)
class Changes:
    vertices: FloatArray  # the old ones, and then the repair's
    old: IndexArray  # all the old triangles
    going: IndexArray  # which of those
    coming: IndexArray  # (k, 3)
    source: IndexArray  # of those that come
    of_going: IndexArray  # the change that each is part of
    of_coming: IndexArray

    def __len__(self) -> int:
        return max(count_of(self.of_going), count_of(self.of_coming))

    def made(self, chosen: Mask) -> Patched:
        stays = np.flatnonzero(~mask_of(len(self.old), self.going[chosen[self.of_going]]))
        comes = chosen[self.of_coming]
        return Patched(
            self.vertices,
            np.concatenate([self.old[stays], self.coming[comes]]),
            np.concatenate([stays, self.source[comes]]),
            arange(len(stays) + comes.sum()) >= len(stays),
        )

    def at(self, triangles: Mask) -> Mask:
        """The changes that take away one of these old triangles, or go on from a side of one."""
        chosen = mask_of(len(self), self.of_going[triangles[self.going]])
        beside = self.old[triangles & ~mask_of(len(triangles), self.going)]
        edges = Edges.of_triangles(np.concatenate([self.coming, beside]))
        edge = edges.of_half_edge.reshape(-1, 3)
        theirs = mask_of(len(edges), edge[len(self.coming) :])
        chosen[self.of_coming[theirs[edge[: len(self.coming)]].any(axis=1)]] = True
        return chosen


def changes_between(
    old: tuple[FloatArray, IndexArray], new: tuple[FloatArray, IndexArray], source: IndexArray
) -> Changes:
    """`source` is that of each new triangle, as a `Draft` has it."""
    vertices = np.concatenate([old[0], new[0]])
    place, was, sourced = weld(vertices), old[1][donors(source)], source >= 0
    now = _old_numbers(place, was[sourced], new[1][sourced] + len(old[0]))[new[1] + len(old[0])]
    same = sourced & np.any([(np.roll(now, k, axis=1) == was).all(axis=1) for k in range(3)], 0)
    going = np.flatnonzero(~mask_of(len(old[1]), source[same]))
    changes = Changes(vertices, old[1], going, now[~same], source[~same], going, going)
    change = _joined(changes, place)
    return replace(changes, of_going=change[: len(going)], of_coming=change[len(going) :])


def _old_numbers(place: IndexArray, was: IndexArray, now: IndexArray) -> IndexArray:
    """For each new vertex the old one that it still is: not moved, welded or split. Else itself."""
    row, old_corner, new_corner = np.nonzero(place[was][:, :, None] == place[now][:, None])
    old, new = was[row, old_corner], now[row, new_corner]
    first = group_rows(old, new)[0]
    old, new = old[first], new[first]
    alone = (np.bincount(old)[old] == 1) & (np.bincount(new)[new] == 1)
    number = arange(len(place))
    number[new[alone]] = old[alone]
    return number


def _joined(changes: Changes, place: IndexArray) -> IndexArray:
    """The change of each triangle that goes, and then of each that comes."""
    going, source = changes.going, changes.source
    edges = Edges.of_triangles(place[np.concatenate([changes.old[going], changes.coming])])
    a, b = (half_edge // 3 for half_edge in edges.links(edges.uses > 1))
    row = full(len(changes.old), -1)
    row[going] = arange(len(going))
    replaced = row[donors(source)]
    heirs = np.flatnonzero((replaced >= 0) & (source >= 0))
    return components(
        len(going) + len(source), np.append(a, replaced[heirs]), np.append(b, len(going) + heirs)
    )
