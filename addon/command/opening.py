"""From a file to a document, in the form, axes and unit in which its output will hold it.

Whatever moves vertices happens here, before the work, so that writing changes none.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from ...kernel.arrays import FloatArray
from ..data.mesh_edits import moved
from ..data.print_sizes import MILLIMETRE
from ..formats import conversion, placing
from ..formats.errors import FileError, NeedsBlender
from ..formats.holdings import file_holdings, holdings, mesh_holdings
from ..formats.model import Model, Part
from ..formats.registry import format_of, kind_of, read_model
from .combining import subtract_negatives
from .documents import Document, Origin, PlainDocument, printed


@dataclass(frozen=True)
class Wishes:
    join: bool = False
    flat: bool = False  # whether to leave its scene or project behind
    # For work on what is shown: whether a part's placements must each have a mesh of their own.
    apart: Callable[[Part], bool] | None = None
    options: dict[str, Any] = field(default_factory=dict)  # of a repair


def open_document(source: Path, target: Path, wishes: Wishes | None = None) -> Document:
    model = load(source, target)
    if model is None:
        return of_scene(source, target, wishes or Wishes())
    return of_model(model, origin_of(model), source, target, wishes or Wishes())


def load(source: Path, target: Path) -> Model | None:
    """None if Blender has it open instead. It also takes a glTF's rigs to its own formats."""
    try:
        if format_of(source).scene and format_of(target).write is None:
            raise NeedsBlender("FBX and .blend")
        return read_model(source)
    except NeedsBlender as need:
        blender("scenes", need).load(source)
        return None


def blender(module: str, need: NeedsBlender | None = None) -> ModuleType:
    try:
        import bpy  # noqa: F401
    except ImportError:
        raise need or NeedsBlender("FBX and .blend") from None
    return import_module(f"..blender.files.{module}", __package__)


def origin_of(model: Model) -> Origin:
    with_faces = mesh_holdings(model)
    return Origin(file_holdings(model) | with_faces, with_faces, model.links, model.metres)


def of_scene(source: Path, target: Path, wishes: Wishes, origin: Origin | None = None) -> Document:
    """Of what Blender has open."""
    origin = origin or blender("scene_holdings").origin_of_scene(source)
    if format_of(target).scene and not wishes.flat:
        scene: Document = blender("open_scene").OpenScene(origin, source, target)
        if _made_ready(scene, source, target, wishes):
            if not scene.parts:
                raise FileError("it has no mesh with faces of its own")
            return scene
    model = blender("scene_models").model_of_scene(source)
    return _flattened(model, origin, source, target, wishes)


def of_model(model: Model, origin: Origin, source: Path, target: Path, wishes: Wishes) -> Document:
    if format_of(source) is format_of(target) and not (wishes.flat and model.container):
        document = PlainDocument(model, origin, target)
        if _made_ready(document, source, target, wishes):
            return document
    return _flattened(model, origin, source, target, wishes)


def open_for_print(source: Path, target: Path, size: float | None) -> PlainDocument:
    """All that it shows as one mesh with Z up, from the origin on, and `size` millimetres long if given.

    A scene is in metres. All else is in millimetres, as a slicer takes it.
    """
    model, origin = read_whole(source)
    metres = 1.0 if format_of(target).scene else MILLIMETRE
    model = _taken_out(model, origin, source, target)
    factor = (model.metres or MILLIMETRE) / metres
    model, notes = _printed(model, np.eye(4), source, {})
    (part,) = (model := placing.joined(model)).parts
    used = part.mesh.positions[part.mesh.corner_vertex].astype(np.float64)
    if not (longest := np.ptp(used, axis=0).max()):
        raise FileError("it has no size: all its corners are at one point")
    factor = size * MILLIMETRE / metres / longest if size else factor
    matrix = np.diag([factor, factor, factor, 1.0])
    matrix[:3, 3] = -factor * used.min(axis=0)
    with np.errstate(all="ignore"):  # what does not fit is refused by value
        parts = (replace(part, mesh=moved(part.mesh, matrix)),)
    origin = replace(origin, matrix=matrix, as_read=False, notes=tuple(notes))
    return PlainDocument(replace(model, parts=parts, metres=metres), origin, target)


def read_whole(path: Path) -> tuple[Model, Origin]:
    """Of any format. It leaves nothing open."""
    if (model := load(path, Path("any.stl"))) is not None:
        return model, origin_of(model)
    origin = blender("scene_holdings").origin_of_scene(path)
    return blender("scene_models").model_of_scene(path), origin


def as_operand(model: Model, path: Path, own: Origin, first: Path, origin: Origin) -> Model:
    """As one mesh, in the axes and unit of the document that was opened from `first`."""
    matrix = origin.matrix @ conversion.conversion(model, path, first, origin.metres)
    return placing.joined(_printed(_taken_out(model, own, path, first), matrix, path, {})[0])


def _made_ready(document: Document, source: Path, target: Path, wishes: Wishes) -> bool:
    apart = (lambda _: True) if wishes.join else wishes.apart
    if apart and not document.as_shown(apart):
        return False
    origin = replace(
        document.origin, as_read=document.origin.as_read and kind_of(source) == kind_of(target)
    )
    if wishes.join and len(printed(document)) > 1:
        origin = replace(origin, as_read=False)
        if isinstance(document, PlainDocument):
            notes = subtract_negatives(document, wishes.options, source, target)
            origin = replace(origin, notes=tuple(notes))
        document.merge(printed(document), named=True)
    document.origin = origin
    return True


def _flattened(
    model: Model, origin: Origin, source: Path, target: Path, wishes: Wishes
) -> Document:
    model, metres = _taken_out(model, origin, source, target), conversion.unit_for(model, target)
    matrix = conversion.conversion(model, source, target, metres)
    model, notes = _printed(model, matrix, source, wishes.options)
    if wishes.join or format_of(target).one_mesh:
        model = placing.joined(model)
    origin = replace(origin, matrix=matrix, as_read=False, notes=tuple(notes))
    return PlainDocument(conversion.narrowed(replace(model, metres=metres), target), origin, target)


def _taken_out(model: Model, origin: Origin, source: Path, target: Path) -> Model:
    """What a model has no place for is lost, even if its output has something else of that kind."""
    if format_of(source) is format_of(target) and not format_of(source).scene:
        return model
    carried = holdings(replace(model, others=model.others & {"comments"}))
    return replace(model, lost=model.lost | (origin.held - carried))


def _printed(
    model: Model, matrix: FloatArray, source: Path, options: dict[str, Any]
) -> tuple[Model, list[str]]:
    """What a viewer would show, or a slicer print."""
    with np.errstate(all="ignore"):  # what does not fit is refused by value
        model = conversion.as_seen(placing.placed(model, matrix))
    solids = replace(model, parts=tuple(part for part in model.parts if part.role != "helper"))
    exact = Path("any.ply")  # which holds any precision
    document = PlainDocument(solids, Origin(frozenset(), frozenset()), exact)
    notes = subtract_negatives(document, options, source, exact)
    if not document.parts:
        raise FileError("its negative parts leave nothing to print")
    return document.model, notes
