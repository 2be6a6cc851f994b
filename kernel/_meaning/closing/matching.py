"""For each stretch of a rim, the other rim that it would rather be joined to.

Closing costs area, and the more the sharper it bends away from the faces at the rim. Each rim is first
capped alone. A stretch gains if a wall to another rim costs less than the caps that the wall replaces.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._mesh.measures import normals
from ..._search.nearest import nearest_triangles
from ...arrays import (
    FloatArray,
    Index,
    IndexArray,
    Mask,
    arange,
    cross_rows,
    cumsum,
    dot,
    group_rows,
    least_in_groups,
    lengths,
    sum_rows,
    unit,
)
from ..angles import ALONG, ONWARD, SHARP
from .rims import Rims

STRETCHES = 48  # of a rim, at most: enough for its course, and few enough to even out its teeth
LONGEST_WALL = 5.0  # widths of its rim
_STRAIGHT_ON = 0.25  # the cost of area that goes straight on. A bend adds 1 less its cosine
_FLUSH = 1 - SHARP  # a rim whose own cap bends less wants no other
_FOLDING = 1.25  # the mean bend of two caps that lie back on their faces more than they stand off
_LIKE_SIZE = 2.2  # the ratio of widths up to which two rims may be the ends of one limb
_NARROW = 0.4  # of the shallower cap's depth, and so a tenth of a round rim's width
_TOKEN = 1e-3  # of its own cost: the gain of a limb, which any true saving outweighs


@dataclass(frozen=True)
class CappedRims:
    """Rims, each with a cap of its own."""

    rims: Rims
    caps: IndexArray  # of rows
    piece: IndexArray  # of each loop

    @cached_property
    def of_cap(self) -> IndexArray:
        return self.rims.loop[self.caps[:, 0]]

    @cached_property
    def normal(self) -> FloatArray:
        return normals(self.rims.vertices, self.rims.point[self.caps])

    @cached_property
    def depth(self) -> FloatArray:
        """Each cap's area for a unit length of its rim."""
        return (
            np.bincount(self.of_cap, lengths(self.normal) / 2, len(self.rims)) / self.rims.perimeter
        )

    @cached_property
    def facing(self) -> FloatArray:
        """The cap's unit normal at each side."""
        on_rim = self.rims.following[self.caps] == self.caps[:, [1, 2, 0]]
        facing = np.zeros((len(self.rims.loop), 3))
        facing[self.caps[on_rim]] = unit(self.normal[np.nonzero(on_rim)[0]])
        return facing

    @cached_property
    def bend(self) -> FloatArray:
        return 1 - dot(self.rims.beyond, self.facing)

    def is_narrow(self, way: FloatArray, loop: IndexArray, other: IndexArray) -> Mask:
        return lengths(way) < _NARROW * np.minimum(self.depth[loop], self.depth[other])


@dataclass(frozen=True)
class Matches:
    """A row for each stretch that gains."""

    loop: IndexArray
    other: IndexArray
    row: IndexArray  # the side at the stretch's middle
    other_row: IndexArray  # the other rim's side that is nearest to it
    length: FloatArray
    gain: FloatArray
    agrees: Mask  # whether the two run against each other, as those of one surface do
    onward: Mask  # whether the wall goes on from the faces at both ends
    smooth: Mask  # whether those faces lead towards each other
    seam: Mask  # whether the two caps are side by side, and not on each other
    level: Mask  # whether the stretch lies within the other's cap
    narrow: Mask  # whether the wall is short beside the caps
    gentler: Mask  # whether the wall bends no more than the rim's own cap


@dataclass(frozen=True)
class _Walls:
    """From stretches to sides of other rims, or into their caps."""

    stretch: IndexArray
    far: IndexArray
    way: FloatArray
    bend: FloatArray
    agrees: Mask
    at_rim: Mask
    seam: Mask
    level: Mask

    def only(self, kept: Mask) -> "_Walls":
        return _Walls(*(column[kept] for column in vars(self).values()))


