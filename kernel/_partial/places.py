"""Repairing some places of a mesh: the fewest changes that clear their defects and make no new one."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace

import numpy as np

from .._errors import RepairError
from .._meaning.options import Options
from .._meaning.stages import SURFACE, Repair
from .._meaning.stitching.stitch import usual_tolerance
from .._mesh.lattice import Lattice
from .._mesh.measures import areas
from .._mesh.surface import loose_parts, weld
from .._mesh.topology import compact
from .._progress import Progress
from .._search.boxes import box_elements, near_any
from .._solid.draft import Draft, donors, roles, sources_of
from .._solid.driver import run_stages
from .._solid.figures import Figures
from .._solid.finish import Finished
from .._solid.open_surface import FORBIDDEN_IN_SURFACE
from .._solid.survey import DEFECT_KINDS, survey, survey_input
from ..arrays import FloatArray, IndexArray, Mask, arange, extents, lengths, mask_of
from .changes import Changes, Patched, changes_between

Defects = dict[str, Mask]  # for each kind, the triangles that have it
# From vertices, triangles, and those of them that may have a contact, to their defects.
Judge = Callable[[FloatArray, IndexArray, Mask | None], dict[str, IndexArray]]

_MARGIN = 2.0  # of a place's size: its surroundings then outweigh it, and hold a rim that faces it
_PLAIN_HOLE = 0.15  # of the area around it: at no price could such a cap make its piece a sheet
# A part is buried or inside out only once the parts around it are closed, so closing may reveal that.
_NEVER_NEW = tuple(kind for kind in DEFECT_KINDS if kind != "shell")


@dataclass(frozen=True)
class RepairedPlaces:
    """Places that have been repaired. `figures` and the rest are those of the repair they came from."""

    patched: Patched
    defects: Defects
    figures: Figures = field(default_factory=Figures)
    movement: float = 0.0
    rounds: int = 0


def as_masks(defects: dict[str, IndexArray], count: int) -> Defects:
    return {kind: mask_of(count, defects[kind]) for kind in DEFECT_KINDS}


def any_of(defects: Defects, kinds: Collection[str] = DEFECT_KINDS) -> Mask:
    return np.logical_or.reduce([defects[kind] for kind in kinds])


def exact_judge(
    vertices: FloatArray, triangles: IndexArray, changed: Mask | None
) -> dict[str, IndexArray]:
    return survey(vertices, triangles, changed).defects


def judged(patched: Patched, before: Defects, judge: Judge) -> Defects:
    touching = any_of(before, FORBIDDEN_IN_SURFACE)[donors(patched.source)]
    found = judge(patched.vertices, patched.triangles, patched.fresh | touching)
    return as_masks(found, len(patched.triangles))


def fewest_changes(
    changes: Changes, wanted: Mask, before: Defects, goal: str, judge: Judge
) -> tuple[Patched, Defects]:
    """Those at the `wanted` triangles, and then those that these need; and what is left."""
    # A surface stays joined along its cuts, which makes junctions, and patches with their own majorities.
    kinds = _NEVER_NEW if goal == "solid" else (*FORBIDDEN_IN_SURFACE, "open")
    chosen = changes.at(wanted & before["open"])
    chosen[changes.of_going[wanted[changes.going]]] = True
    while True:
        patched = changes.made(chosen)
        after = judged(patched, before, judge) if chosen.any() else before
        donor, theirs = donors(patched.source), patched.source >= 0
        new = np.logical_or.reduce([after[x] & ~(before[x][donor] & theirs) for x in kinds])
        left = wanted[donor] & any_of(after, kinds if goal == "solid" else FORBIDDEN_IN_SURFACE)
        more = _needed_at(changes, patched, new | left, any_of(after)) & ~chosen
        if more.any():
            chosen |= more
        elif new.any():
            place = patched.vertices[patched.triangles[new.argmax()]].mean(axis=0)
            raise RepairError(
                "This place cannot be repaired by itself. Repair the whole mesh",
                {kind: int((found & new).sum()) for kind, found in after.items()},
                tuple(place.tolist()),
            )
        else:
            return patched, after


def _needed_at(changes: Changes, patched: Patched, offending: Mask, defective: Mask) -> Mask:
    """Changes that take away a defective triangle near these, or bring one to a corner of theirs."""
    needed = np.zeros(len(changes), bool)
    if offending.any():
        vertices, triangles = patched.vertices, patched.triangles[offending]
        rows = np.flatnonzero(
            mask_of(len(changes.old), patched.source[defective & ~patched.fresh])[changes.going]
        )
        near = near_any(vertices, triangles, vertices, changes.old[changes.going[rows]])
        needed[changes.of_going[rows[near]]] = True
        place = weld(vertices)
        at_corner = mask_of(len(vertices), place[triangles])[place[changes.coming]].any(axis=1)
        needed[changes.of_coming[at_corner]] = True
    return needed


def repair_in_place(
    vertices: FloatArray,
    triangles: IndexArray,
    wanted: Mask,
    before: Defects,
    options: Options,
    lattice: Lattice,
    most: float = np.inf,
) -> RepairedPlaces | None:
    """What needs no decision about inside and outside, from the faces around it alone; else None.

    That is a plain hole, a crack, and faces that are flipped, doubled or flat. `before` may name more
    triangles than it should. Parts that are buried or inside out are not looked for again.
    It declines if more than `most` triangles are around the places.
    """
    sheets = options.told("sheet", np.flatnonzero(wanted))
    if options.alters_valid_solids or options.base or sheets.any() or before["shell"][wanted].any():
        return None
    place, inside = _around(vertices, triangles, wanted, any_of(before, _NEVER_NEW))
    if np.count_nonzero(inside) > most:
        return None
    rows, outside = np.flatnonzero(inside), triangles.compress(~inside, axis=0)
    used, corners = compact(len(vertices), triangles[rows])
    at_border = mask_of(len(vertices), outside)[triangles[rows]]
    spared = at_border & at_border[:, [1, 2, 0]] | options.open_sides(rows)
    tolerance = options.stitch_tolerance
    gently = Options(
        "surface",
        trust_normals=True,
        stitch_tolerance=usual_tolerance(vertices, triangles) if tolerance is None else tolerance,
        max_hole_size=np.inf if options.goal == "solid" else options.max_hole_size,
        keep_open=spared,
    )
    try:
        local = _as_surface(vertices[used], corners, wanted[rows], gently, lattice)
    except RepairError:
        return None

    patched, donor = local.patched, rows[donors(local.patched.source)]
    stirred = np.concatenate(
        [patched.triangles[patched.fresh], corners[patched.gone_of(len(rows))]]
    )
    after = {
        kind: np.where(patched.fresh, found, before[kind][donor] & (found | ~place[donor]))
        for kind, found in local.defects.items()
    }
    after["shell"] = before["shell"][donor]
    if (
        (any_of(after, _NEVER_NEW) & (wanted[donor] | patched.fresh)).any()
        or (local.defects["flipped"] & ~before["flipped"][donor]).any()  # too few sound ones around
        or not _holes_are_plain(patched)
        or near_any(patched.vertices, stirred, vertices, outside).any()
    ):
        return None

    others = np.flatnonzero(~inside)
    number = np.append(used, len(vertices) + arange(len(patched.vertices) - len(used)))
    whole = Patched(
        np.concatenate([vertices, patched.vertices[len(used) :]]),
        np.concatenate([outside, number[patched.triangles]]),
        np.concatenate([others, sources_of(donor, roles(patched.source))]),
        np.pad(patched.fresh, (len(others), 0)),
    )
    defects = {kind: np.concatenate([before[kind][others], x]) for kind, x in after.items()}
    return replace(local, patched=whole, defects=defects)


def _around(
    vertices: FloatArray, triangles: IndexArray, wanted: Mask, defective: Mask
) -> tuple[Mask, Mask]:
    """The places that have a wanted triangle, and all triangles in a wide box about each."""
    used, corners = compact(len(vertices), triangles[defective])
    place = loose_parts(vertices[used], corners)
    low, high = extents(np.repeat(place, 3), place.max() + 1, vertices[used[corners.reshape(-1)]])
    chosen = np.unique(place[wanted[defective]])
    margin = _MARGIN * lengths(high - low)[chosen, None]
    boxes = box_elements(low[chosen] - margin, high[chosen] + margin)
    own = mask_of(len(triangles), np.flatnonzero(defective)[np.isin(place, chosen)])
    return own, near_any(*boxes, vertices, triangles)


def _as_surface(
    vertices: FloatArray, triangles: IndexArray, wanted: Mask, options: Options, lattice: Lattice
) -> RepairedPlaces:
    found = survey_input(vertices, triangles)
    before, draft = as_masks(found.defects, len(triangles)), Draft.surveyed(found, lattice)
    as_given = Finished(vertices, triangles, draft, 0, found.counts)
    work = Repair(given=draft, options=options, progress=Progress(), finished=as_given)
    new = run_stages(work, SURFACE)
    changes = changes_between(
        (vertices, triangles), (new.vertices, new.triangles), new.draft.source
    )
    patched, after = fewest_changes(changes, wanted, before, "solid", exact_judge)
    return RepairedPlaces(patched, after, work.figures, new.draft.movement, new.rounds)


def _holes_are_plain(patched: Patched) -> bool:
    area = areas(patched.vertices, patched.triangles)
    share = np.where(patched.source < 0, 1, -_PLAIN_HOLE)
    return not (
        np.bincount(loose_parts(patched.vertices, patched.triangles), area * share) > 0
    ).any()
