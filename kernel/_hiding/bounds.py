"""Boxes and spheres, behind one interface."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self, TypeVar

import numpy as np

from .._search.box_tree import Pairs
from .._search.boxes import box_elements, in_order, overlaps_between, overlaps_within
from ..arrays import FloatArray, IndexArray, Mask, arange, dot, lengths
from .assembly import Assembly

_SURELY = 1 - 1e-9  # of a radius, so that rounding does not put a sphere within its equal


@dataclass(frozen=True)
class Boxes:
    low: FloatArray
    high: FloatArray

    @classmethod
    def of(cls, assembly: Assembly) -> Self:
        return cls(assembly.low, assembly.high)

    def __len__(self) -> int:
        return len(self.low)

    def __getitem__(self, rows: IndexArray) -> Self:
        return type(self)(self.low[rows], self.high[rows])

    def grown(self, by: FloatArray) -> Self:
        return type(self)(self.low - by[:, None], self.high + by[:, None])

    def joined(self, other: Self) -> Self:
        return type(self)(np.minimum(self.low, other.low), np.maximum(self.high, other.high))

    def hold(self, other: Self) -> Mask:
        """With room on every side. What reaches a side may be the one that makes it."""
        return ((self.low < other.low) & (other.high < self.high)).all(axis=1)

    def meet(self, other: Self) -> Mask:
        return ((self.low <= other.high) & (other.low <= self.high)).all(axis=1)


@dataclass(frozen=True)
class Spheres:
    centre: FloatArray
    radius: FloatArray

    @classmethod
    def of(cls, assembly: Assembly) -> Self:
        """About the middles of the boxes."""
        centre = (assembly.low + assembly.high) / 2
        reach = assembly.vertices - centre.take(assembly.part_of_vertex, axis=0)
        return cls(centre, np.sqrt(np.maximum.reduceat(dot(reach, reach), assembly.vertex_starts)))

    def __len__(self) -> int:
        return len(self.radius)

    def __getitem__(self, rows: IndexArray) -> Self:
        return type(self)(self.centre[rows], self.radius[rows])

    @property
    def low(self) -> FloatArray:
        return self.centre - self.radius[:, None]

    @property
    def high(self) -> FloatArray:
        return self.centre + self.radius[:, None]

    def grown(self, by: FloatArray) -> Self:
        return type(self)(self.centre, self.radius + by)

    def joined(self, other: Self) -> Self:
        between = other.centre - self.centre
        apart = lengths(between)
        radius = np.max(
            [self.radius, other.radius, (apart + self.radius + other.radius) / 2], axis=0
        )
        share = np.minimum((radius - self.radius) / np.maximum(apart, 1e-200), 1)
        return type(self)(self.centre + share[:, None] * between, radius)

    def hold(self, other: Self) -> Mask:
        return lengths(self.centre - other.centre) + other.radius < _SURELY * self.radius

    def meet(self, other: Self) -> Mask:
        return lengths(self.centre - other.centre) <= self.radius + other.radius


Bounds = TypeVar("Bounds", Boxes, Spheres)


def touching(bounds: Bounds) -> Pairs:
    a, b = in_order(overlaps_within(*box_elements(bounds.low, bounds.high)))
    meet = bounds[a].meet(bounds[b])
    return a[meet], b[meet]


def holding(outer: Bounds, inner: Bounds) -> Iterator[Pairs]:
    """Pairs of one that holds and one that is held, in batches."""
    middles, each = (inner.low + inner.high) / 2, arange(len(inner))[:, None]
    for a, b in overlaps_between(*box_elements(outer.low, outer.high), middles, each):
        held = outer[a].hold(inner[b])
        yield a[held], b[held]
