"""`make_printable`: one solid that can go straight to a slicer."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .._errors import RepairError, require_length
from .._interface.arguments import read_lattice, read_mesh, require_wall_within
from .._interface.results import PrintableReport, PrintableResult, arrays_of, figures_of
from .._meaning.options import TREATMENTS, Options
from .._meaning.stages import BACK, CLOSE, DEBRIS, STITCH, Repair
from .._meaning.tidying.mouths import LEAST_MOUTH, at_mouths, facing_as_in
from .._mesh.graphs import count_of
from .._mesh.measures import volume
from .._mesh.orientation import turned
from .._mesh.topology import compact
from .._printing.plugs import facing_rooms, with_rooms_filled
from .._printing.thickening import thickened
from .._printing.ties import tied
from .._progress import Progress, ProgressCallback
from .._solid.cavities import fill_cavities
from .._solid.draft import Draft, roles
from .._solid.driver import Stage, run_stages
from .._solid.finish import Finished, finish
from .._solid.small_parts import part_sizes
from .._solid.stl_parting import part
from .._solid.survey import survey_input
from ..arrays import Index

_GAP = 2.0  # walls: a narrower opening is no use for taking out supports, resin or powder
_ROOMY_GAP = 4.0  # walls, for a room that is wider than its opening. A screw hole is none
_TYINGS = 5  # parting what touches can loosen a part again


@dataclass(kw_only=True)
class _Printing(Repair):
    gap: float
    automatic: bool  # whether the user has left the gap to us
    one_piece: bool
    filled_volume: float = 0.0


def make_printable(
    vertices: ArrayLike,
    triangles: ArrayLike,
    min_wall: float,
    gap: float | None = None,
    one_piece: bool = True,
    *,
    precision: str = "float32",
    progress: ProgressCallback | None = None,
) -> PrintableResult:
    """A solid that is valid as STL, with no thin wall and no hidden room. It stays where the mesh is.

    The mesh may be any number of parts, open or closed, that cross or hover. Faces that are seen and
    thick enough stay as they are.

    Args:
        vertices: (n, 3) coordinates.
        triangles: (m, 3) indices into them.
        min_wall: walls that are thinner are thickened to this. `report.thin_area` says what is left.
        gap: space behind openings that are narrower is filled. 0 fills only what is sealed. By
            default it is two walls, and four for a room that is wider than that. For a very large
            model it is widened. `report.gap` has the widest that was used.
        one_piece: tie each loose part to its nearest neighbour, with a strut as thick as a wall.
        precision: "float32", or "float64" to take and return such coordinates.
        progress: as for `repair`.

    Raises:
        MeshError: if the arrays are not a mesh, or a length is out of range.
        RepairError: if no valid result was reached.
    """
    require_length("min_wall", min_wall, zero=False)
    require_length("gap", 0 if gap is None else gap)
    lattice, tell = read_lattice(precision), Progress(progress)
    given, corners = read_mesh(vertices, triangles, lattice)
    used, corners = compact(len(given), corners)
    points = given[used]
    require_wall_within(points, min_wall)
    tell("checking")
    before = survey_input(points, corners)
    draft = Draft.surveyed(before, lattice)
    work = _Printing(
        given=draft,
        options=Options(min_wall=float(min_wall)),
        progress=tell,
        gap=float(_GAP * min_wall if gap is None else gap),
        automatic=gap is None,
        one_piece=one_piece,
        finished=Finished(points, corners, draft, 0, before.counts) if before.valid else None,
    )
    finished = run_stages(work, _stages(valid=before.valid))

    order, arrays = arrays_of(finished, finished.draft.source)
    report = PrintableReport(
        before=before.counts,
        after=finished.counts,
        **figures_of(finished),
        **asdict(work.figures),
        loose_vertices=len(given) - len(used),
        gap=work.gap,
        filled_volume=work.filled_volume,
        parts=count_of(finished.shell),
    )
    tell("done")
    return PrintableResult(**arrays, role=roles(finished.draft.source)[order], report=report)


def _stages(*, valid: bool) -> Iterator[Stage[_Printing]]:
    """The flow."""
    if not valid:
        yield from (STITCH, *CLOSE)
        yield Stage(_open_mouths, then=CLOSE)
        yield Stage(_turn_sheets, then=(BACK,))
        yield DEBRIS
    yield from map(Stage, (_fill_voids, _fill_rooms, _thicken, _fill_voids, _make_whole))


def _open_mouths(work: _Printing) -> bool:
    """A piece whose cap shuts a wide opening is closed again, as a sheet."""
    rims = at_mouths(work.result, work.capped, work.gap, work.options.min_wall)
    if len(rims):
        treat_as = np.zeros(count_of(work.given.source), Index)
        treat_as[rims] = TREATMENTS.index("sheet")
        work.options = replace(work.options, treat_as=treat_as, largest_plug=LEAST_MOUTH)
        work.pieces = replace(work.pieces, part=facing_as_in(work.result, work.pieces.part))
        work.note(caps=0, bridges=0, bores=0, cap_area=0.0, sheets=0)
    return bool(len(rims))


def _turn_sheets(work: _Printing) -> bool:
    """A sheet whose front is in a room is turned, so that it grows into that and its outside stays."""
    sheets = work.choice.sheets
    if not (len(sheets) and work.gap):
        return False
    inward = facing_rooms(work.result, sheets, work.gap, work.options.min_wall)
    if inward.any():
        sheets = replace(sheets, triangles=turned(sheets.triangles, inward))
        work.choice = replace(work.choice, sheets=sheets)
        work.note(sheets=0)
    return bool(inward.any())


def _fill_voids(work: _Printing) -> None:
    _take_filled(work, *fill_cavities(work.result.draft))


def _fill_rooms(work: _Printing) -> None:
    wall = work.options.min_wall
    gaps = [work.gap] * bool(work.gap) + [_ROOMY_GAP * wall] * work.automatic
    for roomy, gap in enumerate(gaps):
        draft, count, gap = with_rooms_filled(
            work.result, gap, wall, work.progress, roomy=bool(roomy)
        )
        if count or not roomy:
            work.gap = max(work.gap, gap)
        if count:
            _take_filled(work, draft, count)
            _take_filled(work, fill_cavities(work.result.draft)[0], 0)


def _take_filled(work: _Printing, draft: Draft | None, count: int) -> None:
    if draft is not None:
        before = work.result
        after = work.finished = finish(draft, work.progress, after=before, sturdy=False)
        work.filled_volume += volume(after.vertices, after.triangles)
        work.filled_volume -= volume(before.vertices, before.triangles)
        work.add(cavities=count)


def _thicken(work: _Printing) -> Finished:
    grown = thickened(work.result, work.options.min_wall, work.progress)
    work.note(thickened_area=grown.area, thin_area=grown.left)
    return grown.finished


def _make_whole(work: _Printing) -> Finished:
    """Tied, with no void that a strut has shut in, and with no two vertices at one position."""
    finished, wall = work.result, work.options.min_wall
    if finished.draft.rough.any():
        finished = finish(finished.draft, work.progress, after=finished)
    for attempt in range(_TYINGS):
        # Thickening has left no part of the user's so small. These are what cutting has chipped off.
        size = part_sizes(finished.vertices, finished.triangles, finished.shell)
        if (chips := (size < min(wall / 2, size.max()))[finished.shell]).any():
            finished = finish(finished.draft.only(~chips), work.progress, after=finished)
        draft, count = tied(finished, wall, surely=attempt > 0) if work.one_piece else (None, 0)
        if draft is not None:
            finished = finish(draft, work.progress, after=finished)
            work.add(struts=count, bridges=count)
        finished, count = part(finished, work.progress)
        work.add(parted=count)
        if finished.shell.any() and (draft := fill_cavities(finished.draft)[0]):
            finished = part(finish(draft, work.progress, after=finished), work.progress)[0]
        if not (work.one_piece and finished.shell.any()):
            return finished
    raise RepairError("The parts could not be tied into one piece. Try it without one_piece")
