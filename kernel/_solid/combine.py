"""What Booleans and cuts share: solids in one arrangement, and the part of it that is kept."""

from dataclasses import dataclass, replace

import numpy as np

from .._arrangement.cells import cut_into_cells
from .._arrangement.spaces import Spaces, find_spaces
from .._progress import Progress
from .._search.boxes import box_elements, in_order, overlaps_between
from .._search.contacts import contacts_between
from .._search.finder import ways_from
from ..arrays import IndexArray, Mask, arange, least_in_groups, lengths, row_max
from .draft import Draft
from .finish import Finished, finish
from .settling.settle import keep_solid
from .settling.slides import merge_flat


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
