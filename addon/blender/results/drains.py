"""The places at which Hollow is to make drains. Saved files hold them as `Mesh.exact_repair.drains`."""

import bpy
import numpy as np
from bpy.props import FloatVectorProperty

from ....kernel.arrays import FloatArray, arange
from ....kernel.mesh import DRAIN_WALLS
from ..print_lengths import millimetres_per_unit
from ..transfer.objects import scale_of
from .freshness import has_results

_SIDES = 24


class ExactRepairDrain(bpy.types.PropertyGroup):
    __annotations__ = {"point": FloatVectorProperty(name="Point", subtype="TRANSLATION")}


def stored_drains(obj: bpy.types.Object | None) -> FloatArray:
    """(k, 3) in the mesh's own space."""
    drains = obj.data.exact_repair.drains if obj and has_results(obj) else ()
    return np.array([drain.point for drain in drains], np.float64).reshape(-1, 3)


def bore_outlines(scene: bpy.types.Scene, obj: bpy.types.Object) -> FloatArray:
    """(k, 2, 3) lines around each bore that the panel's settings give, from the surface to the cavity."""
    settings, unit = scene.exact_repair, millimetres_per_unit(scene) * scale_of(obj)
    wall = settings.hollow_wall_mm / unit
    radius = (settings.drain_diameter_mm / unit or DRAIN_WALLS * wall) / 2
    angles = arange(_SIDES) * 2 * np.pi / _SIDES
    ring = radius * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    lines = [np.zeros((0, 2, 3))]
    for point in stored_drains(obj) if obj.mode == "OBJECT" else ():
        found, mouth, normal, _ = obj.closest_point_on_mesh(point)
        if found:
            top = ring @ np.array(normal.to_track_quat("Z", "Y").to_matrix()).T + mouth
            bottom = top - wall * np.array(normal)
            lines += [np.stack([x, np.roll(x, 1, axis=0)], axis=1) for x in (top, bottom)]
            lines.append(np.stack([top, bottom], axis=1)[::3])
    return np.concatenate(lines)
