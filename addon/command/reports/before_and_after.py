"""Before and after pictures of a file, in the overlay's colours."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....kernel import Result
from ....kernel.arrays import FloatArray, IndexArray, Mask
from ....kernel.mesh import nearby_origin
from ...formats.model import Part, triangle_mesh
from ...wording import FLAWS, KINDS, OVERHANG, SURFACES, Kind
from .rendering import Camera, draw, png

SIZE = 256
ADDED = {"added": Kind("Added", "Faces that were not there before", (0.25, 0.75, 0.35))}
HIDDEN = {"hidden": Kind("Hidden", "Parts that nobody can see", (1.0, 0.5, 0.05))}
PRINTING = FLAWS | {"overhang": OVERHANG}
_MARKS = KINDS | SURFACES | ADDED | HIDDEN | PRINTING
_PLAIN = (0.82, 0.82, 0.82)


@dataclass(frozen=True)
class MarkedPart:
    part: Part
    marks: dict[str, IndexArray]  # triangles by a key of `_MARKS`

    @classmethod
    def of_result(cls, part: Part, result: Result) -> "MarkedPart":
        mesh = triangle_mesh(result.vertices + nearby_origin(part.mesh.positions), result.triangles)
        return cls(replace(part, mesh=mesh), {"added": np.flatnonzero(result.source < 0)})

    @property
    def counts(self) -> dict[str, int]:
        return {kind: len(found) for kind, found in self.marks.items()}


def draw_states(states: Sequence[list[MarkedPart]]) -> list[bytes]:
    """A PNG of each state, all from one viewpoint."""
    scenes = [_scene(state) for state in states]
    camera = Camera.framing(scenes[0][0].reshape(-1, 3))
    return [png(draw(camera, *scene, SIZE)) for scene in scenes]


def _scene(state: list[MarkedPart]) -> tuple[FloatArray, FloatArray, Mask]:
    corners, colours, marks = [], [], []
    for one in state:
        mesh = one.part.mesh
        colour, marked = (
            np.tile(_PLAIN, (len(mesh.triangles), 1)),
            np.zeros(len(mesh.triangles), bool),
        )
        for kind, found in sorted(one.marks.items(), key=lambda item: -len(item[1])):
            colour[found], marked[found] = _MARKS[kind].colour, kind not in SURFACES
        for matrix in [place.matrix for place in one.part.placements] or [np.eye(4)]:
            corners.append((mesh.positions @ matrix[:3, :3].T + matrix[:3, 3])[mesh.triangles])
            colours.append(colour)
            marks.append(marked)
    return np.concatenate(corners), np.concatenate(colours), np.concatenate(marks)
