"""The list of checked objects, and the active one's measures."""

from itertools import islice
from typing import Any

import bpy
import numpy as np

from ....kernel.arrays import inverse_of
from ... import wording
from ...data import mirrors
from ...data.measures import Measures, loose_elements, measure
from ..results import latest
from ..results.findings import has_findings
from ..results.freshness import known_fingerprint
from ..results.regions import stretch_of
from ..transfer.meshes import read_geometry
from ..transfer.mirror_planes import mirror_planes
from ..transfer.objects import plain_mesh, scale_of
from ..units import measure_writer
from .sidebar import SubPanel, wrapped

_measured: dict[tuple[object, ...], tuple[Measures, tuple[int, int]]] = {}  # the last only


def _is_listed(obj: bpy.types.Object) -> bool:
    return has_findings(obj) and obj.visible_get()


def worst_first(objects: Any) -> list[int]:
    """The indices of the objects, by their defective faces."""
    faces = [sum(latest.counts_of(obj).values()) if _is_listed(obj) else -1 for obj in objects]
    return np.argsort(np.negative(faces), kind="stable").tolist()


class EXACT_REPAIR_UL_objects(bpy.types.UIList):
    def filter_items(
        self, context: bpy.types.Context, data: bpy.types.Scene, name: str
    ) -> tuple[list[int], list[int]]:
        objects, wanted = getattr(data, name), self.filter_name.lower()
        shown = [_is_listed(obj) and wanted in obj.name.lower() for obj in objects]
        order = inverse_of(np.array(worst_first(objects))).tolist()
        return [self.bitflag_filter_item * x for x in shown], order

    def draw_item(
        self,
        context: bpy.types.Context,
        layout: bpy.types.UILayout,
        data: bpy.types.Scene,
        obj: bpy.types.Object,
        icon: int,
        active_data: bpy.types.PropertyGroup,
        active_property: str,
    ) -> None:
        counts = dict(sorted(latest.counts_of(obj).items(), key=lambda item: -item[1]))
        found, fresh = wording.defects(counts), latest.is_confirmed(obj)
        first, *rest = wrapped(
            context, found or ("Valid solid" if fresh else "Not checked since"), 20
        )
        state = "QUESTION" if not fresh else "ERROR" if found else "CHECKMARK"
        column = layout.column(align=True)
        for text, sign in (
            (obj.name, state),
            (first + "\N{HORIZONTAL ELLIPSIS}" * bool(rest), "BLANK1"),
        ):
            row = column.row()
            row.alignment = "LEFT"
            button = row.operator(
                "exact_repair.focus", text=text, icon=sign, emboss=False, translate=False
            )
            button.session_uid = obj.session_uid


def has_list(scene: bpy.types.Scene) -> bool:
    """Whether several objects have been checked."""
    return len(list(islice(filter(_is_listed, scene.objects), 2))) > 1


def draw_objects(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    scene, view = context.scene, context.window_manager.exact_repair
    if has_list(scene):
        layout.template_list(
            "EXACT_REPAIR_UL_objects", "", scene, "objects", view, "object_row", rows=2, maxrows=4
        )


def measure_lines(scene: bpy.types.Scene, obj: bpy.types.Object) -> dict[str, str]:
    """Of the mesh without its modifiers, but with the images of a Mirror that closes it."""
    solid = latest.is_confirmed(obj) and not any(latest.counts_of(obj).values())
    stretch, planes = stretch_of(obj), mirror_planes(obj)
    key = (
        obj.data.session_uid,
        known_fingerprint(obj),
        len(obj.data.edges),
        solid,
        str([stretch, planes]),
    )
    if key not in _measured:
        with plain_mesh(obj) as mesh:
            geometry = read_geometry(mesh)
        if not len(geometry.sizes):
            return {}
        whole = geometry.positions, geometry.triangles
        vertices, triangles = mirrors.whole(whole, mirrors.closing(whole, planes))
        _measured.clear()
        _measured[key] = (
            measure((vertices * stretch, triangles), solid=solid),
            loose_elements(geometry),
        )
    (found, loose), write = _measured[key], measure_writer(scene, scale_of(obj))
    return {
        "Volume": write(found.volume, 3) if solid else "Not a solid",
        "Area": write(found.area, 2),
        **{f"Size {axis}": write(size) for axis, size in zip("XYZ", found.size, strict=True)},
        "Parts": f"{found.parts:,}",
        **({"Handles": f"{found.handles:,}"} if solid else {}),
        "Loose Vertices": f"{loose[0]:,}",
        "Loose Edges": f"{loose[1]:,}",
    }


class EXACT_REPAIR_PT_measures(SubPanel):
    bl_label = "Measures"

    def draw(self, context: bpy.types.Context) -> None:
        if not has_findings(context.object):
            self.layout.label(text="Check the mesh first", icon="INFO")
            return
        column = self.layout.column(align=True)
        for name, value in measure_lines(context.scene, context.object).items():
            row = column.split(factor=0.75 if name.startswith("Loose") else 0.35)
            row.label(text=name)
            right = row.row()
            right.alignment = "RIGHT"
            right.label(text=value)
