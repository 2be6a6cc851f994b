"""What there is to see and to visit on an object, as geometry. It is worked out once for each state."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import bpy
import numpy as np

from ....kernel import DEFECT_KINDS
from ....kernel.arrays import FloatArray, IndexArray, Mask, group_rows, no_indices, ranges
from ....kernel.mesh import diagonal
from ...data.carrying.tracing import Sampling
from ...data.defect_sites import Sites, find_sites, rim_edges
from ...data.polymesh import Mesh, PolyMesh
from ...wording import CHANGES, FLAWS
from ..transfer.meshes import read_geometry
from ..transfer.objects import plain_mesh
from . import findings, latest, marks
from .freshness import known_fingerprint, revision
from .nearest import nearest_corners

_MOST_KEPT = 64
_MOST_ANCHORS = 50_000  # triangles among which a point that is no vertex looks for one to follow


@dataclass
class Shape:
    """Triangles or lines, which follow the mesh when it is posed."""

    rest: FloatArray  # (k, 3 or 2, 3)
    vertex: IndexArray | None = None  # of each corner, if those are the mesh's own
    anchors: Mesh | None = None  # else the faces that they follow
    polygon: IndexArray = field(default_factory=no_indices)

    def __len__(self) -> int:
        return len(self.rest)

    @cached_property
    def site(self) -> IndexArray:
        return find_sites(self.rest)

    @cached_property
    def sites(self) -> Sites:
        return Sites.of(self.rest, self.site)

    @cached_property
    def _binding(self) -> tuple[Sampling, IndexArray]:
        assert self.anchors is not None
        points, (vertices, triangles) = self.rest.reshape(-1, 3), self.anchors
        first, same = group_rows(*points.T)
        triangles = triangles[:: len(triangles) // _MOST_ANCHORS + 1]
        nearest = nearest_corners(vertices, triangles, points[first])
        return nearest.through(triangles.reshape(-1)), same

    def posed(self, pose: FloatArray | None) -> FloatArray:
        if pose is None or not len(self):
            return self.rest
        if self.anchors is None:
            return pose[self.vertex]
        nearest, same = self._binding
        way = nearest.mix(pose) - nearest.mix(self.anchors[0])
        return self.rest + way[same].reshape(self.rest.shape)

    def posed_sites(self, pose: FloatArray | None) -> Sites:
        return self.sites if pose is None else Sites.of(self.posed(pose), self.site)


@dataclass
class Display:
    key: tuple[object, ...]
    size: float
    vertices: int  # how many the mesh has
    faces: dict[str, Shape]  # of each kind that occurs
    lines: dict[str, Shape]
    counts: dict[str, int]  # of faces
    spared: Mask  # polygons that are open only at rims that are meant to be
    drawn: Any = None  # the overlay's batches


_displays: dict[int, Display] = {}  # by the mesh's session_uid


def display_of(obj: bpy.types.Object) -> Display:
    """For an object that has results or marks."""
    found, uid = obj.data.exact_repair, obj.data.session_uid
    key = (
        known_fingerprint(obj),
        (found.fingerprint, found.stamp, *found.counts),
        id(latest.in_memory(obj)),
        found.marked and revision(obj),
    )
    if uid not in _displays or _displays[uid].key != key:
        with plain_mesh(obj) as mesh:
            _displays[uid] = _gathered(key, obj, mesh, read_geometry(mesh))
    return _displays[uid]


def _gathered(
    key: tuple[object, ...], obj: bpy.types.Object, mesh: bpy.types.Mesh, geometry: PolyMesh
) -> Display:
    flags, points = latest.flags_of(obj, mesh, geometry), geometry.positions
    treatment, marked = marks.treatments(mesh), np.flatnonzero(flags)
    kinds = [*DEFECT_KINDS, *FLAWS, *(kind for kind in CHANGES if kind != "removed")]
    polygons = {kind: marked[findings.has_kind(flags[marked], kind)] for kind in kinds}
    polygons |= {
        x: np.flatnonzero(treatment == marks.TREATMENTS.index(x)) for x in ("solid", "sheet")
    }
    faces = {kind: _faces(geometry, rows) for kind, rows in polygons.items() if len(rows)}
    counts = {kind: len(rows) for kind, rows in polygons.items()}

    if len(ghost := latest.ghost_of(obj, flags)):
        faces["removed"] = Shape(ghost, anchors=(points, geometry.triangles))
        counts["removed"] = len(ghost)

    lines, kept, spared = {}, marks.kept_open(mesh), np.zeros(len(flags), bool)
    if "intersection" in faces:
        found = latest.lines_of(obj)
        found = found if latest.is_fresh(obj) else latest.still_on(found, geometry, flags)
        lines["intersection"] = Shape(
            found, anchors=(points, np.asarray(faces["intersection"].vertex))
        )
    if "open" in faces:
        spared = findings.has_kind(flags, "open")
        corners = geometry.corners_of(spared)
        corners = corners[(rim_edges(geometry) & ~kept)[geometry.corner_edge[corners]]]
        spared[np.searchsorted(geometry.starts, corners, "right") - 1] = False
        spared &= kept.any()
        lines["open"] = _edges(geometry, geometry.corner_edge[corners])
    if kept.any() and len(geometry.edges):
        lines["keep_open"] = _edges(geometry, np.flatnonzero(kept))
    return Display(key, diagonal(points.astype(float)), len(points), faces, lines, counts, spared)


def _faces(geometry: PolyMesh, polygons: IndexArray) -> Shape:
    rows = ranges(geometry.starts[polygons] - 2 * polygons, geometry.sizes[polygons] - 2)
    vertex = geometry.corner_vertex[geometry.triangle_corners[rows]]
    return Shape(
        geometry.positions[vertex],
        vertex,
        polygon=np.repeat(polygons, geometry.sizes[polygons] - 2),
    )


def _edges(geometry: PolyMesh, edges: IndexArray) -> Shape:
    return Shape(geometry.positions[geometry.edges[edges]], geometry.edges[edges])


def keep_only(objects: list[bpy.types.Object]) -> None:
    """Let go of the others' displays, once there are many."""
    if len(_displays) > _MOST_KEPT:
        for uid in _displays.keys() - {obj.data.session_uid for obj in objects}:
            del _displays[uid]


def forget() -> None:
    _displays.clear()
