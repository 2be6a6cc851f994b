"""Putting an operation's result into an object, with all its data, or else changing nothing."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import bpy
import numpy as np

from ....kernel import Result
from ...data.carrying.carry import Carried, carry
from ...data.mesh_edits import concatenated
from ...data.polymesh import PolyMesh
from ..transfer.meshes import ngons_are_split_as, read_object, split_polygons, write_object
from ..transfer.selection_and_shading import with_flags_mended
from ..transfer.vertex_references import References
from .borrowed_data import with_borrowed_data
from .findings import ATTRIBUTE, forget


def replace_mesh(
    obj: bpy.types.Object,
    geometry: PolyMesh,
    result: Result,
    largest: float = np.inf,
    others: Sequence[PolyMesh] = (),
) -> Carried:
    """`geometry` is the object's as it is now. `result` comes from its triangles, then the others'."""
    old = read_object(obj, geometry)
    colours = [x.name for mesh in (old, *others) for x in mesh.layers if x.kind.endswith("COLOR")]
    data = concatenated([old, *others], colours)
    data = replace(data, layers=tuple(layer for layer in data.layers if layer.name != ATTRIBUTE))

    def carried_up_to(corners: float) -> Carried:
        new = carry(data, result, split_polygons, corners)
        if not others:
            return new
        return replace(new, mesh=with_borrowed_data(new.mesh, new.polygon, result, old, others))

    carried = carried_up_to(largest)
    with _or_restored(obj, old) as references:
        write_object(obj, with_flags_mended(carried))
        if not ngons_are_split_as(obj.data, carried.mesh):
            # Blender has split some n-gon another way than it did on trial. Quads it cannot.
            carried = carried_up_to(4)
            write_object(obj, with_flags_mended(carried))
        references.restore(carried.mesh.positions, carried.old_vertex)
    forget(obj)
    return carried


@contextmanager
def _or_restored(obj: bpy.types.Object, old: PolyMesh) -> Iterator[References]:
    references = References(obj.data, old.positions)
    try:
        yield references
    except BaseException:
        write_object(obj, old)
        references.restore(old.positions, np.arange(len(old.positions)))
        raise
