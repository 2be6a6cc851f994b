"""The steps that come before the exact ones: stitch, orient and cap what is not closed."""

from dataclasses import dataclass, replace

import numpy as np

from .._closing.close import close
from .._closing.skin import find_skin
from .._closing.stitch import stitch, stray_copies, usual_tolerance
from .._mesh.graphs import count_of
from .._mesh.surface import Surface
from .._mesh.topology import Edges, leaky_shells
from ..arrays import IndexArray, Mask, mask_of
from .draft import Draft, added_beside
from .finish import Finished


@dataclass(frozen=True)
class Mended:
    draft: Draft
    broken: Mask  # triangles of the shells that needed mending
    doubted: Mask  # triangles whose normals cannot say whether they bound a cavity
    stitches: int = 0
    stitch_tolerance: float = 0.0
    caps: int = 0
    cap_area: float = 0.0

    @classmethod
    def untouched(cls, draft: Draft) -> "Mended":
        nowhere = np.zeros(len(draft), bool)
        return cls(draft, nowhere, nowhere)


@dataclass(frozen=True)
class Repaired:
    mended: Mended
    finished: Finished
    sheets: int = 0
    thickness: float = 0.0


def broken_shells(surface: Surface, edges: Edges, shell: IndexArray) -> Mask:
    """Triangles of shells that leak, or that are double-sided throughout and so cancel."""
    counted = mask_of(count_of(shell), shell[surface.triangles_in(surface.weight > 0)])
    return (leaky_shells(edges, shell) | ~counted)[shell]


def mend(
    draft: Draft, broken: Mask, tolerance: float | None, thickness: float, widest_hole: float
) -> Mended:
    """Sheets come back as pairs of opposite triangles, which leave their edges balanced."""
    if not broken.any():
        return Mended.untouched(draft)
    vertices = draft.vertices
    if tolerance is None:
        tolerance = usual_tolerance(vertices, draft.triangles)
    part = draft.only(broken & ~stray_copies(vertices, draft.triangles, draft.edges, tolerance))
    stitched = stitch(vertices, part.triangles, tolerance)
    part = part.only(stitched.parent).rewired(stitched.triangles, stitched.movement)

    skin = find_skin(vertices, part.triangles)
    closed = close(vertices, skin, thickness, widest_hole)
    part = replace(part.only(skin.triangle), triangles=closed.faces)
    caps = replace(
        part,
        triangles=closed.caps,
        source=added_beside(part.source[closed.cap_face]),
        changed=np.ones(len(closed.caps), bool),
    )
    sheets = part.only(closed.weight == 0)
    backs = replace(sheets, triangles=sheets.triangles[:, ::-1])
    mended = part.plus(caps, part.only(closed.weight == 2), backs)
    doubted = np.zeros(len(mended.triangles), bool)
    doubted[: len(closed.doubted)] = closed.doubted
    sound = np.zeros((~broken).sum(), bool)
    return Mended(
        mended.plus(draft.only(~broken)),
        np.concatenate([np.ones(len(doubted), bool), sound]),
        np.concatenate([doubted, sound]),
        stitched.stitches,
        float(tolerance),
        closed.holes,
        closed.cap_area,
    )
