"""The places at which Hollow is to make drains. Saved files hold them as `Mesh.exact_repair.drains`."""

import bpy
import numpy as np
from bpy.props import FloatVectorProperty

from ....kernel.arrays import FloatArray
from .freshness import has_results


class ExactRepairDrain(bpy.types.PropertyGroup):
    __annotations__ = {"point": FloatVectorProperty(name="Point", subtype="TRANSLATION")}


def stored_drains(obj: bpy.types.Object | None) -> FloatArray:
    """(k, 3) in the mesh's own space."""
    drains = obj.data.exact_repair.drains if obj and has_results(obj) else ()
    return np.array([drain.point for drain in drains], np.float64).reshape(-1, 3)
