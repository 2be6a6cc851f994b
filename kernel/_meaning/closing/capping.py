"""The steps that come before the exact ones: join, orient and cap what is not closed."""

from dataclasses import dataclass, replace

import numpy as np

from ..._mesh.graphs import count_of
from ..._mesh.measures import areas, volumes
from ..._mesh.orientation import turned
from ..._mesh.surface import Surface
from ..._mesh.topology import Edges, leaky_shells, parities, shells
from ..._printing.base import base_for
from ..._solid.draft import Draft, added_beside
from ..._solid.finish import Finished
from ...arrays import Index, IndexArray, Mask, arange, mask_of, no_indices
from ..choosing.slabs import usual_thickness
from ..options import Options
from ..stitching.joining import join_pieces
from .close import Closed, close
from .offers import Caps
from .skin import Skin, find_skin

_FILM = 0.05  # of a sheet's thickness
_HALF = 0.49  # of a film's area is its cap


@dataclass(frozen=True)
class Figures:
    """What was done, as a `RepairReport` has it."""

    stitches: int = 0
    stitch_tolerance: float = 0.0
    trimmed_area: float = 0.0
    rebuilt_triangles: int = 0
    caps: int = 0
    bridges: int = 0
    cap_area: float = 0.0
    sheets: int = 0
    thickness: float = 0.0
    cavities: int = 0
    bases: int = 0
    thickened_area: float = 0.0
    thin_area: float = 0.0


@dataclass(frozen=True)
class Repaired:
    finished: Finished
    figures: Figures = Figures()


@dataclass(frozen=True)
class Mended:
    """The draft starts with the triangles that have a `body`, and ends with the `caps`."""

    draft: Draft
    broken: Mask  # triangles of the shells that needed mending
    doubted: Mask  # triangles whose normals cannot say whether they bound a cavity
    body: IndexArray
    turned: IndexArray  # the sources of triangles that now face the other way
    caps: Caps
    shaken: bool = False
    figures: Figures = Figures()
    told: Mask | bool = False  # the caps of pieces that the user has called solid

    @property
    def is_cap(self) -> Mask:
        return arange(len(self.draft)) >= len(self.draft) - len(self.caps)

    def figures_with(self, shown: Mask) -> Figures:
        """If of the draft's triangles these are in the result."""
        caps = self.caps.only(shown[self.is_cap])
        return replace(
            self.figures,
            caps=len(np.unique(caps.opening)),
            bridges=len(np.unique(caps.opening[caps.bridge])),
            cap_area=float(areas(caps.vertices, caps.triangles).sum()),
        )


def broken_shells(surface: Surface, edges: Edges, shell: IndexArray) -> Mask:
    """Triangles of shells that leak, or that are double-sided throughout and so cancel."""
    counted = mask_of(count_of(shell), shell[surface.triangles_in(surface.weight > 0)])
    return (leaky_shells(edges, shell) | ~counted)[shell]


