"""Which rims are one opening: the sides of a missing band, an island and its hole, a pipe's two walls."""

from dataclasses import dataclass

import numpy as np

from ..._mesh.graphs import spanning_links
from ..._mesh.orientation import turn_to_agree
from ..._search.nearest import nearest_triangles
from ...arrays import (
    FloatArray,
    IndexArray,
    Mask,
    arange,
    dot,
    group_rows,
    least_in_groups,
    lengths,
    look_up,
    mask_of,
    no_indices,
    unit,
)
from ..angles import PARALLEL
from .matching import LONGEST_WALL, STRETCHES, CappedRims, Matches
from .rims import FEW_CORNERS, Rims

_MUCH_OF_A_RIM = 0.4  # of its length must lead to another, so that a mere touch joins nothing
_SOME_OF_A_RIM = 0.2  # of that other must lead back, which may be far longer
_ALL_OF_A_RIM = 0.9  # but for a few sides at its corners


@dataclass(frozen=True)
class Links:
    pairs: IndexArray  # (k, 2) loops that face each other
    bores: IndexArray  # those loops of the pairs that are taken for the two ends of a bore
    ties: IndexArray  # (k, 2) rows, of loops that are only near

    def all_pairs(self, rims: Rims) -> IndexArray:
        return np.concatenate([self.pairs, rims.loop[self.ties]])


def pieces_to_turn(capped: CappedRims, found: Matches, size: FloatArray, doubted: Mask) -> Mask:
    """Those that face against the ones that they continue. `size` is each piece's area."""
    piece, rims = capped.piece, capped.rims
    one, other = piece[found.loop], piece[found.other]
    # A piece that ends within other rims wherever it ends is a bore, whichever way it faces.
    within = (
        np.bincount(found.loop, found.length * found.level, len(rims))
        > _ALL_OF_A_RIM * rims.perimeter
    )
    own = np.bincount(piece, minlength=len(size))
    bore = (np.bincount(piece, within, len(size)) == own) & (own > 1)
    torn = rims.torn[found.loop] | rims.torn[found.other]
    telling = found.onward & (found.smooth | torn) | bore[one] | doubted[one] | doubted[other]
    telling = _of_gaining_rims(rims, found, telling & _plausible(capped, found) & (one != other))
    # A scrap follows the piece that it fits best, and does not carry that one's way to another.
    pair = group_rows(one, other)[1]
    best = pair[least_in_groups(one, -np.bincount(pair, found.length * telling)[pair])]
    telling &= mask_of(len(rims), found.loop[telling])[found.other] | np.isin(pair, best)
    vote = np.where(found.agrees, found.length, -found.length)
    return turn_to_agree(one[telling], other[telling], vote[telling], size)


def choose_links(capped: CappedRims, found: Matches, size: FloatArray, *, may_bore: bool) -> Links:
    """A link that gives the solid a handle needs more than a saving of area."""
    rims, piece = capped.rims, capped.piece
    pair = group_rows(found.loop, found.other)[1]
    agreed = np.bincount(pair, np.where(found.agrees, found.length, -found.length))[pair] > 0
    rows = np.flatnonzero(
        _of_gaining_rims(rims, found, agreed & found.agrees & _plausible(capped, found))
    )
    ends, length = np.stack([found.loop[rows], found.other[rows]], axis=1), found.length[rows]
    first, pair = group_rows(*np.sort(ends).T)
    natural = np.bincount(pair, np.where((found.level | found.gentler)[rows], length, -length)) > 0
    natural &= np.bincount(pair, length / rims.perimeter[ends[:, 0]]) > _MUCH_OF_A_RIM
    natural |= np.bincount(pair, np.where((found.seam & found.narrow)[rows], length, -length)) > 0
    order = np.argsort(-np.bincount(pair, found.gain[rows]), kind="stable")
    pairs, ties = ends[first[order]], _loose_ends(capped, size)
    joining = spanning_links(len(size), *piece[np.concatenate([pairs, rims.loop[ties]])].T)
    pairs, ties = pairs[joining[: len(pairs)] | natural[order]], ties[joining[len(pairs) :]]
    bores = _bores(rims) if may_bore else no_indices(2)
    return Links(np.concatenate([pairs, bores]), bores.reshape(-1), ties)


