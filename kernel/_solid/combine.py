"""What Booleans and cuts share: solids in one arrangement, and the part of it that is kept."""

from dataclasses import dataclass, replace

import numpy as np

from .._arrangement.cells import cut_into_cells
from .._arrangement.spaces import Spaces, find_spaces
from .._errors import NothingLeft
from .._meaning.choosing.choose import make_solid
from .._meaning.options import Options
from .._mesh.lattice import Lattice
from .._mesh.measures import spacing
from .._mesh.surface import weld, welded_triangles
from .._mesh.topology import Edges, compact
from .._progress import Progress
from .._search.boxes import box_elements, in_order, overlaps_between
from .._search.contacts import contacts_between
from .._search.nearest import nearest_triangles
from .._search.surface_tree import ways_from
from ..arrays import FloatArray, IndexArray, Mask, arange, least_in_groups, lengths, row_max
from .draft import Draft
from .finish import Finished, finish
from .proofs import digest, is_proved, remember
from .settling.settle import keep_solid
from .settling.slides import merge_flat
from .survey import survey

_AT_RIM_STEPS = 8  # float steps, by which rounding may take a point off the side that it was on


def as_solid(
    vertices: FloatArray, triangles: IndexArray, lattice: Lattice, treat_as: str = "auto"
) -> tuple[Draft, bool]:
    """A valid solid, which may be empty; and whether it had to be repaired."""
    given = digest(vertices, triangles)
    used, triangles = compact(len(vertices), triangles)
    if is_proved(given):
        points = vertices.take(used, axis=0)
        draft = Draft.of(
            points, welded_triangles(points, triangles), arange(len(triangles)), lattice
        )
        return replace(draft, changed=~draft.changed), False
    found = survey(vertices[used], triangles)
    draft = Draft.surveyed(vertices[used], found.welded, found.surface, found.contacts, lattice)
    if found.valid:
        remember(given)
        return draft, False
    try:
        if len(found.surface):
            return make_solid(draft, Options(treat_as=treat_as), Progress()).finished.draft, True
    except NothingLeft:
        pass
    return draft.only(np.zeros(len(draft), bool)), True


def passes_through(tool: tuple[FloatArray, IndexArray], result: Finished, added: Mask) -> bool:
    """Whether caps of an open tool have cut, though its rim is nowhere in the part.

    `added` marks the result's triangles that are from those caps.
    """
    caps = result.triangles[added]
    vertices, edges = tool[0], Edges.of_triangles(weld(tool[0])[tool[1]])
    rim = edges.ends[edges.uses == 1]
    if not (len(caps) and len(rim)):
        return False
    points = result.vertices[np.unique(caps)]
    reach = result.draft.movement + _AT_RIM_STEPS * spacing(points)
    return not len(nearest_triangles(vertices, rim[:, [0, 1, 1]], points, reach).point)


@dataclass(frozen=True)
class Combination:
    """Valid solids, cut along each other. Its draft's sources are indices into the tables here."""

    draft: Draft
    spaces: Spaces
    operand: IndexArray
    source: IndexArray  # as each solid's own draft had it

    @classmethod
    def of(cls, solids: list[Draft], progress: Progress) -> "Combination":
        operand = np.repeat(arange(len(solids)), [len(solid) for solid in solids])
        draft = Draft.side_by_side(solids)
        source, draft = draft.source, replace(draft, source=arange(len(draft)))
        progress("cutting")
        surface = draft.surface
        cells = cut_into_cells(surface, contacts_between(surface, operand[surface.triangle]))
        progress("classifying")
        return cls(draft, find_spaces(cells), operand, source)

    def depth(self, operands: Mask) -> IndexArray:
        """For each space, how many of these operands it is inside."""
        return self.depth_of(operands[self.operand])

    def depth_of(self, triangles: Mask) -> IndexArray:
        """The same for whole shells, given by their triangles. In a cavity's it is -1."""
        return self.spaces.winding(self.draft.surface.weights_of(self.draft.triangles, triangles))

    def keep(self, solid: Mask, grid: float, merge: bool, progress: Progress) -> Finished:
        draft = keep_solid(self.draft, self.spaces, solid)
        if merge and draft.changed.any():
            family = 2 * self.operand + (self.source < 0)
            draft = self._resourced(
                merge_flat(draft, draft.triangles[draft.changed], family), family
            )
        return finish(draft.on_grid(grid), progress, may_vanish=True)

    def _resourced(self, draft: Draft, family: IndexArray) -> Draft:
        """A merged triangle belongs to the one that holds its centre."""
        rows = np.flatnonzero(draft.changed)
        a, b, c = draft.vertices.take(draft.triangles[rows].T, axis=0)
        centre, own = (a + b + c) / 3, self.draft.triangles.take(draft.source[rows], axis=0)
        margin = (
            4 * row_max(draft.lattice.step(self.draft.vertices.take(own, axis=0))) + draft.movement
        )
        best = lengths(ways_from(self.draft.vertices, own, centre))
        astray = np.flatnonzero(best > margin)
        source, reach = draft.source.copy(), margin[astray, None]
        boxes = box_elements(centre[astray] - reach, centre[astray] + reach)
        one, other = in_order(overlaps_between(*boxes, self.draft.vertices, self.draft.triangles))
        kin = family[other] == family[source[rows[astray[one]]]]
        one, other = astray[one[kin]], other[kin]
        distance = lengths(ways_from(self.draft.vertices, self.draft.triangles[other], centre[one]))
        least = least_in_groups(one, distance)
        least = least[distance[least] <= best[one[least]]]
        source[rows[one[least]]] = other[least]
        return replace(draft, source=source)
