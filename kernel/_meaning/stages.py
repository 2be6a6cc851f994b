"""The stages from a broken mesh to the solid that was meant, and what they pass on to each other."""

from dataclasses import dataclass, field, replace

import numpy as np

from .._solid.draft import Draft
from .._solid.driver import Stage, Work, run_stages
from .._solid.finish import Finished
from .._solid.open_surface import clean_surface, is_clean
from ..arrays import Mask, full
from .choosing.choose import Choice, choose
from .choosing.sheets import with_slabs
from .choosing.slabs import thicken
from .closing.capping import Capped, cap_openings
from .options import Options
from .stitching.joining import Pieces, broken_shells, join_pieces
from .tidying.debris import without_debris
from .tidying.hollows import foil_lining
from .tidying.necks import fused, seated, with_struts


@dataclass(kw_only=True)
class Repair(Work):
    given: Draft
    options: Options
    pieces: Pieces = field(init=False)
    capped: Capped = field(init=False)
    choice: Choice = field(init=False)


def _stitch(work: Repair) -> None:
    work.progress("closing")
    given, solid = work.given, work.options.goal == "solid"
    broken = broken_shells(given.surface, given.edges) if solid else np.ones(len(given), bool)
    work.pieces = pieces = join_pieces(given, broken, work.options)
    work.note(
        stitches=pieces.stitches,
        stitch_tolerance=pieces.tolerance,
        trimmed_area=pieces.trimmed_area,
        rebuilt_triangles=pieces.rebuilt_triangles,
    )


def _cap(work: Repair) -> None:
    work.capped = cap_openings(work.pieces, work.options)


def _choose(work: Repair) -> None:
    work.choice = choose(work.capped, work.options, work.progress)
    work.note(**work.capped.figures(work.choice.shown))


def _back_sheets(work: Repair) -> Draft:
    choice = work.choice
    if not len(choice.sheets):
        return choice.solid
    work.progress("thickening")
    exactly = full(len(choice.sheets), bool(work.options.thickness))
    slabs = thicken(choice.sheets.vertices, choice.sheets.triangles, choice.depth, exactly)
    work.note(sheets=slabs.count, thickness=slabs.thickness)
    return with_slabs(choice.solid, choice.sheets, slabs)


def _cut_surface(work: Repair) -> Finished:
    """The input stays as it is if it is clean, and there was nothing to weld, stitch, fill or turn."""
    options, as_given = work.options, work.result
    work.note(**work.capped.figures(work.capped.is_cap))
    untouched = not (work.figures.stitches or work.figures.caps or options.grid)
    if untouched and is_clean(as_given, options.trust_normals):
        return as_given
    return clean_surface(
        work.capped.draft.on_grid(options.grid), options.trust_normals, work.progress
    )


def _has_guessed(work: Repair) -> bool:
    return not work.options.trust_normals and bool(
        len(work.choice.folds) or work.capped.broken.any()
    )


def _fuse_pinches(work: Repair) -> Draft | None:
    return fused(work.result, work.given, work.choice.folds) if _has_guessed(work) else None


def _drop_debris(work: Repair) -> Draft | None:
    if work.options.trust_normals:
        return None
    return without_debris(work.result, work.capped, work.choice.folds)


def _seat_caps(work: Repair) -> Draft | None:
    return seated(work.result) if _has_guessed(work) else None


def _tie_parts(work: Repair) -> Draft | None:
    if not _has_guessed(work):
        return None
    return with_struts(work.result, work.given, work.capped, work.choice.folds)


def _fill_foil(work: Repair) -> Finished | None:
    if not work.figures.sheets:
        return None
    return without_lining(work, foil_lining(work.result, work.options))


def without_lining(work: Repair, lining: Mask) -> Finished | None:
    """The lining goes, and the holes that it leaves are capped."""
    if not lining.any():
        return None
    before = work.result
    options = replace(work.options, treat_as="solid", stitch_tolerance=0.0)
    again = Repair(given=before.draft.only(~lining), options=options, progress=work.progress)
    finished = run_stages(again, (STITCH, *CLOSE, *TIDY))
    work.add(caps=again.figures.caps, cap_area=again.figures.cap_area)
    return replace(finished, rounds=before.rounds + finished.rounds, tally=before.tally)


STITCH = Stage(_stitch)
CLOSE = Stage(_cap), Stage(_choose), Stage(_back_sheets)
TIDY = tuple(
    Stage(x, cosmetic=True)
    for x in (_fuse_pinches, _drop_debris, _seat_caps, _tie_parts, _drop_debris)
)
FOIL = Stage(_fill_foil, cosmetic=True)
SURFACE = STITCH, Stage(_cap), Stage(_cut_surface)
