"""What operators that give an object new geometry share: copies, modifiers and refusals."""

import bpy

from ...data.polymesh import PolyMesh
from ...tasks import Parcel
from ..results import freshness
from ..transfer.meshes import fingerprint, has_edges_of, read_geometry
from ..transfer.objects import (
    applied_mesh,
    copy_in_its_place,
    geometry_of,
    hide,
    plain_mesh,
    require_editable,
    require_keepable,
)
from ..transfer.poses import is_posed
from .per_object_operator import PerObjectOperator, Ticket, require_unchanged


class GeometryOperator(PerObjectOperator):
    """Its subclasses have the options of `settings.changing_options`."""

    suffix = ""  # of a copy's name
    aimed = False  # at where the object is seen, which for a posed one is not where its mesh lies

    def task(
        self,
        context: bpy.types.Context,
        obj: bpy.types.Object,
        mesh: bpy.types.Mesh,
        geometry: PolyMesh,
    ) -> Parcel:
        """`mesh` is the object's, with or without its modifiers. May raise `Refusal`."""
        raise NotImplementedError

    def change(
        self, context: bpy.types.Context, obj: bpy.types.Object, geometry: PolyMesh, outcome: Parcel
    ) -> str:
        """Apply the outcome to an object that has the task's geometry, and say what it was."""
        raise NotImplementedError

    def works_as_shown(self, obj: bpy.types.Object) -> bool:
        """Then the result is a new object, with no modifiers."""
        return bool(self.with_modifiers or (self.aimed and is_posed(obj)))

    def once_for(self, obj: bpy.types.Object) -> bpy.types.ID:
        return obj if self.copy or self.works_as_shown(obj) else obj.data

    def prepare(self, context: bpy.types.Context) -> list[Parcel]:
        self.geometries: dict[
            int, PolyMesh
        ] = {}  # as they were read, by their objects' session_uid
        return super().prepare(context)

    def conclude(self, context: bpy.types.Context, outcomes: list[Parcel]) -> set[str]:
        try:
            return super().conclude(context, outcomes)
        finally:
            self.geometries = {}  # Blender keeps the operator, for its redo panel

    def read(self, context: bpy.types.Context, obj: bpy.types.Object) -> tuple[str, Parcel]:
        if self.works_as_shown(obj):
            with applied_mesh(context, obj) as mesh:
                return fingerprint(mesh), self.task(context, obj, mesh, geometry_of(mesh))
        if not self.copy:
            require_editable(obj)
        require_keepable(obj, copy=self.copy)
        with plain_mesh(obj) as mesh:
            geometry = self.geometries[obj.session_uid] = geometry_of(mesh)
            return freshness.look_at(obj, mesh), self.task(context, obj, mesh, geometry)

    def write(
        self, context: bpy.types.Context, obj: bpy.types.Object, ticket: Ticket, outcome: Parcel
    ) -> str:
        def apply(target: bpy.types.Object) -> str:
            require_unchanged(target, ticket)
            require_keepable(target, copy=False)
            geometry = self.geometries.get(ticket.session_uid)
            if geometry is None or not has_edges_of(target.data, geometry):
                geometry = read_geometry(target.data)
            return self.change(context, target, geometry, outcome)

        as_shown = self.works_as_shown(obj)
        if not (self.copy or as_shown):
            return apply(obj)
        with copy_in_its_place(context, obj, self.suffix, with_modifiers=as_shown) as copy:
            said = f"{apply(copy)} as {copy.name}"
        if not (self.copy or self.with_modifiers):
            hide(obj)
            self.warnings.append(
                f"{obj.name} is posed, so it is hidden, and {copy.name} keeps this pose. "
                "To keep the rig, work in its Rest Position"
            )
        return said
