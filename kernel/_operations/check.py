"""`check`: is this mesh a valid solid, and if not, where?"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from .._arrangement.segments import contact_lines
from .._interface.arguments import read_lattice, read_mesh
from .._solid.proofs import digest, remember
from .._solid.sturdy.fortify import fragile
from .._solid.survey import survey
from ..arrays import FloatArray, IndexArray, no_indices


@dataclass(frozen=True, eq=False)
class CheckReport:
    """What `check` found.

    Attributes:
        defects: for each of `DEFECT_KINDS`, the sorted indices of the triangles that have it.
    """

    defects: dict[str, IndexArray]
    _find_lines: Callable[[], FloatArray] = field(repr=False)
    _find_fragile: Callable[[], IndexArray] = field(default=no_indices, repr=False)

    @cached_property
    def fragile(self) -> IndexArray:
        """The sorted triangles at which a valid mesh may turn invalid when it is scaled, turned or moved.

        They are specks, or all but touch others. That is no defect. It is worked out on first use.
        """
        return self._find_fragile()

    @cached_property
    def intersection_lines(self) -> FloatArray:
        """(k, 2, 3) the ends of the segments along which faces cross; worked out on first use."""
        return self._find_lines()

    @property
    def counts(self) -> dict[str, int]:
        """For each kind of defect, how many triangles have it."""
        return {kind: len(found) for kind, found in self.defects.items()}

    @property
    def valid(self) -> bool:
        """Whether the mesh is a valid solid."""
        return not any(self.counts.values())


def check(vertices: ArrayLike, triangles: ArrayLike, *, precision: str = "float32") -> CheckReport:
    """Find every defect of a mesh, exactly, on its coordinates as float32.

    Args:
        vertices: (n, 3) coordinates.
        triangles: (m, 3) indices into them, anticlockwise seen from outside.
        precision: "float64" judges the coordinates as such, not as float32.

    Raises:
        MeshError: if the arrays are not a mesh.
        RepairError: if the mesh is too tangled to check.
    """
    mesh = read_mesh(vertices, triangles, read_lattice(precision))
    found = survey(*mesh)
    lines = partial(contact_lines, found.surface, found.contacts)
    if not found.valid:
        return CheckReport(found.defects, lines)
    remember(digest(*mesh))
    return CheckReport(found.defects, lines, lambda: np.flatnonzero(fragile(mesh[0], found.welded)))
