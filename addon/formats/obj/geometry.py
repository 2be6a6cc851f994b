"""Wavefront OBJ, with objects, groups, materials, UVs, normals and vertex colours."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ....kernel.arrays import FloatArray, IndexArray, group_rows, run_heads
from ...data.mesh_edits import only_polygons
from ...data.polymesh import Layer, PolyMesh
from .. import text
from ..errors import FileError
from ..model import COLOUR, MATERIAL, NORMAL, OBJECT, UV, Model, Part, corner_normals, polygon_mesh
from . import mtl

_LABELS = {"o": OBJECT, "g": "group", "usemtl": MATERIAL, "s": "smoothing"}
_UNSET = {"o": "unnamed", "g": "default", "usemtl": "default", "s": "off"}
_LISTS = {"v": ("vertex", 3), "vt": ("UV", 1), "vn": ("normal", 3)}  # each with its fewest numbers


@dataclass
class _Rows:
    words: list[str] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    @property
    def place(self) -> text.Place:
        return text.at_lines(self.lines, np.array(self.sizes, np.int64))

    def table(self, width: int, blank: float, *, finite: bool = True) -> FloatArray:
        sizes = np.array(self.sizes, np.int64)[:, None]
        values = np.append(text.numbers(self.words, self.place, finite=finite), blank)
        return values[
            np.where(
                np.arange(width) < sizes, np.cumsum(sizes)[:, None] - sizes + np.arange(width), -1
            )
        ]


def read(data: bytes, path: Path) -> Model:
    rows = {key: _Rows() for key in (*_LISTS, "f")}
    labels: dict[str, list[tuple[int, str]]] = {key: [] for key in (*_LABELS, "mtllib")}
    for number, words in text.records(text.decode(data), frozenset(labels)):
        key = words[0].lower()
        if key in rows:
            if len(words) <= (_LISTS[key][1] if key != "f" else 3):
                raise FileError(f"line {number}: '{key}' has too few numbers; it may be cut off")
            found = rows[key]
            found.words += words[1:]
            found.sizes.append(len(words) - 1)
            found.lines.append(number)
        elif key in labels:
            labels[key].append((number, " ".join(words[1].split())))
        elif not key.replace("_", "").isalnum() or not key[0].isalpha() or key[1:].isdigit():
            raise FileError(f"line {number}: {text.quoted(words[0])} is not an OBJ statement")

    faces, points = rows["f"], rows["v"].table(6, 1.0)
    corner_vertex, uv, normal = _corners(rows)
    layers = []
    if max(rows["v"].sizes, default=0) >= 6:
        tint = points[:, 3:] / (255 if points[:, 3:].max() > 2 else 1)
        layers.append(Layer(COLOUR, "POINT", np.column_stack([tint, np.ones(len(tint))]), "linear"))
    if (uv >= 0).any():
        layers.append(
            Layer(UV, "CORNER", np.vstack([rows["vt"].table(2, 0), [0, 0]])[uv], "linear")
        )
    if (normal >= 0).any():  # exporters write NaN for a face with no area, which is what we repair
        table = np.vstack([rows["vn"].table(3, 0, finite=False), [0, 0, 0]])
        layers.append(Layer(NORMAL, "CORNER", table[normal], "normal"))
    for key, name in _LABELS.items():
        if labels[key]:
            lines, values = zip(*labels[key], strict=True)
            layers.append(
                Layer(
                    name,
                    "FACE",
                    np.array(["", *values], object)[np.searchsorted(lines, faces.lines)],
                )
            )
    mesh = polygon_mesh(points[:, :3], np.array(faces.sizes, np.int64), corner_vertex, layers)
    statements = [name for _, name in labels["mtllib"]]
    libraries = mtl.find(path.parent, statements)
    extras = {"mtllib": statements, "libraries": libraries}
    return Model(_objects(mesh, path.stem), mtl.colours(libraries), origin=path, extras=extras)


def _corners(rows: dict[str, _Rows]) -> list[IndexArray]:
    """For vertices, UVs and normals: each corner's index, or -1 if it has none."""
    faces = rows["f"]
    fields = [(word + "//").split("/") for word in faces.words]
    sizes, line = np.array(faces.sizes, np.int64), np.repeat(faces.lines, faces.sizes)
    columns = []
    for column, (key, (what, _)) in enumerate(_LISTS.items()):
        given = np.array([bool(parts[column]) or not column for parts in fields], bool)
        mixed = np.flatnonzero(given != np.repeat(given[np.cumsum(sizes) - sizes], sizes))
        if len(mixed):
            raise FileError(
                f"{faces.place(int(mixed[0]))}: only some corners have a {what}; it may be cut off"
            )
        place = text.among(faces.place, np.flatnonzero(given))
        index = text.whole_numbers(
            [parts[column] for parts in fields if parts[column] or not column], place
        )
        index = np.where(
            index < 0, index + np.searchsorted(rows[key].lines, line[given]), index - 1
        )
        text.require_in_range(index, len(rows[key].lines), place, what)
        columns.append(np.full(len(fields), -1))
        columns[-1][given] = index
    return columns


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
        Part(value or name, only_polygons(mesh, of_face == i)) for value, i in names.items()
    )


