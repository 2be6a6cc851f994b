"""A part as the kernel is to see it, and the kernel's figures as the scene has them."""

from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ...kernel import MeshError, Report
from ...kernel.arrays import FloatArray, IndexArray
from ...kernel.mesh import compact, nearby_origin, weld, worded
from ..data.mesh_edits import transformed
from ..formats.model import Part
from ..formats.registry import format_of

_AnyReport = TypeVar("_AnyReport", bound=Report)
_LENGTHS = (
    "stitch_tolerance",
    "thickness",
    "max_hole_size",
    "min_part_size",
    "min_feature",
    "tolerance",
    "merge_distance",
    "grid",
    "movement",
)
_AREAS = ("cap_area", "trimmed_area", "rebuilt_area", "thickened_area", "thin_area")
_VOLUMES = ("volume", "saved_volume", "filled_volume")


def arrays_of(part: Part, path: Path, rows: slice = slice(None)) -> tuple[FloatArray, IndexArray]:
    """Doubles are given about a nearby origin, since the kernel's tolerances follow float32's steps."""
    positions, triangles = part.mesh.positions, part.mesh.triangles[rows]
    if (origin := nearby_origin(positions)).any():
        positions = positions - origin
    by_position = format_of(path).by_position
    if not by_position and rows == slice(None):
        return positions, triangles
    used, triangles = compact(
        len(positions), weld(positions)[triangles] if by_position else triangles
    )
    return positions[used], triangles


def precision_of(part: Part) -> dict[str, Any]:
    return {"precision": part.mesh.positions.dtype.name}


def scale_of(part: Part) -> float:
    """Of its first placement; the mean, if that is uneven."""
    return abs(float(np.linalg.det(part.placements[0].matrix))) ** (1 / 3)


def within(options: dict[str, Any], scale: float) -> dict[str, Any]:
    """Lengths of the scene, for a part with this scale."""
    return {name: x / scale if name in _LENGTHS and x else x for name, x in options.items()}


def scaled(report: _AnyReport, scale: float) -> _AnyReport:
    powers = (
        dict.fromkeys((*_LENGTHS, "gap"), 1) | dict.fromkeys(_AREAS, 2) | dict.fromkeys(_VOLUMES, 3)
    )
    changes = {
        name: x * scale ** powers[name] for name, x in vars(report).items() if name in powers
    }
    return replace(report, **changes)


def in_file_units(error: MeshError, part: Part, scale: float, outward: FloatArray) -> str:
    """The kernel's message about a part. `outward` leads from the part's space to its file's."""
    origin = nearby_origin(part.mesh.positions)
    return worded(
        error.template,
        error.measures,
        lambda length: f"{length * scale:.6g}",
        lambda point: transformed(origin + point, outward),
    )
