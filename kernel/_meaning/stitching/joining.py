"""Loose pieces become one skin, as far as they were one."""

from dataclasses import dataclass, field

import numpy as np

from ..._mesh.graphs import count_of
from ..._mesh.measures import areas
from ..._mesh.surface import Surface
from ..._mesh.topology import Edges, leaky_shells, shells
from ..._solid.draft import Draft
from ...arrays import FloatArray, IndexArray, Mask, arange, mask_of, no_indices
from ..options import Options
from .overlaps import second_layers
from .stitch import crack_width, stitch, usual_tolerance


@dataclass(frozen=True)
class Pieces:
    part: Draft  # the broken shells
    sound: Draft  # the others
    spared: IndexArray = field(default_factory=lambda: no_indices(2))  # edges that are to stay open
    stitches: int = 0
    tolerance: float = 0.0
    shaken: bool = False  # whether the pieces were out of line
    trimmed_area: float = 0.0
    rooms: bool = False  # whether they are open only where the lining of rooms was taken out


def broken_shells(surface: Surface, edges: Edges) -> Mask:
    """Triangles of shells that leak, or that are double-sided throughout and so cancel."""
    shell = shells(edges)
    counted = mask_of(count_of(shell), shell[surface.triangles_in(surface.weight > 0)])
    return (leaky_shells(edges, shell) | ~counted)[shell]


def join_pieces(draft: Draft, broken: Mask, options: Options) -> Pieces:
    """Rims that are marked to stay open stay where they are."""
    if not broken.any():
        return Pieces(draft.only(broken), draft)
    spared = _kept_open(draft, options)
    vertices, wanted = draft.vertices, options.stitch_tolerance
    part, sound, trimmed = draft.only(broken), draft.only(~broken), 0.0
    # With a base, each patch becomes a block of its own, and where blocks overlap they are united.
    if options.goal == "solid" and not options.base:
        covered = second_layers(vertices, part.triangles)
        trimmed = float(areas(vertices, part.triangles[covered]).sum())
        part = part.only(~covered)
    noise = crack_width(vertices, part.triangles)
    tolerance = max(usual_tolerance(vertices, draft.triangles), noise) if wanted is None else wanted
    stitched = stitch(vertices, part.triangles, tolerance, min(noise, tolerance), spared)
    part = part.only(stitched.parent).rewired(stitched.triangles, part.movement + stitched.movement)
    if noise:
        part = _moved(part, sound, stitched.middle)
    return Pieces(part, sound, spared, stitched.stitches, float(tolerance), noise > 0, trimmed)


def _moved(part: Draft, sound: Draft, positions: FloatArray) -> Draft:
    """Vertices that the sound shells use too stay."""
    free = ~mask_of(len(positions), sound.triangles)[:, None]
    both = part.plus(sound).moved_to(np.where(free, positions, part.vertices))
    return both.only(arange(len(both) - len(sound)))


def _kept_open(draft: Draft, options: Options) -> IndexArray:
    """(k, 2) the edges of a surface that are to stay open."""
    if options.goal != "surface":
        return no_indices(2)
    marked = options.open_sides(draft.source)
    return np.stack([draft.triangles[marked], draft.triangles[:, [1, 2, 0]][marked]], axis=1)
