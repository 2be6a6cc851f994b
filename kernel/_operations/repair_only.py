"""`repair` with `only`: some places are repaired, and all else stays bit for bit."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, fields, replace

import numpy as np

from .._errors import MeshError
from .._interface.results import RepairReport, RepairResult
from .._meaning.options import Options
from .._mesh.graphs import count_of
from .._mesh.lattice import Lattice
from .._mesh.measures import areas, volume
from .._mesh.surface import loose_parts
from .._mesh.topology import Edges, shells
from .._partial.changes import Patched, changes_between
from .._partial.places import (
    Defects,
    Judge,
    RepairedPlaces,
    any_of,
    as_masks,
    exact_judge,
    fewest_changes,
    judged,
    repair_in_place,
)
from .._solid.draft import ROLES, donors, roles, sources_of
from .._solid.figures import Figures
from .._solid.small_parts import small_parts
from ..arrays import FloatArray, IndexArray, Mask, cumsum, mask_of, sort_rows

_FLOAT32 = Lattice()
_FEW_TRIANGLES = 3000  # around the places: their repair takes about a tenth of a second


@dataclass(frozen=True)
class PartialRepair:
    result: RepairResult
    old_vertex: IndexArray  # of each of its vertices the one that it was, or -1
    fresh: Mask  # its triangles that are not as they were
    defects: dict[str, IndexArray]
    confirmed: bool  # whether parts that are buried or inside out have been looked for again


def repair_only(
    mesh: tuple[FloatArray, IndexArray],
    only: Mask,
    options: Options,
    repair_whole: Callable[[], RepairResult],
    known: dict[str, IndexArray] | None = None,
    *,
    lattice: Lattice = _FLOAT32,
    judge: Judge = exact_judge,
) -> PartialRepair:
    """`repair_whole` is called only if the faces around the places do not tell what they need.

    `known` has at least the triangles with each defect. A plain place then costs little more than its
    own size, however large the mesh, and the result is not `confirmed`.
    """
    if options.grid:
        raise MeshError("A grid moves every vertex, so it cannot be used for only some places")
    before = as_masks(known or judge(*mesh, None), len(mesh[1]))
    wanted = only if options.alters_valid_solids else only & any_of(before)
    places, confirmed = RepairedPlaces(Patched.unchanged(*mesh), before), not known
    if wanted.any():
        if found := repair_in_place(*mesh, wanted, before, options, lattice):
            places, confirmed = found, False
        else:
            before = as_masks(judge(*mesh, None), len(mesh[1])) if known else before
            places = _from_whole(mesh, repair_whole(), wanted, before, options, judge)
            confirmed = True

    patched, after, dropped = places.patched, places.defects, 0
    if options.min_part_size:
        gone, dropped = small_parts(
            patched.vertices,
            patched.triangles,
            patched.source >= 0,
            only[donors(patched.source)],
            options.min_part_size,
        )
        patched = patched.only(~gone)
    if dropped or not (confirmed or known):
        after, confirmed = judged(patched, before, judge), True
    report = _report(mesh, replace(places, patched=patched, defects=after), before)
    report = replace(
        report, small_parts=dropped, volume=volume(patched.vertices, patched.triangles)
    )
    return _tidy(mesh, patched, after, report, lattice, confirmed)


def repair_at_once(
    mesh: tuple[FloatArray, IndexArray], only: Mask, options: Options, known: dict[str, IndexArray]
) -> PartialRepair | None:
    """The same as `repair_only`, if that takes only a moment: for plain places that are small.

    The volume is not measured.
    """
    before = as_masks(known, len(mesh[1]))
    wanted = only & any_of(before)
    if options.grid or options.min_part_size or not wanted.any():
        return None
    if not (places := repair_in_place(*mesh, wanted, before, options, _FLOAT32, _FEW_TRIANGLES)):
        return None
    report = _report(mesh, places, before)
    return _tidy(mesh, places.patched, places.defects, report, _FLOAT32, confirmed=False)


def _from_whole(
    mesh: tuple[FloatArray, IndexArray],
    whole: RepairResult,
    wanted: Mask,
    before: Defects,
    options: Options,
    judge: Judge,
) -> RepairedPlaces:
    new = whole.vertices.astype(np.float64), whole.triangles
    changes = changes_between(mesh, new, sources_of(whole.donor, whole.role))
    figures = Figures(**{x.name: getattr(whole.report, x.name) for x in fields(Figures)})
    found = fewest_changes(changes, wanted, before, options.goal, judge)
    return RepairedPlaces(*found, figures, whole.report.movement, whole.report.rounds)


def _report(
    mesh: tuple[FloatArray, IndexArray], places: RepairedPlaces, before: Defects
) -> RepairReport:
    """The figures are counted again, for the changes that were made. The volume is left to the caller."""
    (vertices, triangles), patched, whole = mesh, places.patched, places.figures
    new, role = patched.triangles[patched.fresh], roles(patched.source[patched.fresh])
    gone = patched.gone_of(len(triangles))
    lost = gone & ~mask_of(len(gone), patched.source[patched.source >= 0])

    def having(*names: str) -> IndexArray:
        return new[np.isin(role, [ROLES.index(name) for name in names])]

    def pieces(*names: str) -> int:
        return count_of(shells(Edges.of_triangles(having(*names))))

    merged = mask_of(len(vertices), triangles[gone & before["open"]])
    split = len(having("kept")) - (gone & ~lost).sum()
    if whole.stitches:
        merged &= ~mask_of(len(patched.vertices), patched.triangles)[: len(vertices)]
    sound = triangles[lost & ~any_of(before)] if whole.cavities and not len(new) else new[:0]
    figures = Figures(
        stitches=min(whole.stitches, int(merged.sum() + split)),
        stitch_tolerance=whole.stitch_tolerance,
        trimmed_area=min(whole.trimmed_area, float(areas(vertices, triangles[lost]).sum())),
        caps=min(whole.caps, pieces("cap", "bridge")),
        bridges=min(whole.bridges, pieces("bridge")),
        bores=min(whole.bores, pieces("bridge")),
        struts=min(whole.struts, max(pieces("bridge") - whole.bridges + whole.struts, 0)),
        cap_area=float(areas(patched.vertices, having("cap", "bridge")).sum()),
        sheets=min(whole.sheets, pieces("back")),
        thickness=whole.thickness * bool(pieces("back")),
        bases=min(whole.bases, pieces("cap")),
        thickened_area=min(whole.thickened_area, float(areas(vertices, triangles[gone]).sum())),
        cleared=min(whole.cleared, int(gone.sum())),
        cavities=min(whole.cavities, count_of(loose_parts(vertices, sound))) if len(sound) else 0,
    )
    changed = bool(len(new) or gone.any())
    return RepairReport(
        before={kind: int(found.sum()) for kind, found in before.items()},
        after={kind: int(found.sum()) for kind, found in places.defects.items()},
        rounds=places.rounds * changed,
        movement=places.movement if len(having("kept")) else 0.0,
        volume=np.nan,
        **asdict(figures),
    )


def _tidy(
    mesh: tuple[FloatArray, IndexArray],
    patched: Patched,
    defects: Defects,
    report: RepairReport,
    lattice: Lattice,
    confirmed: bool,
) -> PartialRepair:
    """In the order of the sources. Vertices that were loose stay, and those that have become so go."""
    kept = mask_of(len(patched.vertices), patched.triangles)
    kept[: len(mesh[0])] |= ~mask_of(len(mesh[0]), mesh[1])
    source, old = patched.source, np.flatnonzero(kept)
    order = sort_rows(source < 0, donors(source))
    source = source[order]
    result = RepairResult(
        vertices=patched.vertices.compress(kept, axis=0).astype(lattice.precision),
        triangles=(cumsum(kept) - 1).take(patched.triangles.take(order, axis=0)),
        source=np.maximum(source, -1),
        donor=donors(source),
        role=roles(source),
        report=report,
    )
    left = {kind: np.flatnonzero(found[order]) for kind, found in defects.items()}
    old_vertex = np.where(old < len(mesh[0]), old, -1)
    return PartialRepair(result, old_vertex, patched.fresh[order], left, confirmed)
