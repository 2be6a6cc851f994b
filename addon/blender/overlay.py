"""Defects in colour in the viewport, with a legend. A redraw only draws batches that are kept."""

from typing import Any

import blf
import bpy
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader

from ...kernel._arrays import FloatArray, lengths
from ..wording import KINDS
from .findings import counts_of, has_findings
from .freshness import seems_current
from .marks import Marks, keep_only, marks_of

_TINY = 0.03  # of the object's size: a smaller site also gets a dot
_MOST_DOTS = 5_000
_MOST_LINES = 200_000
_TOWARDS_VIEWER = 2e-3  # of the depth, so that marks win against the faces that they lie on
_BOX_EDGES = [(a, a | bit) for a in range(8) for bit in (1, 2, 4) if not a & bit]

_handlers: list[object] = []


def _shown(context: bpy.types.Context) -> list[bpy.types.Object]:
    space = context.space_data
    if not (context.scene.exact_repair.show_overlay and space.overlay.show_overlays):
        return []
    return [
        obj
        for obj in dict.fromkeys([context.object, *context.selected_objects])
        if has_findings(obj)
        and any(obj.data.exact_repair.counts)
        and obj.visible_get(viewport=space)
        and seems_current(obj)
    ]


def _shader(shape: str) -> Any:
    if shape == "LINES":
        return gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    sized = shape == "POINTS" and bpy.app.version >= (4, 5)
    return gpu.shader.from_builtin("POINT_UNIFORM_COLOR" if sized else "UNIFORM_COLOR")


def _batch(shape: str, points: FloatArray) -> Any:
    flat = np.ascontiguousarray(points, np.float32)
    return batch_for_shader(_shader(shape), shape, {"pos": flat.reshape(-1, points.shape[-1])})


def _draw(shape: str, batch: Any, colour: tuple[float, ...], width: float = 0) -> None:
    shader, pixels = _shader(shape), width * bpy.context.preferences.system.ui_scale
    shader.bind()
    shader.uniform_float("color", colour)
    if shape == "LINES":
        shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
        shader.uniform_float("lineWidth", pixels)
    elif shape == "POINTS":
        gpu.state.point_size_set(pixels)
    batch.draw(shader)


def _batches(marks: Marks) -> list[Any]:
    if not marks.batches:
        for kind, triangles in reversed(marks.triangles.items()):
            marks.batches.append((kind, "TRIS", _batch("TRIS", triangles)))
        for kind, lines in marks.lines.items():
            if len(lines):
                marks.batches.append(
                    (kind, "LINES", _batch("LINES", lines[:: len(lines) // _MOST_LINES + 1]))
                )
        for kind, sites in reversed(marks.sites.items()):
            small = (lengths(sites.high - sites.low) < _TINY * marks.size) | (
                sites.area < (_TINY * marks.size) ** 2 / 8
            )
            if small.any():
                marks.batches.append(
                    (kind, "POINTS", _batch("POINTS", sites.spot[small][:_MOST_DOTS]))
                )
    return marks.batches


def _draw_marks(marks: Marks) -> None:
    for kind, shape, batch in _batches(marks):
        colour = KINDS[kind].colour
        gpu.state.depth_test_set("NONE")
        if shape == "POINTS":
            _draw(shape, batch, (0, 0, 0, 0.9), 11)
            _draw(shape, batch, (*colour, 1), 7)
            continue
        if shape == "LINES":
            colour = tuple(0.45 + 0.55 * channel for channel in colour)  # type: ignore[assignment]
        _draw(shape, batch, (*colour, 0.12 if shape == "TRIS" else 0.5), 1.5)
        gpu.state.depth_test_set("LESS_EQUAL")
        _draw(shape, batch, (*colour, 0.5 if shape == "TRIS" else 1), 3)
    if current := marks.current():
        sites, index = marks.sites[current[0]], current[1]
        corners = np.where(np.arange(8)[:, None] & [1, 2, 4], sites.high[index], sites.low[index])
        gpu.state.depth_test_set("NONE")
        _draw("LINES", _batch("LINES", corners[np.array(_BOX_EDGES)]), (1, 1, 1, 0.7), 1)


def _draw_view() -> None:
    objects = _shown(bpy.context)
    keep_only(objects)
    if not objects:
        return
    view = bpy.context.region_data
    projection = gpu.matrix.get_projection_matrix()
    if view.is_perspective:
        projection[2][3] *= 1 + _TOWARDS_VIEWER
    else:
        projection[2][3] += projection[2][2] * view.view_distance * _TOWARDS_VIEWER
    gpu.state.blend_set("ALPHA")
    gpu.state.depth_mask_set(False)
    for obj in objects:
        with gpu.matrix.push_pop(), gpu.matrix.push_pop_projection():
            gpu.matrix.load_projection_matrix(projection)
            gpu.matrix.multiply_matrix(obj.matrix_world)
            _draw_marks(marks_of(obj))
    gpu.state.blend_set("NONE")
    gpu.state.depth_test_set("NONE")
    gpu.state.point_size_set(1)


def _draw_legend() -> None:
    context = bpy.context
    counts = [counts_of(obj.data) for obj in _shown(context)]
    kinds = [kind for kind in KINDS if any(count[kind] for count in counts)]
    scale = context.preferences.system.ui_scale
    left = 16 * scale + sum(
        region.width for region in context.area.regions if region.type == "TOOLS"
    )
    for row, kind in enumerate(reversed(kinds)):
        bottom = (18 + 20 * row) * scale
        square = np.array([(0, 0), (1, 0), (1, 1), (0, 0), (1, 1), (0, 1)]) * 13 * scale + (
            left,
            bottom,
        )
        _draw("TRIS", _batch("TRIS", square), (*KINDS[kind].colour, 1))
        blf.size(0, 12 * scale)
        blf.color(0, 1, 1, 1, 1)
        blf.enable(0, blf.SHADOW)
        blf.shadow(0, 3, 0, 0, 0, 1)
        blf.position(0, left + 20 * scale, bottom + 2 * scale, 0)
        blf.draw(0, KINDS[kind].label)
        blf.disable(0, blf.SHADOW)


def register() -> None:
    for draw, stage in ((_draw_view, "POST_VIEW"), (_draw_legend, "POST_PIXEL")):
        _handlers.append(bpy.types.SpaceView3D.draw_handler_add(draw, (), "WINDOW", stage))


def unregister() -> None:
    while _handlers:
        bpy.types.SpaceView3D.draw_handler_remove(_handlers.pop(), "WINDOW")
    keep_only([])
