"""Triangles, lines and points in one colour, the same in every version of Blender."""

from typing import Any

import bpy
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader

from ....kernel.arrays import FloatArray

_SIZED_POINTS = bpy.app.version >= (4, 5)


def _shader(shape: str) -> Any:
    if shape == "LINES":
        return gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    sized = shape == "POINTS" and _SIZED_POINTS
    return gpu.shader.from_builtin("POINT_UNIFORM_COLOR" if sized else "UNIFORM_COLOR")


def make_batch(shape: str, points: FloatArray) -> Any:
    flat = np.ascontiguousarray(points, np.float32)
    return batch_for_shader(_shader(shape), shape, {"pos": flat.reshape(-1, points.shape[-1])})


def draw_batch(shape: str, batch: Any, colour: tuple[float, ...], width: float = 0) -> None:
    shader, pixels = _shader(shape), width * bpy.context.preferences.system.ui_scale
    shader.bind()
    shader.uniform_float("color", colour)
    if shape == "LINES":
        shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
        shader.uniform_float("lineWidth", pixels)
    elif shape == "POINTS":
        gpu.state.point_size_set(pixels)
        if _SIZED_POINTS:  # Vulkan and Metal go by the shader alone
            shader.uniform_float("size", pixels)
    batch.draw(shader)
