"""The one decision about inside and outside, in which every face has a say.

Each of the user's faces wants solid behind it, by its area. Each cap that would show costs its area
times its price. The spaces that are worth most together are solid, and faces with none beside them are
sheets. With no caps, that is every space of positive winding number.
"""

from dataclasses import dataclass

import numpy as np

from ..._arrangement.boundary import extract
from ..._arrangement.spaces import Spaces
from ..._mesh.graphs import count_of
from ..._mesh.measures import diagonal, normals
from ..._mesh.min_cut import best_choice
from ..._search.boxes import box_elements, near_any
from ..._search.nearest import nearest_triangles
from ...arrays import FloatArray, IndexArray, Mask, dot, mask_of, sum_rows, unit
from ..angles import ONWARD
from ..closing.capping import Capped
from ..options import Options

# Of a cap that would shut in a mere film, or the air before the faces' fronts.
_UNLIKELY_PRICE = 1.7
_SMALL_PRICE = 0.1  # of one whose hole is filled either way
_TOLD_PRICE = 1e-3  # of one that the user has asked for
_SCREEN = 0.01  # of the diagonal: a cap that faces another body across less can hardly be seen
_SCREENED = 0.3  # of its price
# Of its area: what a face minds being covered by solid that the winding number denies.
_BURIAL = 0.05
_TIE = 1e-12  # of all area, for the winding number
_WRINKLE_SHARE = 0.05  # of a closed shell's area; back-to-back faces beyond this are a visible part
_FLAP = 2.0  # thicknesses or stitch tolerances: a solid's own skin that stands off less is no fin


@dataclass(frozen=True)
class Labels:
    solid: Mask  # of spaces
    bare: Mask  # faces that need a thickness
    shown: Mask  # faces that are caps, and stay


def label(
    spaces: Spaces,
    winding: IndexArray,
    capped: Capped,
    shell: IndexArray,
    thickness: float,
    options: Options,
) -> Labels:
    """`shell` is given for each face."""
    cells, (front, back) = spaces.cells, spaces.sides()
    surface, meant, level = cells.surface, winding > 0, winding[front] == winding[back]
    if not len(capped.caps) and not (level & ~meant[front]).any():
        nowhere = np.zeros(len(surface), bool)
        return Labels(meant, nowhere, nowhere)
    given, small = surface.faces_of(~capped.is_cap), _cap_faces(capped, capped.caps.small)
    own = _covered_by(spaces, given)
    voting = own & ~_wrinkles(spaces, meant, level, capped, shell, options)

    inner = np.where(winding[back] >= winding[front], back, front)
    outer, whole, count = front + back - inner, spaces.whole, len(spaces) + 1
    say = cells.areas * (voting & (whole[front] != whole[back]))
    # A face with no front is content with any side.
    either = level & ~options.told("sheet", capped.draft.face_source)[cells.face]
    burial = 1 / _TIE if options.trust_normals else _BURIAL
    gain = np.bincount(whole[inner], say * (meant[inner] | either), count)
    gain += np.bincount(whole[outer], say * np.where(level, either, -burial * ~meant[outer]), count)
    gain[whole[meant]] += _TIE * cells.areas.sum()
    gain[-1] = -np.inf
    cost = cells.areas * _prices(spaces, inner, capped, small, thickness)
    solid = best_choice(gain, whole[front[~own]], whole[back[~own]], cost[~own])[whole]

    broken = surface.faces_of(capped.broken)[cells.face]
    bare = ~solid[front] & ~solid[back] & ((voting & (broken | level)) | small[cells.face])
    bare &= ~_flaps(spaces, solid, bare, shell, capped, thickness)
    sheets = mask_of(len(surface), cells.cover_face[bare[cells.cover_cell]]) & (given | small)
    shown = mask_of(len(surface), cells.face[~own & (solid[front] != solid[back])])
    return Labels(solid, sheets, shown | (sheets & ~given))


def _cap_faces(capped: Capped, chosen: Mask) -> Mask:
    return capped.draft.surface.faces_of(np.pad(chosen, (len(capped.draft) - len(chosen), 0)))


def _covered_by(spaces: Spaces, faces: Mask) -> Mask:
    cells = spaces.cells
    return mask_of(len(cells), cells.cover_cell[faces[cells.cover_face]])


