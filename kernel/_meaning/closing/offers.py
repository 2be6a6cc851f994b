"""Caps as they are offered to the choice of inside and outside: shaped, and each with its price."""

from dataclasses import dataclass, replace

import numpy as np

from ..._mesh.graphs import count_of
from ..._mesh.measures import normals, side_for
from ...arrays import (
    FloatArray,
    Index,
    IndexArray,
    Mask,
    arange,
    dot,
    full,
    least_in_groups,
    lengths,
    mask_of,
    no_indices,
    sum_rows,
    unit,
)
from ..angles import SHARP
from .continuation import membrane_for
from .creases import find_creases
from .fairing import refine
from .matching import CappedRims
from .openings import Spanned
from .rims import Rims

# A unit of cap that shows is worth making if it backs this much of the user's own surface.
FLAT_PRICE = (
    0.7  # a floor is no guess: any tray gets one, and a tube that is a third as long as wide
)
_WARPED_PRICE = (
    0.6  # more for a roof between gables; above 1 in all, since a leaf is little more than its cap
)
_HEM_PRICE = (
    1.7  # more for a rim that curves smoothly through space: somebody drew it, as on a helmet
)
_LIP_PRICE = 5.0  # more for a rim at which other faces go on, as at a pot's lip: there is no hole
_CREASED = 0.65  # of those extras, for a rim in two planes: just above 1 in all
_WARPED = 0.1  # of its width, for a rim to have the full price of a warped one
_STRAIGHT = np.cos(np.radians(0.8))  # a rim that turns by less at a corner is no curve
_LIKELY = 0.6  # of a body's area: caps with more seldom stay, and are not refined
_PINHOLE = 1e-3  # of a body's area: a hole that nobody drew
_MISSING_FACES = 2.5  # areas of the faces beside it
_BACKWARD = 1.5  # a bend, of the 2 that a cap has when it lies on its own face
_FOLDED = 0.25  # of a rim's length has such a bend


@dataclass(frozen=True)
class Caps:
    """All but the vertices are given for each triangle."""

    vertices: FloatArray  # those of the mesh, and then new ones
    triangles: IndexArray
    face: IndexArray  # one at the rim, whose data suits it
    opening: IndexArray
    price: FloatArray
    bridge: Mask  # whether its opening has several rims
    bore: Mask  # and whether that is a guess, that the lining of a bore is missing
    torn: Mask  # whether a rim of its opening zigzags, as a scan's does
    small: Mask  # whether its hole is a flaw even in a sheet
    folded: Mask  # whether its cap lies back on the faces at its rim

    @classmethod
    def flat(
        cls, vertices: FloatArray, triangles: IndexArray, face: IndexArray, opening: IndexArray
    ) -> "Caps":
        never = np.zeros(len(face), bool)
        return cls(vertices, triangles, face, opening, full(len(face), FLAT_PRICE), *[never] * 5)

    @classmethod
    def none(cls, vertices: FloatArray) -> "Caps":
        return cls.flat(vertices, no_indices(3), no_indices(), no_indices())

    def __len__(self) -> int:
        return len(self.face)

    def only(self, kept: Mask | IndexArray) -> "Caps":
        vertices, *columns = vars(self).values()
        return Caps(vertices, *(column[kept] for column in columns))

    def plus(self, later: "Caps") -> "Caps":
        """With caps whose vertices start with these."""
        later = replace(later, opening=later.opening + count_of(self.opening))
        columns = list(zip(vars(self).values(), vars(later).values(), strict=True))[1:]
        return Caps(later.vertices, *map(np.concatenate, columns))


def offer(
    capped: CappedRims,
    spanned: Spanned,
    faces: IndexArray,
    area: FloatArray,
    body: IndexArray,
    junction: Mask,
    bores: IndexArray,
) -> Caps:
    """`area` and `body` are given for each face; `junction` marks given sides that have more faces."""
    rims, opening = spanned.rims, spanned.opening
    count, of_row, loop = (
        count_of(spanned.of_given),
        opening[rims.loop],
        rims.loop[spanned.rows[:, 0]],
    )
    normal = normals(rims.vertices, rims.point[spanned.rows])
    added = np.bincount(opening[loop], lengths(normal) / 2, count)
    longest = np.zeros(count, Index)
    longest[np.unique(of_row)] = rims.face[
        least_in_groups(of_row, -rims.length * rims.beyond.any(axis=1))
    ]

    def of_body(values: FloatArray) -> FloatArray:
        return np.bincount(body[longest], values)[body[longest]]

    own = np.bincount(body, area)[body[longest]]
    given = capped.rims
    outline = least_in_groups(spanned.of_given, -given.perimeter)
    folded, price = (
        (given.share(capped.bend > _BACKWARD) > _FOLDED)[outline],
        _prices(given, junction)[outline],
    )
    beside = np.bincount(of_row, area[rims.face], count) / np.bincount(
        of_row, minlength=count
    ).clip(1)
    facing = lengths(sum_rows(opening[loop], count, normal)) > added
    small = facing & ~folded & (added <= np.maximum(_PINHOLE * own, _MISSING_FACES * beside))
    likely = small | (of_body(added) < _LIKELY * own)
    membrane, row = membrane_for(spanned, faces, side_for(area), likely[opening])
    membrane = refine(membrane)
    new = membrane.points[membrane.fixed :]
    vertex = np.concatenate([rims.point[row], len(rims.vertices) + arange(len(new))])
    corner, loop = membrane.triangles[:, 0], loop[membrane.parent]
    nearest = rims.face[row[membrane.origin[corner]]]
    return Caps(
        vertices=np.concatenate([rims.vertices, new]),
        triangles=vertex[membrane.triangles],
        face=np.where(np.isfinite(membrane.size[corner]), nearest, longest[opening[loop]]),
        opening=opening[loop],
        price=price[opening[loop]],
        bridge=(np.bincount(spanned.of_given) > 1)[opening[loop]],
        bore=mask_of(count, spanned.of_given[bores])[opening[loop]],
        torn=mask_of(count, spanned.of_given[given.torn])[opening[loop]],
        small=small[opening[loop]],
        folded=folded[opening[loop]],
    )


def _prices(rims: Rims, junction: Mask) -> FloatArray:
    warp = np.minimum(rims.warp / np.maximum(_WARPED * rims.width, 1e-300), 1) * ~rims.flat
    warp[list(find_creases(rims, np.flatnonzero(~rims.flat)))] *= _CREASED
    turn = dot(unit(rims.side), unit(rims.side[rims.following]))
    hem = rims.share((turn > SHARP) & (turn < _STRAIGHT)) ** 2
    guess = _WARPED_PRICE + _HEM_PRICE * hem
    return FLAT_PRICE + warp * guess + _LIP_PRICE * rims.share(junction) ** 2