def _plausible(capped: CappedRims, found: Matches) -> Mask:
    """Torn rims may be joined in any way. Drawn ones are the ends of parts, unless they plainly fit."""
    rims = capped.rims
    first, pair = group_rows(found.loop, found.other)
    keys = found.loop[first] * len(rims) + found.other[first]

    def share(rows: Mask) -> FloatArray:
        return (
            np.bincount(pair, found.length * rows, len(first)) / rims.perimeter[found.loop[first]]
        )

    def mutual(rows: Mask) -> Mask:
        back = look_up(keys, found.other[first] * len(rims) + found.loop[first])
        return (share(rows) > _MUCH_OF_A_RIM) & (np.append(share(rows), 0)[back] > _SOME_OF_A_RIM)

    fit = (share(found.level | found.narrow) > _MUCH_OF_A_RIM) | mutual(found.onward)
    fit |= mutual(found.gentler & ~found.seam)
    # A ring's inner rim leads all round to the outer one's cap, which may be too flush to lead back.
    own = capped.piece[found.loop] == capped.piece[found.other]
    fit |= share(found.gentler & ~found.seam & own) > _ALL_OF_A_RIM
    return (
        rims.torn[found.loop] | rims.torn[found.other] | fit[pair] | (found.narrow & found.onward)
    )


def _of_gaining_rims(rims: Rims, found: Matches, counted: Mask) -> Mask:
    gaining = np.bincount(found.loop, found.length * counted, len(rims))
    return counted & (gaining > _MUCH_OF_A_RIM * rims.perimeter)[found.loop]


def _loose_ends(capped: CappedRims, size: FloatArray) -> IndexArray:
    """For each piece that has been torn off, its corner nearest to a larger piece's torn rim, and that."""
    rims = capped.rims
    piece, sizes, torn = capped.piece[rims.loop], rims.sizes[rims.loop], rims.torn[rims.loop]
    warped, place = ~rims.flat[rims.loop], arange(len(piece)) - rims.starts[rims.loop]
    broken = torn | (sizes < FEW_CORNERS) & warped | (sizes <= 4)
    asking = np.flatnonzero(broken & (place % (sizes // STRETCHES + 1) == 0))
    hosts = np.flatnonzero(torn | (sizes < FEW_CORNERS) & warped)
    points, width = rims.vertices[rims.point], rims.width[rims.loop]
    asking = asking[size[piece[asking]] < size[piece[hosts]].max(initial=0)]

    def larger(one: IndexArray, other: IndexArray) -> Mask:
        a, b = asking[one], hosts[other]
        return (size[piece[a]] < size[piece[b]]) & (torn[a] | torn[b])

    corners, reach = np.repeat(hosts[:, None], 3, axis=1), LONGEST_WALL * width[asking]
    near = nearest_triangles(points, corners, points[asking], reach, larger, widen=True)
    ends = np.stack([asking[near.point], hosts[near.triangle]], axis=1)
    able = np.flatnonzero(near.distance < width[ends].sum(axis=1))
    best = able[least_in_groups(piece[ends[able, 0]], near.distance[able])]
    return ends[best[np.argsort(near.distance[best], kind="stable")]]


def _bores(rims: Rims) -> IndexArray:
    """Round holes in flat faces that are the same on both sides of a wall: their lining is missing.

    Holes with few corners are faces that were lost, and often alike by chance.
    """
    way, area = unit(rims.normal), lengths(rims.normal)
    in_face = np.bincount(rims.loop, dot(rims.beyond, way[rims.loop]) < PARALLEL) == 0
    turn = dot(unit(rims.side), unit(rims.side[rims.following]))
    corners = np.bincount(rims.loop, turn < PARALLEL)
    able = np.flatnonzero(rims.flat & in_face & (corners >= FEW_CORNERS))

    def behind(one: IndexArray, other: IndexArray) -> Mask:
        a, b = able[one], able[other]
        apart = rims.centre[b] - rims.centre[a]
        height = dot(apart, way[a])
        same = (abs(area[a] - area[b]) <= (rims.slack * rims.perimeter)[a]) & (
            rims.sizes[a] == rims.sizes[b]
        )
        same &= lengths(apart - height[:, None] * way[a]) <= rims.slack[a]
        return same & (height < 0) & (dot(way[a], way[b]) < -PARALLEL)

    centres, depth = np.repeat(able[:, None], 3, axis=1), LONGEST_WALL * rims.width[able]
    near = nearest_triangles(rims.centre, centres, rims.centre[able], depth, behind, widen=True)
    return np.stack([able[near.point], able[near.triangle]], axis=1)
