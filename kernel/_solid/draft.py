"""The mesh between two stages of an operation."""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._arrangement.boundary import Boundary
from .._mesh.lattice import Lattice
from .._mesh.surface import Surface, position_hashes, weld
from .._mesh.topology import Edges, has_repeats
from .._search.contacts import Contacts, find_contacts
from ..arrays import (
    FloatArray,
    IndexArray,
    Mask,
    arange,
    cumsum,
    extents,
    lengths,
    look_up,
    mask_of,
    row_max,
)
from .survey import Survey

# "rebuilt" is only in what release 0.3 has stored.
ROLES = ("kept", "cap", "bridge", "back", "rebuilt", "plug")
_ROLE_SHIFT = 40


def added_beside(source: IndexArray, role: str = "cap") -> IndexArray:
    """The source of a triangle that is added for one with this source. It is negative."""
    return ~(donors(source) | ROLES.index(role) << _ROLE_SHIFT)


def donors(source: IndexArray) -> IndexArray:
    """The input triangle that each is part of, or was added for."""
    return np.maximum(source, ~source) & (1 << _ROLE_SHIFT) - 1


def roles(source: IndexArray) -> IndexArray:
    """Indices into `ROLES`."""
    return np.maximum(source, ~source) >> _ROLE_SHIFT


def sources_of(donor: IndexArray, role: IndexArray) -> IndexArray:
    """The inverse of `donors` and `roles`."""
    return np.where(role == 0, donor, ~(donor | role << _ROLE_SHIFT))


