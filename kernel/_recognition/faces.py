"""Dividing a model into faces: whole smooth pieces where one surface explains them, else from seeds."""

from dataclasses import dataclass

import numpy as np

from .._arrays import FloatArray, IndexArray, dot, lengths
from .._curved.axes import best_axes, line_products
from .atlas import Atlas
from .evidence import members, normal_error, plain_planes, stands_out, stops
from .primitives import FREEDOMS, Primitive, fit

_SEED_SIZES = (4, 9, 20)  # facets
_MOST_SEEDS = 40  # that fail in a row, before a piece is given up
_SAMPLES, _FINAL_SAMPLES = 150, 2000
_REACH = 8  # times as many facets as a face has are tried at once
_SPARE = 2  # points beyond those that any surface of a kind could go through
_CLOSE, _ROUGH = 3e-3, 0.2  # radians, by which true and estimated normals miss
_ISLAND = 12  # triangles
_AROUND = (
    0.01  # of the spread of its normals, by which those of a surface of revolution miss the axis
)


@dataclass(frozen=True)
class Face:
    facets: IndexArray
    kind: str
    surface: Primitive | None = None  # of a surface of revolution, only the axis counts


def find_faces(atlas: Atlas, tolerance: float) -> list[Face]:
    everything = np.arange(len(atlas.facets))
    # Large facets are likelier seeds, but small ones get their turn.
    luck = np.sqrt(atlas.facets.area) / np.random.default_rng(0).exponential(size=len(everything))
    # A lone triangle is flat whatever it was. It waits to see whether a curved face will have it.
    lone = np.bincount(atlas.facets.of_triangle) == 1
    planes = np.flatnonzero(plain_planes(atlas) & ~lone)
    faces, atlas.free[planes] = [_plane(atlas, facet) for facet in planes], False
    waiting = atlas.pieces(everything)
    while waiting:
        piece = waiting.pop()
        if len(piece) <= _SEED_SIZES[0] and lone[piece].all():
            continue
        if face := _explained(atlas, piece, tolerance) or _seeded(atlas, piece, tolerance, luck):
            faces.append(face)
            atlas.free[face.facets] = False
            waiting += atlas.pieces(piece)
    faces = _with_offcuts(atlas, _without_islands(atlas, faces), tolerance)
    rest = atlas.pieces(everything)
    return faces + [_plane(atlas, x[0]) if len(x) == 1 else _revolution(atlas, x) for x in rest]


def _plane(atlas: Atlas, facet: int) -> Face:
    return Face(np.array([facet]), "plane", _plane_of(atlas, facet))


def _plane_of(atlas: Atlas, facet: int) -> Primitive:
    return Primitive("plane", atlas.facets.centre[facet], atlas.facets.normal[facet])


def _fit(atlas: Atlas, kind: str, facets: IndexArray, tolerance: float) -> Primitive | None:
    """To all their vertices, or else to those on straight bends, which are surely on the true surface."""
    tried = 0
    for witnesses in (False, True)[: 1 + (kind in ("cylinder", "cone"))]:
        points, normals = atlas.samples(facets, _SAMPLES, witnesses=witnesses)
        if len(points) <= FREEDOMS[kind] + _SPARE * witnesses or len(points) == tried < _SAMPLES:
            break
        if surface := fit(kind, points, normals, tolerance):
            return surface
        tried = len(points)
    return None


def _polished(
    atlas: Atlas, surface: Primitive, facets: IndexArray, tolerance: float, most: int
) -> Primitive:
    points, normals = atlas.samples(facets, most)
    on = abs(surface.measure(points)[0]) < tolerance
    return (
        on.sum() > FREEDOMS[surface.kind] and surface.fitted(points[on], normals[on], tolerance)
    ) or surface


def _explained(atlas: Atlas, facets: IndexArray, tolerance: float) -> Face | None:
    """The simplest surface that has all the facets and their normals; or else roughly their normals."""
    if (
        len(facets) == 1
        and not len(atlas.border(facets))
        and atlas.model.flat[atlas.triangles[facets]].all()
    ):
        return Face(facets, "plane", _plane_of(atlas, facets[0]))
    rough = None
    for kind in FREEDOMS:
        surface = (
            _fit(atlas, kind, facets, tolerance)
            if len(facets) > 1 or kind != "plane"
            else _plane_of(atlas, facets[0])
        )
        if surface is None:
            continue
        surface = _polished(atlas, surface, facets, tolerance, _FINAL_SAMPLES)
        if not members(atlas, surface, facets, tolerance).all():
            continue
        if (error := normal_error(atlas, surface, facets)) < _CLOSE:
            return Face(facets, kind, surface)
        points = atlas.samples(facets, _SAMPLES)[0]
        sure = kind == "plane" or (
            len(points) > FREEDOMS[kind] + _SPARE
            and (kind in ("sphere", "cone") or stops(surface, points) > 3)
        )
        if rough is None and sure and (error < _ROUGH or kind == "plane"):
            rough = Face(facets, kind, surface)
            if atlas.inner_vertices(facets) > FREEDOMS["torus"]:
                break
    return rough


