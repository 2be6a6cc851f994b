"""What a mesh's shading says of the surface that it is a sample of."""

from dataclasses import dataclass

import numpy as np

from ...kernel.arrays import FloatArray, Mask, lengths
from .polymesh import PolyMesh

_SAME = 2e-3  # between normals that were one before a file rounded them


@dataclass(frozen=True)
class Shading:
    normals: FloatArray | None = None  # of corners
    sharp: Mask | None = None  # of edges

    def arrays(self, mesh: PolyMesh, *, estimate: bool) -> dict[str, FloatArray]:
        """The kernel's `normals` and `sharp`, as far as there are any.

        Flat normals say nothing, and nor do the sharp edges that Blender marks in order to hold them.
        """
        corners, normals = mesh.triangle_corners, self.normals
        if normals is not None:
            if (lengths(normals - normals[mesh.next_corner]) < _SAME).all():
                return {}
            if not estimate:
                return {"normals": normals[corners]}
        if self.sharp is None:
            return {}
        on_outline = mesh.next_corner[corners] == np.roll(corners, -1, axis=1)
        return {"sharp": on_outline & self.sharp[mesh.corner_edge[corners]]}
