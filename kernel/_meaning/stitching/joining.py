"""Loose pieces become one skin, as far as they were one."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..._mesh.graphs import count_of
from ..._mesh.measures import areas
from ..._mesh.surface import Surface
from ..._mesh.topology import Edges, group_copies, leaky_shells, shells
from ..._solid.draft import Draft, added_beside
from ...arrays import FloatArray, IndexArray, Mask, arange, mask_of, no_indices
from ..options import Options
from .overlaps import find_laps, lying_on, second_layers
from .rebuild import rebuild
from .slips import find_slips
from .stitch import crack_width, stitch, stray_copies, usual_tolerance


@dataclass(frozen=True)
class Pieces:
    part: Draft  # the broken shells
    sound: Draft  # the others
    spared: IndexArray = field(default_factory=lambda: no_indices(2))  # edges that are to stay open
    stitches: int = 0
    tolerance: float = 0.0
    shaken: bool = False  # whether the pieces were out of line
    trimmed_area: float = 0.0
    rebuilt_triangles: int = 0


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
    vertices, solid, wanted = draft.vertices, options.goal == "solid", options.stitch_tolerance
    usual = usual_tolerance(vertices, draft.triangles) if wanted is None else wanted
    given = broken & ~stray_copies(vertices, draft.triangles, draft.edges, usual)
    part, sound = draft.only(given), draft.only(~broken)

    area = areas(vertices, part.triangles)
    reach = np.inf if wanted is None else wanted
    slips = None if len(spared) else find_slips(vertices, part.triangles, reach)
    if slips and (slips.askew or (solid and len(find_laps(vertices, part.triangles).pairs))):
        part = _moved(part, sound, slips.places)
        part = part.only(group_copies(part.triangles)[0])
    if solid:
        part = part.only(~second_layers(part.vertices, part.triangles))
    trimmed = float(area[~np.isin(draft.source[given], part.source)].sum())
    noise = crack_width(part.vertices, part.triangles)

    tolerance = max(usual, noise) if wanted is None else wanted
    stitched = stitch(part.vertices, part.triangles, tolerance, min(noise, tolerance), spared)
    part = part.only(stitched.parent).rewired(stitched.triangles, part.movement + stitched.movement)
    if noise:
        part = _moved(part, sound, stitched.middle)
    joined = Pieces(part, sound, spared, stitched.stitches, float(tolerance), noise > 0, trimmed)
    return _with_soups_rebuilt(joined, draft, sound) if solid else joined


def _moved(part: Draft, sound: Draft, positions: FloatArray) -> Draft:
    """Vertices that the sound shells use too stay."""
    free = ~mask_of(len(positions), sound.triangles)[:, None]
    both = part.plus(sound).moved_to(np.where(free, positions, part.vertices))
    return both.only(arange(len(both) - len(sound)))


def _with_soups_rebuilt(joined: Pieces, draft: Draft, sound: Draft) -> Pieces:
    part, edges = joined.part, draft.edges
    alone = (edges.uses[edges.of_half_edge] == 1).reshape(-1, 3).all(axis=1)
    lone, crossing = (np.isin(part.source, draft.source[x]) for x in (alone, draft.changed))
    rebuilt = rebuild(part.vertices, part.triangles, lone, crossing)
    if rebuilt is None:
        return joined
    whole, _ = (
        part.only(no_indices())
        .plus(sound, part.only(~rebuilt.replaced))
        .extended(
            np.concatenate([part.vertices, rebuilt.vertices]),
            rebuilt.triangles + len(part.vertices),
            added_beside(part.source[rebuilt.nearest], "rebuilt"),
        )
    )
    new = whole.only(arange(len(sound), len(whole)))
    # The new surface reaches a little over the sound faces around it, which stay.
    over = lying_on(new.vertices, new.triangles, new.source < 0, new.source >= 0, rebuilt.cell)[0]
    new = new.only(~mask_of(len(new), over))
    count = len(np.unique(part.source[rebuilt.replaced]))
    return replace(joined, part=new, shaken=True, rebuilt_triangles=count)


def _kept_open(draft: Draft, options: Options) -> IndexArray:
    """(k, 2) the edges of a surface that are to stay open."""
    if options.goal != "surface":
        return no_indices(2)
    marked = options.open_sides(draft.source)
    return np.stack([draft.triangles[marked], draft.triangles[:, [1, 2, 0]][marked]], axis=1)
