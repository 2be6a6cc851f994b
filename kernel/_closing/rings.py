"""Rims that lie inside others, like a pipe's two: together they get one cap, with a hole."""

from dataclasses import dataclass

import numpy as np

from .._mesh.measures import in_plane
from .._search.box_tree import gather
from .._search.boxes import box_elements, overlaps_between
from ..arrays import IndexArray, Mask, dot, extents, least_in_groups, lengths, mask_of, unit
from .rims import Rims

_PARALLEL = np.cos(np.radians(15))
_LEVEL = 0.05  # of the inner rim's width: how far it may be from the outer one's plane
_MOST_WARP = 0.25  # of a rim's width, for it to have a plane at all
_WARPED_BORE = 0.25  # in a warped rim, only one of this share of its area is taken for a bore


@dataclass(frozen=True)
class Rings:
    outer: IndexArray  # of each rim, the one whose cap it is a hole in, or itself
    turn: Mask  # of each piece: whether to turn it, so that its rims run against the outer ones
    body: IndexArray  # of each piece, the piece that stands for all those that rings join it to


def find_rings(rims: Rims, piece: IndexArray, doubted: Mask) -> Rings:
    """`piece` gives each rim's piece, and `doubted` the pieces whose normals say little."""
    inner, around = _nested(rims)
    own_rims = np.bincount(piece, minlength=len(doubted))
    # A piece that ends inside other rims wherever it ends is a bore, whichever way it faces.
    bore = (np.bincount(piece[inner], minlength=len(doubted)) == own_rims) & (own_rims > 1)
    outer, body = np.arange(len(rims)), np.arange(len(doubted))
    turn, joined = np.zeros((2, len(doubted)), bool)
    order = np.argsort(-lengths(rims.normal[inner]), kind="stable")
    for hole, rim in zip(inner[order].tolist(), around[order].tolist(), strict=True):
        if outer[rim] != rim:
            continue
        guest, host = piece[hole], piece[rim]
        if (rims.normal[hole] @ rims.normal[rim] > 0) != (turn[guest] != turn[host]):
            if guest == host or joined[guest] or not (bore[guest] or doubted[[guest, host]].any()):
                continue
            turn[guest] = True
        outer[hole] = rim
        if body[guest] != body[host]:
            joined[[guest, host]] = True
            body[body == body[guest]] = body[host]
    return Rings(outer, turn, body)


def _nested(rims: Rims) -> tuple[IndexArray, IndexArray]:
    """Rims that lie within another in its plane, and the smallest such other."""
    area, normal = lengths(rims.normal), unit(rims.normal)
    planar = np.flatnonzero((rims.warp <= _MOST_WARP * rims.width) & (area > 0))
    low, high = extents(rims.loop, len(rims), rims.vertices[rims.point])
    margin = (_LEVEL * rims.width + rims.warp)[planar, None]
    boxes = box_elements(low[planar] - margin, high[planar] + margin)

    def level(one: IndexArray, other: IndexArray) -> tuple[IndexArray, IndexArray]:
        rim, hole = planar[one], planar[other]
        height = abs(dot(rims.centre[hole] - rims.centre[rim], normal[rim]))
        able = (area[hole] < area[rim]) & (abs(dot(normal[hole], normal[rim])) > _PARALLEL)
        able &= height <= rims.warp[rim] + rims.slack[rim] + _LEVEL * rims.width[hole]
        able &= rims.flat[rim] | (area[hole] > _WARPED_BORE * area[rim])
        rim, hole = rim[able], hole[able]
        pair, rows = np.repeat(np.arange(len(rim)), rims.sizes[rim]), rims.rows(rim)
        probe = rims.vertices[rims.point[rims.starts[hole]]][pair]
        (ax, ay), (bx, by) = (
            in_plane(rims.vertices[rims.point[ends]] - probe, normal[rim][pair]).T
            for ends in (rows, rims.following[rows])
        )
        crossed = ((ay > 0) != (by > 0)) & ((ax * by > ay * bx) == (by > 0))
        inside = np.bincount(pair, crossed, len(rim)) % 2 == 1
        inside &= ~mask_of(len(rim), pair[(ax == 0) & (ay == 0)])
        return hole[inside], rim[inside]

    found = overlaps_between(*boxes, rims.vertices, rims.point[rims.starts[planar], None])
    hole, rim = gather(level(*pairs) for pairs in found)
    smallest = least_in_groups(hole, area[rim])
    return hole[smallest], rim[smallest]
