"""Closing a skin: a cap for every opening. Which of them stay is decided with the spaces that they shut."""

from dataclasses import dataclass, replace

import numpy as np

from ..._mesh.graphs import components, count_of
from ..._mesh.measures import side_for
from ..._mesh.orientation import turned
from ..._mesh.topology import Edges, edge_keys, pair_keys, shells
from ...arrays import FloatArray, IndexArray, Mask, arange, look_up, mask_of, no_indices
from .caps import span
from .clipped import span_on_box
from .links import choose_links, pieces_to_turn
from .matching import CappedRims, find_matches
from .offers import Caps, offer
from .openings import span_openings
from .rims import Rims, find_rims
from .skin import Skin

_TWO_SIDED = 3.0  # times a cap's price: who gives faces both ways expects their backs to be seen
_DOUBTFUL = 0.2  # with this share of its area turned, a piece's normals say little


@dataclass(frozen=True)
class Closed:
    faces: IndexArray  # the skin's, some turned
    body: IndexArray  # of each face, a number that it shares with all that caps join it to
    doubted: Mask  # faces of bodies for which only their place can say whether they are cavities
    caps: Caps


def close(
    vertices: FloatArray,
    skin: Skin,
    told: IndexArray,
    *,
    widest: float = np.inf,
    spared: IndexArray | None = None,
) -> Closed:
    """Cap the rims up to `widest`, but for those that have one of the `spared` edges (k, 2).

    Faces that are `told` different things are never bridged. Those with +1 are capped along their
    bounding box, where their rims lie on it.
    """
    faces, body, doubted = skin.faces.copy(), arange(len(skin.faces)), skin.doubted.copy()
    caps, spared = Caps.none(vertices), no_indices(2) if spared is None else spared
    for value in np.unique(told[skin.weight > 0]):
        active = np.flatnonzero((skin.weight > 0) & (told == value))
        own = Skin(*(column[active] for column in vars(skin).values()))
        part = _close(caps.vertices, own, widest, value > 0, spared)
        body += count_of(part.body)
        faces[active], body[active], doubted[active] = part.faces, part.body, part.doubted
        caps = caps.plus(replace(part.caps, face=active[part.caps.face]))
    return Closed(faces, body, doubted, caps)


def _close(
    vertices: FloatArray, skin: Skin, widest: float, on_box: bool, spared: IndexArray
) -> Closed:
    edges = Edges.of_triangles(skin.faces)
    faces, piece = skin.faces, shells(edges)
    size = np.bincount(piece, skin.area)

    def doubted(group: IndexArray, doubt: Mask) -> Mask:
        return np.bincount(group, skin.area * (doubt - _DOUBTFUL)) > 0

    def capped_rims(faces: IndexArray) -> tuple[Caps, CappedRims]:
        """The caps that lie on the box, and the other rims."""
        rims, boxed = (
            find_rims(vertices, Edges.of_triangles(faces), skin.weight, piece),
            Caps.none(vertices),
        )
        points = vertices[mask_of(len(vertices), faces)]
        if (
            on_box
            and len(rims)
            and (found := span_on_box(rims, points.min(axis=0), points.max(axis=0)))
        ):
            done, flat, rows = found
            boxed = Caps.flat(
                flat.vertices, flat.point[rows], flat.face[rows[:, 0]], flat.loop[rows[:, 0]]
            )
            rims = replace(rims.only(np.flatnonzero(~done)), vertices=flat.vertices)
        marked = _sides_among(rims, spared)
        rims = rims.only(
            np.flatnonzero((rims.width <= widest) & ~mask_of(len(rims), rims.loop[marked]))
        )
        return boxed, CappedRims(
            rims, span(rims) if len(rims) else no_indices(3), piece[rims.face[rims.starts]]
        )

    boxed, capped = capped_rims(faces)
    if not len(capped.rims):
        return Closed(faces, piece, doubted(piece, skin.doubted)[piece], boxed)
    found = find_matches(capped, either_way=True)
    turn = pieces_to_turn(capped, found, size, doubted(piece, skin.doubted))[piece]
    if turn.any():
        faces = turned(faces, turn)
        boxed, capped = capped_rims(faces)
    if turn.any() or not found.agrees.all():
        found = find_matches(capped, either_way=False)
    links = choose_links(capped, found, size, may_bore=not on_box)
    body = components(len(size), *capped.piece[links.all_pairs(capped.rims)].T)[piece]

    spanned = span_openings(capped, found, links, side_for(skin.area))
    rims = capped.rims
    junction = _sides_among(rims, edges.ends[edges.uses > 2])
    caps = (
        offer(capped, spanned, faces, skin.area, body, junction, links.bores)
        if len(spanned.rows)
        else Caps.none(rims.vertices)
    )
    twinned = np.bincount(body, skin.area * (skin.twinned - 0.5)) > 0
    caps = replace(caps, price=caps.price * np.where(twinned[body[caps.face]], _TWO_SIDED, 1))
    return Closed(faces, body, doubted(body, skin.doubted | turn)[body], boxed.plus(caps))


def _sides_among(rims: Rims, edges: IndexArray) -> Mask:
    count = len(rims.vertices)
    sides = edge_keys(rims.point, rims.point[rims.following], count)
    return look_up(np.sort(pair_keys(edges, count)), sides) >= 0
