"""Whether stored results still fit their mesh, without reading the mesh at every redraw."""

import time
from itertools import count
from typing import Any

import bpy
from bpy.app.handlers import persistent

from .. import timers
from ..transfer.meshes import fingerprint
from ..transfer.objects import plain_mesh, sync

_PAUSE_SECONDS = 0.3

_fingerprints: dict[int, tuple[str, int]] = {}  # by the mesh's session_uid, each with its look
_looks = count(1)
_touched: set[int] = set()
_last_update = [0.0]


def has_results(obj: bpy.types.Object | None) -> bool:
    """Of any kind. Merely reading the property would add it to the mesh."""
    return obj is not None and obj.type == "MESH" and obj.data.is_property_set("exact_repair")


def is_current(obj: bpy.types.Object) -> bool:
    """The sure answer, for operators."""
    sync(obj)
    with plain_mesh(obj) as mesh:
        look_at(obj, mesh)
    return seems_current(obj)


def seems_current(obj: bpy.types.Object, results: bpy.types.PropertyGroup | None = None) -> bool:
    """The quick answer, for drawing; by default about Check. In Edit Mode it follows after a pause."""
    return bool(known_fingerprint(obj) == (results or obj.data.exact_repair).fingerprint)


def look_at(obj: bpy.types.Object, mesh: bpy.types.Mesh) -> str:
    """Make the quick answers sure ones, from the object's plain mesh. Gives its fingerprint."""
    _fingerprints[obj.data.session_uid] = fingerprint(mesh), next(_looks)
    if not obj.data.is_editmode:
        _touched.discard(obj.data.session_uid)
    return _fingerprints[obj.data.session_uid][0]


def known_fingerprint(obj: bpy.types.Object) -> str:
    key = obj.data.session_uid
    if key not in _fingerprints or (key in _touched and not obj.data.is_editmode):
        with plain_mesh(obj) as mesh:
            look_at(obj, mesh)
    return _fingerprints[key][0]


def revision(obj: bpy.types.Object) -> int:
    """Differs after any change to the mesh, as of an attribute, and perhaps without one."""
    known_fingerprint(obj)
    return _fingerprints[obj.data.session_uid][1]


def is_being_edited() -> bool:
    """Until there is a pause, and the quick answers have caught up with Edit Mode."""
    return time.monotonic() - _last_update[0] < _PAUSE_SECONDS or bool(_edited())


def _edited() -> list[bpy.types.Object]:
    objects = bpy.context.view_layer.objects if _touched else ()
    return [x for x in objects if x.mode == "EDIT" and x.data.session_uid in _touched]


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
            and (mesh.is_property_set("exact_repair") or mesh.session_uid in _fingerprints)
        ):
            _touched.add(mesh.session_uid)
            _last_update[:] = [time.monotonic()]
            if mesh.is_editmode:
                timers.start(_look_again, _PAUSE_SECONDS)


@persistent
def _on_load(*_: Any) -> None:
    _touched.clear()
    forget()


def _look_again() -> float | None:
    if time.monotonic() - _last_update[0] < _PAUSE_SECONDS:
        return _PAUSE_SECONDS / 2
    edited = _edited()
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
    timers.stop(_look_again)
    _on_load()
