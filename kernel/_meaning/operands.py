"""Any mesh as a valid solid, for an operation that needs one."""

import numpy as np

from .._errors import NothingLeft
from .._mesh.lattice import Lattice
from .._mesh.measures import spacing
from .._mesh.surface import weld, welded_triangles
from .._mesh.topology import Edges, compact
from .._progress import Progress
from .._search.nearest import nearest_triangles
from .._solid.draft import Draft
from .._solid.driver import run_stages
from .._solid.finish import Finished
from .._solid.proofs import digest, is_proved, remember
from .._solid.survey import survey
from ..arrays import FloatArray, IndexArray, Mask, arange
from .options import Options
from .stages import CLOSE, STITCH, TIDY, Repair

_AT_RIM_STEPS = 8  # float steps, by which rounding may take a point off the side that it was on


def as_solid(
    vertices: FloatArray, triangles: IndexArray, lattice: Lattice, treat_as: str = "auto"
) -> tuple[Draft, bool]:
    """A valid solid, which may be empty; and whether it had to be repaired."""
    given = digest(vertices, triangles)
    used, triangles = compact(len(vertices), triangles)
    if is_proved(given):
        points = vertices.take(used, axis=0)
        draft = Draft.given(
            points, welded_triangles(points, triangles), arange(len(triangles)), lattice
        )
        return draft, False
    found = survey(vertices[used], triangles)
    draft = Draft.surveyed(found, lattice)
    if found.valid:
        remember(given)
        return draft, False
    try:
        if len(found.surface):
            work = Repair(given=draft, options=Options(treat_as=treat_as), progress=Progress())
            return run_stages(work, (STITCH, *CLOSE, *TIDY)).draft, True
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
