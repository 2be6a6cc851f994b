"""Callers' arguments, checked and brought into the kernel's own form."""

import math
import reprlib
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._curved.model import Model, build_model
from .._errors import MeshError, require_length
from .._meaning.options import TREATMENTS, Options
from .._mesh.lattice import Lattice
from ..arrays import FloatArray, Index, IndexArray, Mask

CREASE_ANGLE = math.radians(30)


def read_grid(grid: float | None) -> float:
    """0 for none."""
    if grid is None:
        return 0.0
    require_length("grid", grid, zero=False)
    return max(float(grid), 1e-200)  # finer than any float, but safe to divide by


def read_lattice(precision: str) -> Lattice:
    if precision not in ("float32", "float64"):
        raise MeshError(f"precision must be 'float32' or 'float64', not {precision!r}")
    return Lattice(precision)


def read_options(count: int, **given: Any) -> Options:
    """A repair's, for a mesh of so many triangles."""
    treat_as, keep_open = given.get("treat_as", "auto"), given.get("keep_open")
    if not (isinstance(treat_as, str) and treat_as in TREATMENTS):
        names = treat_as if isinstance(treat_as, np.ndarray) else np.asarray(treat_as, object)
        names = names.astype(str)
        if names.shape != (count,) or not np.isin(names, TREATMENTS).all():
            raise MeshError(
                "treat_as must be 'auto', 'solid' or 'sheet', or one of those for each triangle, "
                f"not {reprlib.repr(treat_as)}"
            )
        given["treat_as"] = (names[:, None] == np.array(TREATMENTS)).argmax(axis=1)
    if keep_open is not None:
        given["keep_open"] = read_mask("keep_open", keep_open, (count, 3))
    if given.get("base_frame") is not None:
        frame = given["base_frame"] = read_rows("base_frame", given["base_frame"], (3, 3))
        if not np.isfinite(frame).all() or np.linalg.matrix_rank(frame) < 3:
            raise MeshError("base_frame must be a matrix that has an inverse")
    return Options(**given | {"grid": read_grid(given.get("grid"))})


def require_wall_within(points: FloatArray, wall: float) -> None:
    if wall and wall >= (size := np.ptp(points, axis=0).max()):
        raise MeshError(
            "min_wall is {wall}, but the whole part measures only {size}",
            measures={"wall": float(wall), "size": float(size)},
        )


