"""Repair, its two forms for printing, and the operator that runs one again with a guess overruled."""

from collections.abc import Iterator
from typing import Any, ClassVar

import bpy
from bpy.props import BoolProperty, EnumProperty

from ... import wording
from ...data.marks import faces_at
from ...data.polymesh import PolyMesh
from ...options import PRINT_OPTIONS
from ...tasks import Parcel
from ...wording import GUESSES
from ..results import findings, freshness
from ..results.new_mesh import Rehearsal
from ..running.geometry_operator import GeometryOperator
from ..running.redo import remembering
from ..settings import (
    CALL,
    changing_options,
    draw_options,
    draw_repair_options,
    print_options,
    repair_options,
    selected_option,
    wall_option,
    worded,
)
from ..transfer.objects import Refusal, even_scale_of, matrix_of, scale_of
from ..transfer.selection_and_shading import read_selection
from .repair_task import apply_repair, only_at, repair_task

_MANY = 100_000  # triangles: fewer are written within a fifth of a second
_last_run: set[str] = set()  # the stamps of the results that Repair has stored


def _options(**own: Any) -> dict[str, Any]:
    return {
        "selected": selected_option(),
        "only": BoolProperty(**worded("only"), **CALL),
        **repair_options(**CALL),
        **print_options(**CALL),
        **changing_options(**CALL),
        **remembering(),
        **own,
    }


class _Repairing(GeometryOperator):
    bl_options: ClassVar[set[str]] = {"REGISTER", "UNDO"}
    suffix = "Repaired"

    def draw(self, context: bpy.types.Context) -> None:
        obj = context.object
        guesses = findings.stored_guesses(obj.data) if findings.has_findings(obj) else {}
        draw_repair_options(self.layout, self, guesses)
        for name in PRINT_OPTIONS if self.goal == "SOLID" else ():
            self.layout.prop(self, name)

    def targets(self, context: bpy.types.Context) -> list[bpy.types.Object]:
        objects = super().targets(context)
        chosen = [obj for obj in objects if obj.data.total_vert_sel]
        return chosen if self.only and chosen else objects

    def task(
        self,
        context: bpy.types.Context,
        obj: bpy.types.Object,
        mesh: bpy.types.Mesh,
        geometry: PolyMesh,
    ) -> Parcel:
        task = repair_task(
            self,
            obj,
            mesh,
            geometry,
            remove_cavities=self.remove_cavities,
            stl_safe=self.stl_safe,
            max_hole_size=self.max_hole_size / scale_of(obj),
            min_part_size=self.min_part_size / scale_of(obj),
            grid=self.grid / scale_of(obj) or None,
            min_wall=self.min_wall and self.min_wall / even_scale_of(obj),
            min_feature=self.min_feature / scale_of(obj) * (self.goal == "SOLID"),
            base=self.base,
            plinth=self.plinth,
            base_frame=matrix_of(obj)[:3, :3].tolist() if self.base else None,
        )
        if not self.only:
            return task
        polygons = faces_at(geometry, *read_selection(mesh))
        if not polygons.any():
            raise Refusal("Nothing is selected. Select the places to repair in Edit Mode")
        if polygons.all():
            return task
        if self.with_modifiers:
            raise Refusal("A selection cannot be repaired With Modifiers. Turn that off")
        quickly = self.options.is_invoke and not self.copy
        return only_at(task, polygons, obj, mesh, geometry, quickly=quickly)

    def repairs_places(self) -> bool:
        return bool(self.only)

    def rehearse(self, outcomes: list[Parcel]) -> Iterator[None]:
        self._rehearsals: dict[int, Rehearsal] = {}
        for ticket, outcome in zip(self._tickets, outcomes, strict=True):
            geometry = self.geometries.get(ticket.session_uid)
            if geometry and _is_worth_rehearsing(outcome):
                rehearsal = self._rehearsals[id(outcome)] = Rehearsal(geometry)
                yield from rehearsal.steps(outcome.result())

    def conclude(self, context: bpy.types.Context, outcomes: list[Parcel]) -> set[str]:
        _last_run.clear()
        return super().conclude(context, outcomes)

    def change(
        self, context: bpy.types.Context, obj: bpy.types.Object, geometry: PolyMesh, outcome: Parcel
    ) -> str:
        rehearsal = getattr(self, "_rehearsals", {}).pop(id(outcome), None)
        said = apply_repair(
            obj,
            geometry,
            outcome,
            self.length_writer(context, obj),
            with_grid=bool(self.grid),
            min_wall=self.min_wall,
            min_feature=self.min_feature,
            rehearsal=rehearsal,
        )
        shortfalls = wording.shortfalls(outcome.result().report, with_base=bool(self.base))
        obj.data.exact_repair.summary += "".join(f"\n{line}" for line in shortfalls)
        self.warnings += [f"{obj.name}: {line}" for line in shortfalls]
        _last_run.add(obj.data.exact_repair.stamp)
        for name, share in outcome.details["guesses"].items():
            self.report({"INFO"}, f"{obj.name}: {GUESSES[name].text.format(share)}")
        return said


