"""A file opened for work, whether Blender holds it or we do."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Protocol

import numpy as np

from ...kernel import Result, SubdivisionResult
from ...kernel.arrays import FloatArray
from ...kernel.mesh import split_polygons
from ..data.assembly_pieces import Piece
from ..data.carrying.carry import Carried, carry
from ..data.polymesh import Layer, PolyMesh
from ..data.shading import Shading
from ..formats.errors import FileError
from ..formats.model import NORMAL, Model, Part
from ..formats.registry import format_of, kind_of, read_model
from ..formats.threemf.reader import UNITS

_Y_UP_TO_Z_UP = np.array([[1, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1.0]])


class Document(Protocol):
    @property
    def parts(self) -> tuple[Part, ...]: ...

    def shading(self, index: int) -> Shading: ...

    def put(self, index: int, result: Result, largest: float) -> Carried:
        """Replace a part's mesh with the result of an operation on it."""


class Assembly(Protocol):
    pieces: list[Piece]

    def apply(self, action: str, hidden: list[int]) -> list[int]:
        """Returns those of the hidden pieces that it could be done for."""


class PlainDocument:
    def __init__(self, model: Model) -> None:
        self.model = model

    @property
    def parts(self) -> tuple[Part, ...]:
        return self.model.parts

    def shading(self, index: int) -> Shading:
        layer = self.parts[index].mesh.layer(NORMAL)
        return Shading(layer.values if layer else None)

    def put(self, index: int, result: Result, largest: float) -> Carried:
        mesh = self.parts[index].mesh
        if isinstance(result, SubdivisionResult):  # a place for its normals
            mesh = mesh.with_layer(
                Layer(NORMAL, "CORNER", np.zeros((mesh.count("CORNER"), 3)), "normal")
            )
        carried = carry(mesh, result, split_polygons, largest)
        self.set_mesh(index, carried.mesh)
        return carried

    def set_mesh(self, index: int, mesh: PolyMesh) -> None:
        parts = list(self.parts)
        parts[index] = replace(parts[index], mesh=mesh)
        self.model = replace(self.model, parts=tuple(parts))

    def drop_empty_parts(self) -> None:
        self.model = replace(self.model, parts=tuple(x for x in self.parts if len(x.mesh.sizes)))


def open_document(
    source: Path, target: Path, *, join: bool = False, with_modifiers: bool = False
) -> Document:
    """`source`, in the form, axes and unit in which `target` will hold it.

    Whatever moves vertices happens here, before the repair, so that writing changes none.
    """
    if is_scene(source):
        _blender("scenes").load(source)
        return loaded_document(source, target, join=join, with_modifiers=with_modifiers)
    join = join or format_of(target).one_mesh
    if kind_of(source) == kind_of(target) and not join:
        return PlainDocument(read_model(source))
    return PlainDocument(open_model(source, target, join=join)[0])


def loaded_document(source: Path, target: Path, *, join: bool, with_modifiers: bool) -> Document:
    """The same, of the scene that Blender has open."""
    if is_scene(target) and not (join or with_modifiers):
        scene: Document = _blender("scenes").OpenScene()
        return scene
    model = _blender("scene_models").model_of_scene()
    return PlainDocument(
        converted(model, source, target, join=join or format_of(target).one_mesh)[0]
    )


def open_assembly(source: Path) -> Assembly:
    """Of a scene, which stays open."""
    _blender("scenes").load(source)
    assembly: Assembly = _blender("scenes").open_assembly()
    return assembly


def is_scene(path: Path) -> bool:
    return format_of(path).read is None


def open_model(source: Path, target: Path, *, join: bool = False) -> tuple[Model, FloatArray]:
    """Each part where it is shown, in the axes and unit of `target`; and the matrix that led there."""
    if is_scene(source):
        _blender("scenes").load(source)
        model = _blender("scene_models").model_of_scene()
    else:
        model = read_model(source)
    return converted(model, source, target, join=join)


def converted(model: Model, source: Path, target: Path, *, join: bool) -> tuple[Model, FloatArray]:
    conversion = _conversion(model, source, target)
    extras = {key: value for key, value in model.extras.items() if key != "3mf"}
    model = replace(model, extras=extras).placed(conversion)
    return model.joined() if join else model, conversion


def save_document(document: Document, path: Path, final: Path) -> None:
    write = format_of(path).write
    if isinstance(document, PlainDocument):
        if write is not None:
            write(document.model, path, final)
            return
        _blender("scenes").clear()
        _blender("scene_models").build_scene(document.model)
    _blender("scenes").save(path, final)


def _conversion(model: Model, source: Path, target: Path) -> FloatArray:
    """Scenes are in metres with Z up. Beside them OBJ has Y up; beside 3MF, all are in millimetres."""
    from_scene, to_scene = is_scene(source), is_scene(target)
    matrix = np.eye(4)
    if kind_of(source) == "obj" and to_scene:
        matrix = _Y_UP_TO_Z_UP.copy()
    elif from_scene and kind_of(target) == "obj":
        matrix = _Y_UP_TO_Z_UP.T.copy()
    if model.metres is not None:
        if to_scene or (kind_of(target) == "3mf" and model.metres not in UNITS.values()):
            matrix[:3] *= model.metres * (1 if to_scene else 1000)
        elif kind_of(source) == "3mf" != kind_of(target):
            matrix[:3] *= model.metres / UNITS["millimeter"]
    return matrix


def _blender(module: str) -> ModuleType:
    try:
        import bpy  # noqa: F401
    except ImportError:
        raise FileError(
            "glTF, FBX and .blend need Blender: run `blender --command exact_repair`, or "
            "install the bpy package"
        ) from None
    return import_module(f"..blender.files.{module}", __package__)
