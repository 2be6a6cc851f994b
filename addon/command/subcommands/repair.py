"""The commands that make valid solids: repair, Booleans and cuts; and check."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from .... import kernel
from ....kernel._operations.open_surface import FORBIDDEN
from ... import wording
from ...data.assembly import concatenated, plane_within
from ...data.polymesh import Layer
from ...formats.errors import FileError
from ...formats.model import COLOUR, FACE_COLOUR, MATERIAL, OBJECT, Model, Part
from ...formats.registry import format_of
from ...tasks import Parcel, packed, run
from ..documents import Document, PlainDocument, open_document, open_model
from ..inspecting import arrays_of, inspect, naming
from ..portraits import Sitter
from ..records import Order
from .outcome import Work


def check(order: Order, source: Path, target: Path) -> Work:
    document = open_document(source, source, join=order.join, with_modifiers=order.with_modifiers)
    sitters = inspect(document, source)
    objects = [
        {"name": x.part.name, "triangles": len(x.part.mesh.triangles), "before": x.counts}
        for x in sitters
    ]
    found = wording.defects(
        {kind: sum(x.counts[kind] for x in sitters) for kind in kernel.DEFECT_KINDS}
    )
    return Work("defective" if found else "valid", found, objects, [sitters])


def repair(order: Order, source: Path, target: Path) -> Work:
    document = open_document(source, target, join=order.join, with_modifiers=order.with_modifiers)
    before = inspect(document, source) if order.pictures else []
    try:
        work = repair_parts(document, source, target, order.options)
    except kernel.RepairError as error:
        return Work("failed", str(error), [], [before])
    return replace(work, states=[before, *work.states])


def repair_parts(document: Document, source: Path, target: Path, options: dict[str, Any]) -> Work:
    options = options | ({"stl_safe": True} if format_of(target).by_position else {})
    objects, reports, after, largest = [], [], [], format_of(target).largest
    for index, part in enumerate(document.parts):
        with naming(part, document):
            result = kernel.repair(*arrays_of(part, source), **options)
            report, mesh = result.report, part.mesh
            unwelded = (
                len(result.vertices) < len(mesh.positions) and not format_of(target).by_position
            )
            if (
                report.rounds
                or report.loose_vertices
                or unwelded
                or (mesh.sizes > min(largest, 3)).any()
            ):
                document.put(index, result, largest)
        objects.append(row_of(part, result))
        reports.append(report)
        after.append(Sitter.of_result(part, result))
    changes = "; ".join(
        wording.changes(wording.summed(reports), "{:.2g}".format, with_grid="grid" in options)
    )
    forbidden = FORBIDDEN if options.get("goal") == "surface" else kernel.DEFECT_KINDS
    return Work("repaired" if changes else "valid", changes, objects, [after], document, forbidden)


def row_of(part: Part, result: kernel.Result) -> dict[str, Any]:
    sizes = {"triangles": len(part.mesh.triangles), "triangles_after": len(result.triangles)}
    return {"name": part.name, **sizes, **asdict(result.report)}


def boolean(order: Order, source: Path, target: Path) -> Work:
    """Each file is an operand; or if there is only one, each of its objects."""
    paths, models = [source, *map(Path, order.others)], []
    for path in paths:
        try:
            model = open_model(path, target)[0]
        except FileError as error:
            raise FileError(f"{path}: {error}" if path != source else str(error)) from None
        models.append(model.joined() if order.others or order.join else model)
    operands = [
        (part, path) for model, path in zip(models, paths, strict=True) for part in model.parts
    ]
    if len(operands) < 2 and order.options["operation"] != "union":
        raise FileError("it has one object, and the operation needs a second file or object")
    options = {name: order.options.get(name) for name in ("operation", "grid")}
    outcome = run(Parcel("boolean", packed([arrays_of(*operand) for operand in operands]), options))
    result, report = outcome.combination()

    meshes = [
        replace(x.mesh, layers=tuple(y for y in x.mesh.layers if y.name != OBJECT))
        for x, _ in operands
    ]
    whole = Part(operands[0][0].name, concatenated(meshes, (COLOUR, FACE_COLOUR)))
    document = PlainDocument(_merged(models, whole))
    _put(document, 0, outcome, order, target)
    names = [path.name if order.others else part.name for part, path in operands]
    notes = wording.combination(report, names, with_grid="grid" in order.options)
    return _solid_work(document, [whole], [result], [row_of(whole, result)], notes)


def _merged(models: list[Model], part: Part) -> Model:
    """One model with the materials of all. Of two with one name, the first stays."""
    extras = dict(models[0].extras)
    if libraries := [
        library for model in reversed(models) for library in model.extras.get("libraries", ())
    ]:
        extras["libraries"] = libraries
    colours = {name: colour for model in reversed(models) for name, colour in model.colours.items()}
    return replace(models[0], parts=(part,), colours=colours, extras=extras, origin=None)


def cut(order: Order, source: Path, target: Path) -> Work:
    model, conversion = open_model(source, target, join=order.join or format_of(target).one_mesh)
    given = (np.array(order.options[name], float) for name in ("point", "normal"))
    plane = dict(
        zip(("point", "normal"), plane_within(np.linalg.inv(conversion), *given), strict=True)
    )
    document, results, objects, notes = PlainDocument(model), [], [], []
    for index, part in enumerate(model.parts):
        with naming(part, document):
            half = run(Parcel("cut", packed([arrays_of(part, source)]), plane)).half(
                order.options["keep"]
            )
        result, report = half.combination()
        _put(document, index, half, order, target)
        results.append(result)
        objects.append(row_of(part, result) | {"section_area": float(half.arrays["area"])})
        notes += wording.combination(report, [part.name])
    notes.append(f"Section area {sum(row['section_area'] for row in objects):.6g}")
    return _solid_work(document, list(model.parts), results, objects, notes)


def _put(document: PlainDocument, index: int, outcome: Parcel, order: Order, target: Path) -> None:
    carried = document.put(index, outcome.combination()[0], format_of(target).largest)
    if name := order.options.get("cap_material"):
        layer = carried.mesh.layer(MATERIAL)
        names = layer.values.copy() if layer else np.full(len(carried.mesh.sizes), "", object)
        names[carried.polygon[outcome.arrays["cap"]]] = name
        document.set_mesh(index, carried.mesh.with_layer(Layer(MATERIAL, "FACE", names)))


def _solid_work(
    document: PlainDocument,
    before: list[Part],
    results: list[kernel.Result],
    objects: list[dict[str, Any]],
    notes: list[str],
) -> Work:
    states = [[Sitter(part, {}) for part in before]]
    after = [
        Sitter.of_result(*pair)
        for pair in zip(before, results, strict=True)
        if len(pair[1].triangles)
    ]
    if not after:
        return Work("empty", "Nothing is left, so no file is written", objects, states)
    document.drop_empty_parts()
    return Work("done", "; ".join(notes), objects, [*states, after], document, kernel.DEFECT_KINDS)
