"""What Repair and Repair This share: the task for all of a mesh or some faces, and what it leaves."""

from collections.abc import Callable
from dataclasses import replace

import bpy
import numpy as np

from ....kernel import DEFECT_KINDS, RepairResult
from ....kernel.arrays import FloatArray, Index, IndexArray, Mask
from ... import wording
from ...data.carrying.carry import Carried
from ...data.ghosts import MOST_TRIANGLES
from ...data.measures import loose_elements
from ...data.polymesh import PolyMesh
from ...tasks import Arrays, Parcel, mesh_task
from ..results import findings, freshness, latest, tour
from ..results.marks import marks_as_options
from ..results.new_mesh import Rehearsal, replace_mesh, replace_places
from ..running import live_check
from ..settings import optional_length
from ..transfer.mirror_planes import mirror_planes
from ..transfer.objects import scale_of, users_of


def repair_task(
    operator: bpy.types.Operator,
    obj: bpy.types.Object,
    mesh: bpy.types.Mesh,
    geometry: PolyMesh,
    **options: object,
) -> Parcel:
    """With the operator's options about open pieces, and the mesh's marks."""
    options |= {
        "goal": operator.goal.lower(),
        "treat_as": operator.treat_as.lower(),
        "trust_normals": operator.trust_normals,
        "mirrors": [] if operator.with_modifiers else mirror_planes(obj),
    }
    for name in ("stitch_tolerance", "thickness"):
        if (length := optional_length(operator, name)) is not None:
            options[name] = length / scale_of(obj)
    task = mesh_task("repair", geometry, **options)
    marks = marks_as_options(mesh, geometry, operator.treat_as.lower())
    return replace(task, arrays=task.arrays | marks)


def only_at(
    task: Parcel,
    polygons: Mask,
    obj: bpy.types.Object,
    mesh: bpy.types.Mesh,
    geometry: PolyMesh,
    *,
    quickly: bool,
) -> Parcel:
    """`quickly` takes the last check's word for the rest, and leaves the next to the background.

    `freshness` must have looked at the mesh.
    """
    arrays: Arrays = {"only": polygons[geometry.triangle_polygon]}
    if quickly and findings.has_findings(obj) and latest.is_fresh(obj):
        flags = latest.flags_of(obj, mesh, geometry)[geometry.triangle_polygon]
        rows = np.flatnonzero(flags)
        arrays |= {kind: rows[findings.has_kind(flags[rows], kind)] for kind in DEFECT_KINDS}
    return replace(task, arrays=task.arrays | arrays)


def apply_repair(
    obj: bpy.types.Object,
    geometry: PolyMesh,
    outcome: Parcel,
    length: Callable[[float], str],
    *,
    with_grid: bool = False,
    min_wall: float = 0.0,
    min_feature: float = 0.0,
    rehearsal: Rehearsal | None = None,
) -> str:
    """Change the mesh, store what there is to show, and say what it was."""
    result, partial = outcome.result(), "fresh" in outcome.arrays
    summary = wording.changes(
        result.report,
        length,
        with_grid=with_grid,
        min_wall=min_wall / scale_of(obj),
        min_feature=min_feature / scale_of(obj),
    )
    if partial:
        fresh = outcome.arrays["fresh"]
        changed = bool(fresh.any() or len(fresh) != len(geometry.triangles))
    else:
        if loose := loose_elements(geometry)[1]:
            summary.insert(0, f"Removed {wording.counted(loose, 'loose edge')}")
        changed = bool(summary)
    role, lines, ghost = _earlier(obj, geometry, adds_up=partial or not changed)
    latest.remember_stored(obj)
    polygon = geometry.triangle_polygon[result.donor]
    if changed:
        if partial:
            carried = replace_places(obj, geometry, result, outcome.arrays["old_vertex"], fresh)
        else:
            carried = replace_mesh(obj, geometry, result, rehearsal=rehearsal)
        role = _roles(carried, result, role[polygon])
        geometry, polygon = carried.mesh, carried.polygon
        findings.store_groups(obj, geometry, role)
        if (users := len(users_of(obj.data))) > 1:
            summary.append(f"{users} objects share this mesh")
    if not partial:
        tour.restart(obj.data)

    bits = findings.bits_of(polygon, outcome.defects())
    shown = findings.Repaired(
        summary or ["Nothing to repair there" if partial else "Nothing needed repair"],
        role,
        np.concatenate([outcome.arrays["ghost"], ghost])[:MOST_TRIANGLES],
        outcome.details["guesses"],
        not outcome.details["confirmed"],
    )
    lines = latest.still_on(lines, geometry, bits)
    findings.store(obj, geometry, bits, lines, outcome.details.get("crumbs"), shown)
    live_check.wake()
    said = "repaired" if changed else shown.summary[0].lower()
    left = wording.defects(findings.counts_of(obj.data)) if partial else ""
    return f"{said}; left: {left}" if left else said


def _roles(carried: Carried, result: RepairResult, earlier: IndexArray) -> IndexArray:
    """For the attribute. `earlier` is what the donor of each of the result's triangles had."""
    role = np.zeros(len(carried.changed), Index)
    kept = np.maximum(earlier, carried.changed[carried.polygon])
    role[carried.polygon] = np.where(result.role > 0, result.role + 1, kept)
    return role


def _earlier(
    obj: bpy.types.Object, geometry: PolyMesh, *, adds_up: bool
) -> tuple[IndexArray, FloatArray, FloatArray]:
    """The roles, intersection lines and ghost that are still to be shown."""
    if not (adds_up and findings.has_findings(obj)):
        return np.zeros(len(geometry.sizes), Index), np.zeros((0, 2, 3)), np.zeros((0, 3, 3))
    freshness.look_at(obj, obj.data)
    flags = latest.flags_of(obj, obj.data, geometry)
    return findings.roles_in(flags), latest.lines_of(obj), latest.ghost_of(obj, flags)
