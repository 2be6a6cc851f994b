"""The Export operator."""

from pathlib import Path
from typing import ClassVar

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty

from ...command.batch.staging import write_whole
from ...exporting import flattened
from ...formats.errors import FileError
from ...formats.registry import kind_of
from ...tasks import Parcel
from ..files.scene_models import model_of_scene
from ..running.kernel_operator import KernelOperator
from ..transfer.objects import sync
from ..transfer.whole_models import NO_FACES

_KINDS = {
    "3MF": "Keeps the objects apart, with their names, colours and textures",
    "STL": "One mesh with no colours, which every program reads",
}


class EXACT_REPAIR_OT_export(KernelOperator):
    """Write the selected objects as they are shown, in millimetres, and verify the file"""

    bl_idname = "exact_repair.export"
    bl_label = "Export for Printing"
    bl_options: ClassVar[set[str]] = set()
    __annotations__ = {
        "filepath": StringProperty(name="File", subtype="FILE_PATH", options={"SKIP_SAVE"}),
        "kind": EnumProperty(name="Format", items=[(x, x, text) for x, text in _KINDS.items()]),
        "filter_glob": StringProperty(default="*.3mf;*.stl", options={"HIDDEN"}),
        "check_existing": BoolProperty(default=True, options={"HIDDEN"}),
    }

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("Select the objects to print")
        return bool(context.selected_objects)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if self.properties.is_property_set("filepath"):
            return self.start(context)
        name = bpy.path.clean_name((context.object or context.selected_objects[0]).name)
        self.filepath = str(Path(bpy.data.filepath).with_name(name) if bpy.data.filepath else name)
        self._shown_kind = ""
        self.check(context)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def check(self, context: bpy.types.Context) -> bool:
        """In the file browser, the format and the name's ending follow each other."""
        path, before = Path(self.filepath), self.filepath
        ending = kind_of(path).upper()
        kind = self.properties.kind
        if ending in _KINDS and kind == getattr(self, "_shown_kind", kind):
            kind = self.properties.kind = ending
        stem = self.filepath[: -len(path.suffix)] if ending in _KINDS else self.filepath
        self.filepath, self._shown_kind = f"{stem}.{kind.lower()}", kind
        return bool(self.filepath != before)

    def execute(self, context: bpy.types.Context) -> set[str]:
        return self.start(context) if self.options.is_invoke else super().execute(context)

    def prepare(self, context: bpy.types.Context) -> list[Parcel]:
        self._path, self._problem = Path(bpy.path.abspath(self.filepath)), ""
        if kind_of(self._path).upper() not in _KINDS:
            self._problem = "The file's name must end in .3mf or .stl"
            return []
        for obj in context.selected_objects:
            if obj.type == "MESH":
                sync(obj)
        try:
            model = model_of_scene(self._path, set(context.selected_objects))
        except FileError:
            self._problem = NO_FACES
            return []
        arrays, details = flattened(model)
        return [Parcel("export", arrays, details | {"kind": kind_of(self._path)})]

    def conclude(self, context: bpy.types.Context, outcomes: list[Parcel]) -> set[str]:
        problem = self._problem or outcomes[0].details.get("message")
        if not problem:
            try:
                write_whole(self._path, [outcomes[0].arrays["content"].tobytes()])
            except OSError as error:
                problem = f"{self._path} cannot be written: {error.strerror}"
        if problem:
            self.report({"ERROR"}, problem)
            return {"CANCELLED"}
        self.report({"INFO"}, f"{self._path.name}: {outcomes[0].details['said']}")
        for line in outcomes[0].details["warnings"]:
            self.report({"WARNING"}, line)
        return {"FINISHED"}
