"""Reading OBJ, with objects, groups, materials, UVs, normals, colours and lines."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ....kernel.arrays import (
    FloatArray,
    Index,
    IndexArray,
    arange,
    cumsum,
    full,
    group_rows,
    mask_of,
    run_heads,
)
from ...data.mesh_edits import only_polygons
from ...data.polymesh import Layer, PolyMesh
from .. import text
from ..errors import FileError
from ..model import (
    COLOUR,
    MATERIAL,
    NORMAL,
    OBJECT,
    SHORT_FACES,
    UV,
    Material,
    Model,
    Part,
    Placement,
    polygon_mesh,
)
from . import mtl

LABELS = {"o": OBJECT, "g": "group", "usemtl": MATERIAL, "s": "smoothing"}
_FLAT = {"", "0", "off"}
MASK = "zbrush mask"  # of points, which come with ZBrush's paint
_LISTS = {"v": ("vertex", 3), "vt": ("UV", 1), "vn": ("normal", 3)}  # each with its fewest numbers
_PAINT = re.compile(r"^#MRGB[ \t]+((?:[0-9a-fA-F]{8})+)[ \t]*$", re.MULTILINE)


@dataclass(frozen=True)
class Source:
    """What only another OBJ can keep."""

    folder: Path
    libraries: list[str]  # as it names them
    materials: dict[str, Material]
    strokes: list[tuple[str, IndexArray]]  # its `l` and `p` statements
    points: FloatArray  # of those


@dataclass
class _Rows:
    words: list[str] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    @property
    def place(self) -> text.Place:
        return text.at_lines(self.lines, np.array(self.sizes, Index))

    def table(self, width: int, blank: float, *, finite: bool = True) -> FloatArray:
        sizes = np.array(self.sizes, Index)[:, None]
        values = np.append(text.numbers(self.words, self.place, finite=finite), blank)
        return values[
            np.where(arange(width) < sizes, cumsum(sizes)[:, None] - sizes + arange(width), -1)
        ]


def read(data: bytes, path: Path) -> Model:
    content = text.decode(data)
    rows, labels, others = _statements(content)
    faces, points = rows["f"], rows["v"].table(6, 1.0)
    sizes, corner_vertex = np.array(faces.sizes, Index), _indices(rows, "f", "v")
    if faces.lines[-1:] == [content.count("\n") + 1]:
        _require_whole(faces.words[len(faces.words) - sizes[-1] :], faces.lines[-1])
    layers = _colours(rows["v"], points, content)
    if ((uv := _indices(rows, "f", "vt")) >= 0).any():
        table = np.vstack([rows["vt"].table(2, 0, finite=False), [0, 0]])
        layers.append(Layer(UV, "CORNER", table[uv], "linear"))
    if ((normal := _indices(rows, "f", "vn")) >= 0).any():
        # Exporters write NaN for a face with no area, which is what we repair.
        table = np.vstack([rows["vn"].table(3, 0, finite=False), [0, 0, 0]])
        layers.append(Layer(NORMAL, "CORNER", table[normal], "normal"))
    statements = [name for _, name in labels["mtllib"]]
    libraries = mtl.find(path.parent, statements)
    materials = mtl.read(libraries)
    for key, name in LABELS.items():
        if labels[key]:
            lines, words = zip(*labels[key], strict=True)
            names = np.array(["", *_names(words, materials if key == "usemtl" else {})], object)
            layers.append(Layer(name, "FACE", names[np.searchsorted(lines, faces.lines)]))
    mesh = polygon_mesh(points[:, :3], sizes, corner_vertex, layers)

    strokes = [(key, _indices(rows, key, "v"), rows[key].sizes) for key in "lp" if rows[key].sizes]
    drawn = np.unique(np.concatenate([corner_vertex[:0], *(own for _, own, _ in strokes)]))
    runs = [
        (key, run)
        for key, own, counts in strokes
        for run in np.split(np.searchsorted(drawn, own), cumsum(counts)[:-1])
    ]
    comments = [line for line in text.comments(content) if not line.startswith("MRGB")]
    held = {
        "comments": comments,
        "lines and points": strokes,
        "groups": {name for _, name in labels["g"]} - {"", "default"},
        # Normals overrule them.
        "smoothing groups": {x for _, x in labels["s"]} - _FLAT and not mesh.layer(NORMAL),
        "ZBrush's mask": (mask := mesh.layer(MASK)) and (mask.values < 1).any(),
        SHORT_FACES: (sizes < 3).any(),
    }
    return Model(
        _objects(_without_points(mesh, drawn), path.stem),
        materials,
        extras={
            "obj": Source(path.parent, statements, materials, runs, points[drawn, :3]),
            "comments": comments,
        },
        links=(*libraries, *mtl.links(materials)),
        others=frozenset(
            others | mtl.others(materials) | {x for x, there in held.items() if there}
        ),
    )


def _statements(
    content: str,
) -> tuple[dict[str, _Rows], dict[str, list[tuple[int, str]]], set[str]]:
    """Those with numbers, those with a name, and in words the rest."""
    rows = {key: _Rows() for key in (*_LISTS, "f", "l", "p")}
    labels: dict[str, list[tuple[int, str]]] = {key: [] for key in (*LABELS, "mtllib")}
    others = set()
    for number, words in text.records(content, frozenset(labels)):
        key = words[0].lower()
        if key in rows:
            if key in _LISTS and len(words) <= _LISTS[key][1]:
                raise FileError(f"line {number}: '{key}' has too few numbers; it may be cut off")
            found = rows[key]
            found.words += words[1:]
            found.sizes.append(len(words) - 1)
            found.lines.append(number)
        elif key in labels:
            labels[key].append((number, words[1]))
        elif not key.replace("_", "").isalnum() or not key[0].isalpha() or key[1:].isdigit():
            raise FileError(f"line {number}: {text.quoted(words[0])} is not an OBJ statement")
        else:
            others.add("curves and other OBJ statements")
    return rows, labels, others


def _require_whole(corners: list[str], line: int) -> None:
    """A face that would pass elsewhere is suspect where the file stops in the middle of its line."""
    if len(corners) < 3:
        raise FileError(f"line {line}: 'f' has too few numbers; it may be cut off")
    if len({sum(map(bool, word.split("/"))) for word in corners}) > 1:
        raise FileError(f"line {line}: only some corners have a UV or a normal; it may be cut off")


def _indices(rows: dict[str, _Rows], statement: str, key: str) -> IndexArray:
    """Each corner's, into the list `key`. As in Blender, a UV or normal that is absent is none: -1."""
    own, column, count = rows[statement], list(_LISTS).index(key), len(rows[key].lines)
    if column and not count:
        return full(len(own.words), -1)
    words = [(word + "//").split("/", 3)[column] or "0" for word in own.words]
    index = text.whole_numbers(words, own.place)
    before = np.searchsorted(rows[key].lines, np.repeat(own.lines, own.sizes))
    index = np.where(index < 0, index + before, index - 1)
    if not column:
        text.require_in_range(index, count, own.place)
    return np.where((index >= 0) & (index < count), index, -1)


