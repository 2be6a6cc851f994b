"""What is missing from triangles of which only some pieces are left. For showing, and so not exact."""

import numpy as np

from .._mesh.barycentric import nearest_weights
from .._mesh.surface import Surface, weld
from .._search.contacts import find_contacts
from ..arrays import FloatArray, Index, IndexArray, arange, cumsum, mask_of
from .boundary import extract
from .cells import cut_into_cells

_STEPS = 1024  # along each side: points that rounding took off a side are on it again


def uncovered(
    corners: FloatArray, pieces: FloatArray, of_piece: IndexArray
) -> tuple[FloatArray, IndexArray]:
    """For triangles (k, 3, 3) and pieces of them, the rest as triangles, and which each is of.

    Each triangle is drawn with its pieces in a plane of its own, by the weights of its corners.
    """
    count, order = len(corners), np.tile(arange(3), (len(pieces), 1))
    weights = nearest_weights(corners[of_piece], pieces, order, 0.0)[0]
    weights = np.concatenate([np.tile(np.eye(3), (count, 1, 1)), weights])
    level = np.repeat(np.append(arange(count), of_piece), 3)
    along = np.rint(_STEPS * cumsum(weights, axis=2)[..., :2]).reshape(-1, 2)
    points = np.column_stack([along, level]) + 0.0
    surface = Surface.of(points, weld(points).reshape(-1, 3))
    cells = cut_into_cells(surface, find_contacts(surface))
    is_piece = surface.faces_of(arange(len(weights)) >= count)
    covered = mask_of(len(cells), cells.cover_cell[is_piece[cells.cover_face]])
    rest = extract(cells, (~covered).astype(np.int8))
    flat = rest.vertices[rest.triangles]
    owner = np.rint(flat[:, 0, 2]).astype(Index)
    return np.diff(flat[..., :2] / _STEPS, prepend=0, append=1) @ corners[owner], owner