def mend(draft: Draft, broken: Mask, options: Options) -> Mended:
    """Faces that bound nothing come back as pairs of opposite triangles, which leave their edges balanced."""
    if not broken.any():
        return Mended(draft, broken, broken, no_indices(), no_indices(), Caps.none(draft.vertices))
    spared = _kept_open(draft, options)
    joined = join_pieces(draft, broken, spared, options)
    part, sound = joined.part, draft.only(~broken)
    skin, bases = find_skin(part.vertices, part.triangles), 0
    if options.base:
        part, skin, bases = _on_a_base(part, sound, skin, options)
    if options.goal == "surface":
        told = np.zeros(len(skin.faces), Index)
        closed = close(part.vertices, skin, told, widest=options.max_hole_size, spared=spared)
        weight, caps = skin.weight, closed.caps.only(~closed.caps.folded)
    else:
        told = _told(skin, part.source[skin.triangle], options)
        closed = close(part.vertices, skin, told)
        sheet = _films(closed, skin.weight)
        sheet[closed.body[told < 0]] = True
        if options.trust_normals:  # then faces that are given both ways bound nothing
            sheet |= np.bincount(closed.body, skin.area * (skin.twinned - 0.5)) > 0
        sheet &= mask_of(len(sheet), closed.body[closed.caps.face])
        weight, caps = skin.weight * ~sheet[closed.body], _plugs_only(closed, sheet)

    part = part.only(skin.triangle)
    flipped = part.source[parities(part.triangles) != parities(closed.faces)]
    part = replace(part, triangles=closed.faces)
    sheets = part.only(weight == 0)
    whole = part.plus(part.only(weight == 2), replace(sheets, triangles=sheets.triangles[:, ::-1]))
    mended = arange(len(whole) + len(sound)) < len(whole)
    source = part.source[caps.face]
    source = np.where(caps.bridge, added_beside(source, "bridge"), added_beside(source, "cap"))
    whole, proper = whole.plus(sound).extended(caps.vertices, caps.triangles, source)
    return Mended(
        whole,
        np.pad(mended, (0, proper.sum()), constant_values=True),
        np.pad(closed.doubted, (0, len(whole) - len(part))),
        closed.body,
        flipped,
        caps.only(proper),
        joined.shaken,
        Figures(
            joined.stitches,
            joined.tolerance,
            joined.trimmed_area,
            joined.rebuilt_triangles,
            bases=bases,
        ),
        told[caps.face[proper]] > 0,
    )


def _on_a_base(part: Draft, sound: Draft, skin: Skin, options: Options) -> tuple[Draft, Skin, int]:
    """Its faces count as the user's own, since they are no guess."""
    frame = np.eye(3) if options.base_frame is None else options.base_frame
    lowest = (part.vertices[np.unique(part.plus(sound).triangles)] @ frame[2]).min()
    base = base_for(part.vertices, skin, lowest - options.base, frame)
    if not base.count:
        return part, skin, 0
    source = added_beside(part.source[skin.triangle[base.face]])
    part = part.extended(base.vertices, base.triangles, source)[0]
    return part, find_skin(part.vertices, part.triangles), base.count


def _kept_open(draft: Draft, options: Options) -> IndexArray:
    """(k, 2) the edges of a surface that are to stay open."""
    if options.goal != "surface":
        return no_indices(2)
    marked = options.open_sides(draft.source)
    return np.stack([draft.triangles[marked], draft.triangles[:, [1, 2, 0]][marked]], axis=1)


def _told(skin: Skin, source: IndexArray, options: Options) -> IndexArray:
    """For each face, +1 if its piece is to be a solid, -1 if a sheet, and 0 if that is to be guessed."""
    say = options.told("solid", source).astype(Index) - options.told("sheet", source)
    if (say == say[:1]).all():
        return say
    piece = shells(Edges.of_triangles(skin.faces))
    return np.sign(np.bincount(piece, say * skin.area)).astype(Index)[piece]


def _films(closed: Closed, weight: IndexArray) -> Mask:
    """Bodies whose caps lie on their own faces. Cutting the two along each other would be vain work."""
    caps = closed.caps
    if not len(caps):
        return np.zeros(count_of(closed.body), bool)
    whole, body = (
        np.concatenate([closed.faces, caps.triangles]),
        np.append(closed.body, closed.body[caps.face]),
    )
    times = np.pad(weight, (0, len(caps)), constant_values=1)
    area = areas(caps.vertices, whole) * times
    added, skin = (
        np.bincount(body, area * (arange(len(body)) >= len(weight))),
        np.bincount(body, area),
    )
    thin = (
        abs(volumes(caps.vertices, whole, body, times))
        < _FILM * usual_thickness(caps.vertices) * skin
    )
    return thin & (added > _HALF * skin)


def _plugs_only(closed: Closed, sheet: Mask) -> Caps:
    """Of the bodies that are sheets, only the small holes beside a larger opening keep caps, with backs."""
    caps, body = closed.caps, closed.body[closed.caps.face]
    plug = sheet[body] & caps.small & mask_of(len(sheet), body[~caps.small])[body]
    both = caps.only(np.append(np.flatnonzero(plug | ~sheet[body]), np.flatnonzero(plug)))
    return replace(
        both, triangles=turned(both.triangles, arange(len(both)) >= len(both) - plug.sum())
    )