def _seeded(atlas: Atlas, piece: IndexArray, tolerance: float, luck: FloatArray) -> Face | None:
    """One face within the piece. Seeds are tried in the order of their `luck`, which a failure spends."""
    for _ in range(_MOST_SEEDS if len(piece) > _SEED_SIZES[0] else 0):
        seed = int(piece[luck[piece].argmax()])
        if not luck[seed]:
            break
        near = atlas.around(seed, _SEED_SIZES[-1])
        luck[near[: _SEED_SIZES[0]]] = 0
        for size in (size for size in _SEED_SIZES if size <= len(near)):
            for kind in FREEDOMS:
                surface = _fit(atlas, kind, near[:size], tolerance)
                if surface is None or not members(atlas, surface, near[:size], tolerance).all():
                    continue
                surface, facets = _grown(atlas, surface, near[:size], piece, tolerance)
                if stands_out(atlas, surface, facets, tolerance):
                    return _explained(atlas, facets, tolerance) or Face(facets, kind, surface)
                if len(facets) > 2 * _SEED_SIZES[-1]:  # the same would be found from any of these
                    luck[facets] = 0
    return None


def _grown(
    atlas: Atlas, surface: Primitive, facets: IndexArray, piece: IndexArray, tolerance: float
) -> tuple[Primitive, IndexArray]:
    """Take in the members that are joined to these, and fit again, until there are no more."""
    distance = lengths(atlas.facets.centre[piece] - atlas.facets.centre[facets[0]])
    while True:
        ring = np.setdiff1d(atlas.neighbours(facets), facets, assume_unique=True)
        if not len(ring) or not members(atlas, surface, ring, tolerance).any():
            return surface, facets
        count = min(_REACH * len(facets) + 100, len(piece))
        near = np.setdiff1d(
            np.union1d(piece[np.argpartition(distance, count - 1)[:count]], ring), facets
        )
        joined = np.concatenate([facets, near[members(atlas, surface, near, tolerance)]])
        facets = next(found for found in atlas.pieces(joined) if facets[0] in found)
        surface = _polished(atlas, surface, facets, tolerance, _SAMPLES)


def _without_islands(atlas: Atlas, faces: list[Face]) -> list[Face]:
    """A few triangles in the midst of what nothing explains fit by chance. They are set free."""
    kept, islands = [], []
    for face in faces:
        few = len(atlas.triangles[face.facets]) < _ISLAND
        around = atlas.across[atlas.border(face.facets)] if few else face.facets[:0]
        rival = atlas.facets.area[around].sum()
        lost = (
            2 * atlas.free[around].sum() > len(around)
            and atlas.facets.area[face.facets].sum() < rival
        )
        (islands if lost else kept).append(face)
    for face in islands:
        atlas.free[face.facets] = True
    return kept


def _with_offcuts(atlas: Atlas, faces: list[Face], tolerance: float) -> list[Face]:
    """With slivers, and facets that a Boolean has left with corners off the true surface."""
    result = []
    for face in faces:
        facets = face.facets
        if face.surface is not None and face.kind != "plane":
            centres = atlas.facets.centre[facets]
            sag = 2 * float(np.quantile(abs(face.surface.measure(centres)[0]), 0.9))
            for _ in range(2):
                if len(ring := atlas.touching(facets)):
                    facing = dot(
                        face.surface.measure(atlas.facets.centre[ring])[1],
                        atlas.facets.normal[ring],
                    )
                    ring = ring[
                        members(atlas, face.surface, ring, tolerance, sag) & (abs(facing) > 0.5)
                    ]
                    facets, atlas.free[ring] = np.concatenate([facets, ring]), False
        result.append(Face(facets, face.kind, face.surface))
    return result


def _revolution(atlas: Atlas, facets: IndexArray) -> Face:
    """A surface of revolution if its normals meet one axis, and else freeform."""
    points, normals = atlas.samples(facets, _FINAL_SAMPLES)
    if len(points) > 2 * FREEDOMS["torus"]:
        middle = points.mean(axis=0)
        axes = best_axes(line_products(points - middle, normals).sum(axis=0)[None])[0][0]
        miss = np.quantile(axes.misses((points - middle)[None], normals[None]), 0.9)
        surface = Primitive("cylinder", middle + axes.point[0], axes.direction[0])
        out = surface.profile(points)[2]
        spread = min(lengths(vectors - vectors.mean(axis=0)).mean() for vectors in (normals, out))
        if miss < _AROUND * spread and spread > _ROUGH / 2:
            return Face(facets, "revolution", surface)
    return Face(facets, "freeform")
