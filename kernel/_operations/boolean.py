"""`boolean`: union, intersection and difference of any number of meshes, in one arrangement."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from .._errors import MeshError, RepairError
from .._interface.arguments import read_grid, read_lattice, read_meshes
from .._interface.results import BooleanReport, BooleanResult, arrays_of, figures_of
from .._meaning.operands import as_solid, passes_through
from .._mesh.lattice import Lattice
from .._progress import Progress, ProgressCallback
from .._solid.combine import Combination
from .._solid.draft import ROLES, Draft, roles
from .._solid.finish import Finished
from ..arrays import FloatArray, IndexArray, Mask, arange

OPERATIONS = ("union", "intersection", "difference")


def boolean(
    meshes: Iterable[tuple[ArrayLike, ArrayLike]],
    operation: str,
    grid: float | None = None,
    *,
    precision: str = "float32",
    merge_flat: bool = True,
    progress: ProgressCallback | None = None,
) -> BooleanResult:
    """A valid solid, or an empty mesh. Broken operands are repaired first; empty ones are allowed.

    In a difference, an open sheet that passes right through the first mesh cuts along itself only.

    Args:
        meshes: pairs of vertices and triangles.
        operation: "union", "intersection", or "difference", which is the first minus the rest.
        grid: make every coordinate a multiple of this, as nearly as the precision allows.
        precision: "float32", or "float64" to take and return such coordinates.
        merge_flat: remove vertices that cuts leave in flat faces and on straight edges, so that a
            chain of operations does not pile them up. A triangle's source is then the one that holds
            its centre. Turn it off to interpolate data from the sources.
        progress: as for `repair`.

    Raises:
        MeshError: if an operand is not a mesh, or an option is out of range.
        RepairError: if no valid result was reached.
    """
    if operation not in OPERATIONS:
        raise MeshError(f"operation must be one of {', '.join(OPERATIONS)}, not {operation!r}")
    lattice, spacing, tell = read_lattice(precision), read_grid(grid), Progress(progress)
    tell("checking")
    given = read_meshes(meshes, lattice)
    solids, repaired = _solids(given, lattice)
    finished, operand, source = _combined(solids, operation, spacing, merge_flat, tell)
    if operation == "difference" and (
        sheets := [
            x
            for x in repaired
            if x and passes_through(given[x], finished, (operand == x) & _is_cap(source))
        ]
    ):
        for index in sheets:
            solids[index] = as_solid(*given[index], lattice, "sheet")[0]
        finished, operand, source = _combined(solids, operation, spacing, merge_flat, tell)
    tell("done")
    order, arrays = arrays_of(finished, source, operand)
    return BooleanResult(
        **arrays,
        operand=operand[order],
        report=BooleanReport(**figures_of(finished), repaired=repaired),
    )


def _is_cap(source: IndexArray) -> Mask:
    return np.isin(roles(source), [ROLES.index("cap"), ROLES.index("bridge")])


def _combined(
    solids: list[Draft], operation: str, spacing: float, merge_flat: bool, tell: Progress
) -> tuple[Finished, IndexArray, IndexArray]:
    """With each triangle's operand, and its source in that."""
    if not any(len(solid) for solid in solids):
        return Finished.empty(solids[0], 0), solids[0].source, solids[0].source
    both, first = Combination.of(solids, tell), arange(len(solids)) == 0
    if operation == "difference":
        solid = (both.depth(first) > 0) & (both.depth(~first) == 0)
    else:
        solid = both.depth(first | ~first) >= (1 if operation == "union" else len(solids))
    finished = both.keep(solid, spacing, merge_flat, tell)
    return finished, both.operand[finished.draft.source], both.source[finished.draft.source]


def _solids(
    meshes: list[tuple[FloatArray, IndexArray]], lattice: Lattice
) -> tuple[list[Draft], tuple[int, ...]]:
    solids, repaired = [], []
    for index, (vertices, triangles) in enumerate(meshes):
        try:
            solid, broken = as_solid(vertices, triangles, lattice)
        except RepairError as error:
            raise RepairError(
                f"Mesh {index}: {error.template}", error.remaining, error.location
            ) from None
        solids.append(solid)
        repaired += [index] * broken
    return solids, tuple(repaired)
