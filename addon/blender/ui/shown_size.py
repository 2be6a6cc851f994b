"""The size of the selection for the Print panel, measured again only once the scene is at rest."""

from typing import Any

import bpy
import numpy as np
from bpy.app.handlers import persistent

from ....kernel.arrays import FloatArray
from .. import timers
from ..results import freshness
from ..transfer.whole_models import shown_box

_PAUSE_SECONDS = 0.15
_HANDLERS = ("depsgraph_update_post", "frame_change_post", "load_post", "undo_post", "redo_post")

_measured: dict[
    tuple[int, ...], FloatArray | None
] = {}  # the last only, by the objects' session_uid


def shown_size(context: bpy.types.Context) -> FloatArray | None:
    """(3,) in scene units."""
    key = tuple(obj.session_uid for obj in context.selected_objects)
    if key not in _measured:
        box = shown_box(context.selected_objects) if key else None
        _measured.clear()
        _measured[key] = None if box is None else np.ptp(box, axis=0)
    return _measured[key]


@persistent
def _on_change(*_: Any) -> None:
    if _measured:
        timers.stop(_forget)
        timers.start(_forget, _PAUSE_SECONDS)


def _forget() -> None:
    _measured.clear()
    freshness.redraw(panels_only=True)


def register() -> None:
    for name in _HANDLERS:
        getattr(bpy.app.handlers, name).append(_on_change)


def unregister() -> None:
    for name in _HANDLERS:
        getattr(bpy.app.handlers, name).remove(_on_change)
    timers.stop(_forget)
    _measured.clear()
