"""Operators that call the kernel.

From a script the call blocks. From a button it runs in another process while the artist goes on
working, so nothing may be written unless what was read is still the same.
"""

import time
from collections.abc import Iterator
from typing import ClassVar

import bpy

from ...tasks import Parcel, at_once, perform
from ..results import freshness
from ..settings import fill_from_scene
from .job import Job
from .redo import invoke_soon, selection_for

_POLL_SECONDS = 0.04
_QUICK_SECONDS = 0.3  # for which the redo panel may block
_QUICK_TRIANGLES = 20_000  # with more, a single stage takes longer than that
_OWN_UNDO = {
    "SCULPT",
    "PAINT_VERTEX",
    "PAINT_TEXTURE",
}  # modes whose steps hold only what a stroke changed


class _TooSlow(Exception):
    pass


class KernelOperator(bpy.types.Operator):
    bl_options: ClassVar[set[str]] = {"UNDO"}

    def prepare(self, context: bpy.types.Context) -> list[Parcel]:
        """The tasks. There may be none."""
        raise NotImplementedError

    def repairs_places(self) -> bool:
        """Then its tasks may be too small to be worth a second process."""
        return False

    def rehearse(self, outcomes: list[Parcel]) -> Iterator[None]:
        """Work that shortens `conclude`, in steps between which the window lives. It writes nothing."""
        return iter(())

    def conclude(self, context: bpy.types.Context, outcomes: list[Parcel]) -> set[str]:
        """Apply what came of each task, and report."""
        raise NotImplementedError

    def _must_wait(self) -> bool:
        """Not a poll: a button that is greyed out stays so for as long as the mouse is over it."""
        if Job.running is not None:
            self.report({"ERROR"}, f"{Job.running.title} is still running. Esc cancels it")
        return Job.running is not None

    def execute(self, context: bpy.types.Context) -> set[str]:
        if self._must_wait():
            return {"CANCELLED"}
        tasks = self._prepared(context)
        if not self.options.is_repeat or context.window is None:
            return self._concluded(context, [perform(task) for task in tasks])
        try:
            return self._concluded(context, _performed_quickly(tasks))
        except _TooSlow:
            invoke_soon(self, context)
            return {"FINISHED"}

    def _prepared(self, context: bpy.types.Context) -> list[Parcel]:
        with context.temp_override(**selection_for(self, context)):
            return self.prepare(context)

    def _concluded(self, context: bpy.types.Context, outcomes: list[Parcel]) -> set[str]:
        if context.mode in _OWN_UNDO and not bpy.app.background and outcomes:
            bpy.ops.ed.undo_push(message=f"Before {self.bl_label}")
        return self.conclude(context, outcomes)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        fill_from_scene(self, context.scene)
        if "selected" in type(self).__annotations__ and not self.properties.is_property_set(
            "selected"
        ):
            self.selected = True
        return self.start(context)

    def start(self, context: bpy.types.Context) -> set[str]:
        """In the second process, unless it is done at once."""
        if self._must_wait():
            return {"CANCELLED"}
        if tasks := self._prepared(context) if self.repairs_places() else []:
            outcomes = list(filter(None, map(at_once, tasks)))
            if len(outcomes) == len(tasks):
                return self._concluded(context, outcomes)
        try:
            self._job = Job(self.bl_label, lambda: tasks or self._prepared(context))
        except OSError as error:
            self.report({"ERROR"}, f"The work could not be started: {error}")
            return {"CANCELLED"}
        if not self._job.count:
            self._job.close()
            return self.conclude(context, [])
        self._shown: tuple[str, float] | None = None
        self._outcomes: list[Parcel] = []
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
        if (progress := self._job.progress()) != self._shown:
            self._shown = progress
            status = f"{self.bl_label}: {progress[0]}, {progress[1]:.0%}. Esc to cancel"
            context.workspace.status_text_set(status)
            freshness.redraw(panels_only=True)
        if not self._job.done or self._artist_is_busy(context):
            return {"PASS_THROUGH"}
        try:
            if not self._outcomes:
                self._outcomes = self._job.outcomes()
                self._steps = self.rehearse(self._outcomes)
            for _ in self._steps:
                return {"PASS_THROUGH"}
        except BaseException:
            self.cancel(context)
            raise
        self.cancel(context)
        outcomes, self._outcomes = (
            self._outcomes,
            [],
        )  # Blender keeps the operator, for its redo panel
        return self._concluded(context, outcomes)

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


def _performed_quickly(tasks: list[Parcel]) -> list[Parcel]:
    deadline = time.monotonic() + _QUICK_SECONDS

    def tell(stage: str, fraction: float) -> None:
        if time.monotonic() > deadline and fraction < 1:
            raise _TooSlow

    if sum(len(task.arrays["triangles"]) for task in tasks) > _QUICK_TRIANGLES:
        raise _TooSlow
    return [perform(task, tell) for task in tasks]
