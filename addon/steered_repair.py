"""A repair as the panel asks for it: with mirrors, marks and a selection, and what it shows afterwards."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .. import kernel
from ..kernel.arrays import IndexArray, Mask, arange
from ..kernel.mesh import PartialRepair, read_options, repair_at_once, repair_only
from .data import mirrors
from .data.polymesh import Mesh


@dataclass(frozen=True)
class Repair:
    result: kernel.RepairResult
    defects: dict[str, IndexArray]  # that are left
    partial: dict[str, Any] = field(default_factory=dict)  # the arrays for splicing it in
    confirmed: bool = True


def repair_all(
    mesh: Mesh, planes: list[mirrors.Mirror], options: dict[str, Any], tell: Any
) -> Repair:
    result = _whole(mesh, planes, options, tell)
    new = result.vertices, result.triangles
    if planes:
        return Repair(result, mirrors.defects(new, planes)[0])
    clean = not any(result.report.after.values())  # a surface keeps its borders
    return Repair(result, {} if clean else kernel.check(*new).defects)


def repair_some(
    mesh: Mesh,
    planes: list[mirrors.Mirror],
    options: dict[str, Any],
    only: Mask,
    known: dict[str, IndexArray] | None,
    tell: Any,
) -> Repair:
    """`known` has at least the triangles with each defect, if the mesh has been checked as it is."""

    def whole() -> kernel.RepairResult:
        return _whole(mesh, planes, options | {"min_part_size": 0}, tell)

    def judge(vertices: Any, triangles: Any, changed: Mask | None) -> dict[str, IndexArray]:
        return mirrors.defects((vertices, triangles), planes)[0]

    tell("checking", 0.0)
    checked = read_options(len(mesh[1]), **options)
    how: dict[str, Any] = {}
    if planes:
        sides = checked.open_sides(arange(len(mesh[1]))) | mirrors.seams(mesh, planes)
        checked, how = replace(checked, keep_open=sides), {"judge": judge}
    exact = mesh[0].astype(np.float64), mesh[1]
    return _spliceable(repair_only(exact, only, checked, whole, known, **how))


def repair_some_at_once(
    mesh: Mesh, options: dict[str, Any], only: Mask, known: dict[str, IndexArray]
) -> Repair | None:
    """As `repair_some` with no mirrors, if that takes only a moment."""
    exact = mesh[0].astype(np.float64), mesh[1]
    found = repair_at_once(exact, only, read_options(len(mesh[1]), **options), known)
    return _spliceable(found) if found else None


def _spliceable(found: PartialRepair) -> Repair:
    partial = {"old_vertex": found.old_vertex, "fresh": found.fresh}
    return Repair(found.result, found.defects, partial, found.confirmed)


def _whole(
    mesh: Mesh, planes: list[mirrors.Mirror], options: dict[str, Any], tell: Any
) -> kernel.RepairResult:
    if not planes:
        return kernel.repair(*mesh, **options, progress=tell)
    images = {
        name: mirrors.for_images(value, planes)
        for name, value in options.items()
        if isinstance(value, np.ndarray)
    }
    result = kernel.repair(*mirrors.whole(mesh, planes), **options | images, progress=tell)
    return mirrors.half(result, planes, mesh, solid=options.get("goal") != "surface")