def _colours(vertices: _Rows, points: FloatArray, content: str) -> list[Layer]:
    colours = np.ones((len(points), 4))
    if max(vertices.sizes, default=0) >= 6:
        given = np.array(vertices.sizes) >= 6
        colours[given, :3] = points[given, 3:] / (255 if points[given, 3:].max() > 2 else 1)
        return [Layer(COLOUR, "POINT", colours, "linear")]
    paint = bytes.fromhex("".join(_PAINT.findall(content))) if "#MRGB" in content else b""
    if not paint:
        return []
    rows, mask = (
        np.frombuffer(paint, np.uint8).reshape(-1, 4)[: len(points)] / 255,
        np.ones(len(points)),
    )
    mask[: len(rows)], colours[: len(rows), :3] = rows[:, 0], rows[:, 1:]
    return [Layer(COLOUR, "POINT", colours, "linear"), Layer(MASK, "POINT", mask, "linear")]


def _names(words: tuple[str, ...], materials: dict[str, Material]) -> list[str]:
    """A material's as its library spells it, which may be in another code page."""

    def plain(name: str) -> str:
        return " ".join(text.readable(text.uncommented(name)).split())

    known = {plain(name): name for name in materials}
    return [x if x in materials else known.get(plain(x), text.uncommented(x)) for x in words]


def _without_points(mesh: PolyMesh, drawn: IndexArray) -> PolyMesh:
    """Those that only lines use are no loose vertices of the mesh."""
    if not len(drawn):
        return mesh
    count = len(mesh.positions)
    kept = ~mask_of(count, drawn) | mask_of(count, mesh.corner_vertex)
    layers = [replace(x, values=x.values[kept]) if x.domain == "POINT" else x for x in mesh.layers]
    return replace(
        mesh,
        positions=mesh.positions[kept],
        corner_vertex=(cumsum(kept) - 1)[mesh.corner_vertex],
        layers=tuple(layers),
    )


def _objects(mesh: PolyMesh, name: str) -> tuple[Part, ...]:
    """Objects that share vertices are pieces of one surface, and then all stay one part."""
    if (layer := mesh.layer(OBJECT)) is None:
        return (Part(name, mesh),)
    names = {value: index for index, value in enumerate(dict.fromkeys(layer.values))}
    of_face = np.array([names[value] for value in layer.values])
    uses = group_rows(mesh.corner_vertex, of_face[mesh.corner_polygon])[0]
    if len(names) == 1 or not run_heads(mesh.corner_vertex[uses]).all():
        return (Part(next(iter(names)) or name, mesh),)
    return tuple(
        Part(value or name, only_polygons(mesh, of_face == i), (Placement(item=i),))
        for value, i in names.items()
    )
