"""The operator behind Previous and Next."""

import bpy
from bpy.props import IntProperty

from ..results import tour
from .framing import frame_stop
from .on_results import OnFindings


class EXACT_REPAIR_OT_step(OnFindings):
    """Frame another defect, or another change that Repair has made, in the viewport"""

    bl_idname = "exact_repair.step"
    bl_label = "Frame Defect"
    __annotations__ = {
        "by": IntProperty(
            name="By", description="1 for the next place, -1 for the previous", default=1
        )
    }

    @classmethod
    def description(
        cls, context: bpy.types.Context, properties: bpy.types.OperatorProperties
    ) -> str:
        which = "next" if properties.by > 0 else "previous"
        return f"Frame the {which} defect, or change that Repair has made, in the viewport"

    def execute(self, context: bpy.types.Context) -> set[str]:
        obj = context.object
        if not self.may_use(obj) or (stop := tour.step(context, obj, self.by)) is None:
            return {"CANCELLED"}
        frame_stop(context, obj, stop)
        return {"FINISHED"}
