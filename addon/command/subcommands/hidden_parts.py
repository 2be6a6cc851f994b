"""`hidden-parts`: lists an assembly's hidden parts, or writes it without them."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ....kernel.arrays import Mask
from ... import wording
from ...data.assembly_pieces import Piece, loose_pieces
from ...data.mesh_edits import only_polygons
from ...data.polymesh import PolyMesh
from ...formats.model import COLOUR, FACE_COLOUR, MATERIAL, Model, Part, triangle_mesh
from ...formats.obj import mtl
from ...formats.registry import format_of, read_model
from ...tasks import hiding_task, run
from ..documents import (
    Assembly,
    Document,
    PlainDocument,
    converted,
    is_scene,
    loaded_document,
    open_assembly,
)
from ..records import Order
from ..reports.before_and_after import MarkedPart
from .outcome import Outcome


class _PlainAssembly:
    """Each placement of each object; or if there is only one, its loose parts."""

    def __init__(self, model: Model, *, join: bool) -> None:
        self.model = model = model.joined() if join else model.placed()
        clear = {name for name, colour in model.colours.items() if colour[3] < 1}
        clear |= mtl.see_through(model.extras.get("libraries", []))
        self.pieces = [
            Piece.of(x.name, x.mesh, np.eye(4), _transparent(x.mesh, clear)) for x in model.parts
        ]
        self._part = None
        if len(model.parts) == 1:
            self.pieces, self._part = loose_pieces(self.pieces[0], model.parts[0].mesh)

    def apply(self, action: str, hidden: list[int]) -> list[int]:
        parts, gone = self.model.parts, set(hidden)
        if self._part is None:
            parts = tuple(part for index, part in enumerate(parts) if index not in gone)
        else:
            parts = (
                replace(parts[0], mesh=only_polygons(parts[0].mesh, ~np.isin(self._part, hidden))),
            )
        self.model = replace(self.model, parts=parts)
        return hidden


def _transparent(mesh: PolyMesh, clear: set[str]) -> Mask:
    """Of polygons. `clear` names materials."""
    found = np.zeros(len(mesh.sizes), bool)
    if layer := mesh.layer(MATERIAL):
        for name in clear:
            found |= layer.values == name
    if layer := mesh.layer(FACE_COLOUR):
        found |= layer.values[:, 3] < 1
    if layer := mesh.layer(COLOUR):
        found[mesh.corner_polygon[layer.values[mesh.corner_vertex, 3] < 1]] = True
    return found


def hidden_parts(order: Order, source: Path, target: Path) -> Outcome:
    assembly: Assembly = (
        open_assembly(source)
        if is_scene(source)
        else _PlainAssembly(read_model(source), join=order.join)
    )
    pieces = assembly.pieces
    hidden = run(hiding_task(pieces, order.options)).details["hidden"]
    done = assembly.apply("delete", hidden) if order.output else hidden
    sizes, gone = [len(piece.triangles) for piece in pieces], set(hidden)
    objects = [
        {"name": x.name, "triangles": sizes[i], "hidden": i in gone} for i, x in enumerate(pieces)
    ]
    marked = [
        MarkedPart(
            Part(x.name, triangle_mesh(x.vertices, x.triangles)),
            {"hidden": np.arange(sizes[i] * (i in gone))},
        )
        for i, x in enumerate(pieces if order.pictures else [])
    ]
    if not order.output:
        lines, document = [pieces[index].name for index in hidden], None
    else:
        lines, document = [], _document(assembly, order, source, target)
    return Outcome(
        "done",
        "; ".join(wording.hiding(sizes, hidden, done)),
        objects,
        [marked],
        document,
        lines=lines,
    )


def _document(assembly: Assembly, order: Order, source: Path, target: Path) -> Document:
    if isinstance(assembly, _PlainAssembly):
        return PlainDocument(
            converted(assembly.model, source, target, join=format_of(target).one_mesh)[0]
        )
    return loaded_document(source, target, join=order.join, with_modifiers=order.with_modifiers)
