"""The mesh between two stages of an operation."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._arrangement.boundary import Boundary
from .._arrays import FloatArray, IndexArray, Mask, extents, lengths, mask_of
from .._mesh.contacts import Contacts, find_contacts
from .._mesh.measures import rounded
from .._mesh.surface import Surface, weld
from .._mesh.topology import Edges, compact, has_repeats


def added_beside(source: IndexArray) -> IndexArray:
    """The source of a triangle that is added for one with this source: ~t, for input triangle t."""
    return np.minimum(source, ~source)


@dataclass(frozen=True)
class Draft:
    """Triangles on float32 values, of which no two in use are equal, with their history."""

    vertices: FloatArray
    triangles: IndexArray
    source: (
        IndexArray  # of each triangle, the input triangle that it is part of; see `added_beside`
    )
    changed: Mask  # triangles that are not marked have no contacts with each other
    drift: FloatArray  # of each vertex, a bound on how far it has been moved
    reach: FloatArray  # of each vertex, how far settling may move it in one step
    movement: float  # the most that any vertex has drifted, even one that has gone since

    @classmethod
    def of(cls, vertices: FloatArray, welded: IndexArray, source: IndexArray) -> "Draft":
        still = np.zeros(len(vertices))
        return cls(vertices, welded, source, np.ones(len(welded), bool), still, still, 0.0)

    @classmethod
    def surveyed(
        cls, vertices: FloatArray, welded: IndexArray, surface: Surface, contacts: Contacts
    ) -> "Draft":
        """The input as a draft, which does not look again for the contacts that are known."""
        proper = np.flatnonzero(~has_repeats(welded))
        offending = surface.triangles_in(mask_of(len(surface), contacts.pairs))
        draft = replace(cls.of(vertices, welded[proper], proper), changed=offending[proper])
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

    @cached_property
    def contacts(self) -> Contacts:
        return find_contacts(self.surface, self.surface.faces_of(self.changed))

    @cached_property
    def offending(self) -> Mask:
        """Triangles that have a contact or no area."""
        touching = mask_of(len(self.surface), self.contacts.pairs)
        return self.surface.triangles_in(touching) | (self.surface.face_of < 0)

    def searched(self) -> "Draft":
        """The same, with only the offending triangles still marked as changed."""
        return replace(self, changed=self.offending)

    def only(self, kept: Mask | IndexArray) -> "Draft":
        triangles, source, changed = self.triangles[kept], self.source[kept], self.changed[kept]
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

    def beside(self, other: "Draft") -> "Draft":
        """With the vertices and triangles of another draft, which may meet these anywhere."""
        both = replace(
            self,
            vertices=np.concatenate([self.vertices, other.vertices]),
            drift=np.concatenate([self.drift, other.drift]),
            reach=np.concatenate([self.reach, other.reach]),
        )
        shifted = other.triangles + len(self.vertices)
        both = both.plus(replace(other, triangles=shifted, changed=np.ones(len(other), bool)))
        return both.moved_to(both.vertices)

    def rewired(self, triangles: IndexArray, error: float) -> "Draft":
        """With other corners for some triangles, which moves the surface by up to `error`."""
        changed = self.changed | (triangles != self.triangles).any(axis=1)
        movement = max(self.movement, error)
        draft = replace(self, triangles=triangles, changed=changed, movement=movement)
        return draft.only(~has_repeats(triangles))

    def moved_to(self, positions: FloatArray) -> "Draft":
        """With vertices at the nearest float32 to these positions. Those that meet become one."""
        vertices = rounded(positions)
        drift = self.drift + lengths(vertices - self.vertices)
        changed = self.changed | (vertices != self.vertices).any(axis=1)[self.triangles].any(axis=1)
        used, triangles = compact(len(vertices), self.triangles)
        vertices, drift, reach = vertices[used], drift[used], self.reach[used]
        first = weld(vertices)
        merged = np.flatnonzero(first != np.arange(len(first)))
        np.maximum.at(drift, first[merged], drift[merged])
        np.maximum.at(reach, first[merged], reach[merged])
        movement = max(self.movement, float(drift.max(initial=0)))
        draft = Draft(vertices, first[triangles], self.source, changed, drift, reach, movement)
        return draft.only(~has_repeats(draft.triangles))

    def replaced_by(self, boundary: Boundary, surface: Surface) -> "Draft":
        """The boundary that was extracted from this draft's `surface`, rounded."""
        old = len(self.vertices)
        corner = boundary.triangles[boundary.cut].reshape(-1)
        history = np.stack([self.drift, self.reach], axis=1)
        of_face = history[surface.faces[boundary.face[boundary.cut]]].max(axis=1)
        new = np.flatnonzero(corner >= old)
        inherited = extents(corner[new] - old, len(boundary.vertices) - old, of_face[new // 3])[1]
        drift, reach = np.concatenate([history, inherited.clip(0)]).T
        source = self.source[surface.triangle[boundary.face]]
        exact = Draft(
            boundary.vertices, boundary.triangles, source, boundary.cut, drift, reach, self.movement
        )
        return exact.moved_to(boundary.vertices)
