"""Closing a skin: cap each piece that is a solid with holes, and leave the others as sheets."""

from dataclasses import dataclass

import numpy as np

from .._mesh.graphs import count_of
from .._mesh.measures import areas, normals, volumes
from .._mesh.orientation import turned
from .._mesh.topology import Edges, shells
from ..arrays import FloatArray, IndexArray, Mask, mask_of, no_indices, unit
from .caps import span
from .creases import find_creases
from .rims import adopt_islands, find_rims
from .rings import find_rings
from .skin import Skin

_MOSTLY_OPEN = 0.6  # caps of this share of a piece's area make it a sheet; a hemisphere's is 0.5
_DOUBTFUL = 0.2  # with this share of its area turned, a piece's normals say little


@dataclass(frozen=True)
class Closed:
    faces: IndexArray  # the skin's, some turned
    weight: IndexArray  # 0 for a sheet
    doubted: Mask  # faces of bodies for which only their place can say whether they are cavities
    caps: IndexArray
    cap_face: IndexArray  # for each triangle of a cap, the face at the longest side of its rim
    holes: int
    cap_area: float


def close(vertices: FloatArray, skin: Skin, thickness: float, widest: float = np.inf) -> Closed:
    """Cap the holes up to `widest`. A body no thicker than `thickness` encloses nothing."""
    active = np.flatnonzero(skin.weight)
    if not len(active):
        return Closed(skin.faces, skin.weight, skin.doubted, no_indices(3), no_indices(), 0, 0.0)
    faces, weight, area = skin.faces[active], skin.weight[active], skin.area[active]
    edges = Edges.of_triangles(faces)
    piece, turn = adopt_islands(vertices, edges, shells(edges), area)
    if turn.any():
        faces = turned(faces, turn)
        edges = Edges.of_triangles(faces)
    count = count_of(piece)
    doubt = area * skin.doubted[active]
    doubted = np.bincount(piece, doubt) > _DOUBTFUL * np.bincount(piece, area)

    rims = find_rims(vertices, edges, weight, piece)
    rims = rims.only(np.flatnonzero(rims.width <= widest))
    of_rim = piece[rims.face[rims.starts]]
    rings = find_rings(rims, of_rim, doubted)
    faces, rims = turned(faces, rings.turn[piece]), rims.reversed(rings.turn[of_rim])
    rows = span(rims, rings.outer, unit(normals(vertices, faces[rims.face])))
    caps, cap_face = rims.point[rows], rims.longest_face[rings.outer[rims.loop[rows[:, 0]]]]

    body = rings.body[piece]
    cap_area = areas(vertices, caps)
    own, added = np.bincount(body, area, count), np.bincount(body[cap_face], cap_area, count)
    whole, of_whole = np.concatenate([faces, caps]), np.concatenate([body, body[cap_face]])
    volume = np.zeros(count)
    volume[: count_of(body)] = volumes(vertices, whole, of_whole)
    sheet = added >= _MOSTLY_OPEN * own
    # A tray is mostly open too, but has depth, and flat caps.
    bent = np.flatnonzero(~rims.flat & sheet[rings.body[of_rim]])
    warped = mask_of(count, rings.body[of_rim[np.setdiff1d(bent, list(find_creases(rims, bent)))]])
    sheet &= warped | (added >= own) | (2 * abs(volume) <= thickness * (own + added))

    all_faces, all_weights = skin.faces.copy(), skin.weight.copy()
    all_faces[active], all_weights[active] = faces, np.where(sheet[body], 0, weight)
    kept = ~sheet[body[cap_face]]
    return Closed(
        faces=all_faces,
        weight=all_weights,
        doubted=mask_of(len(all_faces), active[doubted[body]]),
        caps=caps[kept],
        cap_face=active[cap_face[kept]],
        holes=len(np.unique(rings.outer[rims.loop[rows[kept, 0]]])),
        cap_area=float(cap_area[kept].sum()),
    )
