"""The Boolean operator. It works in the active object's space, so that its own vertices stay."""

from contextlib import ExitStack
from typing import ClassVar

import bpy
import numpy as np

from ....kernel.arrays import FloatArray
from ... import wording
from ...data.mesh_edits import concatenated, moved
from ...data.polymesh import PolyMesh
from ...tasks import Parcel, packed
from ..results import findings
from ..results.new_mesh import replace_mesh
from ..running.geometry_operator import GeometryOperator
from ..running.per_object_operator import main_mesh
from ..running.redo import remembering
from ..settings import (
    CALL,
    boolean_options,
    changing_options,
    draw_options,
    material_named,
    material_option,
)
from ..transfer.cutters import Shown, as_shown
from ..transfer.joined_data import adopted, give_material
from ..transfer.meshes import fingerprint, read_geometry
from ..transfer.objects import (
    Refusal,
    delete,
    find_object,
    hide,
    make_single_user,
    matrix_of,
    scale_of,
)

_ROUNDINGS = 3  # of float32, between a place as it was meant and as two matrices have it
_HOLDERS = ("ARMATURE", "EMPTY")  # come with an imported scene, and nobody expects faces of them


class EXACT_REPAIR_OT_boolean(GeometryOperator):
    """Combine the active mesh with the other selected ones into a valid solid"""

    bl_idname = "exact_repair.boolean"
    bl_label = "Boolean"
    bl_options: ClassVar[set[str]] = {"REGISTER", "UNDO"}
    suffix, aimed = "Boolean", True
    __annotations__ = {
        **boolean_options(**CALL),
        **material_option(),
        **changing_options(**CALL),
        **remembering(),
    }

    def draw(self, context: bpy.types.Context) -> None:
        draw_options(self, "operation", "goal", "operands", "grid", "cap_material")

    def targets(self, context: bpy.types.Context) -> list[bpy.types.Object]:
        return [obj] if (obj := main_mesh(context)) else []

    def task(
        self,
        context: bpy.types.Context,
        obj: bpy.types.Object,
        mesh: bpy.types.Mesh,
        geometry: PolyMesh,
    ) -> Parcel:
        material_named(self.cap_material)
        if obj != context.object and self.operation == "DIFFERENCE":
            raise Refusal("Select the mesh that is to be cut last, so that it is the active object")
        meshes, slacks, self._names = [geometry], [], [obj.name]
        self._seen: dict[int, list[tuple[str, FloatArray]]] = {}
        self._unused = []
        for other in (x for x in context.selected_objects if x != obj):
            with as_shown(context, other) as shown:
                if not shown:
                    if other.type not in _HOLDERS:
                        self._unused.append(other.name)
                    continue
                matrices = [_between(matrix, obj) for _, matrix in shown]
                pieces = [
                    moved(read_geometry(one.data), x)
                    for (one, _), x in zip(shown, matrices, strict=True)
                ]
                self._seen[other.session_uid] = _state(shown, obj)
            meshes.append(concatenated(pieces))
            slacks.append(_slack(meshes[-1], obj, other))
            self._names.append(other.name)
        if not self._seen:
            raise Refusal(
                _without_faces(self._unused) or "Select the other meshes too, and this one last"
            )
        options = {
            "operation": self.operation.lower(),
            "goal": self.goal.lower(),
            "grid": self.grid / scale_of(obj) or None,
            "slacks": slacks,
        }
        return Parcel(
            "boolean", packed([(one.positions, one.triangles) for one in meshes]), options
        )

    def change(
        self, context: bpy.types.Context, obj: bpy.types.Object, geometry: PolyMesh, outcome: Parcel
    ) -> str:
        result, report = outcome.combination()
        material, others = material_named(self.cap_material), list(map(find_object, self._seen))
        with ExitStack() as stack:
            operands = []
            for other, seen in zip(others, self._seen.values(), strict=True):
                shown = stack.enter_context(as_shown(context, other)) if other else []
                if not _is_same(_state(shown, obj), seen):
                    raise Refusal("An operand was changed in the meantime. Try again")
                operands += [
                    (one, matrix) for (one, _), (_, matrix) in zip(shown, seen, strict=True)
                ]
            make_single_user(obj)
            extra = [adopted(obj, one, matrix) for one, matrix in operands]
        carried = replace_mesh(obj, geometry, result, others=extra)
        give_material(obj, carried.polygon[outcome.arrays["cap"]], material)
        findings.store_afresh(obj, carried.mesh, solid=outcome.arrays["solid"].item())
        if self.operands != "KEEP":
            for other in delete(others) if self.operands == "DELETE" else others:
                hide(other)
        if self._unused:
            self._refusals.append(_without_faces(self._unused))
        notes = wording.combination(report, self._names, with_grid=bool(self.grid))
        return "; ".join(
            [self.operation.lower() + " is empty" * (not len(result.triangles)), *notes]
        )


def _without_faces(names: list[str]) -> str:
    return f"Left out, for showing no faces of their own: {', '.join(names)}" if names else ""


def _between(matrix: FloatArray, target: bpy.types.Object) -> FloatArray:
    own = matrix_of(target)
    return np.eye(4) if np.array_equal(own, matrix) else np.linalg.solve(own, matrix)


def _slack(tool: PolyMesh, target: bpy.types.Object, other: bpy.types.Object) -> float:
    """How far rounding both transforms may have moved the tool, in the target's space."""
    places = max(x.matrix_world.translation.length for x in (target, other)) / scale_of(target)
    return float(_ROUNDINGS * np.finfo(np.float32).eps * (places + abs(tool.positions).max()))


def _state(shown: list[Shown], target: bpy.types.Object) -> list[tuple[str, FloatArray]]:
    return [(fingerprint(one.data), _between(matrix, target)) for one, matrix in shown]


def _is_same(now: list[tuple[str, FloatArray]], then: list[tuple[str, FloatArray]]) -> bool:
    return len(now) == len(then) and all(
        a[0] == b[0] and np.allclose(a[1], b[1], 1e-5) for a, b in zip(now, then, strict=True)
    )
