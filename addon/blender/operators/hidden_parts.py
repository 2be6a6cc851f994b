"""The Find Hidden Parts operator."""

import zlib
from typing import ClassVar

import bpy
import numpy as np
from bpy.props import StringProperty

from ... import wording
from ...data.assembly_pieces import Piece
from ...tasks import Parcel, failure, hiding_task
from ..running.kernel_operator import KernelOperator
from ..running.redo import remembering
from ..settings import CALL, draw_options, hiding_options, worded
from ..transfer.assemblies import LooseParts, Objects
from ..transfer.objects import Refusal, object_mode

_CHANGED = "The assembly was changed in the meantime, and is left as it is. Try again"


class EXACT_REPAIR_OT_hidden_parts(KernelOperator):
    """Find the parts that nobody can see, such as those in a casing, and put them away"""

    bl_idname = "exact_repair.hidden_parts"
    bl_label = "Find Hidden Parts"
    bl_options: ClassVar[set[str]] = {"REGISTER", "UNDO"}
    __annotations__ = {
        **hiding_options(**CALL),
        **remembering(),
        "collection": StringProperty(**worded("collection"), **CALL),
    }

    def draw(self, context: bpy.types.Context) -> None:
        draw_options(self, "action", "method", "gap", *["set_size"] * (self.method != "EXACT"))

    def prepare(self, context: bpy.types.Context) -> list[Parcel]:
        if self.collection and not self.properties.is_property_set("scope"):
            self.scope = "COLLECTION"
        try:
            self._uids = {obj.session_uid for obj in self._objects(context)}
            pieces = self._assembly(context).pieces
            if len(pieces) < 2 and self.scope != "LOOSE_PARTS":
                raise Refusal(
                    f"The {self.scope.lower()} shows fewer than two meshes. For one, choose Loose Parts"
                )
        except Refusal as refusal:
            self._problem = str(refusal)
            return []
        self._seen = _checksum(pieces)
        options = {"method": self.method.lower(), "gap": self.gap, "set_size": self.set_size}
        return [hiding_task(pieces, options)]

    def _objects(self, context: bpy.types.Context) -> list[bpy.types.Object]:
        if self.scope == "LOOSE_PARTS":
            return [context.object] if context.object else []
        if self.scope == "SELECTION":
            return list(context.selected_objects)
        if self.collection and self.collection not in bpy.data.collections:
            raise Refusal(f"There is no collection '{self.collection}'")
        return list(bpy.data.collections.get(self.collection, context.collection).all_objects)

    def _assembly(self, context: bpy.types.Context) -> Objects | LooseParts:
        objects = [obj for obj in bpy.data.objects if obj.session_uid in self._uids]
        if self.scope == "LOOSE_PARTS":
            return LooseParts(context, objects[0] if objects else None)
        with object_mode(context):
            return Objects(context, objects)

    def conclude(self, context: bpy.types.Context, outcomes: list[Parcel]) -> set[str]:
        (outcome,) = outcomes or [failure(self._problem)]
        try:
            if outcome.name == "failed":
                raise Refusal(outcome.details["message"])
            with object_mode(context):
                assembly, hidden = self._assembly(context), outcome.details["hidden"]
                if _checksum(assembly.pieces) != self._seen:
                    raise Refusal(_CHANGED)
                done = assembly.apply(self.action.lower(), hidden)
        except Refusal as refusal:
            self.report({"ERROR"}, str(refusal))
            return {"CANCELLED"}
        lines = wording.hiding([len(piece.triangles) for piece in assembly.pieces], hidden, done)
        context.scene.exact_repair.hiding_summary = "\n".join(lines)
        self.report({"INFO"}, ". ".join(lines))
        return {"FINISHED"}


def _checksum(pieces: list[Piece]) -> int:
    checksum = 0
    for piece in pieces:
        for values in (piece.vertices, piece.triangles, piece.transparent):
            checksum = zlib.crc32(np.ascontiguousarray(values).data, checksum)
    return checksum
