"""What operators that work on each mesh by itself share: read, call, write."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import bpy
from mathutils import Vector

from ...tasks import Parcel
from ..results import freshness
from ..transfer.meshes import fingerprint
from ..transfer.objects import Refusal, find_object, object_mode, require_editable, scale_of, sync
from ..units import failure_text, length_writer, print_writer, size_doubts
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


def main_mesh(context: bpy.types.Context) -> bpy.types.Object | None:
    """The active object; or if that is no mesh, as after importing a scene, the largest selected one."""
    if context.object is not None and context.object.type == "MESH":
        return context.object
    meshes = (x for x in context.selected_objects if x.type == "MESH" and context.mode == "OBJECT")
    return max(meshes, key=lambda x: x.dimensions.length, default=None)


def has_mesh(operator: type[bpy.types.Operator], context: bpy.types.Context) -> bool:
    """For a poll."""
    operator.poll_message_set("Select a mesh")
    return main_mesh(context) is not None


def chosen_meshes(context: bpy.types.Context, *, every: bool) -> list[bpy.types.Object]:
    """The main one, and with `every`, or if none is active, the others that are selected or being edited."""
    others = context.objects_in_mode if context.mode == "EDIT_MESH" else context.selected_objects
    main = main_mesh(context)
    every = every or main != context.object
    return [x for x in (main, *(others if every else ())) if x and x.type == "MESH"]


def activate_main_mesh(context: bpy.types.Context) -> None:
    """The panel shows the results of the active object."""
    if (main := main_mesh(context)) not in (None, context.object):
        context.view_layer.objects.active = main


class PerObjectOperator(KernelOperator):
    for_printing = False  # then it tells of lengths in millimetres of the print

    def length_writer(
        self, context: bpy.types.Context, obj: bpy.types.Object
    ) -> Callable[[float], str]:
        return (print_writer if self.for_printing else length_writer)(context.scene, scale_of(obj))

    def _cause(self, context: bpy.types.Context, obj: bpy.types.Object, failed: Parcel) -> str:
        length = self.length_writer(context, obj)
        cause = failure_text(failed.details, length, lambda x: obj.matrix_world @ Vector(x))
        doubts = size_doubts(context.scene, max(obj.dimensions)) if self.for_printing else []
        return ". ".join([cause, *doubts])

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
        return has_mesh(cls, context)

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
            if obj is None or obj.type != "MESH":
                self._refusals.append(f"{ticket.name}: It was deleted in the meantime")
            elif outcome.name == "failed":
                self._refusals.append(f"{ticket.name}: {self._cause(context, obj, outcome)}")
            else:
                ready.append((obj, ticket, outcome))
        if ready:
            activate_main_mesh(context)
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
