"""`boolean`: files, or the objects of one, combined."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ... import wording
from ...data.mesh_edits import transformed
from ...formats.errors import FileError
from ...formats.model import Model, Part
from ..combining import combine, subtract_negatives
from ..documents import Document, Origin, PlainDocument, printed
from ..opening import Wishes, as_operand, open_document, read_whole
from ..records import Order
from .closed_results import solid_outcome
from .outcome import Outcome, row_of


def boolean(order: Order, source: Path, target: Path) -> Outcome:
    """Each file is an operand; or if there is only one, each of its objects.

    If the first file is a scene or a project and stays one, its objects stay apart.
    """
    others = [(*_read(path), path) for path in map(Path, order.others)]
    options = {name: order.options.get(name) for name in ("operation", "grid")}
    document = _opened(order, source, target)
    document.origin = _with_others(document.origin, [origin for _, origin, _ in others])
    foreign = [
        (as_operand(model, path, own, source, document.origin), path) for model, own, path in others
    ]
    notes = list(document.origin.notes)
    if not foreign and isinstance(document, PlainDocument) and printed(document)[1:]:
        notes += subtract_negatives(document, {}, source, target)
    groups = _groups(document, [model for model, _ in foreign], options["operation"])
    if len(groups[0]) + len(foreign) < 2 and options["operation"] != "union":
        raise FileError("it has one object, and the operation needs a second file or object")

    done = {}
    for chosen in groups:
        names = [document.parts[index].name for index in chosen]
        if foreign:
            names = [names[0] if groups[1:] else source.name, *(path.name for _, path in foreign)]
        done[chosen[0]] = one = combine(document, chosen, foreign, options, source, target)
        if (name := order.options.get("cap_material")) and len(one.caps):
            document.give_material(chosen[0], one.caps, name)
        notes += wording.combination(one.report, names, with_grid="grid" in order.options)
    rows = [row_of(one.before, one.result) for one in done.values()]
    results = {index: (one.before, one.result) for index, one in done.items()}
    return solid_outcome(document, results, rows, list(dict.fromkeys(notes)), source)


def _read(path: Path) -> tuple[Model, Origin]:
    try:
        return read_whole(path)
    except FileError as error:
        raise FileError(f"{path}: {error}") from None


def _opened(order: Order, source: Path, target: Path) -> Document:
    wishes = Wishes(order.join, order.with_modifiers, lambda _: True)
    document = open_document(source, target, wishes)
    turned = any((x.matrix != np.eye(4)).any() for part in document.parts for x in part.placements)
    if order.options.get("grid") and document.has_places and turned:  # the grid is the scene's
        document = open_document(source, target, replace(wishes, flat=True))
    return document


def _with_others(origin: Origin, others: list[Origin]) -> Origin:
    return replace(
        origin,
        held=origin.held.union(*(x.held for x in others)),
        with_faces=origin.with_faces.union(*(x.with_faces for x in others)),
        links=origin.links + tuple(link for x in others for link in x.links),
    )


def _groups(document: Document, foreign: list[Model], operation: object) -> list[list[int]]:
    """The document's own operands, for each Boolean."""
    solids = printed(document)
    if not solids:
        raise FileError("it shows no object")
    if not foreign:
        return [solids]
    if not document.has_places:
        document.merge(solids, named=False)
        return [solids[:1]]
    if operation != "union":
        return [[index] for index in solids]
    tools = [model.parts[0] for model in foreign]
    met = [x for x in solids if any(_boxes_meet(document.parts[x], tool) for tool in tools)]
    return [(met or solids)[:1]]


def _boxes_meet(one: Part, other: Part) -> bool:
    a, b = (transformed(x.mesh.positions, x.placements[0].matrix) for x in (one, other))
    return bool(((a.min(axis=0) <= b.max(axis=0)) & (b.min(axis=0) <= a.max(axis=0))).all())
