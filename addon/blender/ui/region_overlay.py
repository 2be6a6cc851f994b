"""An object's recognized surfaces in colour, with their borders."""

from dataclasses import dataclass
from typing import Any

import bpy
import gpu
import numpy as np

from ....kernel import SURFACE_KINDS
from ....kernel.arrays import extents
from ...wording import SURFACES, Kind
from ..results.regions import has_regions, regions_seem_current, stored_kinds, stored_regions
from ..transfer.meshes import read_geometry
from ..transfer.objects import plain_mesh
from .drawing import draw_batch, make_batch


@dataclass(frozen=True)
class _Batches:
    key: tuple[object, ...]
    faces: dict[str, Any]  # by kind
    borders: Any


_kept: dict[int, _Batches] = {}  # by the mesh's session_uid


def is_shown(scene: bpy.types.Scene, obj: bpy.types.Object) -> bool:
    return scene.exact_repair.show_surfaces and has_regions(obj) and regions_seem_current(obj)


def kinds(objects: list[bpy.types.Object]) -> list[Kind]:
    found = {name for obj in objects for name in _batches(obj).faces}
    return [kind for name, kind in SURFACES.items() if name in found]


def keep_only(objects: list[bpy.types.Object]) -> None:
    for uid in _kept.keys() - {obj.data.session_uid for obj in objects}:
        del _kept[uid]


def draw(obj: bpy.types.Object) -> None:
    batches = _batches(obj)
    gpu.state.depth_test_set("LESS_EQUAL")
    for kind, batch in batches.faces.items():
        # In Edit Mode the selection must show through.
        draw_batch("TRIS", batch, (*SURFACES[kind].colour, 0.2 if obj.mode == "EDIT" else 0.55))
    if batches.borders is not None:
        draw_batch("LINES", batches.borders, (0, 0, 0, 0.8), 1.5)


def _batches(obj: bpy.types.Object) -> _Batches:
    found, uid = obj.data.exact_repair.surfaces, obj.data.session_uid
    key = (found.fingerprint, found.checksum)
    if uid not in _kept or _kept[uid].key != key:
        with plain_mesh(obj) as mesh:
            geometry, kind, region = read_geometry(mesh), stored_kinds(mesh), stored_regions(mesh)
        points, kind = geometry.positions, kind[geometry.triangle_polygon]
        low, high = extents(
            geometry.corner_edge, len(geometry.edges), region[geometry.corner_polygon]
        )
        faces = {
            name: make_batch("TRIS", points[geometry.triangles[kind == index]])
            for index, name in enumerate(SURFACE_KINDS)
            if np.any(kind == index)
        }
        borders = points[geometry.edges[low < high]]
        _kept[uid] = _Batches(key, faces, make_batch("LINES", borders) if len(borders) else None)
    return _kept[uid]
