"""`recognize`: what surface each face of a mesh was."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._errors import require_length
from .._interface.arguments import CREASE_ANGLE, read_lattice, read_model
from .._mesh.measures import diagonal
from .._progress import Progress, ProgressCallback
from .._recognition import revolution
from .._recognition.atlas import Atlas, Face
from .._recognition.faces import find_faces
from ..arrays import FloatArray, IndexArray, dot

SURFACE_KINDS = ("plane", "cylinder", "cone", "sphere", "torus", "revolution", "freeform")
_USUAL_TOLERANCE = 2e-5  # of the diagonal: text formats keep about six digits
_SLOPPY = 25  # times that: some programs snap their vertices to a coarse grid
_SAMPLES = 5000


@dataclass(frozen=True, eq=False, kw_only=True)
class Region:
    """A connected set of triangles on one surface. What its kind does not have is None.

    Attributes:
        kind: one of `SURFACE_KINDS`.
        triangles: their sorted indices.
        area: theirs.
        axis: a unit vector: a plane's normal, or the axis, which in a cone leads from the tip.
        centre: of a sphere or torus; a cone's tip; else the middle of the region, on the axis.
        radius: of a cylinder, a sphere, or a torus's tube.
        major_radius: of a torus, from its centre to the middle of the tube.
        angle: between a cone's side and its axis, in radians.
        concave: whether it faces its axis, centre or tube's middle, as a hole does.
        residual: the root mean square distance of its vertices from the surface.
    """

    kind: str
    triangles: IndexArray
    area: float
    axis: FloatArray | None = None
    centre: FloatArray | None = None
    radius: float | None = None
    major_radius: float | None = None
    angle: float | None = None
    concave: bool | None = None
    residual: float | None = None


def recognize(
    vertices: ArrayLike,
    triangles: ArrayLike,
    normals: ArrayLike | None = None,
    *,
    tolerance: float | None = None,
    crease_angle: float = CREASE_ANGLE,
    sharp: ArrayLike | None = None,
    merge_distance: float | None = None,
    precision: str = "float32",
    progress: ProgressCallback | None = None,
) -> list[Region]:
    """Divide a mesh into regions, each named for the simplest surface that fits it; the largest first.

    `tolerance` is how far a vertex may be from its surface: by default 1/50,000 of the diagonal,
    and 1/2,000 for a face with creases all around that fits nothing so closely. The other
    arguments are those of `subdivide`. Triangles that merging drops are in no region.

    Raises:
        MeshError: if the arrays are not a mesh, or an option is out of range.
    """
    lattice, tell = read_lattice(precision), Progress(progress)
    if tolerance is not None:
        require_length("tolerance", tolerance, zero=False)
    tell("checking")
    model = read_model(vertices, triangles, normals, lattice, sharp, crease_angle, merge_distance)
    tell("recognizing")
    atlas = Atlas(model)
    usual = _USUAL_TOLERANCE * diagonal(model.vertices) + atlas.rounding
    faces = find_faces(atlas, tolerance or usual, tolerance or _SLOPPY * usual)
    regions = [_region(atlas, face) for face in faces]
    tell("done")
    return sorted(regions, key=lambda region: -region.area)


def _region(atlas: Atlas, face: Face) -> Region:
    rows, surface = np.sort(atlas.triangles[face.facets]), face.surface
    fields: dict[str, Any] = {
        "kind": face.kind,
        "triangles": atlas.model.source[rows],
        "area": float(atlas.areas[rows].sum()),
    }
    if surface is None:
        return Region(**fields)
    points, normals = atlas.samples(face.facets, _SAMPLES)
    distance, normal = surface.measure(points)
    concave = bool(dot(normal, normals).sum() < 0)
    axis, centre = surface.axis * np.sign(surface.axis[abs(surface.axis).argmax()]), surface.centre
    if face.kind == "plane":
        axis = -surface.axis if concave else surface.axis
        middle = np.average(
            atlas.facets.centre[face.facets], 0, atlas.facets.area[face.facets] + 1e-300
        )
        centre = middle - axis * ((middle - centre) @ axis)
    elif face.kind in ("cylinder", "revolution"):
        height = (points - centre) @ axis
        centre = centre + axis * (height.min() + height.max()) / 2
    elif face.kind == "cone":
        slope = np.tan(surface.shape)
        axis, centre = surface.axis * np.sign(slope), centre - surface.axis * surface.radius / slope
        concave = concave != (np.cos(surface.shape) < 0)
        fields["angle"] = float(np.arctan(abs(slope)))
    if face.kind == "revolution":
        distance = revolution.distances(surface, *atlas.samples(face.facets, revolution.SAMPLES))
    elif face.kind != "plane":
        fields["concave"] = concave
    if face.kind in ("cylinder", "sphere", "torus"):
        fields["radius"] = float(surface.radius)
    if face.kind == "torus":
        fields["major_radius"] = float(surface.shape)
    residual = float(np.sqrt(np.mean(distance**2)))
    return Region(
        **fields, axis=None if face.kind == "sphere" else axis, centre=centre, residual=residual
    )
