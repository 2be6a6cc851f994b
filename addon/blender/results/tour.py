"""The places that Previous and Next visit: the defects kind by kind, then the changes by size."""

from dataclasses import dataclass

import bpy
import numpy as np

from ....kernel import DEFECT_KINDS
from ....kernel.arrays import FloatArray, IndexArray, arange, full, no_indices
from ...wording import CHANGES, FLAWS
from ..settings import hidden_kinds
from .display import Display, display_of

_KINDS = (*DEFECT_KINDS, *FLAWS, *CHANGES)


@dataclass(frozen=True)
class Stop:
    number: int
    total: int
    kind: str
    site: int  # within that kind


@dataclass(frozen=True)
class _Visit:
    """It is known again by a point on it, since numbers change with the mesh."""

    number: int
    kind: int
    spot: FloatArray


_visits: dict[int, _Visit] = {}  # by the mesh's session_uid


def current_stop(context: bpy.types.Context, obj: bpy.types.Object) -> Stop | None:
    """The place that was framed last, if it is still there."""
    if (visit := _visits.get(obj.data.session_uid)) is None:
        return None
    kind, site, spot = _route(context, display_of(obj))
    same = np.flatnonzero((kind == visit.kind) & (spot == visit.spot).all(axis=1))
    if not len(same):
        return None
    number = int(same[abs(same - visit.number).argmin()])
    return Stop(number, len(kind), _KINDS[kind[number]], int(site[number]))


def step(
    context: bpy.types.Context, obj: bpy.types.Object, by: int, *, defects_only: bool = False
) -> Stop | None:
    """None if there is nothing to visit. From a place that has gone, the next is the one in its stead."""
    kind, site, spot = _route(context, display_of(obj))
    count = int((kind < len(DEFECT_KINDS)).sum()) if defects_only else len(kind)
    if not count:
        return None
    stop, visit = current_stop(context, obj), _visits.get(obj.data.session_uid)
    start = stop.number if stop else (visit.number if visit else 0) - (by > 0)
    number = (start + by) % count
    _visits[obj.data.session_uid] = _Visit(number, kind[number], spot[number])
    return Stop(number, len(kind), _KINDS[kind[number]], int(site[number]))


def restart(mesh: bpy.types.Mesh | None = None) -> None:
    for uid in [mesh.session_uid] if mesh else list(_visits):
        _visits.pop(uid, None)


def polygons_at(obj: bpy.types.Object, stop: Stop) -> IndexArray:
    shape = display_of(obj).faces[stop.kind]
    return shape.polygon[shape.site == stop.site]


def _route(
    context: bpy.types.Context, display: Display
) -> tuple[IndexArray, IndexArray, FloatArray]:
    """Each stop's kind, site and spot."""
    rows, hidden = (
        [(no_indices(), no_indices(), np.zeros((0, 3)), np.zeros(0))],
        hidden_kinds(context),
    )
    for number, kind in enumerate(_KINDS):
        if kind in display.faces and kind not in hidden:
            shape = display.faces[kind]
            site = arange(len(shape.sites))
            if kind == "open" and context.scene.exact_repair.goal == "SURFACE":
                site = np.unique(shape.site[~display.spared[shape.polygon]])
            rank = -shape.sites.area[site] if kind in CHANGES else full(len(site), -np.inf)
            rows.append((full(len(site), number), site, shape.sites.spot[site], rank))
    kinds, sites, spots, ranks = map(np.concatenate, zip(*rows, strict=True))
    order = np.argsort(ranks, kind="stable")
    return kinds[order], sites[order], spots[order]
