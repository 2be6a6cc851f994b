"""`repair`: a valid solid that looks like the input, or an error."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .._interface.arguments import (
    read_lattice,
    read_mask,
    read_mesh,
    read_options,
    require_wall_within,
)
from .._interface.results import RepairReport, RepairResult, arrays_of, figures_of
from .._meaning.options import Options
from .._meaning.stages import CLOSE, STITCH, SURFACE, TIDY, Repair, take_out
from .._meaning.tidying.hollows import behind_pinholes
from .._meaning.tidying.min_feature import with_min_feature
from .._mesh.lattice import Lattice
from .._mesh.topology import compact
from .._printing.base import on_a_base
from .._printing.plinth import on_a_plinth
from .._printing.thickening import thickened
from .._progress import Progress, ProgressCallback
from .._solid.cavities import fill_cavities
from .._solid.draft import Draft, roles
from .._solid.driver import Stage, run_stages
from .._solid.far_meshes import fit_for, origin_for
from .._solid.finish import Finished
from .._solid.small_parts import without_small_parts
from .._solid.stl_parting import part
from .._solid.survey import survey_input
from ..arrays import FloatArray, IndexArray
from .repair_only import repair_only


def repair(
    vertices: ArrayLike,
    triangles: ArrayLike,
    *,
    goal: str = "solid",
    only: ArrayLike | None = None,
    treat_as: str | ArrayLike = "auto",
    keep_open: ArrayLike | None = None,
    min_part_size: float = 0,
    min_feature: float = 0,
    min_wall: float = 0,
    base: float = 0,
    base_frame: ArrayLike | None = None,
    plinth: bool = False,
    remove_cavities: bool = False,
    trust_normals: bool = False,
    stitch_tolerance: float | None = None,
    thickness: float | None = None,
    max_hole_size: float = 0.0,
    stl_safe: bool = False,
    grid: float | None = None,
    precision: str = "float32",
    progress: ProgressCallback | None = None,
) -> RepairResult:
    """Make a mesh valid on float32 coordinates. The arguments are not changed.

    A mesh that is valid already comes back as it is, less any vertices that no triangle uses.

    Args:
        vertices: (n, 3) coordinates. They are rounded to the precision first.
        triangles: (m, 3) indices into them.
        goal: "solid" closes the mesh and keeps what bounds it. "surface" only cleans it, and keeps
            its borders and inner faces.
        only: (m,) a mask of triangles. Only defects that touch them are repaired, and no new one is
            made. Other triangles and loose vertices stay as they are, and `report.after` has what is left.
        treat_as: "solid" closes every open piece that can hold a volume, along the bounding box where
            it ends there. "sheet" gives every open piece a thickness. "auto" guesses. Given (m,) of
            these, each piece is treated as most of its area is marked, "auto" aside.
        keep_open: (m, 3) a mask of the sides that leave each corner. A surface's rims that have one are
            neither stitched nor filled.
        min_part_size: loose parts go if the diagonal of their box is under this.
        min_feature: edges, slivers, slits and handles under this length go, also from a valid mesh. So
            do loose crumbs about that wide: the diagonal of their box is under twice the length.
        min_wall: walls that are thinner, as `thin_walls` finds them, are thickened to it: into a cavity,
            behind a sheet, and else to both sides.
        base: an open surface gets straight walls down to a flat floor, this far below its lowest point.
        base_frame: (3, 3) a matrix to other axes, in which the base is measured and Z is up.
        plinth: a mesh that has no open rim for a base is stood on a plinth, as thick as `base`.
        remove_cavities: fill a solid's hollows that are enclosed, or open only by a pinhole or crack.
        trust_normals: take a shell's normals as meant, so that an inside-out one is empty space.
        stitch_tolerance: the widest crack to stitch. By default it follows the mesh's size and edge
            lengths; 0 joins only equal positions.
        thickness: what a solid's sheets get. By default a thousandth of the mesh's diagonal.
        max_hole_size: a surface's holes up to this width are filled.
        stl_safe: part a solid's touching vertices, so that no two share a position.
        grid: make every coordinate a multiple of this, as nearly as the precision allows.
        precision: "float32", or "float64" to take and return such coordinates.
        progress: called with a stage's name and the fraction done. An exception that it raises
            stops the repair and is passed on.

    Raises:
        MeshError: if the arrays are not a mesh, or an option is out of range.
        RepairError: if no valid result was reached.
    """
    lattice, tell = read_lattice(precision), Progress(progress)
    mesh = read_mesh(vertices, triangles, lattice)
    options = read_options(
        len(mesh[1]),
        goal=goal,
        treat_as=treat_as,
        keep_open=keep_open,
        min_part_size=min_part_size,
        min_feature=min_feature,
        min_wall=min_wall,
        base=base,
        base_frame=base_frame,
        plinth=plinth,
        remove_cavities=remove_cavities,
        trust_normals=trust_normals,
        stitch_tolerance=stitch_tolerance,
        thickness=thickness,
        max_hole_size=max_hole_size,
        stl_safe=stl_safe,
        grid=grid,
    )
    chosen = None if only is None else read_mask("only", only, (len(mesh[1]),))
    tell("checking")
    if chosen is None:
        result = _repair_whole(*mesh, options, lattice, tell)
    else:
        whole = partial(_repair_whole, *mesh, replace(options, min_part_size=0), lattice, tell)
        result = repair_only(mesh, chosen, options, whole, lattice=lattice).result
    tell("done")
    return result


def _repair_whole(
    given: FloatArray, corners: IndexArray, options: Options, lattice: Lattice, tell: Progress
) -> RepairResult:
    used, corners = compact(len(given), corners)
    origin = origin_for(given[used], lattice, options.grid)
    points = given[used] - origin
    require_wall_within(points, options.min_wall)

    before = survey_input(points, corners)
    draft = Draft.surveyed(before, lattice)
    work = Repair(given=draft, options=options, progress=tell)
    if before.valid or options.goal == "surface":
        work.finished = Finished(points, corners, draft, 0, before.counts)
    finished = run_stages(work, _stages(options, valid=before.valid))
    if origin.any():
        finished = fit_for(origin, finished, options.goal == "solid" and not options.stl_safe, tell)
    order, arrays = arrays_of(finished, finished.draft.source)
    arrays["vertices"] = arrays["vertices"] + origin if origin.any() else arrays["vertices"]
    role = roles(finished.draft.source)
    report = RepairReport(
        before=before.counts,
        after=finished.counts,
        **figures_of(finished),
        **asdict(work.figures),
        loose_vertices=len(given) - len(used),
    )
    return RepairResult(**arrays, role=role[order], report=report)


def _stages(options: Options, *, valid: bool) -> Iterator[Stage[Repair]]:
    """The flow of a repair."""
    solid = options.goal == "solid"
    if solid and not valid:
        yield STITCH
        if options.base:
            yield Stage(_add_base)
        yield from CLOSE
        yield from TIDY
    elif not solid and (options.grid or not valid):
        yield from SURFACE
    wishes = (
        (options.min_part_size, Stage(_drop_small_parts)),
        (options.base and options.plinth, Stage(_add_plinth)),
        (solid and options.remove_cavities, Stage(_fill_cavities)),
        (solid and options.remove_cavities, Stage(_open_pinholes, then=CLOSE)),
        (options.min_wall, Stage(_thicken)),
        (options.min_feature, Stage(_clear_features)),
        (solid and options.grid, Stage(_snap_to_grid)),
        (solid and options.remove_cavities, Stage(_fill_cavities)),  # those can shut in new ones
        (solid and options.stl_safe, Stage(_part_for_stl)),
    )
    yield from (stage for wanted, stage in wishes if wanted)


def _add_base(work: Repair) -> None:
    """Its faces count as the user's own, since they are no guess."""
    pieces, options = work.pieces, work.options
    if len(pieces.part):
        based, count = on_a_base(pieces.part, pieces.sound, options.base, options.upright)
        work.pieces = replace(pieces, part=based)
        work.note(bases=count)