def read_mask(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Mask:
    """Numbers other than 0 and 1 are refused, since they may be meant as indices."""
    rows = read_rows(f"values of {name}", values, shape)
    if ((rows != 0) & (rows != 1)).any():
        raise MeshError(f"{name} must be a mask: true or false for each triangle")
    return rows != 0


def read_mesh(
    vertices: ArrayLike, triangles: ArrayLike, lattice: Lattice, *, may_be_empty: bool = False
) -> tuple[FloatArray, IndexArray]:
    """New arrays: the lattice's values held as float64, and int64 indices."""
    points, corners = _table("vertices", vertices), _table("triangles", triangles)
    if not len(corners):
        if may_be_empty:
            return np.zeros((0, 3)), np.zeros((0, 3), Index)
        raise MeshError("The mesh is empty: it has no triangles")
    if not len(points):
        raise MeshError("The mesh is empty: it has no vertices")
    largest = float(np.finfo(np.float32).max)
    if not (
        -largest <= float(points.min()) <= float(points.max()) <= largest
        and corners.dtype.kind != "f"
        and 0 <= corners.min() <= corners.max() < len(points)
    ):
        _name_any_fault(points, corners)
    return lattice.round(np.ascontiguousarray(points, np.float64)), corners.astype(Index, order="C")


def _name_any_fault(points: FloatArray, corners: IndexArray) -> None:
    for bad, cause in (
        (np.isnan(points), "is NaN (not a number)"),
        (np.isinf(points), "is infinite"),
        (np.abs(points) > np.finfo(np.float32).max, "is too large for float32"),
    ):
        if bad.any():
            raise MeshError(f"Vertex {np.argwhere(bad)[0, 0]} has a coordinate that {cause}")
    for bad, cause in (
        (
            corners != np.floor(corners) if corners.dtype.kind == "f" else corners[:0],
            "not an integer",
        ),
        ((corners < 0) | (corners >= len(points)), f"out of range for {len(points)} vertices"),
    ):
        if bad.any():
            row, column = np.argwhere(bad)[0]
            raise MeshError(
                f"Triangle {row} has the index {corners[row, column]}, which is {cause}"
            )


def read_meshes(
    meshes: Iterable[tuple[ArrayLike, ArrayLike]], lattice: Lattice
) -> list[tuple[FloatArray, IndexArray]]:
    """At least one. Any may be empty."""
    if not isinstance(meshes, Iterable):
        raise MeshError("The meshes must be a list of pairs of vertices and triangles")
    found = []
    for index, mesh in enumerate(meshes):
        try:
            vertices, triangles = mesh
        except (TypeError, ValueError):
            raise MeshError(f"Mesh {index} must be a pair of vertices and triangles") from None
        try:
            found.append(read_mesh(vertices, triangles, lattice, may_be_empty=True))
        except MeshError as error:
            raise MeshError(f"Mesh {index}: {error}") from None
    if not found:
        raise MeshError("The list of meshes is empty")
    return found


def read_model(
    vertices: ArrayLike,
    triangles: ArrayLike,
    normals: ArrayLike | None,
    lattice: Lattice,
    sharp: ArrayLike | None,
    crease_angle: float,
    merge_distance: float | None,
) -> Model:
    points, corners = read_mesh(vertices, triangles, lattice)
    if not isinstance(crease_angle, Real) or not 0 <= crease_angle <= 1.0001 * np.pi / 2:
        raise MeshError(f"crease_angle must be from 0 to pi / 2, in radians, not {crease_angle!r}")
    if merge_distance is not None:
        require_length("merge_distance", merge_distance)
    given = read_rows("normals", normals, (len(corners), 3, 3))
    if not (abs(given) < 1e100).all():
        raise MeshError(
            f"Triangle {np.argwhere(~(abs(given) < 1e100))[0, 0]} has a normal that is not finite"
        )
    creases = read_rows("sharp sides", sharp, corners.shape) != 0
    return build_model(points, corners, given, creases, crease_angle, merge_distance)


def read_rows(name: str, values: ArrayLike | None, shape: tuple[int, ...]) -> FloatArray:
    """Zeros for None."""
    try:
        rows = np.zeros(shape) if values is None else np.asarray(values, np.float64)
    except (TypeError, ValueError) as error:
        raise MeshError(f"The {name} must be numbers in the shape {shape}: {error}") from error
    if rows.shape != shape:
        raise MeshError(f"The {name} must have the shape {shape}, not {rows.shape}")
    return rows


def read_vector(name: str, values: ArrayLike) -> FloatArray:
    try:
        vector = np.array(values, np.float64)
    except (TypeError, ValueError):
        vector = np.zeros(0)
    if vector.shape != (3,) or not (abs(vector) <= np.finfo(np.float32).max).all():
        raise MeshError(f"The {name} must be three finite numbers, not {values!r}")
    return vector


def read_points(name: str, values: ArrayLike) -> FloatArray:
    points = _table(name, values).astype(np.float64)
    if not (abs(points) <= np.finfo(np.float32).max).all():
        raise MeshError(f"The {name} must be points with finite coordinates")
    return points


def _table(name: str, values: ArrayLike) -> FloatArray:
    try:
        table = np.asarray(values)
        if table.dtype.kind == "O":
            table = table.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise MeshError(f"The {name} must be numbers in the shape (n, 3): {error}") from error
    if table.dtype.kind not in "iuf":
        raise MeshError(f"The {name} must be real numbers, not {table.dtype}")
    if table.shape == (0,):
        table = table.reshape(0, 3)
    if table.ndim != 2 or table.shape[1] != 3:
        raise MeshError(f"The {name} must have the shape (n, 3), not {table.shape}")
    return table
