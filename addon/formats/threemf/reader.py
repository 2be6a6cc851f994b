"""Reading 3MF: a part for each object, or for each volume that a slicer has in it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from ....kernel.arrays import arange
from ...data.mesh_edits import only_polygons
from ...data.polymesh import Layer, PolyMesh
from .. import text
from ..errors import FileError
from ..model import Model, Part, Placement, Role, triangle_mesh
from . import package, paint
from .looks import Looks
from .model_xml import Object, Reference, Sheet
from .slicers import Settings, own_role

UNITS = {
    "micron": 1e-6,
    "millimeter": 1e-3,
    "centimeter": 1e-2,
    "inch": 0.0254,
    "foot": 0.3048,
    "meter": 1.0,
}
# Of faces, their further attributes; of corners, where they are in the triangle that had those.
OTHERS, PLACE = "3mf attributes", "3mf place"
_MOST_PLACEMENTS = 100_000
_MOST_PLACED_TRIANGLES = 100_000_000
_MOST_VOLUMES = 1 << 32  # of one object, so that each can have a rank of its own
_ROLES = {"negative": "negative parts", "helper": "modifiers and support volumes"}


@dataclass(frozen=True)
class Package:
    """What is needed to write the same package with other meshes."""

    entries: dict[str, bytes]
    sheets: dict[str, Sheet]
    root: Sheet
    homes: list[tuple[Sheet, str]]  # each part's object
    meshes: list[PolyMesh]  # as they were read
    names: dict[tuple[str, str], list[str]]  # of the materials in each sheet's groups

    def target(self, reference: Reference) -> Sheet:
        sheet = self.sheets.get(reference.path) or self.sheets.get(unquote(reference.path))
        if sheet is None or reference.object_id not in sheet.objects:
            raise FileError(
                f"{reference.place}: there is no object {text.quoted(reference.object_id)}"
            )
        return sheet

    def references(self) -> Iterator[tuple[Sheet, str, Reference]]:
        """Each build item and component, with its sheet and the id of the object that has it."""
        yield from ((self.root, "", item) for item in self.root.items)
        for sheet in self.sheets.values():
            for key, found in sheet.objects.items():
                yield from ((sheet, key, component) for component in found.components)

    def build_order(self) -> list[str]:
        return list(dict.fromkeys(item.object_id for item in self.root.items))


@dataclass
class _Use:
    """Of an object with a mesh."""

    placements: list[Placement] = field(default_factory=list)
    role: Role | None = None  # as a component of a slicer's object
    name: str = ""


def read(data: bytes, path: Path) -> Model:
    return read_entries(package.unpack(data))


def read_entries(entries: dict[str, bytes]) -> Model:
    sheets = {
        name: Sheet(name, content)
        for name, content in entries.items()
        if name.lower().endswith(".model")
    }
    targets = re.findall(r"Target=[\"']/?([^\"']+)", text.decode(entries.get("_rels/.rels", b"")))
    root = next(
        (sheets[name] for name in [*map(unquote, targets), *sheets] if name in sheets), None
    )
    if root is None:
        raise FileError("the package has no 3D model in it")
    if root.unit not in UNITS:
        raise FileError(f"{root.path}: {text.quoted(root.unit)} is not a unit")
    looks, settings = Looks(entries), Settings(entries)
    source = Package(entries, sheets, root, [], [], looks.names)
    uses = _uses(source, settings)
    parts: list[Part] = []
    for sheet in sheets.values():
        for key, found in sheet.objects.items():
            if not found.triangles:
                continue
            use, mesh = uses.get((sheet, key), _Use()), _mesh(sheet, found, looks)
            name = found.attributes.get("name") or use.name or f"object {key}"
            volumes = settings.volumes(key, len(mesh.sizes)) if sheet is root else []
            own = [(name, mesh, volumes[0].role if volumes else use.role or own_role(found))]
            if volumes[1:]:
                number = np.repeat(arange(len(volumes)), [len(x.triangles) for x in volumes])
                own = [
                    (x.name or f"{name}, volume {n + 1}", only_polygons(mesh, number == n), x.role)
                    for n, x in enumerate(volumes)
                ]
            for turn, (name, mesh, role) in enumerate(own):
                places = tuple(
                    replace(x, rank=x.rank * _MOST_VOLUMES + turn) for x in use.placements
                )
                parts.append(Part(name, mesh, places, role, len(parts)))
                source.homes.append((sheet, key))
                source.meshes.append(mesh)
    if not parts:
        raise FileError("it has no triangles")
    if sum(len(part.placements) * len(part.mesh.sizes) for part in parts) > _MOST_PLACED_TRIANGLES:
        raise FileError(f"it places more than {_MOST_PLACED_TRIANGLES:,} triangles")
    others = _others(source) | {_ROLES[part.role] for part in parts if part.role != "solid"}
    return Model(
        tuple(parts), looks.materials, UNITS[root.unit], container=source, others=frozenset(others)
    )


def _others(source: Package) -> set[str]:
    sheets = source.sheets.values()
    objects = [found for sheet in sheets for found in sheet.objects.values()]
    keys = {key for found in objects for pairs in set(found.others) for key, _ in pairs}
    held = {"slicer paint" if paint.is_paint(key) else f"attribute {key}" for key in keys}
    held |= {name for sheet in sheets for name in sheet.others}
    if any(key.startswith("cura:") for found in objects for key in found.metadata):
        held.add("print settings")
    textures = {unquote(path).lstrip("/") for sheet in sheets for path in sheet.textures.values()}
    for name in source.entries.keys() - source.sheets.keys() - textures - {package.TYPES}:
        if name.lower().endswith((".png", ".jpg", ".jpeg")):
            held.add("thumbnails")
        elif name.lower().endswith(".config") or name.startswith("Cura/"):
            held.add("print settings")
        elif not name.endswith(".rels"):
            held.add("attachments")
    return held


def _uses(source: Package, settings: Settings) -> dict[tuple[Sheet, str], _Use]:
    """An item that a slicer would not print is not shown."""
    uses: dict[tuple[Sheet, str], _Use] = {}
    count = len(source.root.items)
    for number, item in enumerate(source.root.items):
        waiting = [(item, np.eye(4), "")]
        while waiting:
            reference, outer, parent = waiting.pop()
            sheet, key = source.target(reference), reference.object_id
            matrix, components = outer @ reference.matrix, sheet.objects[key].components
            count += 1 if parent else 0
            if count + len(waiting) > _MOST_PLACEMENTS or abs(matrix).max() > 1e38:
                raise FileError(
                    f"{reference.place}: objects contain themselves, or are placed too often or too far"
                )
            use = uses.setdefault((sheet, key), _Use())
            if known := settings.part(parent, key):
                use.role, use.name = known
            use.placements += [Placement(matrix, number, count)] * item.printable
            waiting += [(component, matrix, key) for component in reversed(components)]
    return uses


def _mesh(sheet: Sheet, found: Object, looks: Looks) -> PolyMesh:
    def within(lines: list[int], each: int) -> text.Place:
        return lambda index: f"{sheet.path}, {text.at_lines(lines, each)(index)}"

    if len(found.span) != 2:
        raise FileError(
            f"{within(found.triangle_lines, 1)(0)}: a mesh has vertices and then triangles"
        )
    positions = text.numbers(found.coordinates, within(found.vertex_lines, 3)).reshape(-1, 3)
    rows = text.whole_numbers(found.triangles, within(found.triangle_lines, 7)).reshape(-1, 7)
    text.require_in_range(rows[:, :3].reshape(-1), len(positions), within(found.triangle_lines, 3))
    layers = looks.layers(sheet, found, rows[:, 3:], within(found.triangle_lines, 1))
    if any(found.others):
        others = np.fromiter(found.others, object, len(rows))
        place = np.tile(np.eye(3, dtype=np.float32), (len(rows), 1))
        layers += [Layer(OTHERS, "FACE", others), Layer(PLACE, "CORNER", place, "barycentric")]
    return triangle_mesh(positions, rows[:, :3], layers)