def find_matches(capped: CappedRims, *, either_way: bool) -> Matches:
    """With `either_way`, also with rims that would match if their pieces were turned."""
    rims, own = capped.rims, _Stretches(capped)
    found = zip(
        vars(own.across(either_way)).values(), vars(own.onto_caps(either_way)).values(), strict=True
    )
    walls = _Walls(*map(np.concatenate, found))
    walls = walls.only(walls.agrees | either_way)
    at, far = walls.stretch, walls.far
    loop, other = own.loop[at], rims.loop[far]
    spared = np.minimum(capped.depth[other], capped.depth[loop]) * (_STRAIGHT_ON + capped.bend[far])
    gain = own.cost[at] + spared - lengths(walls.way) * (_STRAIGHT_ON + walls.bend)

    # A limb whose ends look straight at each other is worth more area than its caps have.
    ratio = rims.width[loop] / np.maximum(rims.width[other], 1e-300)
    limb = (walls.bend < _FLUSH) & (ratio < _LIKE_SIZE) & (ratio > 1 / _LIKE_SIZE)
    smooth = dot(own.outward[at], rims.outward[far]) < -ALONG
    limb &= smooth
    limb &= dot(unit(walls.way), unit(rims.normal)[loop]) > ALONG
    limb &= (capped.piece[loop] != capped.piece[other]) & ~walls.level
    gain = np.maximum(gain, limb * _TOKEN * own.cost[at]) * own.length[at]

    best = least_in_groups(at, -gain)
    best = best[gain[best] > 0]
    onward = walls.at_rim & (walls.bend < 1 - ONWARD) | walls.seam
    gentler = walls.bend <= own.bend[at] + _STRAIGHT_ON
    columns = (
        loop,
        other,
        own.row[at],
        far,
        own.length[at],
        gain,
        walls.agrees,
        onward,
        smooth,
        walls.seam,
        walls.level,
        capped.is_narrow(walls.way, loop, other),
        gentler,
    )
    return Matches(*(column[best] for column in columns))


