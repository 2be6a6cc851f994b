"""Putting an operation's result into an object, with all its data, or else changing nothing.

The kernel proves triangles, but Blender stores polygons and splits them by itself. So the mesh is read
back, and counts only once it is proved to have no other defects than those triangles.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import bpy
import numpy as np

from ....kernel import RepairResult, Result
from ....kernel.arrays import IndexArray, Mask, arange
from ....kernel.mesh import Split, spoiled_polygons
from ...data.carrying.carry import Carried, along, carry
from ...data.carrying.splicing import splice
from ...data.carrying.tracing import Tracing
from ...data.carrying.untouched_polygons import tracing_steps
from ...data.mesh_edits import concatenated
from ...data.polymesh import PolyMesh
from ..transfer.meshes import read_object, read_triangles, split_polygons, write_object
from ..transfer.objects import Refusal
from ..transfer.selection_and_shading import with_flags_mended
from ..transfer.vertex_references import References
from .borrowed_data import with_borrowed_data
from .findings import ATTRIBUTES, forget

_WRITINGS = 4  # each with more places as plain triangles, and the last with all of them


@dataclass
class Rehearsal:
    """The longest part of `replace_mesh`, done beforehand in steps. It writes nothing."""

    geometry: PolyMesh
    tracing: Tracing | None = None

    def steps(self, result: Result) -> Iterator[None]:
        alone = np.zeros(len(result.triangles), bool)
        for tracing in tracing_steps(self.geometry, result, split_polygons, np.inf, alone):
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

    def carried_with(alone: Mask) -> Carried:
        if rehearsal and rehearsal.tracing and not alone.any() and rehearsal.geometry is geometry:
            new = along(rehearsal.tracing, data, result)
        else:
            new = carry(data, result, split_polygons, largest, alone)
        if others:
            new = replace(new, mesh=with_borrowed_data(new.mesh, new.polygon, result, old, others))
        return replace(new, mesh=with_flags_mended(new))

    return _write(obj, old, result, carried_with)


def replace_places(
    obj: bpy.types.Object,
    geometry: PolyMesh,
    result: RepairResult,
    old_vertex: IndexArray,
    fresh: Mask,
) -> Carried:
    """The same for a `PartialRepair`."""
    old = read_object(obj, geometry)

    def nearby(part: PolyMesh, own: Result, alone: Mask) -> Carried:
        new = carry(part, own, split_polygons, alone=alone)
        return replace(new, mesh=with_flags_mended(new))

    def carried_with(alone: Mask) -> Carried:
        return splice(_without_findings(old), result, old_vertex, fresh, nearby, alone)

    return _write(obj, old, result, carried_with, spliced=True)


def _without_findings(mesh: PolyMesh) -> PolyMesh:
    return replace(mesh, layers=tuple(x for x in mesh.layers if x.name not in ATTRIBUTES))


def _write(
    obj: bpy.types.Object,
    old: PolyMesh,
    result: Result,
    carried_with: Callable[[Mask], Carried],
    *,
    spliced: bool = False,
) -> Carried:
    """`carried_with` is given the result's triangles that must not be joined into polygons."""
    alone = np.zeros(len(result.triangles), bool)
    carried = carried_with(alone)
    with _or_restored(obj, old) as references:
        for left in reversed(range(_WRITINGS)):
            write_object(obj, carried.mesh, old if spliced and left == _WRITINGS - 1 else None)
            if not (spoiled := _spoiled_as_stored(obj.data, result, carried)).any():
                break
            if not left:
                raise Refusal(
                    "Blender does not store the result as it was made. Nothing was changed"
                )
            alone |= spoiled | (left == 1)
            carried = carried_with(alone)
        references.restore(carried.mesh.positions, carried.old_vertex)
    forget(obj)
    return carried


def _spoiled_as_stored(mesh: bpy.types.Mesh, result: Result, carried: Carried) -> Mask:
    """The result's triangles whose polygons, as Blender now has them, are not proved to be as good."""
    everything = np.ones(len(result.triangles), bool)
    if not (len(everything) and mesh.polygons):
        return everything
    (positions, triangles, sizes), vertex = read_triangles(mesh), carried.vertex
    if len(positions) != len(vertex) or not np.array_equal(sizes, carried.mesh.sizes):
        return everything
    theirs = vertex >= 0  # others are on loose edges
    if (
        (result.vertices.take(vertex[theirs], axis=0) != positions.compress(theirs, axis=0)).any()
        or np.bincount(vertex[theirs]).max() > 1
        or not (theirs.all() or theirs[triangles].all())
    ):
        return everything
    stored = Split(vertex.take(triangles), carried.mesh.triangle_polygon)
    spoiled = spoiled_polygons(result.vertices, Split(result.triangles, carried.polygon), stored)
    return (
        spoiled[carried.polygon] if spoiled[carried.polygon].any() else everything & spoiled.any()
    )


@contextmanager
def _or_restored(obj: bpy.types.Object, old: PolyMesh) -> Iterator[References]:
    references = References(obj.data, old.positions)
    try:
        yield references
    except BaseException:
        write_object(obj, old)
        references.restore(old.positions, arange(len(old.positions)))
        raise
