"""What was found, in colour in the viewport, with a legend."""

from types import ModuleType

import blf
import bpy
import gpu
import numpy as np

from . import defect_overlay, print_overlay, region_overlay
from .drawing import draw_batch, make_batch

_LAYERS = (region_overlay, defect_overlay, print_overlay)  # the later covers the earlier
_TOWARDS_VIEWER = 2e-3  # of the depth, so that marks win against the faces that they lie on

_handlers: list[object] = []


def _shown(context: bpy.types.Context) -> dict[ModuleType, list[bpy.types.Object]]:
    space = context.space_data
    chosen = dict.fromkeys([context.object, *context.selected_objects])
    objects = [
        x for x in chosen if x and space.overlay.show_overlays and x.visible_get(viewport=space)
    ]
    return {layer: [x for x in objects if layer.is_shown(context.scene, x)] for layer in _LAYERS}


def _draw_view() -> None:
    shown = _shown(bpy.context)
    for layer, objects in shown.items():
        layer.keep_only(objects)
    if not any(shown.values()):
        return
    view = bpy.context.region_data
    projection = gpu.matrix.get_projection_matrix()
    if view.is_perspective:
        projection[2][3] *= 1 + _TOWARDS_VIEWER
    else:
        projection[2][3] += projection[2][2] * view.view_distance * _TOWARDS_VIEWER
    gpu.state.blend_set("ALPHA")
    gpu.state.depth_mask_set(False)
    for layer, objects in shown.items():
        for obj in objects:
            with gpu.matrix.push_pop(), gpu.matrix.push_pop_projection():
                gpu.matrix.load_projection_matrix(projection)
                gpu.matrix.multiply_matrix(obj.matrix_world)
                layer.draw(obj)
    gpu.state.blend_set("NONE")
    gpu.state.depth_test_set("NONE")
    gpu.state.point_size_set(1)


def _draw_legend() -> None:
    context = bpy.context
    kinds = [kind for layer, objects in _shown(context).items() for kind in layer.kinds(objects)]
    scale = context.preferences.system.ui_scale
    left = 16 * scale + sum(
        region.width for region in context.area.regions if region.type == "TOOLS"
    )
    redo_panel = sum(region.height for region in context.area.regions if region.type == "HUD")
    for row, kind in enumerate(reversed(kinds)):
        bottom = redo_panel + (18 + 20 * row) * scale
        square = np.array([(0, 0), (1, 0), (1, 1), (0, 0), (1, 1), (0, 1)]) * 13 * scale + (
            left,
            bottom,
        )
        draw_batch("TRIS", make_batch("TRIS", square), (*kind.colour, 1))
        blf.size(0, 12 * scale)
        blf.color(0, 1, 1, 1, 1)
        blf.enable(0, blf.SHADOW)
        blf.shadow(0, 3, 0, 0, 0, 1)
        blf.position(0, left + 20 * scale, bottom + 2 * scale, 0)
        blf.draw(0, kind.label)
        blf.disable(0, blf.SHADOW)


def register() -> None:
    for draw, stage in ((_draw_view, "POST_VIEW"), (_draw_legend, "POST_PIXEL")):
        _handlers.append(bpy.types.SpaceView3D.draw_handler_add(draw, (), "WINDOW", stage))


def unregister() -> None:
    while _handlers:
        bpy.types.SpaceView3D.draw_handler_remove(_handlers.pop(), "WINDOW")
    for layer in _LAYERS:
        layer.keep_only([])
