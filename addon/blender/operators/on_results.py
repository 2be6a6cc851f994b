"""What the operators that lead the artist to stored results share."""

import bpy
import numpy as np

from ....kernel.arrays import Mask, mask_of
from ..results import freshness, latest
from ..results.findings import has_findings
from ..transfer.layers import read_all
from ..transfer.meshes import read_geometry

_STALE = "The mesh has changed since it was checked. Check it again"


LINKED = "Its mesh is linked from a library"


class OnFindings(bpy.types.Operator):
    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("Check the mesh first")
        return has_findings(context.object)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        return set(self.execute(context))

    def may_use(self, obj: bpy.types.Object) -> bool:
        """An artist sees which results are left after an edit. A script would take them for all."""
        freshness.is_current(obj)
        if self.options.is_invoke or latest.is_fresh(obj):
            return True
        self.report({"ERROR"}, _STALE)
        return False


def select_faces(context: bpy.types.Context, obj: bpy.types.Object, faces: Mask) -> None:
    """From Object Mode to Edit Mode, with exactly these faces selected, and shown if hidden."""
    mesh, geometry = obj.data, read_geometry(obj.data)
    edges = mask_of(len(mesh.edges), geometry.corner_edge[faces[geometry.corner_polygon]])
    vertices = mask_of(len(mesh.vertices), geometry.vertices_of(faces))
    for items, chosen in ((mesh.vertices, vertices), (mesh.edges, edges), (mesh.polygons, faces)):
        items.foreach_set("hide", read_all(items, "hide", np.bool_) & ~chosen)
        items.foreach_set("select", chosen)
    context.tool_settings.mesh_select_mode = (False, False, True)
    others = [other for other in context.selected_objects if other != obj]
    for other in others:
        other.select_set(False)
    bpy.ops.object.mode_set(mode="EDIT")
    for other in others:
        other.select_set(True)