def write(model: Model, path: Path, final: Path) -> None:
    pieces, counts, state = (
        _libraries(model, path, final),
        np.ones(3, np.int64),
        dict.fromkeys(_LABELS, ""),
    )
    taken: set[str] = set()
    for part in model.parts:
        mesh, name = part.mesh, part.name
        colour, uv = mesh.layer(COLOUR), mesh.layer(UV)
        points = np.hstack([mesh.positions, *([colour.values[:, :3]] if colour else [])])
        own = mesh.layer(OBJECT)
        whole = own is None or len(set(own.values)) == 1
        if whole and (own or len(model.parts) > 1):
            name = next(
                n
                for i in range(len(taken) + 1)
                if (n := f"{name}.{i:03}" if i else name) not in taken
            )
            taken.add(name)
            pieces.append(f"o {text.one_line(name)}\n")
        pieces.append(text.rows_of("v %.9g %.9g %.9g" + " %.6g" * 3 * bool(colour) + "\n", points))
        columns, corner = [mesh.corner_vertex + counts[0]], " %d"
        counts[0] += len(points)
        for slot, key, values in (
            (1, "vt", uv.values if uv else None),
            (2, "vn", corner_normals(mesh)),
        ):
            corner += "/" if values is None else "/%d"
            if values is not None:
                first, index = group_rows(*values.astype(np.float32).T)
                pieces.append(text.rows_of(key + " %.8g" * values.shape[1] + "\n", values[first]))
                columns.append(index + counts[slot])
                counts[slot] += len(first)
        keys = [key for key in _LABELS if key != "o" or not whole]
        pieces += _faces(mesh, np.stack(columns, axis=1), corner.rstrip("/"), keys, state)
    path.write_bytes(text.encode("".join(pieces)))


def _faces(
    mesh: PolyMesh, corners: IndexArray, pattern: str, keys: list[str], state: dict[str, str]
) -> list[str]:
    blank = np.full(len(mesh.sizes), "", object)
    labels = {key: layer.values if (layer := mesh.layer(_LABELS[key])) else blank for key in keys}
    ends, pieces = np.append(mesh.starts, len(corners)), []
    starts = np.flatnonzero(run_heads(mesh.sizes, *labels.values())).tolist()
    for start, stop in zip(starts, [*starts[1:], len(mesh.sizes)], strict=True):
        for key, values in labels.items():
            if values[start] != state[key]:
                state[key] = values[start]
                pieces.append(f"{key} {text.one_line(values[start]) or _UNSET[key]}\n")
        rows = corners[ends[start] : ends[stop]].reshape(stop - start, -1)
        pieces.append(text.rows_of("f" + pattern * int(mesh.sizes[start]) + "\n", rows))
    return pieces


def _libraries(model: Model, path: Path, final: Path) -> list[str]:
    """The `mtllib` lines. Unless the file stays in its folder, it gets a library of its own."""
    libraries = model.extras.get("libraries")
    stays = model.origin is not None and model.origin.parent.resolve() == final.parent.resolve()
    if "mtllib" in model.extras and (stays or not libraries):
        return [f"mtllib {name}\n" for name in model.extras["mtllib"]]
    content = mtl.passed_on(libraries, final.parent) if libraries else mtl.of_colours(model.colours)
    if not content:
        return []
    name = text.one_line(final.name) + ".mtl"
    (path.parent / name).write_bytes(text.encode(content))
    return [f"mtllib {name}\n"]
