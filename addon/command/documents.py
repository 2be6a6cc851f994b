"""A file opened for work, whether Blender holds it or we do."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from ...kernel import Result, SubdivisionResult
from ...kernel.arrays import FloatArray, IndexArray
from ...kernel.mesh import nearby_origin, split_polygons
from ..data.assembly_pieces import Piece
from ..data.carrying.cap_donors import with_smooth_donors
from ..data.carrying.carry import Carried, carry
from ..data.polymesh import Layer, PolyMesh
from ..data.shading import Shading
from ..formats import placing, threemf
from ..formats.conversion import narrowed, with_colours_for
from ..formats.holdings import mesh_holdings
from ..formats.model import MATERIAL, NORMAL, OBJECT, Model, Part, names_of
from ..formats.threemf.reader import Package


@dataclass(frozen=True)
class Origin:
    """What a document's file was, to compare its output with."""

    held: frozenset[str]  # in words
    with_faces: frozenset[str]  # those of them that go when the faces go that have them
    links: tuple[Path, ...] = ()
    metres: float | None = None
    matrix: FloatArray = field(default_factory=lambda: np.eye(4))  # from the file to the document
    as_read: bool = True  # whether the document is still all that the file is
    notes: tuple[str, ...] = ()  # of what was done in opening it


class Document(Protocol):
    origin: Origin
    left_out: int  # meshes that it holds besides its parts

    @property
    def parts(self) -> tuple[Part, ...]: ...

    @property
    def has_places(self) -> bool:
        """Whether it is a scene or a project, whose objects keep their own places and settings."""

    @property
    def lost(self) -> frozenset[str]: ...

    def face_holdings(self) -> frozenset[str]: ...

    def shading(self, index: int) -> Shading: ...

    def marks(self, index: int, unmarked: str) -> dict[str, Any]:
        """What the artist has marked in Blender, as options of a repair."""

    def put(self, index: int, result: Result, largest: float) -> Carried:
        """Replace a part's mesh with the result of an operation on it."""

    def give_material(self, index: int, polygons: IndexArray, name: str) -> None: ...

    def as_shown(self, apart: Callable[[Part], bool]) -> bool:
        """Make ready for work on what is shown, with one placement each for these parts; or say no."""

    def merge(self, chosen: Sequence[int], foreign: Sequence[Model] = (), *, named: bool) -> None:
        """The first takes in the others' faces, in turn. If `named`, those know their objects."""

    def remove(self, indices: Collection[int]) -> None: ...


class Assembly(Protocol):
    pieces: list[Piece]

    def apply(self, action: str, hidden: list[int]) -> list[int]:
        """Returns those of the hidden pieces that it could be done for."""


def printed(document: Document) -> list[int]:
    """The parts that are shown, and are no slicer's tools."""
    return [n for n, part in enumerate(document.parts) if part.placements and part.role == "solid"]


class PlainDocument:
    left_out = 0

    def __init__(self, model: Model, origin: Origin, target: Path) -> None:
        self.model, self.origin, self._target = model, origin, target

    @property
    def parts(self) -> tuple[Part, ...]:
        return self.model.parts

    @property
    def has_places(self) -> bool:
        return self.model.container is not None

    @property
    def lost(self) -> frozenset[str]:
        return self.model.lost

    def face_holdings(self) -> frozenset[str]:
        return mesh_holdings(self.model)

    def shading(self, index: int) -> Shading:
        layer = self.parts[index].mesh.layer(NORMAL)
        return Shading(layer.values if layer else None)

    def marks(self, index: int, unmarked: str) -> dict[str, Any]:
        return {}

    def put(self, index: int, result: Result, largest: float) -> Carried:
        """The result is about the part's `nearby_origin`."""
        mesh = self.parts[index].mesh
        if isinstance(result, SubdivisionResult):  # a place for its normals
            mesh = mesh.with_layer(
                Layer(NORMAL, "CORNER", np.zeros((mesh.count("CORNER"), 3)), "normal")
            )
        if mesh.layer(OBJECT):
            result = with_smooth_donors(result)
        origin = nearby_origin(mesh.positions)
        carried = carry(_shifted(mesh, -origin), result, split_polygons, largest)
        new = replace(carried.mesh, edges=mesh.edges, corner_edge=mesh.corner_edge)  # it has none
        self.set_mesh(index, _shifted(new, origin))
        return carried

    def set_mesh(self, index: int, mesh: PolyMesh) -> None:
        parts = list(self.parts)
        parts[index] = replace(parts[index], mesh=mesh)
        self.model = replace(self.model, parts=tuple(parts))

    def give_material(self, index: int, polygons: IndexArray, name: str) -> None:
        names = names_of(mesh := self.parts[index].mesh).copy()
        names[polygons] = name
        self.set_mesh(index, mesh.with_layer(Layer(MATERIAL, "FACE", names)))

    def as_shown(self, apart: Callable[[Part], bool]) -> bool:
        places = [place for part in self.parts for place in part.placements]
        if any(x.pose is not None or np.linalg.matrix_rank(x.matrix) < 4 for x in places):
            return False
        shared = [part for part in self.parts if part.placements[1:] and apart(part)]
        if shared and isinstance(self.model.container, Package):
            self.model = threemf.unshared(self.model)
        elif shared:
            if any(
                len({x.item for x in part.placements}) < len(part.placements) for part in shared
            ):
                return False  # one node shows it many times
            self.model = placing.apart(self.model)
        return True

    def merge(self, chosen: Sequence[int], foreign: Sequence[Model] = (), *, named: bool) -> None:
        model = self.model
        if self.has_places:
            foreign = [with_colours_for(other, self._target) for other in foreign]
        if chosen[1:] and self.has_places:
            model = replace(model, lost=model.lost | joining_loses(model.others))
        self.model = narrowed(placing.merged(model, chosen, foreign), self._target)
        if not named:
            mesh = self.parts[chosen[0]].mesh
            layers = tuple(layer for layer in mesh.layers if layer.name != OBJECT)
            self.set_mesh(chosen[0], replace(mesh, layers=layers))
        self.model = without_idle_tools(self.model, model)

    def remove(self, indices: Collection[int]) -> None:
        parts = tuple(part for index, part in enumerate(self.parts) if index not in indices)
        self.model = without_idle_tools(replace(self.model, parts=parts), self.model)

    def finished(self) -> Model:
        """As it is to be written."""
        if not self.has_places:
            self.model = with_colours_for(self.model, self._target)
        return self.model


def joining_loses(held: frozenset[str]) -> frozenset[str]:
    """What each object had for itself, of which a joined one keeps only the first's."""
    own = held & {"animations", "shape keys", "print settings", "custom properties", "modifiers"}
    return frozenset(f"the joined objects' own {name}" for name in own)


def without_idle_tools(model: Model, before: Model) -> Model:
    """A slicer's negatives and helpers go with the last solid of their object."""

    def items(of: Model) -> set[int]:
        return {x.item for part in of.parts if part.role == "solid" for x in part.placements}

    emptied = items(before) - items(model)
    parts = [
        part
        for part in model.parts
        if not part.placements or not all(x.item in emptied for x in part.placements)
    ]
    return replace(model, parts=tuple(parts))


def _shifted(mesh: PolyMesh, way: FloatArray) -> PolyMesh:
    return replace(mesh, positions=mesh.positions + way) if way.any() else mesh
