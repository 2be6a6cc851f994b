"""Which parts are well inside a hull."""

import numpy as np

from .._mesh.measures import normals
from .._mesh.surface import loose_parts
from .._mesh.topology import compact
from .._search.box_tree import in_batches
from .._search.boxes import box_elements, overlaps_between
from .._search.plain_gaps import farther_than
from ..arrays import FloatArray, IndexArray, Mask, dot, group_rows, mask_of, unit
from .assembly import Assembly
from .outside import Hull


def within(assembly: Assembly, parts: IndexArray, hull: Hull, margin: FloatArray) -> Mask:
    """Of the whole assembly, those of `parts` that are wholly inside, given that some point of each is.

    They keep from each triangle of the hull the `margin` of the part that it comes from.
    """
    count, margin = len(assembly), margin[hull.part]
    parts = parts[~mask_of(count, hull.part)[parts]]
    corners = hull.vertices[hull.triangles]
    low, high = corners.min(axis=1) - margin[:, None], corners.max(axis=1) + margin[:, None]

    # A box that is clear of the hull is all on one side of it.
    doubtful, faces = np.zeros(count, bool), np.zeros(len(corners), bool)
    normal = unit(normals(hull.vertices, hull.triangles))
    middle, half = (assembly.high + assembly.low) / 2, (assembly.high - assembly.low) / 2
    boxes = box_elements(assembly.low[parts], assembly.high[parts])
    for row, face in overlaps_between(*boxes, *box_elements(low, high)):
        part, facing = parts[row], normal[face]
        height: FloatArray = abs(dot(middle[part] - corners[face, 0], facing)) - dot(
            half[part], abs(facing)
        )
        close = height <= margin[face]
        doubtful[part[close]], faces[face[close]] = True, True

    near, faces = np.zeros(count, bool), np.flatnonzero(faces)
    used, triangles = compact(
        len(assembly.vertices), assembly.triangles[assembly.rows_of(np.flatnonzero(doubtful))]
    )
    points, owner = assembly.vertices[used], assembly.part_of_vertex[used[triangles[:, 0]]]
    both = np.concatenate([points, hull.vertices])
    for row, face in in_batches(
        overlaps_between(points, triangles, *box_elements(low[faces], high[faces]))
    ):
        row, face = row[~near[owner[row]]], faces[face[~near[owner[row]]]]
        apart = farther_than(
            margin[face], both, hull.triangles[face].T + len(points), triangles[row].T
        )
        near[owner[row[~apart]]] = True

    # Each shell of the others is all on one side too.
    triangles, owner = triangles[~near[owner]], owner[~near[owner]]
    probes = used[triangles[group_rows(loose_parts(points, triangles), owner)[0], 0]]
    near[assembly.part_of_vertex[probes[~hull.holds(assembly.vertices[probes])]]] = True
    return mask_of(count, parts) & ~near
