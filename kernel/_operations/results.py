"""What operations return."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._arrays import IndexArray


@dataclass(frozen=True, kw_only=True)
class RepairReport:
    """What a repair found and did. Lengths are in the mesh's own units.

    Attributes:
        before: for each kind of defect, how many input triangles had it.
        after: the same for the result.
        rounds: how often the mesh was rounded and checked; 0 if it needed no repair.
        movement: a bound on how far any vertex was moved, by stitching, rounding and settling.
        volume: the result's volume. It means nothing for a surface that is open.
        stitches: border vertices that were merged, or put into an edge beside them.
        stitch_tolerance: the widest gap that would have been stitched; 0 if there were no borders.
        caps: holes that were capped.
        cap_area: the area of those caps, including parts that ended up buried.
        sheets: sheets that were given a thickness.
        thickness: that thickness, or the greatest of them; 0 if there were none.
        loose_vertices: vertices that no triangle used, and that were removed.
        parted: vertices that were moved to make the result safe for STL.
    """

    before: dict[str, int]
    after: dict[str, int]
    rounds: int
    movement: float
    volume: float
    stitches: int = 0
    stitch_tolerance: float = 0.0
    caps: int = 0
    cap_area: float = 0.0
    sheets: int = 0
    thickness: float = 0.0
    loose_vertices: int = 0
    parted: int = 0


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """A mesh, and where its triangles came from.

    Attributes:
        vertices: (n, 3) float32 coordinates.
        triangles: (m, 3) indices, anticlockwise seen from outside.
        source: (m,) the input triangle that each is part of, or -1 if it was added.
        donor: (m,) the input triangle whose material suits each: its source, or for an added
            triangle one at the rim of its hole, or the one that it gives a thickness to.
        report: what was found and done.
    """

    vertices: NDArray[np.float32]
    triangles: IndexArray
    source: IndexArray
    donor: IndexArray
    report: RepairReport
