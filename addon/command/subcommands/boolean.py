"""`boolean`: files, or the objects of one, combined into one solid."""

from dataclasses import replace
from pathlib import Path

from ... import wording
from ...data.mesh_edits import concatenated
from ...formats.errors import FileError
from ...formats.model import COLOUR, FACE_COLOUR, OBJECT, Model, Part
from ...tasks import Parcel, packed, run
from ..documents import PlainDocument, open_model
from ..records import Order
from .closed_results import put_with_caps, solid_outcome
from .inspecting import arrays_of
from .outcome import Outcome, row_of


def boolean(order: Order, source: Path, target: Path) -> Outcome:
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
    put_with_caps(document, 0, outcome, order, target)
    names = [path.name if order.others else part.name for part, path in operands]
    notes = wording.combination(report, names, with_grid="grid" in order.options)
    return solid_outcome(document, [whole], [result], [row_of(whole, result)], notes)


def _merged(models: list[Model], part: Part) -> Model:
    """One model with the materials of all. Of two with one name, the first stays."""
    extras = dict(models[0].extras)
    if libraries := [
        library for model in reversed(models) for library in model.extras.get("libraries", ())
    ]:
        extras["libraries"] = libraries
    colours = {name: colour for model in reversed(models) for name, colour in model.colours.items()}
    return replace(models[0], parts=(part,), colours=colours, extras=extras, origin=None)
