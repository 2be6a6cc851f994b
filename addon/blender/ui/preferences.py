"""The add-on's entry in Blender's preferences."""

import bpy

from ....kernel import PATH_IN_USE
from .sidebar import draw_wrapped


class ExactRepairPreferences(bpy.types.AddonPreferences):
    bl_idname = __name__.rsplit(".", 4)[0]

    def draw(self, context: bpy.types.Context) -> None:
        icon = "ERROR" if "cannot be loaded" in PATH_IN_USE else "SYSTEM"
        draw_wrapped(self.layout, context, f"Runs on: {PATH_IN_USE}", icon)
        if PATH_IN_USE == "plain Python":
            hint = "The zips for Windows and Linux have a core that gives the same results sooner"
            draw_wrapped(self.layout, context, hint, "INFO")