def _add_plinth(work: Repair) -> Draft | None:
    if work.figures.bases:
        return None
    work.note(bases=1)
    return on_a_plinth(work.result.draft, work.options.base, work.options.upright)


def _drop_small_parts(work: Repair) -> Finished:
    finished, count = without_small_parts(work.result, work.options.min_part_size)
    work.note(small_parts=count)
    return finished


def _fill_cavities(work: Repair) -> Draft | None:
    draft, count = fill_cavities(work.result.draft)
    work.add(cavities=count)
    return draft


def _open_pinholes(work: Repair) -> bool:
    lining, count = behind_pinholes(work.result.vertices, work.result.triangles)
    work.add(cavities=count)
    return take_out(work, lining)


def _thicken(work: Repair) -> Finished:
    grown = thickened(work.result, work.options.min_wall, work.progress)
    work.note(thickened_area=grown.area, thin_area=grown.left)
    return grown.finished


def _clear_features(work: Repair) -> Finished:
    done = with_min_feature(work.result, work.options.min_feature, work.progress)
    work.add(cleared=max(done.count - done.left, 0), features_left=done.left, handles=done.handles)
    return done.finished


def _snap_to_grid(work: Repair) -> Draft | Finished:
    draft = work.result.draft
    snapped = draft.on_grid(work.options.grid)
    moved = not np.array_equal(snapped.vertices, draft.vertices)
    return snapped if moved else replace(work.result, draft=snapped)


def _part_for_stl(work: Repair) -> Finished:
    finished, count = part(work.result, work.progress)
    work.note(parted=count)
    return finished
