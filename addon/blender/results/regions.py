"""What Recognize found, as it is stored with the mesh.

Saved files hold these names and meanings, so they may be added to but never changed:
`Mesh.exact_repair.surfaces`; the face attributes `surface_region`, an index into its `regions`, and
`surface_kind`, one into `SURFACE_KINDS`, both -1 for none; and the vertex groups `surface_<kind>`.
"""

import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import bpy
import numpy as np
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    StringProperty,
)

from ....kernel import SURFACE_KINDS
from ....kernel.arrays import FloatArray, IndexArray
from ...data.polymesh import PolyMesh
from ..transfer.groups import set_group
from ..transfer.layers import face_numbers, set_face_numbers
from ..transfer.meshes import fingerprint
from .freshness import has_results, seems_current

FORMAT = 1
ATTRIBUTES = _REGION, _KIND = "surface_region", "surface_kind"
GROUPS = tuple(f"surface_{kind}" for kind in SURFACE_KINDS)


class ExactRepairRegion(bpy.types.PropertyGroup):
    """The fields of the kernel's `Region`, in the mesh's space times the stretch. Those it lacks are 0"""

    __annotations__ = {
        "kind": StringProperty(),
        "triangles": IntProperty(),
        "concave": BoolProperty(),
        **{name: FloatVectorProperty() for name in ("axis", "centre")},
        **{x: FloatProperty() for x in ("area", "radius", "major_radius", "angle", "residual")},
    }


class ExactRepairSurfaces(bpy.types.PropertyGroup):
    __annotations__ = {
        "format": IntProperty(description="The layout of these results; 0 if there are none"),
        "fingerprint": StringProperty(description="Of the geometry that the results are for"),
        "checksum": StringProperty(
            description="Of the results, by which the overlay sees a change"
        ),
        "stretch": FloatVectorProperty(description="The object's scale, over its largest factor"),
        "regions": CollectionProperty(type=ExactRepairRegion),
        "active": IntProperty(name="Surface", default=-1),
    }


def stretch_of(obj: bpy.types.Object) -> FloatArray:
    """Scaled unevenly, a cylinder is none any more. All ones for an even scale."""
    scale = np.linalg.norm(np.array(obj.matrix_world, np.float64)[:3, :3], axis=0)
    return np.ones(3) if np.ptp(scale) <= 1e-5 * scale.max() else scale / scale.max()


def store(
    obj: bpy.types.Object,
    geometry: PolyMesh,
    of_polygon: IndexArray,
    regions: Sequence[Mapping[str, Any]],
) -> None:
    mesh, found = obj.data, obj.data.exact_repair.surfaces
    found.format, found.fingerprint, found.stretch = FORMAT, fingerprint(mesh), stretch_of(obj)
    found.active = -1
    found.regions.clear()
    for fields in regions:
        row = found.regions.add()
        row.name = fields["kind"]  # what the list's filter goes by
        for name, value in fields.items():
            setattr(row, name, value)
    kinds = _kinds(mesh)[of_polygon]
    found.checksum = f"{zlib.crc32(np.stack([of_polygon, kinds]).data):08x}"
    set_face_numbers(mesh, _REGION, of_polygon)
    set_face_numbers(mesh, _KIND, kinds)
    for index, name in enumerate(GROUPS):
        set_group(obj, name, geometry.vertices_of(kinds == index))
    mesh.update_tag()


def _kinds(mesh: bpy.types.Mesh) -> IndexArray:
    regions = mesh.exact_repair.surfaces.regions
    return np.array([*(SURFACE_KINDS.index(row.kind) for row in regions), -1])


def has_regions(obj: bpy.types.Object | None) -> bool:
    return obj is not None and has_results(obj) and obj.data.exact_repair.surfaces.format > 0


def regions_seem_current(obj: bpy.types.Object) -> bool:
    found = obj.data.exact_repair.surfaces
    return seems_current(obj, found) and np.allclose(found.stretch, stretch_of(obj), 1e-4, 0)


def stored_regions(mesh: bpy.types.Mesh) -> IndexArray:
    return face_numbers(mesh, _REGION, -1)


def stored_kinds(mesh: bpy.types.Mesh) -> IndexArray:
    return face_numbers(mesh, _KIND, -1)
