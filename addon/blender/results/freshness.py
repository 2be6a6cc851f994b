"""Whether stored results still fit their mesh, without reading the mesh at every redraw."""

import time
from typing import Any

import bpy
from bpy.app.handlers import persistent

from ..transfer.meshes import fingerprint
from ..transfer.objects import plain_mesh, sync

_PAUSE_SECONDS = 0.3

_fingerprints: dict[int, str] = {}  # by the mesh's session_uid
_touched: set[int] = set()
_last_update = [0.0]


def is_current(obj: bpy.types.Object) -> bool:
    """The sure answer, for operators."""
    sync(obj)
    with plain_mesh(obj) as mesh:
        _fingerprints[obj.data.session_uid] = fingerprint(mesh)
    return seems_current(obj)


def seems_current(obj: bpy.types.Object, results: bpy.types.PropertyGroup | None = None) -> bool:
    """The quick answer, for drawing; by default about Check. In Edit Mode it follows after a pause."""
    key = obj.data.session_uid
    if key not in _fingerprints or (key in _touched and not obj.data.is_editmode):
        with plain_mesh(obj) as mesh:
            _fingerprints[key] = fingerprint(mesh)
        if not obj.data.is_editmode:
            _touched.discard(key)
    return bool(_fingerprints[key] == (results or obj.data.exact_repair).fingerprint)


def forget() -> None:
    _fingerprints.clear()
    redraw()


def redraw(*, panels_only: bool = False) -> None:
    for manager in bpy.data.window_managers:
        for window in manager.windows:
            for area in (area for area in window.screen.areas if area.type == "VIEW_3D"):
                for region in area.regions:
                    if region.type == "UI" or not panels_only:
                        region.tag_redraw()


@persistent
def _on_update(scene: bpy.types.Scene, graph: bpy.types.Depsgraph) -> None:
    for update in graph.updates:
        mesh = update.id.original
        if (
            isinstance(mesh, bpy.types.Mesh)
            and update.is_updated_geometry
            and (mesh.exact_repair.format or mesh.exact_repair.surfaces.format)
        ):
            _touched.add(mesh.session_uid)
            _last_update[:] = [time.monotonic()]
            if mesh.is_editmode and not bpy.app.timers.is_registered(_look_again):
                bpy.app.timers.register(_look_again, first_interval=_PAUSE_SECONDS)


@persistent
def _on_load(*_: Any) -> None:
    _touched.clear()
    forget()


def _look_again() -> float | None:
    if time.monotonic() - _last_update[0] < _PAUSE_SECONDS:
        return _PAUSE_SECONDS / 2
    edited = [
        o
        for o in bpy.context.view_layer.objects
        if o.mode == "EDIT" and o.data.session_uid in _touched
    ]
    for obj in edited:
        is_current(obj)
    bpy.context.view_layer.update()  # syncing counts as an update too
    _touched.difference_update(obj.data.session_uid for obj in edited)
    redraw()
    return None


def register() -> None:
    bpy.app.handlers.depsgraph_update_post.append(_on_update)
    bpy.app.handlers.load_post.append(_on_load)


def unregister() -> None:
    bpy.app.handlers.depsgraph_update_post.remove(_on_update)
    bpy.app.handlers.load_post.remove(_on_load)
    if bpy.app.timers.is_registered(_look_again):
        bpy.app.timers.unregister(_look_again)
    _on_load()