def _wrinkles(
    spaces: Spaces, meant: Mask, level: Mask, capped: Capped, shell: IndexArray, options: Options
) -> Mask:
    """The paper's wrinkles: a few faces of a closed shell that lie back to back, and are no sheet."""
    cells, (front, back) = spaces.cells, spaces.sides()
    of_cell, count, loose = shell[cells.face], count_of(shell), level & ~meant[front]
    bounding = np.bincount(of_cell, cells.areas * (meant[front] != meant[back]), count)[of_cell]
    slack = np.bincount(of_cell, cells.areas * loose, count)[of_cell]
    sound = ~cells.surface.faces_of(capped.broken)[cells.face]
    return loose & sound & ((slack <= _WRINKLE_SHARE * bounding) | options.trust_normals)


def _prices(
    spaces: Spaces,
    inner: IndexArray,
    capped: Capped,
    small: Mask,
    thickness: float,
) -> FloatArray:
    """Of each cell, as a cap of its `inner` space."""
    cells = spaces.cells
    price = np.zeros(len(cells.surface) + 1)
    price[cells.surface.face_of[capped.is_cap]] = np.where(
        _screened(capped), _SCREENED, 1
    ) * np.where(capped.told, _TOLD_PRICE, capped.caps.price)
    film = spaces.enclosed & (2 * spaces.volumes <= thickness * spaces.areas)
    # What lies before the fronts of open faces, as a valley does, is air unless they nearly enclose it.
    sure = capped.broken & ~capped.doubted
    before = spaces.winding(cells.surface.weights_of(capped.draft.triangles, capped.broken)) < 0
    before &= (
        spaces.totals(cells.areas * (cells.surface.faces_of(sure & ~capped.is_cap)[cells.face])) > 0
    )
    price = np.maximum(price[cells.face], _UNLIKELY_PRICE * (film | before)[inner])
    return np.where(small[cells.face], np.minimum(price, _SMALL_PRICE), price)


def _screened(capped: Capped) -> Mask:
    """Triangles of caps that look at another body from close by, as where a part sits on one."""
    draft, caps = capped.draft, capped.caps
    cap, others = draft.triangles[capped.is_cap], np.flatnonzero(~capped.is_cap)
    body, of_cap = np.pad(capped.body, (0, len(draft)), constant_values=-1), capped.body[caps.face]
    if not (len(cap) and np.ptp(body[others])):
        return np.zeros(len(caps), bool)
    way = unit(normals(draft.vertices, draft.triangles))

    def opposite(one: IndexArray, other: IndexArray) -> Mask:
        facing = dot(way[len(others) + one], way[other]) < -ONWARD
        return facing & (body[other] != of_cap[one])

    reach = _SCREEN * diagonal(draft.vertices) * np.where(caps.small | caps.folded, -1, 1)
    near = nearest_triangles(
        draft.vertices, draft.triangles[others], draft.vertices[cap].mean(axis=1), reach, opposite
    )
    return mask_of(len(caps), near.point)


def _flaps(
    spaces: Spaces, solid: Mask, bare: Mask, shell: IndexArray, capped: Capped, thickness: float
) -> Mask:
    """Bare cells that are part of a solid's own skin, and nowhere stand off from it."""
    cells, direction = spaces.cells, spaces.directions(solid)
    of_cell = shell[cells.face]
    skin = np.bincount(of_cell, cells.areas * (direction != 0)) > np.bincount(
        of_cell, cells.areas * bare
    )
    asked = bare & (skin[of_cell] | capped.shaken) & direction.any()
    if not asked.any():
        return asked
    sides = np.flatnonzero(np.append(np.repeat(asked[: cells.whole], 3), asked[cells.of_cut_side]))
    corners, cell = cells.points.nearest[cells.edges.tail[sides]], cells.of_sides(sides)
    middles = (
        sum_rows(cell, len(cells), corners)[asked]
        / np.bincount(cell, minlength=len(cells))[asked, None]
    )
    probes, cell = np.concatenate([corners, middles]), np.concatenate([cell, np.flatnonzero(asked)])
    reach, surface = _FLAP * max(thickness, capped.leeway), cells.surface
    around = near_any(
        *box_elements(probes - reach, probes + reach), surface.vertices, surface.faces
    )
    boundary = extract(cells, direction * around[cells.face])
    near = nearest_triangles(boundary.vertices, boundary.triangles, probes, reach)
    standing = spaces.patch[cell[~mask_of(len(cell), near.point)]]
    return asked & ~mask_of(len(spaces.front), standing)[spaces.patch]
