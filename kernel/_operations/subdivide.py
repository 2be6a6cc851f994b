"""`subdivide`: finer triangles on the curved surface that a mesh and its normals are a sample of."""

from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from .._curved.refine import Refined, refine
from .._errors import MeshError, require_length
from .._interface.arguments import CREASE_ANGLE, read_lattice, read_model
from .._interface.results import Report, Result
from .._mesh.barycentric import nearest_weights
from .._mesh.measures import normals as face_normals
from .._mesh.measures import volume
from .._progress import Progress, ProgressCallback
from .._solid.survey import survey
from ..arrays import FloatArray, unit
from .repair import repair

_MOST_LEVELS = 12  # with a tolerance: each quarters the deviation, so these span float32's digits


@dataclass(frozen=True, kw_only=True)
class SubdivisionReport(Report):
    """Of a subdivision. Its `movement` is that of merging and repair, not that onto the curve.

    Attributes:
        levels: how often edges were split.
        valid: whether the result has been found to be a valid solid.
        repaired: whether the curved surface crossed itself, and was repaired.
    """

    levels: int
    valid: bool = False
    repaired: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class SubdivisionResult(Result):
    """A subdivided mesh.

    Attributes:
        normals: (m, 3, 3) the surface's normal at each corner.
        weights: (m, 3, 3) for each corner, the share of each of its donor's corners in its data.
    """

    report: SubdivisionReport
    normals: FloatArray
    weights: FloatArray


def subdivide(
    vertices: ArrayLike,
    triangles: ArrayLike,
    normals: ArrayLike | None = None,
    levels: int | None = None,
    *,
    tolerance: float | None = None,
    crease_angle: float = CREASE_ANGLE,
    sharp: ArrayLike | None = None,
    merge_distance: float | None = None,
    keep_valid: bool = True,
    precision: str = "float32",
    progress: ProgressCallback | None = None,
) -> SubdivisionResult:
    """Split each edge at the middle of the curve that its ends and their normals define.

    Vertices stay, flat faces stay flat, and creases stay sharp while they follow their curves.

    Args:
        vertices: (n, 3) coordinates.
        triangles: (m, 3) indices into them.
        normals: (m, 3, 3) one for each corner. Those that are left out, are zero or point behind their
            face are estimated.
        levels: how often to split each triangle in four: 1 by default. With a tolerance, the most.
        tolerance: split only where the mesh is farther than this from the curved surface.
        crease_angle: for estimating normals, the sharpest bend that is smooth, in radians.
        sharp: (m, 3) for estimating normals, which sides are creases. Side k leaves corner k.
        merge_distance: merge vertices that are this close, and drop the triangles between them. By
            default only open borders are merged, where they meet within rounding.
        keep_valid: check the result of a valid solid, and repair it if it crosses itself.
        precision: "float32", or "float64" to take and return such coordinates.
        progress: as for `repair`.

    Raises:
        MeshError: if the arrays are not a mesh, an option is out of range, or the result is too large.
        RepairError: if a valid solid could not be kept valid.
    """
    lattice, tell = read_lattice(precision), Progress(progress)
    if levels is None:
        levels = 1 if tolerance is None else _MOST_LEVELS
    if not isinstance(levels, Integral) or levels < 0:
        raise MeshError(f"levels must be a whole number, 0 or more, not {levels!r}")
    if tolerance is not None:
        require_length("tolerance", tolerance, zero=False)
    tell("checking")
    model = read_model(vertices, triangles, normals, lattice, sharp, crease_angle, merge_distance)
    valid = keep_valid and survey(model.vertices, model.triangles).valid
    tell("subdividing")
    refined = refine(model, int(levels), tolerance)
    result = _as_result(refined, lattice.round(refined.model.vertices), precision, valid)
    if valid:
        tell("verifying")
        result = _kept_valid(result, precision)
    tell("done")
    return result


def _as_result(
    refined: Refined, points: FloatArray, precision: str, valid: bool
) -> SubdivisionResult:
    model = refined.model
    report = SubdivisionReport(
        rounds=0,
        movement=model.movement,
        volume=volume(points, model.triangles),
        levels=refined.levels,
        valid=valid,
    )
    return SubdivisionResult(
        vertices=points.astype(precision),
        triangles=model.triangles,
        source=model.source,
        donor=model.source.copy(),
        normals=model.normals.astype(precision),
        weights=np.array(refined.weights),
        report=report,
    )


def _kept_valid(curved: SubdivisionResult, precision: str) -> SubdivisionResult:
    """The normals are trusted: where a rim has swept over a flat sliver, that is no solid."""
    fixed = repair(curved.vertices, curved.triangles, trust_normals=True, precision=precision)
    if not fixed.report.rounds:
        return curved
    before, after = curved.vertices.astype(np.float64), fixed.vertices.astype(np.float64)
    donor, corners = fixed.donor, curved.triangles[fixed.donor]
    normals, weights = curved.normals[donor], curved.weights[donor]
    rows = np.flatnonzero(
        (curved.vertices[corners] != fixed.vertices[fixed.triangles]).any(axis=(1, 2))
    )
    shares = nearest_weights(before[corners[rows]], after[fixed.triangles[rows]], corners[rows], 0)[
        0
    ]
    weights[rows], normals[rows] = shares @ weights[rows], unit(shares @ normals[rows])
    own = unit(face_normals(after, fixed.triangles[rows]))[:, None]
    normals[rows] = np.where(
        (normals[rows] * own).sum(axis=2, keepdims=True) > 0, normals[rows], own
    )
    report = SubdivisionReport(
        rounds=fixed.report.rounds,
        movement=curved.report.movement + fixed.report.movement,
        volume=fixed.report.volume,
        levels=curved.report.levels,
        valid=True,
        repaired=True,
    )
    return SubdivisionResult(
        vertices=fixed.vertices,
        triangles=fixed.triangles,
        source=np.where(fixed.source < 0, -1, curved.source[donor]),
        donor=curved.source[donor],
        normals=normals,
        weights=weights,
        report=report,
    )
