"""An object's stored defects as geometry, worked out once for each Check."""

from dataclasses import dataclass, field
from typing import Any

import bpy

from ....kernel import DEFECT_KINDS
from ....kernel.arrays import FloatArray
from ....kernel.mesh import diagonal
from ...data.defect_sites import Sites, find_sites, rim_lines
from ..transfer.meshes import read_geometry
from ..transfer.objects import plain_mesh
from .findings import has_kind, stored_bits, stored_lines

_MOST_KEPT = 64


@dataclass
class Marks:
    key: tuple[object, ...]
    size: float
    triangles: dict[str, FloatArray]  # of each kind that occurs, (k, 3, 3)
    lines: dict[str, FloatArray]
    sites: dict[str, Sites]
    visited: int = -1  # the site that Previous or Next last framed, counted through all kinds
    batches: list[Any] = field(default_factory=list)  # the overlay's

    @property
    def total(self) -> int:
        return sum(len(sites) for sites in self.sites.values())

    def current(self) -> tuple[str, int] | None:
        """The kind of the visited site, and its number within that kind."""
        index = self.visited
        for kind, sites in self.sites.items():
            if 0 <= index < len(sites):
                return kind, index
            index -= len(sites)
        return None


_marks: dict[int, Marks] = {}


def marks_of(obj: bpy.types.Object) -> Marks:
    """For an object whose results are current."""
    found, uid = obj.data.exact_repair, obj.data.session_uid
    key = (found.fingerprint, *found.counts)
    if uid not in _marks or _marks[uid].key != key:
        with plain_mesh(obj) as mesh:
            geometry, bits = read_geometry(mesh), stored_bits(mesh)
        faces = {kind: mask for kind in DEFECT_KINDS if (mask := has_kind(bits, kind)).any()}
        corners = {
            k: geometry.triangles[mask[geometry.triangle_polygon]] for k, mask in faces.items()
        }
        _marks[uid] = Marks(
            key,
            diagonal(geometry.positions.astype(float)),
            {kind: geometry.positions[triangles] for kind, triangles in corners.items()},
            {"intersection": stored_lines(obj.data), "open": rim_lines(geometry)},
            {kind: find_sites(geometry, mask) for kind, mask in faces.items()},
        )
    return _marks[uid]


def visit_of(obj: bpy.types.Object) -> Marks | None:
    """The marks, if the artist is stepping through them."""
    marks = _marks.get(obj.data.session_uid)
    return (
        marks
        if marks and marks.current() and marks.key[0] == obj.data.exact_repair.fingerprint
        else None
    )


def keep_only(objects: list[bpy.types.Object]) -> None:
    """Let go of the others' marks, once there are many."""
    if len(_marks) > _MOST_KEPT or not objects:
        for uid in _marks.keys() - {obj.data.session_uid for obj in objects}:
            del _marks[uid]
