"""Loose parts that are too small to keep."""

import numpy as np

from .._errors import MeshError
from .._mesh.graphs import count_of
from .._mesh.measures import volumes
from .._mesh.surface import loose_parts, weld
from .._mesh.topology import Edges, compact, leaky_shells
from .._search.boxes import boxed_in
from ..arrays import FloatArray, IndexArray, Mask, extents, full, lengths, mask_of
from .finish import Finished
from .survey import survey


def part_sizes(vertices: FloatArray, triangles: IndexArray, part: IndexArray) -> FloatArray:
    """The diagonal of each part's box."""
    of_vertex = full(len(vertices), -1)
    of_vertex[triangles] = part[:, None]
    used = np.flatnonzero(of_vertex >= 0)
    low, high = extents(of_vertex[used], count_of(part), vertices[used])
    return lengths((high - low).clip(0))


def small_parts(
    vertices: FloatArray, triangles: IndexArray, theirs: Mask, chosen: Mask, least: float
) -> tuple[Mask, int]:
    """The triangles of small parts that have a `chosen` one, and how many parts those are.

    A part is measured by the triangles that are `theirs`, and not by what a repair has added.
    A cavity is no part, and goes only with the part around it.
    """
    part = loose_parts(vertices, triangles)
    count = count_of(part)
    measured = theirs | ~mask_of(count, part[theirs])[part]
    size = part_sizes(vertices, triangles[measured], part[measured])
    small = (size < least) & mask_of(count, part[chosen])
    if not small.any():
        return small[part], 0
    leaky = leaky_shells(Edges.of_triangles(weld(vertices)[triangles]), part)
    inverted = np.flatnonzero((volumes(vertices, triangles, part) < 0) & ~leaky)
    cavity, around = boxed_in(vertices, triangles, part, inverted)
    small[cavity] = False
    gone = (small | mask_of(count, cavity[small[around]]))[part]
    if gone.all():
        raise MeshError(
            "Nothing would be left: min_part_size is {least}, and the largest part measures {size}",
            measures={"least": least, "size": float(size.max())},
        )
    return gone, int(small.sum())


def without_small_parts(finished: Finished, least: float) -> tuple[Finished, int]:
    """And how many went."""
    draft = finished.draft
    every = np.ones(len(draft), bool)
    gone, count = small_parts(
        finished.vertices, finished.triangles, draft.source >= 0, every, least
    )
    if not count:
        return finished, 0
    used, triangles = compact(len(finished.vertices), finished.triangles[~gone])
    vertices, counts = finished.vertices[used], finished.counts
    if any(counts.values()):
        counts = survey(vertices, triangles, ~every[~gone]).counts
    rest = draft.only(~gone)
    return Finished(vertices, triangles, rest, finished.rounds, counts, finished.tally), count
