"""The operator behind Repair This, which mends the framed place and goes on to the next."""

import math

import bpy

from ....kernel import DEFECT_KINDS
from ....kernel.arrays import mask_of
from ...data.polymesh import PolyMesh
from ...tasks import Parcel
from ..results import findings, freshness, tour
from ..running.geometry_operator import GeometryOperator
from ..settings import CALL, open_piece_options
from ..transfer.objects import Refusal
from .framing import frame_stop
from .repair_task import apply_repair, only_at, repair_task

_NO_PLACE = "Frame a defect with Previous or Next first"


class EXACT_REPAIR_OT_repair_place(GeometryOperator):
    """Repair the framed defect and nothing else, and frame the next"""

    bl_idname = "exact_repair.repair_place"
    bl_label = "Repair This"
    selected = copy = with_modifiers = False
    __annotations__ = open_piece_options(**CALL)

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if not super().poll(context):
            return False
        cls.poll_message_set(_NO_PLACE)
        return _framed_defect(context, context.object) is not None

    def repairs_places(self) -> bool:
        return True

    def task(
        self,
        context: bpy.types.Context,
        obj: bpy.types.Object,
        mesh: bpy.types.Mesh,
        geometry: PolyMesh,
    ) -> Parcel:
        if (stop := _framed_defect(context, obj)) is None:
            raise Refusal(_NO_PLACE)
        polygons = mask_of(len(geometry.sizes), tour.polygons_at(obj, stop))
        task = repair_task(self, obj, mesh, geometry, max_hole_size=math.inf)
        return only_at(task, polygons, obj, mesh, geometry, quickly=self.options.is_invoke)

    def change(
        self, context: bpy.types.Context, obj: bpy.types.Object, geometry: PolyMesh, outcome: Parcel
    ) -> str:
        return apply_repair(obj, geometry, outcome, self.length_writer(context, obj))

    def conclude(self, context: bpy.types.Context, outcomes: list[Parcel]) -> set[str]:
        ending, obj = super().conclude(context, outcomes), context.object
        if ending == {"FINISHED"} and obj and obj.session_uid == self._tickets[0].session_uid:
            freshness.is_current(obj)
            if stop := tour.step(context, obj, 1, defects_only=True):
                frame_stop(context, obj, stop)
        return ending


def _framed_defect(context: bpy.types.Context, obj: bpy.types.Object) -> tour.Stop | None:
    stop = tour.current_stop(context, obj) if findings.has_findings(obj) else None
    return stop if stop and stop.kind in DEFECT_KINDS else None
