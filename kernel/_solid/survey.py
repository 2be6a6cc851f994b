"""Finding every defect of a mesh."""

from dataclasses import dataclass

import numpy as np

from .._arrangement.cells import uncut_cells
from .._arrangement.spaces import find_spaces
from .._errors import RepairError
from .._mesh.graphs import count_of
from .._mesh.measures import areas, volumes
from .._mesh.orientation import orient
from .._mesh.surface import Surface, welded_triangles
from .._mesh.topology import Edges, fans, has_repeats, leaky_shells
from .._search.boxes import boxed_in
from .._search.contacts import Contacts, find_contacts
from ..arrays import FloatArray, Index, IndexArray, Mask, mask_of

DEFECT_KINDS = (
    "degenerate",
    "overlap",
    "intersection",
    "shell",
    "open",
    "non_manifold",
    "flipped",
)


@dataclass(frozen=True)
class Survey:
    """A mesh's defects, with what was worked out on the way and a repair can use again."""

    welded: IndexArray
    surface: Surface
    contacts: Contacts
    defects: dict[str, IndexArray]

    @property
    def valid(self) -> bool:
        return not any(self.counts.values())

    @property
    def counts(self) -> dict[str, int]:
        return {kind: len(found) for kind, found in self.defects.items()}


def survey(vertices: FloatArray, triangles: IndexArray, changed: Mask | None = None) -> Survey:
    """With `changed`, the other triangles are known to have no contacts with each other.

    Contacts go by position, so that parts may touch. Edges and fans go by index, as in Blender.
    """
    welded = welded_triangles(vertices, triangles)
    surface = Surface.of(vertices, welded)
    contacts = find_contacts(surface, None if changed is None else surface.faces_of(changed))
    return list_defects(vertices, triangles, welded, surface, contacts)


def survey_input(vertices: FloatArray, triangles: IndexArray) -> Survey:
    """Of a mesh that is to be repaired, and so must have some area."""
    found = survey(vertices, triangles)
    if not len(found.surface):
        raise RepairError("Nothing is left: no triangle has any area", found.counts)
    return found


def list_defects(
    vertices: FloatArray,
    triangles: IndexArray,
    welded: IndexArray,
    surface: Surface,
    contacts: Contacts,
) -> Survey:
    """`surface` and `contacts` are those of the `welded` triangles, however these are numbered."""
    overlap = (surface.copies > 1) | mask_of(len(surface), contacts.pairs[contacts.overlapping])
    intersection = mask_of(len(surface), contacts.pairs[~contacts.overlapping])

    same = surface.faces is triangles or np.array_equal(surface.faces, triangles)
    proper = surface.triangle if same else np.flatnonzero(~has_repeats(triangles))
    edges = surface.edges if same else Edges.of_triangles(triangles[proper])
    found = {
        "degenerate": surface.face_of < 0,
        "overlap": surface.triangles_in(overlap),
        "intersection": surface.triangles_in(intersection),
        "shell": surface.triangles_in(_wrong_shells(surface, overlap | intersection)),
        "open": mask_of(len(triangles), proper[edges.first[edges.uses == 1] // 3]),
        "non_manifold": mask_of(len(triangles), proper[_pinched_corners(edges) // 3]),
        "flipped": mask_of(len(triangles), proper[_flipped(vertices, edges)]),
    }
    defects = {kind: np.flatnonzero(found[kind]) for kind in DEFECT_KINDS}
    return Survey(welded, surface, contacts, defects)


def _pinched_corners(edges: Edges) -> IndexArray:
    """Corners on an edge with more than two faces, or at a vertex with more than one fan."""
    doubtful = edges.tangled_corners
    if not len(doubtful):
        return doubtful
    near = np.unique(doubtful // 3)
    local = Edges.of_triangles(edges.tail.reshape(-1, 3)[near])
    fan = fans(local, *local.links(local.uses > 1))
    vertex_of_fan = np.empty(count_of(fan), Index)
    vertex_of_fan[fan] = local.tail
    pinched = doubtful[np.bincount(vertex_of_fan)[edges.tail[doubtful]] > 1]
    return np.concatenate([pinched, edges.half_edges(edges.uses > 2)])


def _flipped(vertices: FloatArray, edges: Edges) -> Mask:
    """Triangles that run against most of their patch, and those at a one-sided patch's seam."""
    triangles = edges.tail.reshape(-1, 3)
    if edges.regular[edges.uses == 2].all():
        return np.zeros(len(triangles), bool)
    say = areas(vertices, triangles) + np.finfo(np.float64).tiny
    orientation = orient(edges, edges.pairs(edges.uses == 2), say)
    return orientation.turn | mask_of(len(triangles), orientation.seams // 3)


def _wrong_shells(surface: Surface, tangled: Mask) -> Mask:
    """Faces that do not have empty space in front and solid behind.

    That is exact for closed parts with no contacts. A tangled part has no one answer, and is marked
    only if it is inside out as a whole, with nothing around it that could make it a cavity.
    """
    if not len(surface):
        return tangled
    spaces = find_spaces(uncut_cells(surface))
    part, count, edges = spaces.part_of_face, len(spaces.ray_space), surface.edges
    leaky = leaky_shells(
        edges, part, np.repeat(surface.weight, 3) if np.ptp(surface.weight) else surface.weight[0]
    )
    knotted = mask_of(count, part[tangled])
    wrong = ~(leaky | knotted)[part]
    if wrong.any():
        winding = spaces.winding(np.where(leaky[part], 0, surface.weight))
        wrong &= ((winding[spaces.front] != 0) | (winding[spaces.back] != 1))[spaces.patch]
    if not (leaky | knotted).any():
        return wrong

    inverted = volumes(surface.vertices, surface.faces, part, surface.weight) < 0
    asking = np.flatnonzero(inverted & ~leaky)
    if not len(asking):
        return wrong
    inner, outer = boxed_in(surface.vertices, surface.faces, part, asking)
    maybe_cavity = mask_of(count, inner[leaky[outer]])
    exposed = mask_of(count, asking) & ~mask_of(count, inner)
    return (wrong & ~maybe_cavity[part]) | (knotted & exposed)[part]
