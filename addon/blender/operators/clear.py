"""The Clear Results operator."""

from typing import ClassVar

import bpy

from ....kernel.arrays import no_indices
from ... import wording
from ..results import findings, freshness, latest, marks, regions, tour
from ..running.per_object_operator import chosen_meshes, has_mesh
from ..settings import selected_option
from ..transfer import assemblies
from ..transfer.groups import set_group
from ..transfer.layers import set_face_numbers
from ..transfer.objects import Refusal, object_mode, require_editable, users_of

_GROUPS = (*findings.GROUPS, *regions.GROUPS, assemblies.GROUP)
_ATTRIBUTES = (
    *findings.ATTRIBUTES,
    *regions.ATTRIBUTES,
    marks.TREAT_AS,
    marks.KEEP_OPEN,
)


class EXACT_REPAIR_OT_clear(bpy.types.Operator):
    """Remove all vertex groups, attributes and properties of Exact Repair, marks too. The shape stays"""

    bl_idname = "exact_repair.clear"
    bl_label = "Clear Results"
    bl_options: ClassVar[set[str]] = {"UNDO"}
    __annotations__ = {"selected": selected_option()}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_mesh(cls, context)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if not self.properties.is_property_set("selected"):
            self.selected = True
        return self.execute(context)

    def execute(self, context: bpy.types.Context) -> set[str]:
        objects, refusals = [], []
        for obj in dict.fromkeys(chosen_meshes(context, every=self.selected)):
            try:
                require_editable(obj)
                objects.append(obj)
            except Refusal as refusal:
                refusals.append(f"{obj.name}: {refusal}")
        with object_mode(context):
            for obj in objects:
                _clear(obj)
        context.scene.exact_repair.property_unset("hiding_summary")
        freshness.forget()
        for line in refusals:
            self.report({"WARNING" if objects else "ERROR"}, line)
        if objects:
            self.report({"INFO"}, f"Cleared {wording.counted(len(objects), 'object')}")
        return {"FINISHED" if objects else "CANCELLED"}


def _clear(obj: bpy.types.Object) -> None:
    mesh = obj.data
    for user in users_of(mesh):  # its Mask modifier would hide nothing or all without the group
        if not user.library and (user == obj or assemblies.GROUP in user.vertex_groups):
            assemblies.show_again(user)
    for name in _GROUPS:
        set_group(obj, name, no_indices())
    for name in _ATTRIBUTES:
        set_face_numbers(mesh, name, None)
    mesh.property_unset("exact_repair")
    mesh.update_tag()
    latest.forget(mesh)
    tour.restart(mesh)
