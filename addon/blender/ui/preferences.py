"""The add-on's entry in Blender's preferences."""

import bpy

from ....kernel import PATH_IN_USE


class ExactRepairPreferences(bpy.types.AddonPreferences):
    bl_idname = __name__.rsplit(".", 4)[0]

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.label(text=f"Runs on: {PATH_IN_USE}")
        if PATH_IN_USE == "plain Python":
            self.layout.label(
                text="A zip with the compiled core gives the same results sooner", icon="INFO"
            )
