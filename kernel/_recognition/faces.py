"""Dividing a model into faces: whole smooth pieces where one surface explains them, else from seeds."""

import numpy as np

from ..arrays import FloatArray, IndexArray, arange, lengths
from . import revolution
from .atlas import Atlas, Face
from .evidence import members, normal_error, plain_planes, stands_out, stops
from .leftovers import with_offcuts, without_chips, without_islands
from .primitives import FREEDOMS, Primitive, fit

_SEED_SIZES = (4, 9, 20)  # facets
# Seeds that fail in a row before a piece is given up: by its share of the area, within limits.
_SEEDS_IN_ALL, _SEEDS = 400, (6, 40)
_SAMPLES, _FINAL_SAMPLES = 150, 2000
_REACH = 8  # times as many facets as a face has are tried at once
_SCATTER = 8  # times the usual distance from the surface, which a member may have
_MOST_WORSENINGS = 2
_SPARE = 2  # points beyond those that any surface of a kind could go through
_CLOSE, _ROUGH = 3e-3, 0.2  # radians, by which true and estimated normals miss
_SLOPPY = 5e-3  # of its own size, which is the most that it may be


def find_faces(atlas: Atlas, tolerance: float, loose: float) -> list[Face]:
    """A whole piece that nothing else explains may be as far as `loose` from its surface."""
    everything = arange(len(atlas.facets))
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
    for piece in atlas.pieces(everything) if loose > tolerance else []:
        size = np.sqrt(atlas.facets.area[piece].sum())
        if len(piece) > _SEED_SIZES[1] and (
            face := _explained(atlas, piece, min(loose, _SLOPPY * size))
        ):
            faces.append(face)
            atlas.free[piece] = False
    faces = with_offcuts(atlas, without_islands(atlas, faces), tolerance)
    faces += [_last_resort(atlas, piece, loose) for piece in atlas.pieces(everything)]
    return without_chips(atlas, faces)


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
            # A band one facet wide fits a torus too, which only true normals can speak for.
            if atlas.model.estimated or atlas.inner_vertices(facets) > FREEDOMS["torus"]:
                break
    return rough


def _seeded(atlas: Atlas, piece: IndexArray, tolerance: float, luck: FloatArray) -> Face | None:
    """One face within the piece. Seeds are tried in the order of their `luck`, which a failure spends."""
    share = atlas.facets.area[piece].sum() / atlas.area
    for _ in range(int(np.clip(_SEEDS_IN_ALL * share, *_SEEDS)) * (len(piece) > _SEED_SIZES[0])):
        seed = int(piece[luck[piece].argmax()])
        if not luck[seed]:
            break
        near, kinds = atlas.around(seed, _SEED_SIZES[-1]), list(FREEDOMS)
        luck[near[: _SEED_SIZES[0]]] = 0
        for start in (near[:size] for size in _SEED_SIZES if size <= len(near)):
            for kind in kinds.copy():
                surface = _fit(atlas, kind, start, tolerance)
                if surface is None and len(start) > _SEED_SIZES[0]:
                    kinds.remove(kind)  # nor will it fit more
                if surface is None or not members(atlas, surface, start, tolerance).all():
                    continue
                surface, facets, close = _grown(atlas, surface, start, piece, tolerance)
                if close and stands_out(atlas, surface, facets, close):
                    return _explained(atlas, facets, close) or Face(facets, kind, surface)
                if len(facets) > _SEED_SIZES[-1]:  # the same would be found from any of these
                    luck[facets] = 0
    return None


def _grown(
    atlas: Atlas, surface: Primitive, facets: IndexArray, piece: IndexArray, tolerance: float
) -> tuple[Primitive, IndexArray, float]:
    """Take in the members that are joined to these, and fit again, until there are no more.

    Members must be about as close as those so far. Returns how close that is; or 0 if the fit keeps
    getting worse, as that of a surface does which only happens to touch.
    """
    distance = lengths(atlas.facets.centre[piece] - atlas.facets.centre[facets[0]])
    close, worse = _closeness(atlas, surface, facets, tolerance), 0
    while worse < _MOST_WORSENINGS:
        ring = np.setdiff1d(atlas.neighbours(facets), facets, assume_unique=True)
        if not len(ring) or not members(atlas, surface, ring, close).any():
            return surface, facets, close
        count = min(_REACH * len(facets) + 100, len(piece))
        near = np.setdiff1d(
            np.union1d(piece[np.argpartition(distance, count - 1)[:count]], ring), facets
        )
        joined = np.concatenate([facets, near[members(atlas, surface, near, close)]])
        facets = next(found for found in atlas.pieces(joined) if facets[0] in found)
        surface = _polished(atlas, surface, facets, close, _SAMPLES)
        before, close = close, _closeness(atlas, surface, facets, np.inf)
        worse += close > 2 * before
        close = min(close, tolerance)
    return surface, facets[:0], 0.0


def _closeness(atlas: Atlas, surface: Primitive, facets: IndexArray, most: float) -> float:
    points = atlas.samples(facets, _SAMPLES, witnesses=True)[0]
    usual = np.quantile(abs(surface.measure(points)[0]), 0.7, method="higher") if len(points) else 0
    return float(min(atlas.rounding + _SCATTER * usual, most))


def _last_resort(atlas: Atlas, facets: IndexArray, tolerance: float) -> Face:
    if len(facets) == 1:
        return _plane(atlas, facets[0])
    surface = revolution.fit_revolution(*atlas.samples(facets, revolution.SAMPLES), tolerance)
    return Face(facets, "revolution" if surface else "freeform", surface)
