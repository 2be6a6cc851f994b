"""What operators that work on each mesh by itself share: read, call, write."""

from dataclasses import dataclass
from typing import Any

import bpy

from ...tasks import Parcel
from ..results import freshness
from ..transfer.meshes import fingerprint
from ..transfer.objects import Refusal, find_object, object_mode, require_editable, sync
from .kernel_operator import KernelOperator


@dataclass(frozen=True)
class Ticket:
    session_uid: int
    name: str
    fingerprint: str  # of the geometry that the task was made from
    task: Parcel


def require_unchanged(obj: bpy.types.Object, ticket: Ticket) -> None:
    require_editable(obj)
    if obj.data.is_editmode or fingerprint(obj.data) != ticket.fingerprint:
        raise Refusal("It was edited in the meantime, and is left as it is. Try again")


def chosen_meshes(context: bpy.types.Context, *, every: bool) -> list[bpy.types.Object]:
    """The active one, and with `every` the others that are selected or being edited."""
    others = context.objects_in_mode if context.mode == "EDIT_MESH" else context.selected_objects
    return [x for x in (context.object, *(others if every else ())) if x and x.type == "MESH"]


class PerObjectOperator(KernelOperator):
    def read(self, context: bpy.types.Context, obj: bpy.types.Object) -> tuple[str, Parcel]:
        """The fingerprint of the geometry, and the task. May raise `Refusal`."""
        raise NotImplementedError

    def write(
        self, context: bpy.types.Context, obj: bpy.types.Object, ticket: Ticket, outcome: Parcel
    ) -> str:
        """Apply an outcome, in Object Mode, and say what it was. May raise `Refusal`."""
        raise NotImplementedError

    def targets(self, context: bpy.types.Context) -> list[bpy.types.Object]:
        return chosen_meshes(context, every=self.selected)

    def once_for(self, obj: bpy.types.Object) -> bpy.types.ID:
        """What must not be worked on twice."""
        return obj.data

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if not super().poll(context):
            return False
        if context.object is None or context.object.type != "MESH":
            cls.poll_message_set("The active object must be a mesh")
            return False
        return True

    def prepare(self, context: bpy.types.Context) -> list[Parcel]:
        distinct: dict[Any, bpy.types.Object] = {}
        for obj in self.targets(context):
            distinct.setdefault(self.once_for(obj), obj)
        self._tickets = []
        self._refusals = [] if distinct else ["Select a mesh to work on"]
        for obj in distinct.values():
            sync(obj)
            try:
                self._tickets.append(Ticket(obj.session_uid, obj.name, *self.read(context, obj)))
            except Refusal as refusal:
                self._refusals.append(f"{obj.name}: {refusal}")
        return [ticket.task for ticket in self._tickets]

    def conclude(self, context: bpy.types.Context, outcomes: list[Parcel]) -> set[str]:
        ready, done = [], []
        self.warnings: list[
            str
        ] = []  # of what was done; they come last, and so stay in the status bar
        for ticket, outcome in zip(self._tickets, outcomes, strict=True):
            obj = find_object(ticket.session_uid)
            if outcome.name == "failed":
                self._refusals.append(f"{ticket.name}: {outcome.details['message']}")
            elif obj is None or obj.type != "MESH":
                self._refusals.append(f"{ticket.name}: It was deleted in the meantime")
            else:
                ready.append((obj, ticket, outcome))
        if ready:
            with object_mode(context):
                for obj, ticket, outcome in ready:
                    try:
                        done.append(f"{obj.name}: {self.write(context, obj, ticket, outcome)}")
                    except Refusal as refusal:
                        self._refusals.append(f"{obj.name}: {refusal}")
            freshness.forget()
        for line in done:
            self.report({"INFO"}, line)
        for line in self.warnings:
            self.report({"WARNING"}, line)
        for line in self._refusals:
            self.report({"WARNING" if done else "ERROR"}, line)
        return {"FINISHED" if done else "CANCELLED"}
