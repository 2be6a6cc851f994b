"""From a rounded draft to a verified solid."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._arrangement.pinches import split_pinches
from .._errors import NothingLeft, RepairError
from .._mesh.lattice import Lattice
from .._mesh.measures import areas, volumes
from .._mesh.topology import Edges, compact, shells
from .._progress import Progress
from ..arrays import FloatArray, IndexArray, Mask, mask_of, no_indices, row_max
from .draft import Draft
from .settling.settle import is_settled, normalize, nudge, reaching
from .sturdy.fortify import fortified, usual_feature
from .survey import list_defects, survey

MOST_ROUNDS = 40
CRUMB_SHARE = 0.002  # of a shell's area: too little to change how the shell looks
_PLAIN_ROUNDS = 2  # on a grid, before any small move: those would keep what is meant to vanish
_FORTIFYINGS = 3  # then the draft is left to settle, sturdy or not
_DUST_STEPS = 0.25
# Settling that goes well adds fewer triangles than had a defect, and this many to spare.
_SPARE_TRIANGLES = 2000
# In float64 the small moves cannot measure the thinnest slivers, and each round may then multiply them.
# Settling that ends adds fewer triangles than this for each that had a defect.
_MOST_GROWTH = 8


@dataclass(frozen=True)
class Tally:
    """The paper's counts of what rounding has spoilt, but for the triangles that have collapsed."""

    flat: int = 0
    overlapping: int = 0
    contradictory: int = 0

    def after(self, draft: Draft) -> "Tally":
        flat = int((draft.surface.face_of < 0).sum())
        overlapping = int(draft.contacts.overlapping.sum() + (draft.surface.copies - 1).sum())
        return replace(self, flat=self.flat + flat, overlapping=self.overlapping + overlapping)


@dataclass(frozen=True)
class Finished:
    vertices: FloatArray
    triangles: IndexArray  # those of `draft`, with their own vertices where parts touch
    draft: Draft
    rounds: int
    counts: dict[str, int]  # of its defects
    tally: Tally = Tally()
    known_shell: IndexArray | None = None

    @cached_property
    def shell(self) -> IndexArray:
        """Of each triangle."""
        known = self.known_shell
        return shells(Edges.of_triangles(self.triangles)) if known is None else known

    @classmethod
    def empty(cls, draft: Draft, rounds: int) -> "Finished":
        return cls(draft.vertices[:0], draft.triangles[:0], draft.only(no_indices()), rounds, {})


def finish(
    draft: Draft,
    progress: Progress,
    *,
    after: Finished | None = None,
    may_vanish: bool = False,
    sturdy: bool = True,
) -> Finished:
    """Settle, give touching parts their own vertices, and verify. Counts go on from `after`.

    A result that is only a step on the way need not be `sturdy`. It stays marked where it is rough.

    Raises:
        RepairError: if defects are left after `MOST_ROUNDS`, or nothing is unless it `may_vanish`.
    """
    before, tally = (after.rounds, after.tally) if after else (0, Tally())
    count, defects = len(draft), np.count_nonzero(draft.offending)
    draft = draft.roughened(mask_of(len(draft.vertices), draft.triangles[draft.changed]))
    fortifyings, made = 0, no_indices()  # vertices that were rough before they were fortified
    done = unfortified = None
    for rounds in range(1, MOST_ROUNDS + 1):
        progress("settling")
        tally = tally.after(draft)
        if not draft.lattice.grid or rounds > _PLAIN_ROUNDS:
            draft = nudge(draft, solid=True)
        if not draft.surface.weight.any():
            done = Finished.empty(draft, rounds)
        elif is_settled(draft):
            if sturdy and draft.lattice == Lattice() and fortifyings < _FORTIFYINGS:
                made = np.append(made, np.flatnonzero(draft.rough))
                unfortified = draft
                draft = fortified(draft, _feature_size(draft), close_slits=not fortifyings)
                fortifyings += 1
            if is_settled(draft):
                progress("verifying")
                done = _verified(draft.roughened(mask_of(len(draft.vertices), made)), may_vanish)
        if done is not None:
            break
        last, (draft, contradictory) = draft, normalize(draft)
        tally = replace(tally, contradictory=tally.contradictory + contradictory)
        added = len(draft) - count - _SPARE_TRIANGLES
        if added > defects and draft.lattice == Lattice():
            draft = reaching(draft, _feature_size(draft))
        if added > _MOST_GROWTH * defects and draft.lattice.precision == "float64":
            raise RepairError(
                "Faces pass so nearly through one line, at {location}, that each round of settling in "
                "float64 makes more slivers. The same mesh in float32 has no such trouble",
                location=tuple(last.vertices[last.reach.argmax()].tolist()),
            )
    if done is None and unfortified is not None:  # a fragile solid is better than none
        done = _verified(unfortified, may_vanish)
    if done is None:
        raise unsettled(last)
    if not (len(done.triangles) or may_vanish):
        raise NothingLeft("Nothing solid is left: the faces enclose no volume")
    tally = replace(tally, contradictory=tally.contradictory + done.tally.contradictory)
    clean = replace(done.draft, rough=done.draft.rough & (not sturdy))
    return replace(done, draft=clean, rounds=before + rounds, tally=tally)


