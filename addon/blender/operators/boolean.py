"""The Boolean operator. It works in the active object's space, so that its own vertices stay."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import ClassVar

import bpy
import numpy as np

from ....kernel.arrays import FloatArray
from ... import wording
from ...data.mesh_edits import moved
from ...data.polymesh import PolyMesh
from ...tasks import Parcel, packed
from ..results.new_mesh import replace_mesh
from ..running.geometry_operator import GeometryOperator
from ..settings import (
    CALL,
    boolean_options,
    changing_options,
    draw_options,
    material_named,
    material_option,
)
from ..transfer.joined_data import adopted, give_material
from ..transfer.meshes import fingerprint, read_geometry
from ..transfer.objects import (
    Refusal,
    delete,
    discard,
    evaluated_mesh,
    find_object,
    hide,
    make_single_user,
    matrix_of,
    scale_of,
    sync,
)


class EXACT_REPAIR_OT_boolean(GeometryOperator):
    """Combine the active mesh with the other selected ones into a valid solid"""

    bl_idname = "exact_repair.boolean"
    bl_label = "Boolean"
    bl_options: ClassVar[set[str]] = {"REGISTER", "UNDO"}
    suffix = "Boolean"
    __annotations__ = {**boolean_options(**CALL), **material_option(), **changing_options(**CALL)}

    def draw(self, context: bpy.types.Context) -> None:
        draw_options(self, "operation", "operands", "grid", "cap_material")

    def targets(self, context: bpy.types.Context) -> list[bpy.types.Object]:
        return [context.object]

    def task(
        self,
        context: bpy.types.Context,
        obj: bpy.types.Object,
        mesh: bpy.types.Mesh,
        geometry: PolyMesh,
    ) -> Parcel:
        material_named(self.cap_material)
        others = [
            other for other in context.selected_objects if other.type == "MESH" and other != obj
        ]
        if not others:
            raise Refusal("Select the other meshes too, and this one last")
        meshes, self._seen = [geometry], {}
        for other in others:
            sync(other)
            with _as_shown(context, other) as shown:
                matrix = _between(other, obj)
                meshes.append(moved(read_geometry(shown.data), matrix))
                self._seen[other.session_uid] = fingerprint(shown.data), matrix
        self._names = [one.name for one in (obj, *others)]
        options = {"operation": self.operation.lower(), "grid": self.grid / scale_of(obj) or None}
        return Parcel(
            "boolean", packed([(one.positions, one.triangles) for one in meshes]), options
        )

    def change(
        self, context: bpy.types.Context, obj: bpy.types.Object, geometry: PolyMesh, outcome: Parcel
    ) -> str:
        result, report = outcome.combination()
        material, others = (
            material_named(self.cap_material),
            [find_object(uid) for uid in self._seen],
        )
        with ExitStack() as stack:
            operands = []
            for other, (seen, matrix) in zip(others, self._seen.values(), strict=True):
                shown = (
                    other
                    and other.type == "MESH"
                    and stack.enter_context(_as_shown(context, other))
                )
                if (
                    not shown
                    or fingerprint(shown.data) != seen
                    or not np.allclose(_between(other, obj), matrix, 1e-5)
                ):
                    raise Refusal("An operand was changed in the meantime. Try again")
                operands.append((shown, matrix))
            make_single_user(obj)
            extra = [
                adopted(obj, shown, matrix) for shown, matrix in operands if shown.data.polygons
            ]
        carried = replace_mesh(obj, geometry, result, others=extra)
        give_material(obj, carried.polygon[outcome.arrays["cap"]], material)
        if self.operands != "KEEP":
            for other in delete(others) if self.operands == "DELETE" else others:
                hide(other)
        notes = wording.combination(report, self._names, with_grid=bool(self.grid))
        return "; ".join(
            [self.operation.lower() + " is empty" * (not len(result.triangles)), *notes]
        )


def _between(other: bpy.types.Object, target: bpy.types.Object) -> FloatArray:
    own, theirs = matrix_of(target), np.array(other.matrix_world, np.float64)
    return np.eye(4) if np.array_equal(own, theirs) else np.linalg.solve(own, theirs)


@contextmanager
def _as_shown(context: bpy.types.Context, obj: bpy.types.Object) -> Iterator[bpy.types.Object]:
    """A scratch object with the modifiers applied, or with none the shape keys kept."""
    stand_in = obj.copy()
    stand_in.data = evaluated_mesh(context, obj) if obj.modifiers else obj.data.copy()
    try:
        yield stand_in
    finally:
        discard(stand_in)