class _Stretches:
    def __init__(self, capped: CappedRims) -> None:
        self._capped, self._rims = capped, capped.rims
        rims = capped.rims
        way = cumsum(rims.length) - rims.length
        share = (way - way[rims.starts][rims.loop]) / rims.perimeter[rims.loop]
        first, stretch = group_rows(rims.loop, (share * STRETCHES).astype(Index))
        self.row, self.length = first + np.bincount(stretch) // 2, np.bincount(stretch, rims.length)
        self.loop = rims.loop[self.row]
        self._along, self._beyond, self._facing = (
            unit(sum_rows(stretch, len(first), values * rims.length[:, None]))
            for values in (rims.course, rims.beyond, capped.facing)
        )
        self._start = rims.vertices[rims.point[self.row]] + rims.side[self.row] / 2
        self.outward = unit(cross_rows(self._beyond, self._along))
        self.bend = 1 - dot(self._beyond, self._facing)
        self.cost = capped.depth[self.loop] * (_STRAIGHT_ON + self.bend)
        self._radius = np.minimum(
            2 * self.cost / _STRAIGHT_ON, LONGEST_WALL * rims.width[self.loop]
        )
        self._radius[(rims.share(capped.bend) <= _FLUSH)[self.loop]] = -1

    def across(self, either_way: bool) -> _Walls:
        """The cheapest to a rim that runs alongside."""
        rims, capped = self._rims, self._capped

        def alongside(at: IndexArray, far: IndexArray) -> Mask:
            running = dot(self._along.take(at, axis=0), rims.course.take(far, axis=0))
            return (rims.loop[far] != self.loop[at]) & (
                (abs(running) if either_way else -running) > ALONG
            )

        def cost(at: IndexArray, far: IndexArray, way: FloatArray) -> FloatArray:
            return 1 + self._bends(at, far, way) / _STRAIGHT_ON

        ends = rims.point[rims.following]
        sides = np.stack([rims.point, ends, ends], axis=1)
        near = nearest_triangles(
            rims.vertices, sides, self._start, 2 * self._radius, alongside, cost=cost, widen=True
        )
        at, far, way = near.point, near.triangle, near.place - self._start[near.point]
        bend, running = self._bends(at, far, way), dot(self._along[at], rims.course[far])
        # Caps side by side make way for a wall only if both fold back on their faces. Two floors do not.
        abreast = -running * dot(self._facing[at], capped.facing[far])
        seam = ((self.bend[at] + capped.bend[far]) / 2 > _FOLDING) & (abreast > -ALONG)
        seam &= dot(self.outward[at], rims.outward[far]) < ONWARD
        always = np.ones(len(at), bool)
        walls = _Walls(at, far, way, bend, running < 0, always, seam, ~always)
        return walls.only(seam | (bend < 1 - ALONG))

    def onto_caps(self, either_way: bool) -> _Walls:
        """The shortest to another cap, if that lies about as the rim's own does."""
        rims, capped = self._rims, self._capped

        def others(at: IndexArray, cap: IndexArray) -> Mask:
            against = either_way or dot(self._facing[at], capped.normal[cap]) < 0
            return (capped.of_cap[cap] != self.loop[at]) & against

        near = nearest_triangles(
            rims.vertices, rims.point[capped.caps], self._start, self._radius, others, widen=True
        )
        at, cap, way = near.point, near.triangle, near.place - self._start[near.point]
        far, at_rim = self._nearest_side(capped.caps[cap], near.place)
        touching = near.distance <= rims.slack[self.loop[at]] + rims.slack[rims.loop[far]]
        free = 1 - _forward(way, self.outward[at], self._beyond[at], rims.torn[self.loop[at]])
        bend = np.where(at_rim, self._bends(at, far, way), free) * ~touching
        cosine = dot(self._facing[at], unit(capped.normal[cap]))
        walls = _Walls(
            at, far, way, bend, cosine < 0, at_rim, np.zeros(len(at), bool), touching & ~at_rim
        )
        return walls.only(abs(cosine) > ALONG)

    def _bends(self, at: IndexArray, far: IndexArray, way: FloatArray) -> FloatArray:
        """The mean at a wall's two ends; for one with no length, half that between the faces."""
        rims = self._rims
        own, other = self.outward.take(at, axis=0), rims.outward.take(far, axis=0)
        here = _forward(way, own, self._beyond.take(at, axis=0), rims.torn[self.loop[at]])
        there = _forward(-way, other, rims.beyond.take(far, axis=0), rims.torn[rims.loop[far]])
        touching = lengths(way) <= rims.slack[self.loop[at]]
        return np.where(touching, 1 + dot(own, other), 2 - here - there) / 2

    def _nearest_side(self, corners: IndexArray, place: FloatArray) -> tuple[IndexArray, Mask]:
        """Of the sides at each cap triangle's corners the nearest, and whether the place is on it."""
        rims = self._rims
        rows = np.hstack([corners, rims.previous[corners]])
        offset, side = place[:, None] - rims.vertices[rims.point[rows]], rims.side[rows]
        t = (dot(offset, side) / np.maximum(dot(side, side), 1e-300)).clip(0, 1)
        distance = lengths(offset - t[..., None] * side)
        best = arange(len(rows)), distance.argmin(axis=1)
        return rows[best], distance[best] <= rims.slack[rims.loop[rows[best]]]


def _forward(way: FloatArray, outward: FloatArray, normal: FloatArray, torn: Mask) -> FloatArray:
    """The cosine of a wall's bend from its face. From a torn rim, running aslant in its plane is no bend."""
    way = unit(way)
    flat, onward = np.sqrt(np.maximum(1 - dot(way, normal) ** 2, 0)), dot(way, outward)
    return np.where(torn, flat * np.clip(1 + 2 * onward / np.maximum(flat, 1e-9), -1, 1), onward)