def _feature_size(draft: Draft) -> float:
    return usual_feature(draft.vertices[mask_of(len(draft.vertices), draft.triangles)])


def _verified(draft: Draft, may_vanish: bool) -> Finished | None:
    old, triangles = split_pinches(draft.vertices, draft.triangles, draft.surface.edges)
    vertices = draft.vertices[old]
    edges = (
        draft.surface.edges if len(old) == len(draft.vertices) else Edges.of_triangles(triangles)
    )
    shell, tally = shells(edges), Tally()
    if (dust := _dust(vertices, triangles, shell, draft, may_vanish)).any():
        tally = Tally(
            contradictory=int((volumes(vertices, triangles[dust], shell[dust]) < 0).sum())
        )
        triangles, shell, draft = triangles[~dust], shell[~dust], draft.searched().only(~dust)
        if not len(draft):
            return replace(Finished.empty(draft, 0), tally=tally)
    found = list_defects(vertices, triangles, draft.triangles, draft.surface, draft.contacts)
    if not found.valid:
        return None
    used, triangles = compact(len(vertices), triangles)
    return Finished(vertices[used], triangles, draft.searched(), 0, found.counts, tally, shell)


def _dust(
    vertices: FloatArray, triangles: IndexArray, shell: IndexArray, draft: Draft, any_size: bool
) -> Mask:
    """Shells far thinner than a step, which rounding left over. A repair keeps those that show.

    Small ones that the operation has made also go if they are thinner than its feature size.
    """
    lattice = draft.lattice
    any_size = any_size or bool(lattice.grid)
    if not (shell.any() or any_size):
        return shell > 0
    area, twice = areas(vertices, triangles), 2 * abs(volumes(vertices, triangles, shell))
    skin, step = np.bincount(shell, area), row_max(lattice.step(vertices)[triangles])
    film = twice < _DUST_STEPS * np.bincount(shell, area * step)
    speck = (twice < usual_feature(vertices) * skin) & (lattice == Lattice())
    if speck.any():
        speck &= np.bincount(shell, ~draft.touching(draft.rough)) == 0
    unseen = skin < CRUMB_SHARE * area.sum() / max(np.count_nonzero(film | speck), 1)
    return ((film | speck) & unseen | film & any_size)[shell]


def unsettled(draft: Draft) -> RepairError:
    """An error that says what is left, and where."""
    reason = f"The mesh did not settle in {MOST_ROUNDS} rounds"
    found = survey(draft.vertices, draft.triangles, draft.changed)
    left = {kind: count for kind, count in found.counts.items() if count}
    if not left:
        return RepairError(reason)
    corners = draft.vertices[draft.triangles[found.defects[next(iter(left))][0]]]
    place = tuple(np.mean(corners, axis=0).tolist())
    what = ", ".join(f"{count} {kind}" for kind, count in left.items())
    return RepairError(
        f"{reason}. Triangles left: {what}; the first is at {{location}}", left, place
    )
