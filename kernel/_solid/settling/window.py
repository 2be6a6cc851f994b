"""The neighbourhood of a draft's defects, as a small draft that can be worked on and put back."""

from dataclasses import dataclass, replace

import numpy as np

from ..._mesh.topology import compact
from ..._search.boxes import near_any, widened_boxes
from ...arrays import FloatArray, IndexArray, Mask, group_rows, mask_of
from ..draft import Draft

_MARGIN = 4  # reaches


@dataclass(frozen=True)
class Window:
    whole: Draft
    inside: IndexArray  # triangles of the whole
    used: IndexArray  # the whole's vertex for each of the part's
    free: Mask  # vertices of the part that no triangle outside it has
    part: Draft

    @classmethod
    def around(cls, draft: Draft) -> "Window":
        """All triangles near the ones that are marked as changed."""
        reach = draft.reach[draft.triangles[draft.changed]].max(axis=1)
        return cls.near(draft, draft.changed, _MARGIN * reach[:, None])

    @classmethod
    def near(cls, draft: Draft, triangles: Mask, margin: FloatArray | float) -> "Window":
        boxes = widened_boxes(draft.vertices, draft.triangles[triangles], margin)
        near = near_any(*boxes, draft.vertices, draft.triangles)
        inside = np.flatnonzero(near)
        used, triangles = compact(len(draft.vertices), draft.triangles[inside])
        free = ~mask_of(len(draft.vertices), draft.triangles.compress(~near, axis=0))[used]
        part = Draft(
            draft.vertices[used],
            triangles,
            draft.source[inside],
            draft.changed[inside],
            draft.drift[used],
            draft.reach[used] * free,
            draft.rough[used],
            draft.movement,
            draft.lattice,
        )
        return cls(draft, inside, used, free, part)

    def put_back(self, part: Draft) -> Draft:
        """The whole, with this in place of the part. What differs has yet to be searched."""
        whole, used = self.whole, self.used
        vertices, drift, reach = whole.vertices.copy(), whole.drift.copy(), whole.reach.copy()
        vertices[used], drift[used] = part.vertices, part.drift
        reach[used] = np.maximum(reach[used], part.reach)
        rough = whole.rough | mask_of(len(vertices), used[part.rough])
        moved = (part.vertices != self.part.vertices).any(axis=1)
        first, same = group_rows(*np.concatenate([self.part.triangles, part.triangles]).T)
        new = (first[same] >= len(self.part))[len(self.part) :]
        changed = part.changed | new | part.touching(moved)
        inner = replace(part, triangles=used[part.triangles], changed=changed)
        outer = whole.only(~mask_of(len(whole), self.inside))
        joined = replace(
            outer.plus(inner), vertices=vertices, drift=drift, reach=reach, rough=rough
        )
        return joined.welded_at(used[moved])
