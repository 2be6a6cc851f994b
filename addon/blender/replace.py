"""Putting an operation's result into an object, with all its data, or else changing nothing."""

from dataclasses import replace

import bpy
import numpy as np

from ...kernel import Result
from ..data.carry import Carried, carry
from ..data.polymesh import PolyMesh
from .findings import ATTRIBUTE
from .flags import with_flags_mended
from .meshes import ngons_are_split_as, read_object, split_polygons, write_object
from .references import References


def replace_mesh(
    obj: bpy.types.Object, geometry: PolyMesh, result: Result, largest: float = np.inf
) -> Carried:
    """`geometry` is the object's as it is now, and `result` comes from its triangles."""
    old = read_object(obj, geometry)
    data = replace(old, layers=tuple(layer for layer in old.layers if layer.name != ATTRIBUTE))
    carried = carry(data, result, split_polygons, largest)
    references = References(obj.data, old.positions)
    try:
        write_object(obj, with_flags_mended(carried))
        if not ngons_are_split_as(obj.data, carried.mesh):
            # Blender has split some n-gon another way than it did on trial. Quads it cannot.
            carried = carry(data, result, split_polygons, largest=4)
            write_object(obj, with_flags_mended(carried))
    except BaseException:
        write_object(obj, old)
        references.restore(old.positions, np.arange(len(old.positions)))
        raise
    references.restore(carried.mesh.positions, carried.old_vertex)
    return carried
