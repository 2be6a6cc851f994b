"""A model as the pieces of an assembly, which can be taken out of it."""

from dataclasses import replace

import numpy as np

from ....kernel.arrays import Mask
from ....kernel.mesh import nearby_origin
from ...data.assembly_pieces import Piece, loose_pieces
from ...data.mesh_edits import only_polygons
from ...formats import placing, threemf
from ...formats.colours import corner_colours
from ...formats.model import Model, Part, Placement, names_of
from ...formats.threemf.reader import Package
from ..documents import without_idle_tools


class PlainAssembly:
    """Each placement of each object; or if there is only one, its loose parts."""

    def __init__(self, model: Model) -> None:
        self.model, shown = model, placing.placed(model).parts
        solids = [part for part in shown if part.role == "solid"]
        shift = np.eye(4)
        shift[:3, 3] = -nearby_origin(np.concatenate([part.mesh.positions for part in solids]))
        negatives = [part for part in shown if part.role == "negative"]
        self._keys = [_key(part.placements[0]) for part in solids]
        self.pieces = [
            Piece.of(x.name, x.mesh, shift, _transparent(x, model) | _pierced(x, negatives))
            for x in solids
        ]
        self._loose = None
        if len(solids) == 1:
            self.pieces, self._loose = loose_pieces(self.pieces[0], solids[0].mesh)

    def apply(self, action: str, hidden: list[int]) -> list[int]:
        if not hidden:
            return hidden
        if self._loose is None:
            return self._remove_placements(hidden)
        kept = ~np.isin(self._loose, hidden)
        parts = [
            replace(x, mesh=only_polygons(x.mesh, kept))
            if x.placements and x.role == "solid"
            else x
            for x in self.model.parts
        ]
        self.model = replace(self.model, parts=tuple(parts))
        return hidden

    def _remove_placements(self, hidden: list[int]) -> list[int]:
        model, gone = self.model, {self._keys[index] for index in hidden}
        if not isinstance(model.container, Package):  # a node's instances go all or none
            seen = {item for item, rank in self._keys if (item, rank) not in gone}
            gone = {key for key in gone if key[0] not in seen}
        elif any(len({_key(x) in gone for x in part.placements}) > 1 for part in model.parts):
            model = threemf.unshared(model)
        parts = [
            replace(part, placements=left)
            for part in model.parts
            if (left := tuple(x for x in part.placements if _key(x) not in gone))
            or not part.placements
        ]
        self.model = without_idle_tools(replace(model, parts=tuple(parts)), model)
        return [index for index in hidden if self._keys[index] in gone]


def _key(place: Placement) -> tuple[int, int]:
    return place.item, place.rank


def _transparent(part: Part, model: Model) -> Mask:
    """Of polygons."""
    mesh, clear = part.mesh, [name for name, x in model.materials.items() if x.clear]
    found = np.isin(names_of(mesh), np.array(clear, object))
    if not model.tinted and (colours := corner_colours(mesh)) is not None:
        found[mesh.corner_polygon[colours[:, 3] < 1]] = True
    return found


def _pierced(part: Part, negatives: list[Part]) -> Mask:
    """Polygons that a slicer's negative part may open, since they reach into its box."""
    corners, found = (
        part.mesh.positions[part.mesh.corner_vertex],
        np.zeros(len(part.mesh.sizes), bool),
    )
    for tool in (x for x in negatives if x.placements[0].item == part.placements[0].item):
        low, high = (x.reduceat(corners, part.mesh.starts) for x in (np.minimum, np.maximum))
        points = tool.mesh.positions
        found |= ((low <= points.max(axis=0)) & (high >= points.min(axis=0))).all(axis=1)
    return found
