"""A Boolean whose target is an open surface, and stays one."""

from collections.abc import Callable, Sequence

import numpy as np

from ... import kernel
from ...kernel.arrays import IndexArray, Mask, arange, chunks, cumsum, least_in_groups
from ...kernel.mesh import Edges, areas, compact, components, solid_angles, weld
from .polymesh import Mesh

_ANGLES_AT_ONCE = 500_000
_ON_IT = 0.25  # of a winding number, from a half: a point that lies in the tool's own surface


def is_open(mesh: Mesh) -> bool:
    return bool((Edges.of_triangles(weld(mesh[0])[mesh[1]]).uses == 1).any())


def trim(
    meshes: Sequence[Mesh], operation: str, tell: Callable[[str, float], object]
) -> kernel.BooleanResult:
    """What is left of the first mesh outside the others, or within them all. A union keeps those too."""
    tools = [kernel.boolean([mesh], "union", merge_flat=False) for mesh in meshes[1:]]
    every = [meshes[0], *((tool.vertices, tool.triangles) for tool in tools)]
    starts = cumsum([0] + [len(points) for points, _ in every])
    whole = kernel.repair(
        np.concatenate([points for points, _ in every]),
        np.concatenate([faces + start for (_, faces), start in zip(every, starts, strict=False)]),
        goal="surface",
        stitch_tolerance=0,
        trust_normals=True,
        progress=tell,
    )
    operand = np.repeat(arange(len(every)), [len(faces) for _, faces in every])[whole.donor]
    own = arange(len(meshes[0][1]))
    source = np.concatenate([own, *(tool.source for tool in tools)])[whole.donor]
    donor = np.concatenate([own, *(tool.donor for tool in tools)])[whole.donor]

    within = _within(whole, operand, every[1:])
    kept = (operand == 0) & (
        within.all(axis=0) if operation == "intersection" else ~within.any(axis=0)
    )
    if operation == "union":
        within[operand[operand > 0] - 1, np.flatnonzero(operand > 0)] = False
        kept = ~within.any(axis=0)
    used, triangles = compact(len(whole.vertices), whole.triangles[kept])
    figures = {name: getattr(whole.report, name) for name in kernel.Report.__dataclass_fields__}
    repaired = tuple(index for index, tool in enumerate(tools, 1) if tool.report.repaired)
    return kernel.BooleanResult(
        vertices=whole.vertices[used],
        triangles=triangles,
        source=source[kept],
        donor=donor[kept],
        operand=operand[kept],
        report=kernel.BooleanReport(**figures | {"volume": 0.0}, repaired=repaired),
    )


def _within(whole: kernel.Result, operand: IndexArray, tools: Sequence[Mesh]) -> Mask:
    """(tools, triangles). The cuts part the surface into patches, of which each is all in or all out."""
    edges, points = Edges.of_triangles(whole.triangles), whole.vertices.astype(np.float64)
    a, b = (side // 3 for side in edges.pairs(edges.uses == 2))
    patch = components(len(operand), a[operand[a] == operand[b]], b[operand[a] == operand[b]])
    largest = least_in_groups(patch, -areas(points, whole.triangles))
    probes = points[whole.triangles[largest]].mean(axis=1)
    winding = np.zeros((len(tools), len(probes)))
    for row, (vertices, triangles) in zip(winding, tools, strict=True):
        corners = vertices[triangles].astype(np.float64)
        for part in chunks(len(probes), 1 + _ANGLES_AT_ONCE // (1 + len(corners))):
            row[part] = solid_angles(probes[part, None], corners).sum(axis=1)
    return (winding > 0.5 - _ON_IT)[:, patch]
