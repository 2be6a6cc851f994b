"""Reading 3MF: objects, their placements, materials and unit."""

import io
import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from ....kernel.arrays import FloatArray, IndexArray
from ...data.polymesh import Layer, PolyMesh
from .. import text
from ..errors import FileError, require_unpackable
from ..model import MATERIAL, UV, Model, Part, triangle_mesh
from .model_xml import Object, Reference, Sheet

UNITS = {
    "micron": 1e-6,
    "millimeter": 1e-3,
    "centimeter": 1e-2,
    "inch": 0.0254,
    "foot": 0.3048,
    "meter": 1.0,
}
GROUP, ENTRY, OTHERS = "3mf pid", "3mf p", "3mf attributes"
_MOST_PLACEMENTS = 100_000
_MOST_PLACED_TRIANGLES = 100_000_000


@dataclass(frozen=True)
class Package:
    """What is needed to write the same package with other meshes."""

    entries: dict[str, bytes]
    homes: list[tuple[Sheet, Object]]  # of each part
    meshes: list[PolyMesh]  # as they were read


def read(data: bytes, path: Path) -> Model:
    entries = _unpack(data)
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
    placements = _placements(sheets, root.items)
    homes, parts, colours = [], [], {}
    for sheet in sheets.values():
        for key, found in sheet.objects.items():
            if found.triangles:
                name = found.attributes.get("name") or f"object {key}"
                parts.append(
                    Part(name, _mesh(sheet, found), tuple(placements.get((sheet.path, key), ())))
                )
                homes.append((sheet, found))
        for group in sheet.groups.values():
            for entry in group.entries if group.tag != "texture2dgroup" else ():
                colours[_material(entry)] = _colour(entry)
    if not parts:
        raise FileError("it has no triangles")
    if sum(len(part.placements) * len(part.mesh.sizes) for part in parts) > _MOST_PLACED_TRIANGLES:
        raise FileError(f"it places more than {_MOST_PLACED_TRIANGLES:,} triangles")
    package = Package(entries, homes, [part.mesh for part in parts])
    return Model(tuple(parts), colours, UNITS[root.unit], extras={"3mf": package})


def _unpack(data: bytes) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            require_unpackable(len(data), sum(member.file_size for member in members))
            entries = {}
            for member in members:
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise FileError(
                        f"{member.filename}: it is packed in a way that 3MF does not allow"
                    )
                with archive.open(member) as stream:  # never more than it claims
                    entries[member.filename.lstrip("/")] = stream.read(member.file_size + 1)
            return entries
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        RuntimeError,
        ValueError,
        OverflowError,
        IndexError,
    ) as error:
        raise FileError(f"zip archive: it is cut off or damaged ({error})") from None


def _placements(
    sheets: dict[str, Sheet], items: list[Reference]
) -> dict[tuple[str, str], list[FloatArray]]:
    found: dict[tuple[str, str], list[FloatArray]] = {}
    waiting, count = [(item, np.eye(4)) for item in reversed(items)], len(items)
    while waiting:
        reference, outer = waiting.pop()
        sheet = sheets.get(reference.path) or sheets.get(unquote(reference.path))
        if sheet is None or reference.object_id not in sheet.objects:
            raise FileError(
                f"{reference.place}: there is no object {text.quoted(reference.object_id)}"
            )
        matrix, components = outer @ reference.matrix, sheet.objects[reference.object_id].components
        count += len(components)
        if count > _MOST_PLACEMENTS or abs(matrix).max() > 1e38:
            raise FileError(
                f"{reference.place}: objects contain themselves, or are placed too often or too far"
            )
        found.setdefault((sheet.path, reference.object_id), []).append(matrix)
        waiting += [(component, matrix) for component in reversed(components)]
    return found


def _mesh(sheet: Sheet, found: Object) -> PolyMesh:
    def within(lines: list[int], each: int) -> text.Place:
        return lambda index: f"{sheet.path}, {text.at_lines(lines, each)(index)}"

    if len(found.span) != 2:
        raise FileError(
            f"{within(found.triangle_lines, 1)(0)}: a mesh has vertices and then triangles"
        )
    positions = text.numbers(found.coordinates, within(found.vertex_lines, 3)).reshape(-1, 3)
    rows = text.whole_numbers(found.triangles, within(found.triangle_lines, 7)).reshape(-1, 7)
    text.require_in_range(rows[:, :3].reshape(-1), len(positions), within(found.triangle_lines, 3))
    others = np.empty(len(rows), object)
    for row, attributes in enumerate(found.others):
        others[row] = attributes
    group, entry = rows[:, 3], np.where(rows[:, 4:] < 0, rows[:, 4:5], rows[:, 4:])
    layers = [
        Layer(GROUP, "FACE", group),
        Layer(ENTRY, "CORNER", entry.reshape(-1)),
        Layer(OTHERS, "FACE", others),
    ]
    defaults = [found.attributes.get(key, "-1") for key in ("pid", "pindex")]
    own_group, own_entry = text.whole_numbers(defaults, lambda _: f"{sheet.path}, an object's pid")
    group, entry = np.where(group < 0, own_group, group), np.where(entry < 0, own_entry, entry)
    return triangle_mesh(
        positions,
        rows[:, :3],
        layers + _looks(sheet, group, entry, within(found.triangle_lines, 1)),
    )


def _looks(sheet: Sheet, group: IndexArray, entry: IndexArray, place: text.Place) -> list[Layer]:
    """The triangles' materials and UVs."""
    names, uv = np.full(len(group), "", object), np.zeros((len(group), 3, 2))
    for key in np.unique(group).tolist():
        if (found := sheet.groups.get(str(key))) is None:
            continue
        rows = np.flatnonzero(group == key)
        chosen = np.maximum(entry[rows], 0)
        text.require_in_range(
            chosen.reshape(-1),
            len(found.entries),
            text.among(place, np.repeat(rows, 3)),
            "property",
        )
        if found.tag == "texture2dgroup":
            words = [point.get(axis, "") for point in found.entries for axis in "uv"]
            uv[rows] = text.numbers(words, lambda _: f"{sheet.path}, a tex2coord").reshape(-1, 2)[
                chosen
            ]
        else:
            names[rows] = np.array([_material(one) for one in found.entries], object)[chosen[:, 0]]
    layers = [Layer(MATERIAL, "FACE", names)] if any(names) else []
    return layers + ([Layer(UV, "CORNER", uv.reshape(-1, 2), "linear")] if uv.any() else [])


def _material(entry: dict[str, str]) -> str:
    return entry.get("name") or "colour " + entry.get(
        "color", entry.get("displaycolor", "")
    ).lstrip("#")


def _colour(entry: dict[str, str]) -> tuple[float, ...]:
    digits = re.fullmatch(
        r"#((?:[0-9a-fA-F]{2}){3,4})", entry.get("displaycolor", entry.get("color", ""))
    )
    return tuple(
        value / 255 for value in bytes.fromhex((digits[1] if digits else "CCCCCC").ljust(8, "F"))
    )
