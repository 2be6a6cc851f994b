"""Filling a solid's hollows."""

from dataclasses import replace

import numpy as np

from .._arrangement.cells import uncut_cells
from .._arrangement.spaces import find_spaces
from .._meaning.choosing.choose import make_solid
from .._meaning.closing.capping import Repaired
from .._meaning.options import Options
from .._meaning.tidying.hollows import behind_pinholes
from .._mesh.measures import areas
from .._progress import Progress
from ..arrays import Index, Mask
from .draft import ROLES, roles
from .finish import Finished, finish
from .settling.settle import keep_solid

_MUCH_FOIL = 0.02  # of all area: less shuts in nothing worth the search


def without_pinholes(repaired: Repaired, options: Options, progress: Progress) -> Repaired:
    """Without any hollow that is shut, or all but shut."""
    finished, filled = fill_cavities(repaired.finished, progress)
    lining, count = behind_pinholes(finished.vertices, finished.triangles)
    figures = replace(repaired.figures, cavities=filled + count)
    return _unlined(Repaired(finished, figures), lining, options, progress)


def without_hollow_foil(repaired: Repaired, options: Options, progress: Progress) -> Repaired:
    """Sheets that together shut in air, but for cracks, were the skin of a solid."""
    finished = repaired.finished
    if not repaired.figures.sheets:
        return repaired
    backs, area = (
        roles(finished.draft.source) == ROLES.index("back"),
        areas(finished.vertices, finished.triangles),
    )
    backs &= ~options.told("sheet", finished.draft.source)
    if area[backs].sum() < _MUCH_FOIL * area.sum():
        return repaired
    lining = behind_pinholes(finished.vertices, finished.triangles, backs)[0]
    return _unlined(repaired, lining, options, progress)


def _unlined(repaired: Repaired, lining: Mask, options: Options, progress: Progress) -> Repaired:
    """The lining goes, and the holes that it leaves are capped."""
    if not lining.any():
        return repaired
    before, figures = repaired.finished, repaired.figures
    again = make_solid(
        before.draft.only(~lining),
        replace(options, treat_as="solid", stitch_tolerance=0.0, base=0.0),
        progress,
    )
    return Repaired(
        replace(again.finished, rounds=before.rounds + again.finished.rounds, tally=before.tally),
        replace(
            figures,
            caps=figures.caps + again.figures.caps,
            cap_area=figures.cap_area + again.figures.cap_area,
        ),
    )


def fill_cavities(finished: Finished, progress: Progress) -> tuple[Finished, int]:
    """Without the walls of enclosed spaces, and whatever stood in them; and how many those were."""
    draft = finished.draft
    spaces = find_spaces(uncut_cells(draft.surface))
    front = spaces.sides()[0]
    walls = spaces.enclosed[front]
    if not walls.any():
        return finished, 0
    solid = spaces.winding((~walls).astype(Index)) > 0
    return finish(keep_solid(draft, spaces, solid), progress, after=finished), len(
        np.unique(front[walls])
    )
