"""The operator that marks drains with the mouse."""

from typing import ClassVar

import bpy
from bpy_extras import view3d_utils
from mathutils import Vector

from ..results import freshness
from ..results.drains import stored_drains
from ..running.per_object_operator import activate_main_mesh, main_mesh

_PICK = 12  # pixels from a drain, within which a click removes it


class EXACT_REPAIR_OT_place_drains(bpy.types.Operator):
    """Click on the model where Hollow is to make a drain. A click on a drain removes it"""

    bl_idname = "exact_repair.place_drains"
    bl_label = "Place Drains"
    bl_options: ClassVar[set[str]] = {"UNDO", "INTERNAL"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("Select a local mesh, in Object Mode")
        obj = main_mesh(context)
        in_view = isinstance(context.space_data, bpy.types.SpaceView3D) and context.mode == "OBJECT"
        return bool(in_view and obj and obj.data.polygons and not obj.data.library)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        activate_main_mesh(context)
        self._before = stored_drains(context.object)
        context.window.cursor_modal_set("CROSSHAIR")
        context.area.header_text_set(
            "Click to add or remove a drain. Enter or right click: done. Esc: cancel"
        )
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if not self.poll(context):
            self.cancel(context)
            return {"CANCELLED"}
        if (
            event.type.startswith(
                ("MIDDLEMOUSE", "WHEEL", "NUMPAD_", "TRACKPAD", "NDOF", "TIMER", "MOUSE")
            )
            and event.type != "NUMPAD_ENTER"
        ):
            return {"PASS_THROUGH"}
        if event.value != "PRESS":
            return {"RUNNING_MODAL"}
        drains = context.object.data.exact_repair.drains
        if event.type == "ESC":
            drains.clear()
            for point in self._before:
                drains.add().point = point
        elif event.type == "LEFTMOUSE" and not _is_over_a_panel(context.area, event):
            _toggle(context, event)
            return {"RUNNING_MODAL"}
        elif event.type not in ("RET", "NUMPAD_ENTER", "RIGHTMOUSE", "LEFTMOUSE"):
            return {"RUNNING_MODAL"}
        self.cancel(context)
        return {"CANCELLED" if event.type == "ESC" else "FINISHED"}

    def cancel(self, context: bpy.types.Context) -> None:
        context.window.cursor_modal_restore()
        if context.area:
            context.area.header_text_set(None)
        freshness.redraw()


def _is_over_a_panel(area: bpy.types.Area, event: bpy.types.Event) -> bool:
    under = {
        region.type
        for region in area.regions
        if 0 <= event.mouse_x - region.x < region.width
        and 0 <= event.mouse_y - region.y < region.height
    }
    return under != {"WINDOW"}


def _toggle(context: bpy.types.Context, event: bpy.types.Event) -> None:
    obj, region = context.object, next(x for x in context.area.regions if x.type == "WINDOW")
    view, mouse = (
        (region, region.data),
        Vector((event.mouse_x - region.x, event.mouse_y - region.y)),
    )
    drains, reach = obj.data.exact_repair.drains, _PICK * context.preferences.system.ui_scale
    context.area.tag_redraw()
    for index, drain in enumerate(drains):
        seen = view3d_utils.location_3d_to_region_2d(*view, obj.matrix_world @ drain.point)
        if seen is not None and (seen - mouse).length < reach:
            drains.remove(index)
            return
    inward = obj.matrix_world.inverted_safe()
    origin = inward @ view3d_utils.region_2d_to_origin_3d(*view, mouse)
    hit, point, *_ = obj.ray_cast(
        origin, inward.to_3x3() @ view3d_utils.region_2d_to_vector_3d(*view, mouse)
    )
    if hit:
        drains.add().point = point
