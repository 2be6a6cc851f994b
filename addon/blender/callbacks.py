"""What properties call.

This file must not import bpy. Blender 4.2 never releases these functions, so as a Python module it
would be kept alive through them, and crash at Python's exit.
"""

from typing import Any


def update_scene(_: Any, context: Any) -> None:
    context.scene.update_tag()


def redraw(_: Any, context: Any) -> None:
    if context.area:
        context.area.tag_redraw()


def no_row(_: Any) -> int:
    return -1


def ignore(_: Any, value: int) -> None:
    pass
