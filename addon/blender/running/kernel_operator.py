"""Operators that call the kernel.

From a script the call blocks. From a button it runs in another process while the artist goes on
working, so nothing may be written unless what was read is still the same.
"""

from typing import ClassVar

import bpy

from ...tasks import Parcel, perform
from ..results import freshness
from ..settings import fill_from_scene
from .worker_process import Job

_POLL_SECONDS = 0.1


class KernelOperator(bpy.types.Operator):
    bl_options: ClassVar[set[str]] = {"UNDO"}

    def prepare(self, context: bpy.types.Context) -> list[Parcel]:
        """The tasks. There may be none."""
        raise NotImplementedError

    def conclude(self, context: bpy.types.Context, outcomes: list[Parcel]) -> set[str]:
        """Apply what came of each task, and report."""
        raise NotImplementedError

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if Job.running is not None:
            cls.poll_message_set(f"{Job.running.title} is still running")
        return Job.running is None

    def execute(self, context: bpy.types.Context) -> set[str]:
        return self.conclude(context, [perform(task) for task in self.prepare(context)])

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        fill_from_scene(self, context.scene)
        if hasattr(self, "selected") and not self.properties.is_property_set("selected"):
            self.selected = True
        if not (tasks := self.prepare(context)):
            return self.conclude(context, [])
        try:
            self._job = Job(self.bl_label, tasks)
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
        return self.conclude(context, outcomes)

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
