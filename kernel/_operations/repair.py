"""`repair`: a valid solid that looks like the input, or an error."""

from dataclasses import asdict, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .._errors import MeshError, RepairError
from .._interface.arguments import read_lattice, read_mask, read_mesh, read_options
from .._interface.results import RepairReport, RepairResult, arrays_of, figures_of
from .._meaning.choosing.choose import make_solid
from .._meaning.closing.capping import Figures, Repaired
from .._meaning.options import Options
from .._mesh.lattice import Lattice
from .._mesh.measures import areas
from .._mesh.topology import compact
from .._printing.thickening import thickened
from .._progress import Progress, ProgressCallback
from .._solid.cavities import fill_cavities, without_hollow_foil, without_pinholes
from .._solid.draft import ROLES, Draft, roles
from .._solid.far_meshes import fit_for, origin_for
from .._solid.finish import Finished, finish
from .._solid.open_surface import make_surface
from .._solid.small_parts import without_small_parts
from .._solid.stl_parting import part
from .._solid.survey import survey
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
    min_wall: float = 0,
    base: float = 0,
    base_frame: ArrayLike | None = None,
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
        min_wall: walls that are thinner, as `thin_walls` finds them, are thickened to it: into a cavity,
            behind a sheet, and else to both sides.
        base: an open surface gets straight walls down to a flat floor, this far below its lowest point.
        base_frame: (3, 3) a matrix to other axes, in which the base is measured and Z is up.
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
        min_wall=min_wall,
        base=base,
        base_frame=base_frame,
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
    if options.min_wall and options.min_wall >= (size := np.ptp(points, axis=0).max()):
        raise MeshError(
            "min_wall is {wall}, but the whole part measures only {size}",
            measures={"wall": float(options.min_wall), "size": float(size)},
        )

    before = survey(points, corners)
    if not len(before.surface):
        raise RepairError("Nothing is left: no triangle has any area", before.counts)
    draft = Draft.surveyed(points, before.welded, before.surface, before.contacts, lattice)
    as_given = Finished(points, corners, draft, 0, before.counts)
    if before.valid and (options.goal == "solid" or not options.grid):
        repaired = Repaired(as_given)
    elif options.goal == "solid":
        repaired = without_hollow_foil(make_solid(draft, options, tell), options, tell)
    else:
        repaired = make_surface(draft, as_given, options, tell)

    finished, figures, parted, dropped = repaired.finished, repaired.figures, 0, 0
    if options.min_part_size:
        finished, dropped = without_small_parts(finished, options.min_part_size)
    if options.goal == "solid":
        finished, figures = _as_asked(Repaired(finished, figures), options, tell)
        if options.stl_safe:
            finished, parted = part(finished, tell)
    if origin.any():
        finished = fit_for(origin, finished, options, tell)

    order, arrays = arrays_of(finished, finished.draft.source)
    arrays["vertices"] = arrays["vertices"] + origin if origin.any() else arrays["vertices"]
    role = roles(finished.draft.source)
    report = RepairReport(
        before=before.counts,
        after=finished.counts,
        **figures_of(finished),
        **asdict(figures),
        rebuilt_area=float(
            areas(finished.vertices, finished.triangles[role == ROLES.index("rebuilt")]).sum()
        ),
        loose_vertices=len(given) - len(used),
        parted=parted,
        small_parts=dropped,
    )
    return RepairResult(**arrays, role=role[order], report=report)


def _as_asked(repaired: Repaired, options: Options, tell: Progress) -> tuple[Finished, Figures]:
    """A valid solid, with what the options want of its cavities, its walls and its coordinates."""
    if options.remove_cavities:
        repaired = without_pinholes(repaired, options, tell)
    finished, figures = repaired.finished, repaired.figures
    if options.min_wall:
        grown = thickened(finished, options.min_wall, tell)
        finished = grown.finished
        figures = replace(figures, thickened_area=grown.area, thin_area=grown.left)
    if options.grid:
        snapped = finished.draft.on_grid(options.grid)
        moved = not np.array_equal(snapped.vertices, finished.draft.vertices)
        finished = (
            finish(snapped, tell, after=finished) if moved else replace(finished, draft=snapped)
        )
    if options.remove_cavities:
        finished, filled = fill_cavities(finished, tell)
        figures = replace(figures, cavities=figures.cavities + filled)
    return finished, figures