@dataclass(frozen=True)
class Draft:
    """Triangles on a lattice, of which no two in use are equal, with their history."""

    vertices: FloatArray
    triangles: IndexArray
    source: (
        IndexArray  # of each triangle, the input triangle that it is part of; see `added_beside`
    )
    changed: Mask  # triangles that are not marked have no contacts with each other
    drift: FloatArray  # of each vertex, a bound on how far it has been moved
    reach: FloatArray  # of each vertex, how far settling may move it in one step
    rough: Mask  # vertices at which there may be specks or near misses that an operation has made
    movement: float  # the most that any vertex has drifted, even one that has gone since
    lattice: Lattice
    collapsed: int = 0  # triangles that rounding has left with fewer than three corners

    @classmethod
    def of(
        cls, vertices: FloatArray, welded: IndexArray, source: IndexArray, lattice: Lattice
    ) -> "Draft":
        still = np.zeros(len(vertices))
        changed, rough = np.ones(len(welded), bool), np.ones(len(vertices), bool)
        return cls(vertices, welded, source, changed, still, still, rough, 0.0, lattice)

    @classmethod
    def rounded(
        cls, points: FloatArray, triangles: IndexArray, source: IndexArray, lattice: Lattice
    ) -> "Draft":
        """A shape that an operation has made. Points that rounding brings together become one."""
        return cls.of(lattice.round(points), triangles, source, lattice).welded_at(
            arange(len(points))
        )

    @classmethod
    def given(
        cls, vertices: FloatArray, welded: IndexArray, source: IndexArray, lattice: Lattice
    ) -> "Draft":
        """The user's own triangles, which are known to have no contacts."""
        draft = cls.of(vertices, welded, source, lattice)
        return replace(draft, changed=~draft.changed, rough=~draft.rough)

    @classmethod
    def surveyed(cls, found: Survey, lattice: Lattice) -> "Draft":
        """The input as a draft, which does not look again for the contacts that are known."""
        welded, surface, contacts = found.welded, found.surface, found.contacts
        proper = (
            surface.triangle
            if len(surface) == len(welded)
            else np.flatnonzero(~has_repeats(welded))
        )
        triangles = welded if len(proper) == len(welded) else welded[proper]
        offending = surface.triangles_in(mask_of(len(surface), contacts.pairs))
        draft = replace(
            cls.given(surface.vertices, triangles, proper, lattice), changed=offending[proper]
        )
        if len(proper) < len(welded):
            triangle = np.searchsorted(proper, surface.triangle)
            surface = replace(surface, triangle=triangle, face_of=surface.face_of[proper])
        vars(draft).update(surface=surface, contacts=contacts)  # where cached_property keeps them
        return draft

    def __len__(self) -> int:
        return len(self.triangles)

    @cached_property
    def surface(self) -> Surface:
        return Surface.of(self.vertices, self.triangles)

    @cached_property
    def edges(self) -> Edges:
        """Of the triangles, copies and flat ones too."""
        same = len(self.surface) == len(self)
        return self.surface.edges if same else Edges.of_triangles(self.triangles)

    def release_edges(self) -> None:
        """Frees the largest table that it holds. That is made again if it is asked for."""
        for holder in (self, self.surface):
            vars(holder).pop("edges", None)

    @cached_property
    def face_source(self) -> IndexArray:
        """For each face of the surface. The user's triangle goes before an added copy, either way round."""
        surface, source = self.surface, self.source[self.surface.triangle]
        if len(surface) < len(self):
            theirs = np.flatnonzero(
                (self.source >= 0) & np.append(source < 0, False)[surface.face_of]
            )
            source[surface.face_of[theirs]] = self.source[theirs]
        return source

    @cached_property
    def contacts(self) -> Contacts:
        return find_contacts(self.surface, self.surface.faces_of(self.changed))

    @cached_property
    def offending(self) -> Mask:
        """Triangles that have a contact or no area."""
        touching = mask_of(len(self.surface), self.contacts.pairs)
        return self.surface.triangles_in(touching) | (self.surface.face_of < 0)

    def marked(self, **fields: Any) -> "Draft":
        """As `replace`, for a change that leaves the surface and its contacts. It keeps what is known."""
        draft = copy(self)
        vars(draft).update(fields)
        vars(draft).pop("face_source", None)
        return draft

    def searched(self) -> "Draft":
        """The same, with only the offending triangles still marked as changed."""
        return self.marked(changed=self.offending)

    def roughened(self, at: Mask) -> "Draft":
        return self.marked(rough=self.rough | at)

    def only(self, kept: Mask | IndexArray) -> "Draft":
        rows = np.flatnonzero(kept) if kept.dtype == bool else kept
        triangles, source, changed = (
            x.take(rows, axis=0) for x in (self.triangles, self.source, self.changed)
        )
        return replace(self, triangles=triangles, source=source, changed=changed)

    def plus(self, *others: "Draft") -> "Draft":
        """With the triangles of drafts that have the same vertices."""
        drafts = (self, *others)
        return replace(
            self,
            triangles=np.concatenate([draft.triangles for draft in drafts]),
            source=np.concatenate([draft.source for draft in drafts]),
            changed=np.concatenate([draft.changed for draft in drafts]),
            movement=max(draft.movement for draft in drafts),
        )

    @classmethod
    def side_by_side(cls, drafts: list["Draft"]) -> "Draft":
        """Drafts with vertices of their own as one, in which only the first is taken as searched."""
        starts = cumsum([len(draft.vertices) for draft in drafts])
        whole = replace(
            drafts[0],
            vertices=np.concatenate([draft.vertices for draft in drafts]),
            drift=np.concatenate([draft.drift for draft in drafts]),
            reach=np.concatenate([draft.reach for draft in drafts]),
            rough=np.concatenate([draft.rough for draft in drafts]),
        )
        others = [
            replace(draft, triangles=draft.triangles + start, changed=np.ones(len(draft), bool))
            for draft, start in zip(drafts[1:], starts, strict=False)
        ]
        return whole.plus(*others).welded_at(arange(starts[0], starts[-1]))

    def extended(
        self, vertices: FloatArray, triangles: IndexArray, source: IndexArray
    ) -> tuple["Draft", Mask]:
        """With more triangles, over `vertices` that start with its own; and which survive rounding."""
        more, rounded = (0, len(vertices) - len(self.vertices)), self.lattice.round(vertices)
        if more[1]:
            used = np.flatnonzero(mask_of(len(vertices), np.vstack([self.triangles, triangles])))
            target = arange(len(vertices))
            target[used] = used[weld(rounded[used])]
            triangles = target[triangles]
        proper = ~has_repeats(triangles)
        drift, reach, rough = (np.pad(x, more) for x in (self.drift, self.reach, self.rough))
        rough[triangles] = True
        whole = replace(self, vertices=rounded, drift=drift, reach=reach, rough=rough)
        added = replace(
            whole, triangles=triangles, source=source, changed=np.ones(len(source), bool)
        )
        return whole.plus(added.only(proper)), proper

    def with_copies(self, old: IndexArray, triangles: IndexArray) -> "Draft":
        """With these triangles for its own, over vertices that are copies of the `old` ones."""
        return replace(
            self,
            vertices=self.vertices[old],
            triangles=triangles,
            drift=self.drift[old],
            reach=self.reach[old],
            rough=self.rough[old],
        )

    def rewired(self, triangles: IndexArray, error: float) -> "Draft":
        """With other corners for some triangles, which moves the surface by up to `error`."""
        differs = row_max(triangles != self.triangles)
        draft = replace(
            self,
            triangles=triangles,
            changed=self.changed | differs,
            rough=self.rough | mask_of(len(self.vertices), triangles[differs]),
            movement=max(self.movement, error),
        )
        return draft.only(~gone) if (gone := has_repeats(triangles)).any() else draft

    def moved_to(self, positions: FloatArray, first_new: int | None = None) -> "Draft":
        """With vertices on the lattice, nearest to these positions. Those that meet become one.

        From the `first_new` on, they may meet others though they seem not to move: two exact points can
        differ by less than float64 shows.
        """
        vertices = self.lattice.round(positions)
        differs = np.flatnonzero((vertices != self.vertices).reshape(-1)) // 3
        moved = mask_of(len(vertices), differs) & mask_of(len(vertices), self.triangles)
        at = np.flatnonzero(moved)
        drift = self.drift.copy()
        drift[at] += lengths(vertices[at] - self.vertices[at])
        changed = self.changed | self.touching(moved)
        movement = max(self.movement, float(drift[at].max(initial=0)))
        if first_new is not None:
            moved[first_new:] = True
        return replace(
            self,
            vertices=vertices,
            changed=changed,
            drift=drift,
            rough=self.rough | moved,
            movement=movement,
        ).welded_at(np.flatnonzero(moved))

    def on_grid(self, grid: float) -> "Draft":
        if not grid:
            return self
        result = replace(self, lattice=replace(self.lattice, grid=grid)).moved_to(self.vertices)
        return replace(result, collapsed=self.collapsed + len(self) - len(result))

    def welded_at(self, at: IndexArray) -> "Draft":
        """With the vertices `at` joined to others in use at their positions; the first one stays."""
        hashes = position_hashes(self.vertices)
        wanted = look_up(np.sort(hashes[at]), hashes) >= 0
        alike = np.flatnonzero(wanted & mask_of(len(hashes), self.triangles))
        first = alike[weld(self.vertices[alike])]
        if np.array_equal(first, alike):
            return self
        target, drift, reach = arange(len(hashes)), self.drift.copy(), self.reach.copy()
        target[alike] = first
        np.maximum.at(drift, first, drift[alike])
        np.maximum.at(reach, first, reach[alike])
        rough = self.rough | mask_of(len(hashes), first[self.rough[alike]])
        draft = replace(
            self, triangles=target[self.triangles], drift=drift, reach=reach, rough=rough
        )
        return draft.only(~has_repeats(draft.triangles))

    def movable(self, triangles: Mask) -> IndexArray:
        """The vertices of these triangles that have some reach."""
        return np.flatnonzero(
            mask_of(len(self.vertices), self.triangles[triangles]) & (self.reach > 0)
        )

    def touching(self, vertices: Mask) -> Mask:
        """The triangles that have one of these vertices."""
        a, b, c = vertices.take(self.triangles).T
        return a | b | c

    def replaced_by(self, boundary: Boundary) -> "Draft":
        """The boundary that was extracted from this draft's surface, rounded."""
        old = len(self.vertices)
        corner = boundary.triangles[boundary.cut].reshape(-1)
        new = np.flatnonzero(corner >= old)
        parents = self.surface.faces.take(boundary.face[boundary.cut][new // 3], axis=0)
        drift, reach = (
            np.append(
                x,
                extents(corner[new] - old, len(boundary.vertices) - old, row_max(x[parents]))[
                    1
                ].clip(0),
            )
            for x in (self.drift, self.reach)
        )
        source, rough = self.face_source[boundary.face], np.pad(self.rough, (0, len(drift) - old))
        rough[corner] = True
        exact = Draft(
            boundary.vertices,
            boundary.triangles,
            source,
            boundary.cut,
            drift,
            reach,
            rough,
            self.movement,
            self.lattice,
        )
        result = exact.moved_to(boundary.vertices, first_new=old)
        return replace(result, collapsed=self.collapsed + len(exact) - len(result))
