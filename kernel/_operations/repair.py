"""`repair`: a valid solid that looks like the input."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._arrangement.cells import cut_into_cells, uncut_cells
from .._arrangement.spaces import find_spaces
from .._arrays import FloatArray, IndexArray
from .._errors import MeshError
from .._mesh.measures import volume
from .._mesh.topology import Edges, has_repeats, shells
from .._settling.draft import Draft
from .._settling.settle import keep_solid
from .arguments import read_mesh
from .finish import finish
from .interior import meant_solid
from .survey import survey


@dataclass(frozen=True)
class RepairReport:
    """What a repair found and did."""

    before: dict[str, int]
    after: dict[str, int]
    rounds: int
    movement: float
    volume: float


@dataclass(frozen=True, eq=False)
class Result:
    vertices: NDArray[np.float32]
    triangles: IndexArray
    source: IndexArray
    report: RepairReport


def repair(vertices: ArrayLike, triangles: ArrayLike) -> Result:
    points, corners = read_mesh(vertices, triangles)
    before = survey(points, corners)
    source = np.arange(len(corners))
    if before.valid:
        report = RepairReport(before.counts, before.counts, 0, 0.0, volume(points, corners))
        return Result(points.astype(np.float32), corners, source, report)
    proper = ~has_repeats(before.welded)
    edges = Edges.of_triangles(before.welded[proper])
    if edges.balance().any():
        raise MeshError("open")
    shell = np.zeros(len(corners), np.int64)
    shell[proper] = shells(edges)
    spaces = find_spaces(cut_into_cells(before.surface, before.contacts))
    solid = meant_solid(spaces, shell[before.surface.triangle])
    done = finish(keep_solid(Draft.of(points, before.welded, source), spaces, solid))
    report = RepairReport(before.counts, done.survey.counts, done.rounds, done.draft.movement, volume(done.vertices, done.triangles))
    return Result(done.vertices.astype(np.float32), done.triangles, done.draft.source, report)
