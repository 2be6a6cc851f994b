"""`hidden_parts`: the parts of an assembly that nobody can see."""

from collections.abc import Iterable, Sequence
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from .._errors import MeshError, require_length
from .._hiding.assembly import Assembly, repeats
from .._hiding.bounds import Boxes, Spheres
from .._hiding.sealed import sealed_in
from .._hiding.sets import held_by_sets
from .._interface.arguments import read_meshes, read_rows
from .._mesh.lattice import Lattice
from .._mesh.measures import spacing
from .._progress import Progress, ProgressCallback
from ..arrays import Mask, cumsum

METHODS = ("exact", "boxes", "spheres")
LARGEST_SET = 12
_STEPS = 4  # of float32: what a part that was turned and moved may be from where it was meant


def hidden_parts(
    meshes: Iterable[tuple[ArrayLike, ArrayLike]],
    *,
    method: str = "exact",
    gap: float = 0.0,
    set_size: int = 2,
    transparent: Sequence[ArrayLike] | None = None,
    progress: ProgressCallback | None = None,
) -> list[int]:
    """The indices, in order, of the meshes that cannot be seen from outside.

    Of identical meshes the first stays. An empty mesh is never listed.

    Args:
        meshes: pairs of vertices and triangles, all in one space. They may be open or broken.
        method: "exact" lists a mesh only if others bury it or seal it in. "boxes" and "spheres" are
            fast, and list one whose bounds are inside the joint bounds of a connected set of others,
            though it may be in plain sight.
        gap: gaps that are narrower than this count as shut.
        set_size: for the fast methods, the most meshes in a set, up to 12.
        transparent: for each mesh, whether it hides nothing: one flag, or one for each triangle.
        progress: as for `repair`.

    Raises:
        MeshError: if the arrays are not meshes, or an option is out of range.
        RepairError: if the meshes cross each other too often.
    """
    if method not in METHODS:
        raise MeshError(f"method must be 'exact', 'boxes' or 'spheres', not {method!r}")
    if not isinstance(set_size, Integral) or not 1 <= set_size <= LARGEST_SET:
        raise MeshError(
            f"set_size must be a whole number from 1 to {LARGEST_SET}, not {set_size!r}"
        )
    require_length("gap", gap)
    tell = Progress(progress)
    tell("checking")
    found = read_meshes(meshes, Lattice())
    opaque = _read_opaque(transparent, [len(triangles) for _, triangles in found])
    index = np.flatnonzero([len(triangles) for _, triangles in found])
    if len(index) < 2:
        tell("done")
        return []
    assembly = Assembly.of([found[i] for i in index], opaque)
    del found
    reach = np.maximum(gap / 2, _STEPS * spacing(np.maximum(-assembly.low, assembly.high)))
    hidden = repeats(assembly)
    members = assembly.wholly_opaque & ~hidden
    if method == "exact":
        hidden |= sealed_in(assembly, ~hidden, reach, tell)
    elif method == "boxes":
        hidden |= held_by_sets(Boxes.of(assembly), members, reach, set_size)
    else:
        hidden |= held_by_sets(Spheres.of(assembly), members, reach, set_size)
    tell("done")
    return index[hidden].tolist()


def _read_opaque(transparent: Sequence[ArrayLike] | None, sizes: list[int]) -> Mask:
    """For the triangles of all meshes."""
    opaque = np.ones(sum(sizes), bool)
    if transparent is None:
        return opaque
    if not hasattr(transparent, "__len__") or len(transparent) != len(sizes):
        raise MeshError(f"transparent must have an entry for each of the {len(sizes)} meshes")
    for index, (flags, size, end) in enumerate(zip(transparent, sizes, cumsum(sizes), strict=True)):
        shape = (size,) if hasattr(flags, "__len__") else ()
        opaque[end - size : end] = (
            read_rows(f"transparent flags of mesh {index}", flags, shape) == 0
        )
    return opaque
