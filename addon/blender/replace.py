"""Putting an operation's result into an object, with all its data, or else changing nothing."""

from dataclasses import replace

import bpy
import numpy as np

from ...kernel import Result
from ..data.carry import Carried, carry
from .findings import ATTRIBUTE
from .flags import with_flags_mended
from .meshes import read_geometry, read_object, split_polygons, write_object
from .references import References


def replace_mesh(obj: bpy.types.Object, result: Result, largest: float = np.inf) -> Carried:
    """`result` must come from the triangles of the object's mesh as it is now."""
    old = read_object(obj)
    data = replace(old, layers=tuple(layer for layer in old.layers if layer.name != ATTRIBUTE))
    carried = carry(data, result, split_polygons, largest)
    references = References(obj.data, old.positions)
    try:
        write_object(obj, with_flags_mended(carried))
        if not np.array_equal(read_geometry(obj.data).triangles, carried.mesh.triangles):
            # Blender has split some n-gon another way than it did on trial. Quads it cannot.
            carried = carry(data, result, split_polygons, largest=4)
            write_object(obj, with_flags_mended(carried))
    except BaseException:
        write_object(obj, old)
        references.restore(old.positions, np.arange(len(old.positions)))
        raise
    references.restore(carried.mesh.positions, carried.old_vertex)
    return carried
