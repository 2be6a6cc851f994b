"""Putting an operation's result into an object, with all its data, or else changing nothing."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import bpy
import numpy as np

from ....kernel import RepairResult, Result
from ....kernel.arrays import IndexArray, Mask
from ...data.carrying.carry import Carried, along, carry
from ...data.carrying.splicing import splice
from ...data.carrying.tracing import Tracing
from ...data.carrying.untouched_polygons import tracing_steps
from ...data.mesh_edits import concatenated
from ...data.polymesh import PolyMesh
from ..transfer.meshes import ngons_are_split_as, read_object, split_polygons, write_object
from ..transfer.selection_and_shading import with_flags_mended
from ..transfer.vertex_references import References
from .borrowed_data import with_borrowed_data
from .findings import ATTRIBUTES, forget


@dataclass
class Rehearsal:
    """The longest part of `replace_mesh`, done beforehand in steps. It writes nothing."""

    geometry: PolyMesh
    tracing: Tracing | None = None

    def steps(self, result: Result) -> Iterator[None]:
        for tracing in tracing_steps(self.geometry, result, split_polygons, np.inf):
            self.tracing = tracing
            yield


def replace_mesh(
    obj: bpy.types.Object,
    geometry: PolyMesh,
    result: Result,
    largest: float = np.inf,
    others: Sequence[PolyMesh] = (),
    rehearsal: Rehearsal | None = None,
) -> Carried:
    """`geometry` is the object's as it is now. `result` comes from its triangles, then the others'."""
    old = read_object(obj, geometry)
    colours = [x.name for mesh in (old, *others) for x in mesh.layers if x.kind.endswith("COLOR")]
    data = _without_findings(concatenated([old, *others], colours))

    def carried_up_to(corners: float) -> Carried:
        if rehearsal and rehearsal.tracing and corners == np.inf and rehearsal.geometry is geometry:
            new = along(rehearsal.tracing, data, result)
        else:
            new = carry(data, result, split_polygons, corners)
        if others:
            new = replace(new, mesh=with_borrowed_data(new.mesh, new.polygon, result, old, others))
        return replace(new, mesh=with_flags_mended(new))

    return _write(obj, old, carried_up_to, largest)


def replace_places(
    obj: bpy.types.Object,
    geometry: PolyMesh,
    result: RepairResult,
    old_vertex: IndexArray,
    fresh: Mask,
) -> Carried:
    """The same for a `PartialRepair`."""
    old = read_object(obj, geometry)

    def carried_up_to(corners: float) -> Carried:
        def nearby(part: PolyMesh, own: Result) -> Carried:
            new = carry(part, own, split_polygons, corners)
            return replace(new, mesh=with_flags_mended(new))

        return splice(_without_findings(old), result, old_vertex, fresh, nearby)

    return _write(obj, old, carried_up_to, np.inf)


def _without_findings(mesh: PolyMesh) -> PolyMesh:
    return replace(mesh, layers=tuple(x for x in mesh.layers if x.name not in ATTRIBUTES))


def _write(
    obj: bpy.types.Object, old: PolyMesh, carried_up_to: Callable[[float], Carried], largest: float
) -> Carried:
    carried = carried_up_to(largest)
    with _or_restored(obj, old) as references:
        write_object(obj, carried.mesh)
        if not ngons_are_split_as(obj.data, carried.mesh):
            # Blender has split some n-gon another way than it did on trial. Quads it cannot.
            carried = carried_up_to(4)
            write_object(obj, carried.mesh)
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
