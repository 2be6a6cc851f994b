"""The Hollow operator."""

from typing import ClassVar

import bpy
import numpy as np
from bpy.props import CollectionProperty

from ....kernel.arrays import Index
from ... import wording
from ...data import mirrors
from ...data.mesh_edits import transformed
from ...data.polymesh import PolyMesh
from ...tasks import Parcel, mesh_task
from ..results import findings, latest, tour
from ..results.drains import ExactRepairDrain, stored_drains
from ..results.new_mesh import replace_mesh
from ..running.geometry_operator import GeometryOperator
from ..running.redo import remembering
from ..settings import CALL, changing_options, draw_options, hollow_options, selected_option, worded
from ..transfer.mirror_planes import mirror_planes
from ..transfer.objects import Refusal, even_scale_of, matrix_of, scale_of
from ..units import print_writer

_MOST_SHOWN = 4  # warnings, in the panel


class EXACT_REPAIR_OT_hollow(GeometryOperator):
    """Make a cavity at an even depth under the surface, with a drain at each place that is marked"""

    bl_idname = "exact_repair.hollow"
    bl_label = "Hollow"
    bl_options: ClassVar[set[str]] = {"REGISTER", "UNDO"}
    suffix, for_printing = "Hollow", True
    __annotations__ = {
        "selected": selected_option(),
        **hollow_options(**CALL),
        "drains": CollectionProperty(**worded("drains"), type=ExactRepairDrain, **CALL),
        **changing_options(**CALL),
        **remembering(),
    }

    def draw(self, context: bpy.types.Context) -> None:
        draw_options(self, "wall", "drain_diameter", "only_drained")

    def task(
        self,
        context: bpy.types.Context,
        obj: bpy.types.Object,
        mesh: bpy.types.Mesh,
        geometry: PolyMesh,
    ) -> Parcel:
        scale, own = even_scale_of(obj), (geometry.positions, geometry.triangles)
        if not self.with_modifiers and mirrors.closing(own, mirror_planes(obj)):
            raise Refusal(
                "It is half of a mirrored shape. Apply the Mirror, or turn on With Modifiers"
            )
        drains = stored_drains(obj)
        if self.drains and obj == context.object:
            points = np.array([drain.point for drain in self.drains])
            drains = transformed(points, np.linalg.inv(matrix_of(obj)))
        diameter = self.drain_diameter / scale or None
        return mesh_task(
            "hollow",
            geometry,
            wall=self.wall / scale,
            drains=drains.tolist(),
            drain_diameter=diameter,
            only_drained=self.only_drained,
        )

    def change(
        self, context: bpy.types.Context, obj: bpy.types.Object, geometry: PolyMesh, outcome: Parcel
    ) -> str:
        result, scale = outcome.hollow(), scale_of(obj)
        measure = print_writer(context.scene, scale)
        said = wording.hollowing(result.report, lambda volume: measure(volume, 3))
        sealed = transformed(np.reshape(result.report.undrained, (-1, 3)), matrix_of(obj))
        warnings = wording.sealed(sealed.tolist())
        latest.remember_stored(obj)
        carried = replace_mesh(obj, geometry, result)
        role = np.where(carried.added, findings.ROLE_VALUES["cavity"], 0).astype(Index)
        shown = findings.Repaired(
            said + warnings[:_MOST_SHOWN] + ["And more"] * bool(warnings[_MOST_SHOWN:]), role
        )
        findings.store(obj, carried.mesh, 0 * role, np.zeros((0, 2, 3)), None, shown)
        obj.data.exact_repair.drains.clear()
        tour.restart(obj.data)
        self.warnings += [f"{obj.name}: {line}" for line in warnings]
        return "; ".join(said)
