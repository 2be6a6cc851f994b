"""Cutting and settling a surface that may stay open, and so has no inside to go by."""

from dataclasses import replace

import numpy as np

from .._arrangement.boundary import extract
from .._arrangement.cells import cut_into_cells
from .._errors import RepairError
from .._mesh.measures import areas, volumes
from .._mesh.orientation import orient, turned
from .._mesh.topology import Edges, compact, group_copies, leaky_shells, shells
from .._progress import Progress
from .._search.boxes import boxed_in
from ..arrays import FloatArray, IndexArray, arange
from .draft import Draft
from .finish import MOST_ROUNDS, Finished, unsettled
from .settling.layer_lifting import Layers
from .settling.settle import is_settled, nudge
from .survey import survey

FORBIDDEN_IN_SURFACE = ("degenerate", "overlap", "intersection")
_FEW = 20  # offending triangles, which small moves can clear even if they make no headway at first


def clean_surface(given: Draft, trust_normals: bool, progress: Progress) -> Finished:
    uncut = _distinct(given)
    draft = replace(uncut, source=arange(len(uncut)))
    layers, least = Layers(draft), np.inf
    for rounds in range(1, MOST_ROUNDS + 1):
        progress("cutting" if rounds == 1 else "settling")
        cells = cut_into_cells(draft.surface, draft.contacts)
        draft = draft.replaced_by(extract(cells, np.ones(len(cells), np.int8)))
        least = min(least, draft.offending.sum())
        draft = _distinct(nudge(draft, solid=False))
        if not len(draft):
            raise RepairError("No surface is left: no triangle has any area")
        if is_settled(draft):
            progress("verifying")
            used, triangles = compact(len(draft.vertices), draft.triangles)
            vertices = draft.vertices[used]
            triangles = _oriented(vertices, triangles, trust_normals)
            found = survey(vertices, triangles, changed=draft.offending)
            if not any(found.counts[kind] for kind in FORBIDDEN_IN_SURFACE):
                draft = replace(draft, source=uncut.source[draft.source])
                return Finished(vertices, triangles, draft, rounds, found.counts)
        left = draft.source[draft.offending]
        stalled = len(left) > 0.75 * least + _FEW
        if stalled and (lifted := layers.lifted_at(left)) is not None:
            draft, least = lifted, np.inf
        else:
            least = min(least, len(left))
    raise unsettled(draft)


def is_clean(mesh: Finished, trust_normals: bool) -> bool:
    if any(mesh.counts[kind] for kind in FORBIDDEN_IN_SURFACE):
        return False
    welded = len(mesh.draft.edges) == len(Edges.of_triangles(mesh.triangles))
    oriented = _oriented(mesh.vertices, mesh.triangles, trust_normals)
    return welded and np.array_equal(oriented, mesh.triangles)


def _distinct(draft: Draft) -> Draft:
    first = group_copies(draft.triangles)[0]
    return draft if len(first) == len(draft) else draft.only(first)


def _oriented(vertices: FloatArray, triangles: IndexArray, trust_normals: bool) -> IndexArray:
    """Each patch the way that most of it faces; a closed shell outward, unless it may be a cavity."""
    edges = Edges.of_triangles(triangles)
    orientation = orient(edges, edges.pairs(edges.uses == 2), areas(vertices, triangles))
    triangles = turned(triangles, orientation.turn)
    if trust_normals:
        return triangles
    edges = Edges.of_triangles(triangles)
    shell = shells(edges)
    leaky = leaky_shells(edges, shell)
    inverted = (volumes(vertices, triangles, shell) < 0) & ~leaky
    boxed = boxed_in(vertices, triangles, shell, np.flatnonzero(inverted))[0]
    inverted[boxed] = False
    return turned(triangles, inverted[shell])
