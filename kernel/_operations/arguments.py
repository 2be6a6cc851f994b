"""Callers' arguments, checked and brought into the kernel's own form."""

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import FloatArray, IndexArray
from .._errors import MeshError
from .._mesh.measures import rounded


def read_mesh(vertices: ArrayLike, triangles: ArrayLike) -> tuple[FloatArray, IndexArray]:
    """New arrays: float32 values held as float64, and int64 indices."""
    points, corners = _table("vertices", vertices), _table("triangles", triangles)
    if not len(corners):
        raise MeshError("The mesh is empty: it has no triangles")
    if not len(points):
        raise MeshError("The mesh is empty: it has no vertices")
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
    return rounded(np.ascontiguousarray(points, np.float64)), corners.astype(np.int64, order="C")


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
