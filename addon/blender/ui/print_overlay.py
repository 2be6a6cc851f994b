"""An object's overhangs, which follow it as it is turned, and its drains."""

from typing import Any

import bpy
import gpu
import numpy as np

from ...data.overhangs import overhanging
from ...wording import DRAIN, OVERHANG, Kind
from ..results.drains import bore_outlines, stored_drains
from ..results.freshness import known_fingerprint
from ..transfer.meshes import read_geometry
from ..transfer.objects import plain_mesh
from .drawing import draw_batch, make_batch

_kept: dict[int, tuple[object, Any]] = {}  # by the object's session_uid: a key, and a batch or None


def is_shown(scene: bpy.types.Scene, obj: bpy.types.Object) -> bool:
    return obj.type == "MESH" and bool(scene.exact_repair.show_overhangs or len(stored_drains(obj)))


def kinds(objects: list[bpy.types.Object]) -> list[Kind]:
    overhangs, drains = (
        any(map(test, objects)) for test in (_overhangs, lambda x: len(stored_drains(x)))
    )
    return [OVERHANG] * overhangs + [DRAIN] * drains


def keep_only(objects: list[bpy.types.Object]) -> None:
    for uid in _kept.keys() - {obj.session_uid for obj in objects}:
        del _kept[uid]


def draw(obj: bpy.types.Object) -> None:
    if batch := _overhangs(obj):
        for test, opacity in (("NONE", 0.15), ("LESS_EQUAL", 0.5)):
            gpu.state.depth_test_set(test)
            draw_batch("TRIS", batch, (*OVERHANG.colour, opacity))
    if len(drains := stored_drains(obj)):
        bores = make_batch("LINES", bore_outlines(bpy.context.scene, obj))
        for test, opacity in (("NONE", 0.45), ("LESS_EQUAL", 1)):
            gpu.state.depth_test_set(test)
            draw_batch("LINES", bores, (*DRAIN.colour, opacity), 2)
        gpu.state.depth_test_set("NONE")  # a dot, since a bore may be too small to see
        for colour, size in (((0, 0, 0), 9), (DRAIN.colour, 6)):
            draw_batch("POINTS", make_batch("POINTS", drains), (*colour, 1), size)


def _overhangs(obj: bpy.types.Object) -> Any:
    settings, frame = bpy.context.scene.exact_repair, np.array(obj.matrix_world)[:3, :3]
    if not settings.show_overhangs:
        return None
    key = known_fingerprint(obj), frame.tobytes(), settings.overhang
    if obj.session_uid not in _kept or _kept[obj.session_uid][0] != key:
        with plain_mesh(obj) as mesh:
            geometry = read_geometry(mesh)
        found = overhanging((geometry.positions, geometry.triangles), frame, settings.overhang)[0]
        corners = geometry.positions[geometry.triangles[found]]
        _kept[obj.session_uid] = key, make_batch("TRIS", corners) if len(corners) else None
    return _kept[obj.session_uid][1]
