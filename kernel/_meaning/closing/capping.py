"""A draft whose open pieces are oriented and capped, so that every edge is balanced."""

from dataclasses import dataclass, replace

import numpy as np

from ..._mesh.graphs import count_of
from ..._mesh.lattice import FIRM_STEPS
from ..._mesh.measures import areas, diagonal, spacing
from ..._mesh.orientation import turned
from ..._mesh.topology import Edges, parities, shells
from ..._solid.draft import Draft, added_beside
from ...arrays import FloatArray, Index, IndexArray, Mask, arange, mask_of, no_indices
from ..options import Options
from ..stitching.joining import Pieces
from .close import Closed, close
from .offers import Caps
from .skin import Skin, find_skin

_SHARE_OF_DIAGONAL = 1e-3


@dataclass(frozen=True)
class Capped:
    """The draft starts with the triangles that have a `body`, and ends with the `caps`."""

    draft: Draft
    broken: Mask  # triangles of the shells that needed mending
    doubted: Mask  # triangles whose normals cannot say whether they bound a cavity
    body: IndexArray
    turned: IndexArray  # the sources of triangles that now face the other way
    caps: Caps
    thickness: float  # that a sheet gets by default
    shaken: bool = False
    leeway: float = 0.0  # the widest gap that stitching would have closed
    told: Mask | bool = False  # the caps of pieces that the user has called solid

    @property
    def is_cap(self) -> Mask:
        return arange(len(self.draft)) >= len(self.draft) - len(self.caps)

    def figures(self, shown: Mask) -> dict[str, float]:
        """For the report, if of the draft's triangles these are in the result."""
        caps = self.caps.only(shown[self.is_cap])
        return {
            "caps": len(np.unique(caps.opening)),
            "bridges": len(np.unique(caps.opening[caps.bridge])),
            "bores": len(np.unique(caps.opening[caps.bore])),
            "cap_area": float(areas(caps.vertices, caps.triangles).sum()),
        }


def usual_thickness(points: FloatArray) -> float:
    return max(_SHARE_OF_DIAGONAL * diagonal(points), FIRM_STEPS * float(spacing(points).max()))


def cap_openings(pieces: Pieces, options: Options) -> Capped:
    """Faces that bound nothing come back as pairs of opposite triangles, which leave their edges balanced."""
    part, sound, spared = pieces.part, pieces.sound, pieces.spared
    thickness = usual_thickness(sound.vertices)
    if not len(part):
        none = np.zeros(len(sound), bool)
        return Capped(
            sound, none, none, no_indices(), no_indices(), Caps.none(sound.vertices), thickness
        )
    skin = find_skin(part.vertices, part.triangles)
    if options.goal == "surface":
        told = np.zeros(len(skin.faces), Index)
        closed = close(part.vertices, skin, told, widest=options.max_hole_size, spared=spared)
        weight, caps = skin.weight, closed.caps.only(~closed.caps.folded)
    else:
        told = _told(skin, part.source[skin.triangle], options)
        closed = close(part.vertices, skin, told)
        sheet = mask_of(count_of(closed.body), closed.body[told < 0])
        if options.trust_normals:  # then faces that are given both ways bound nothing
            sheet |= np.bincount(closed.body, skin.area * (skin.twinned - 0.5)) > 0
        sheet &= mask_of(len(sheet), closed.body[closed.caps.face])
        largest = options.largest_plug * np.bincount(closed.body, skin.area).clip(1e-300)
        weight, caps = skin.weight * ~sheet[closed.body], _plugs_only(closed, sheet, largest)

    part = part.only(skin.triangle)
    flipped = part.source[parities(part.triangles) != parities(closed.faces)]
    part = replace(part, triangles=closed.faces)
    sheets = part.only(weight == 0)
    whole = part.plus(replace(sheets, triangles=sheets.triangles[:, ::-1]))
    mended = arange(len(whole) + len(sound)) < len(whole)
    source = part.source[caps.face]
    source = np.where(caps.bridge, added_beside(source, "bridge"), added_beside(source, "cap"))
    whole, proper = whole.plus(sound).extended(caps.vertices, caps.triangles, source)
    return Capped(
        whole,
        np.pad(mended, (0, proper.sum()), constant_values=True),
        np.pad(closed.doubted, (0, len(whole) - len(part))),
        closed.body,
        flipped,
        caps.only(proper),
        thickness,
        pieces.shaken,
        pieces.tolerance,
        told[caps.face[proper]] > 0,
    )


def _told(skin: Skin, source: IndexArray, options: Options) -> IndexArray:
    """For each face, +1 if its piece is to be a solid, -1 if a sheet, and 0 if that is to be guessed."""
    say = options.told("solid", source).astype(Index) - options.told("sheet", source)
    if (say == say[:1]).all():
        return say
    piece = shells(Edges.of_triangles(skin.faces))
    return np.sign(np.bincount(piece, say * skin.area)).astype(Index)[piece]


def _plugs_only(closed: Closed, sheet: Mask, largest: FloatArray) -> Caps:
    """Of the bodies that are sheets, only the small holes beside a larger opening keep caps, with backs."""
    caps, body = closed.caps, closed.body[closed.caps.face]
    plug = sheet[body] & caps.small & mask_of(len(sheet), body[~caps.small])[body]
    area = np.bincount(caps.opening, areas(caps.vertices, caps.triangles))
    plug &= area[caps.opening] <= largest[body]
    both = caps.only(np.append(np.flatnonzero(plug | ~sheet[body]), np.flatnonzero(plug)))
    return replace(
        both, triangles=turned(both.triangles, arange(len(both)) >= len(both) - plug.sum())
    )