class EXACT_REPAIR_OT_repair(_Repairing):
    """Make the mesh a valid solid that looks the same and keeps its data"""

    bl_idname = "exact_repair.repair"
    bl_label = "Repair"
    __annotations__ = _options()

    @classmethod
    def description(
        cls, context: bpy.types.Context, properties: bpy.types.OperatorProperties
    ) -> str:
        if properties.is_property_set("min_part_size"):
            return "Repair the mesh, and remove these small loose parts"
        if properties.is_property_set("min_feature"):
            return "Repair the mesh with a Min Feature that is too small to see"
        return worded("only")["description"] if properties.only else str(cls.__doc__)


class _ForPrinting(_Repairing):
    """Blender names the redo panel and the undo step for the operator, so each button has its own."""

    for_printing = True
    length = ""  # the option that it is about

    def prepare(self, context: bpy.types.Context) -> list[Parcel]:
        self.goal = "SOLID"
        return super().prepare(context)

    def draw(self, context: bpy.types.Context) -> None:
        draw_options(self, self.length, "treat_as")


class EXACT_REPAIR_OT_thicken(_ForPrinting):
    """Repair the mesh, and thicken the walls that are thinner than Min Wall"""

    bl_idname = "exact_repair.thicken"
    bl_label = "Thicken"
    length = "min_wall"
    __annotations__ = _options(min_wall=wall_option("min_wall", 0.001, CALL))


class EXACT_REPAIR_OT_add_base(_ForPrinting):
    """Repair the mesh, and give an open surface walls down to a flat floor, or a closed one a plinth"""

    bl_idname = "exact_repair.add_base"
    bl_label = "Add Base"
    length = "base"
    __annotations__ = _options(
        base=wall_option("base", 0.002, CALL),
        plinth=BoolProperty(**worded("plinth"), default=True, **CALL),
    )


def _is_worth_rehearsing(outcome: Parcel) -> bool:
    if outcome.name == "failed" or "fresh" in outcome.arrays:
        return False
    return len(outcome.arrays["triangles"]) > _MANY and bool(outcome.details["report"]["rounds"])


class EXACT_REPAIR_OT_overrule(bpy.types.Operator):
    """Undo the repair, and do it again with this option"""

    bl_idname = "exact_repair.overrule"
    bl_label = "Overrule Guess"
    bl_options: ClassVar[set[str]] = {"INTERNAL"}
    __annotations__ = {
        "guess": EnumProperty(items=[(name.upper(), x.remedy, "") for name, x in GUESSES.items()])
    }

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("Undo as far as the repair, set this under Options, and repair again")
        obj, last = context.object, context.active_operator
        return (
            findings.has_findings(obj)
            and isinstance(last, _Repairing)
            and obj.data.exact_repair.stamp in _last_run
            and freshness.seems_current(obj)
        )

    def execute(self, context: bpy.types.Context) -> set[str]:
        guess, values = GUESSES[self.guess.lower()], context.active_operator.properties
        setattr(
            values,
            guess.option,
            guess.value.upper() if isinstance(guess.value, str) else guess.value,
        )
        if hasattr(values, f"use_{guess.option}"):
            setattr(values, f"use_{guess.option}", True)
        bpy.ops.ed.undo_redo("EXEC_DEFAULT", True)
        return {"FINISHED"}
