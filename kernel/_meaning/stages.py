"""The stages from a broken mesh to the solid that was meant, and what they pass on to each other."""

from dataclasses import dataclass, field, replace

import numpy as np

from .._mesh.handles import handle_count
from .._mesh.lattice import Lattice
from .._solid.draft import Draft
from .._solid.driver import Stage, Work
from .._solid.finish import Finished
from .._solid.open_surface import clean_surface, is_clean
from .._solid.stl_parting import part_gently
from .._solid.sturdy.fortify import with_own_specks
from ..arrays import Mask, full
from .choosing.choose import Choice, choose
from .choosing.sheets import with_slabs
from .choosing.slabs import thicken
from .closing.capping import Capped, cap_openings
from .options import Options
from .stitching.joining import Pieces, broken_shells, join_pieces
from .tidying.debris import without_debris
from .tidying.small_handles import without_small_handles
from .tidying.struts import with_struts


@dataclass(kw_only=True)
class Repair(Work):
    given: Draft
    options: Options
    pieces: Pieces = field(init=False)
    capped: Capped = field(init=False)
    choice: Choice = field(init=False)
    # A mesh that is both open and crossed is cleared of its own near misses too.
    overhauled: bool = False


def _stitch(work: Repair) -> None:
    work.progress("closing")
    given, solid = work.given, work.options.goal == "solid"
    broken = broken_shells(given.surface, given.edges) if solid else np.ones(len(given), bool)
    if solid:
        work.overhauled = bool(broken.any() and len(given.contacts))
        given = with_own_specks(given, everywhere=work.overhauled)
    work.pieces = pieces = join_pieces(given, broken, work.options)
    work.note(
        stitches=pieces.stitches,
        stitch_tolerance=pieces.tolerance,
        trimmed_area=pieces.trimmed_area,
    )


def _cap(work: Repair) -> None:
    options = replace(work.options, treat_as="solid") if work.pieces.rooms else work.options
    work.capped = cap_openings(work.pieces, options)


def _choose(work: Repair) -> None:
    work.choice = choose(work.capped, work.options, work.progress)
    work.add(**work.capped.figures(work.choice.shown))


def _back_sheets(work: Repair) -> Draft:
    choice = work.choice
    if not len(choice.sheets):
        return choice.solid
    work.progress("thickening")
    exactly = full(len(choice.sheets), bool(work.options.thickness))
    slabs = thicken(choice.sheets.vertices, choice.sheets.triangles, choice.depth, exactly)
    work.add(sheets=slabs.count)
    work.note(thickness=max(work.figures.thickness, slabs.thickness))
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
        len(work.choice.folds) or len(work.choice.sheets) or work.capped.broken.any()
    )


def _drop_handles(work: Repair) -> Finished | None:
    scanned = work.pieces.shaken or work.pieces.trimmed_area or work.capped.caps.torn.any()
    if work.options.trust_normals or not scanned:
        return None
    before, after = work.result, without_small_handles(work.result, work.pieces, work.progress)
    counts = [handle_count(x.triangles, x.shell) for x in (before, after)]
    work.add(handles=counts[0] - counts[1])
    return after


def _drop_debris(work: Repair) -> Draft | None:
    if work.options.trust_normals:
        return None
    return without_debris(work.result, work.capped)


def _tie_parts(work: Repair) -> Draft | None:
    if not _has_guessed(work):
        return None
    draft, count = with_struts(work.result, work.given, work.capped, work.choice.folds)
    work.add(struts=count, bridges=count)
    return draft


def _part_pinches(work: Repair) -> Finished | None:
    if not _has_guessed(work) or work.result.draft.lattice != Lattice():
        return None
    return part_gently(work.result, work.progress, everywhere=work.overhauled)


def take_out(work: Repair, lining: Mask) -> bool:
    """Leaves the solid without the lining of some rooms, for `CLOSE` to cap the cracks that led into them."""
    if lining.any():
        rest = work.result.draft.only(~lining)
        broken = broken_shells(rest.surface, rest.edges)
        work.pieces = Pieces(rest.only(broken), rest.only(~broken), rooms=True)
    return bool(lining.any())


STITCH = Stage(_stitch)
BACK = Stage(_back_sheets)
CLOSE = Stage(_cap), Stage(_choose), BACK
DEBRIS = Stage(_drop_debris, cosmetic=True)
# Struts can make handles, and closing handles leaves new debris.
TIDY = (
    DEBRIS,
    *(Stage(x, cosmetic=True) for x in (_tie_parts, _drop_handles)),
    DEBRIS,
    Stage(_part_pinches, cosmetic=True),
)
SURFACE = STITCH, Stage(_cap), Stage(_cut_surface)
