"""What operators that call the kernel share: read, call, write.

From a script the call blocks. From a button it runs in another process while the artist goes on
working, so nothing is written unless the mesh is still the one that was read.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import bpy

from ..data.polymesh import PolyMesh
from ..tasks import Parcel, perform
from . import freshness
from .jobs import Job
from .meshes import fingerprint, read_geometry
from .objects import Refusal, find_object, object_mode, require_editable, sync
from .settings import fill_from_scene

_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class Ticket:
    session_uid: int
    name: str
    fingerprint: str  # of the geometry that the task was made from
    task: Parcel


def geometry_of(mesh: bpy.types.Mesh) -> PolyMesh:
    if not mesh.polygons:
        raise Refusal("The mesh is empty: it has no faces")
    return read_geometry(mesh)


def require_unchanged(obj: bpy.types.Object, ticket: Ticket) -> None:
    require_editable(obj)
    if obj.data.is_editmode or fingerprint(obj.data) != ticket.fingerprint:
        raise Refusal("It was edited in the meantime, and is left as it is. Try again")


class LongOperator(bpy.types.Operator):
    bl_options: ClassVar[set[str]] = {"UNDO"}

    def read(self, context: bpy.types.Context, obj: bpy.types.Object) -> tuple[str, Parcel]:
        """The fingerprint of the geometry, and the task. May raise `Refusal`."""
        raise NotImplementedError

    def write(
        self, context: bpy.types.Context, obj: bpy.types.Object, ticket: Ticket, outcome: Parcel
    ) -> str:
        """Apply an outcome, in Object Mode, and say what it was. May raise `Refusal`."""
        raise NotImplementedError

    def targets(self, context: bpy.types.Context) -> list[bpy.types.Object]:
        others = (
            context.objects_in_mode if context.mode == "EDIT_MESH" else context.selected_objects
        )
        return [
            obj
            for obj in (context.object, *(others if self.selected else ()))
            if obj.type == "MESH"
        ]

    def once_for(self, obj: bpy.types.Object) -> bpy.types.ID:
        """What must not be worked on twice."""
        return obj.data

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if Job.running is not None:
            cls.poll_message_set(f"{Job.running.title} is still running")
            return False
        if context.object is None or context.object.type != "MESH":
            cls.poll_message_set("The active object must be a mesh")
            return False
        return True

    def execute(self, context: bpy.types.Context) -> set[str]:
        tickets = self._read_all(context)
        return self._write_all(context, tickets, [perform(ticket.task) for ticket in tickets])

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        fill_from_scene(self, context.scene)
        if hasattr(self, "selected") and not self.properties.is_property_set("selected"):
            self.selected = True
        self._tickets = self._read_all(context)
        if not self._tickets:
            return self._write_all(context, [], [])
        try:
            self._job = Job(self.bl_label, [ticket.task for ticket in self._tickets])
        except OSError as error:
            self.report({"ERROR"}, f"The work could not be started: {error}")
            return {"CANCELLED"}
        self._timer = context.window_manager.event_timer_add(_POLL_SECONDS, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if Job.running is not self._job or (event.type, event.value) == ("ESC", "PRESS"):
            self.cancel(context)
            self.report({"INFO"}, f"{self.bl_label} cancelled. Nothing was changed")
            return {"CANCELLED"}
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        stage, fraction = self._job.progress()
        context.workspace.status_text_set(
            f"{self.bl_label}: {stage}, {fraction:.0%}. Esc to cancel"
        )
        freshness.redraw()
        if not self._job.done or self._artist_is_busy(context):
            return {"PASS_THROUGH"}
        try:
            outcomes = self._job.outcomes()
        finally:
            self.cancel(context)
        return self._write_all(context, self._tickets, outcomes)

    def cancel(self, context: bpy.types.Context) -> None:
        """Blender calls this too, when it loads a file or closes the window."""
        self._job.close()
        context.window_manager.event_timer_remove(self._timer)
        if context.workspace:
            context.workspace.status_text_set(None)
        freshness.redraw()

    def _artist_is_busy(self, context: bpy.types.Context) -> bool:
        """A running move or stroke holds pointers into the mesh. Scripts' operators may run for ever."""
        running = (op for window in context.window_manager.windows for op in window.modal_operators)
        return any(not hasattr(op, "modal") for op in running)

    def _read_all(self, context: bpy.types.Context) -> list[Ticket]:
        distinct: dict[Any, bpy.types.Object] = {}
        for obj in self.targets(context):
            distinct.setdefault(self.once_for(obj), obj)
        tickets = []
        self._refusals = [] if distinct else ["Select a mesh to work on"]
        for obj in distinct.values():
            sync(obj)
            try:
                tickets.append(Ticket(obj.session_uid, obj.name, *self.read(context, obj)))
            except Refusal as refusal:
                self._refusals.append(f"{obj.name}: {refusal}")
        return tickets

    def _write_all(
        self, context: bpy.types.Context, tickets: list[Ticket], outcomes: list[Parcel]
    ) -> set[str]:
        ready, done = [], []
        for ticket, outcome in zip(tickets, outcomes, strict=True):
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
        for line in self._refusals:
            self.report({"WARNING" if done else "ERROR"}, line)
        return {"FINISHED" if done else "CANCELLED"}
