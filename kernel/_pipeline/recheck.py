"""Checking a valid mesh again after some of its polygons have been split another way."""

import numpy as np

from .._mesh.surface import Surface, weld
from .._mesh.topology import Edges, compact, edge_keys, group_copies, parities
from .._search.boxes import near_any
from .._search.contacts import find_contacts
from ..arrays import FloatArray, IndexArray, Mask, mask_of


def spoiled_by(
    vertices: FloatArray, before: IndexArray, after: IndexArray, removed: Mask, added: Mask
) -> Mask:
    """The `added` triangles of `after` that make a defect. They span what `removed` did in `before`."""
    spoiled = np.zeros(len(after), bool)
    both = np.concatenate([before[removed], after[added]])
    first, _, copy = group_copies(both)
    known = (first[copy] < removed.sum()) & (parities(both) == parities(both[first[copy]]))
    new = np.flatnonzero(added)[~known[removed.sum() :]]
    if not len(new):
        return spoiled
    near = near_any(vertices, after[new], vertices, after)
    is_new = mask_of(len(after), new)[near]
    used, triangles = compact(len(vertices), after[near])
    surface = Surface.of(vertices[used], weld(vertices[used])[triangles])
    contacts = find_contacts(surface, surface.faces_of(is_new))
    bad = surface.triangles_in(mask_of(len(surface), contacts.pairs) | (surface.copies > 1))
    bad |= surface.face_of < 0
    # A new diagonal may join two vertices that an edge joins already.
    edges, old_edges = Edges.of_triangles(triangles), Edges.of_triangles(before[removed])
    crowded = edges.half_edges(edges.uses > 2)
    had = edge_keys(old_edges.tail, old_edges.head, len(vertices))
    fresh = ~np.isin(
        edge_keys(used[edges.tail[crowded]], used[edges.head[crowded]], len(vertices)), had
    )
    bad[crowded[fresh] // 3] = True
    spoiled[near] = bad & is_new
    return spoiled
