"""Scraps that belong with their neighbours, whatever they fit by themselves."""

import numpy as np

from ..arrays import Index, cumsum, dot
from .atlas import Atlas, Face
from .evidence import members

_ISLAND = 12  # triangles
_CHIP_ROUNDS = 4


def without_islands(atlas: Atlas, faces: list[Face]) -> list[Face]:
    """A few triangles in the midst of what nothing explains fit by chance. They are set free."""
    kept: list[Face] = []
    islands: list[Face] = []
    for face in faces:
        few = len(atlas.triangles[face.facets]) < _ISLAND
        around = atlas.across[atlas.border(face.facets)] if few else face.facets[:0]
        rival = atlas.facets.area[around].sum()
        lost = (
            2 * np.count_nonzero(atlas.free[around]) > len(around)
            and atlas.facets.area[face.facets].sum() < rival
        )
        (islands if lost else kept).append(face)
    for face in islands:
        atlas.free[face.facets] = True
    return kept


def with_offcuts(atlas: Atlas, faces: list[Face], tolerance: float) -> list[Face]:
    """With slivers, and facets that a Boolean has left with corners off the true surface."""
    result = []
    for face in faces:
        facets = face.facets
        if face.surface is not None and face.kind != "plane":
            centres = atlas.facets.centre[facets]
            sag = 2 * float(np.quantile(abs(face.surface.measure(centres)[0]), 0.9))
            for _ in range(2):
                if len(ring := atlas.touching(facets)):
                    depth, normal = face.surface.measure(atlas.facets.centre[ring])
                    lying = (abs(dot(normal, atlas.facets.normal[ring])) > 0.5) & (
                        abs(depth) < 2 * sag + tolerance
                    )
                    ring = ring[members(atlas, face.surface, ring, tolerance, sag) & lying]
                    facets, atlas.free[ring] = np.concatenate([facets, ring]), False
        result.append(Face(facets, face.kind, face.surface))
    return result


def without_chips(atlas: Atlas, faces: list[Face]) -> list[Face]:
    """A single triangle is flat. Between freeform faces, as in a rough scan, it is part of one of those."""
    owner, twin = np.empty(len(atlas.facets), Index), atlas.model.edges.twin.reshape(-1, 3)
    for index, face in enumerate(faces):
        owner[face.facets] = index
    facet = atlas.facets.of_triangle
    freeform = np.array([face.kind == "freeform" for face in faces])
    chips = np.flatnonzero((np.bincount(owner[facet]) == 1)[owner[facet]])
    for _ in range(_CHIP_ROUNDS):
        beside = owner[facet[twin[chips] // 3]]
        rough = freeform[beside] & (twin[chips] >= 0)
        taken = rough.sum(axis=1) >= 2
        owner[facet[chips[taken]]] = beside[taken, rough[taken].argmax(axis=1)]
        chips = chips[~taken]
    groups = np.split(
        np.argsort(owner, kind="stable"), cumsum(np.bincount(owner, minlength=len(faces)))
    )
    return [Face(own, x.kind, x.surface) for own, x in zip(groups, faces, strict=False) if len(own)]
