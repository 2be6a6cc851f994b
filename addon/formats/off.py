"""OFF, as text, with the colours, normals and UVs that its header letters announce."""

import re
from pathlib import Path

import numpy as np

from ...kernel.arrays import FloatArray
from ..data.polymesh import Layer
from . import text
from .colours import GREY, as_bytes
from .errors import FileError
from .model import COLOUR, FACE_COLOUR, NORMAL, SHORT_FACES, UV, Model, Part, polygon_mesh

_HEADER = re.compile(r"(ST)?(C)?(N)?OFF(.*)", re.IGNORECASE)


def read(data: bytes, path: Path) -> Model:
    content = text.decode(data)
    rows = list(text.records(content))
    header = _HEADER.fullmatch(" ".join(rows[0][1])) if rows else None
    if header is None or "binary" in header[4].lower():
        raise FileError("line 1: it does not begin with 'OFF', or is the binary kind")
    number, counts = rows.pop(0)[0], header[4].split()
    while len(counts) < 2 and rows:
        number, more = rows.pop(0)
        counts += more
    if len(counts) < 2:
        raise FileError(f"line {number}: the file is cut off before its counts")
    points, faces = text.whole_numbers(counts[:2], lambda _: f"line {number}").tolist()
    if min(points, faces) < 0 or points + faces != len(rows):
        raise FileError(
            f"line {number}: the counts are {points:,} vertices and {faces:,} faces, but "
            f"{len(rows):,} lines follow; the file is cut off or the counts are wrong"
        )

    least = 3 + 3 * bool(header[3]) + 3 * bool(header[2]) + 2 * bool(header[1])
    table = _table(rows[:points], least)
    sizes = text.whole_numbers(
        [words[0] for _, words in rows[points:]], text.at_lines([n for n, _ in rows[points:]])
    )
    corners, tints = [], []
    for (number, words), size in zip(rows[points:], sizes.tolist(), strict=True):
        if not 0 <= size < len(words):
            raise FileError(f"line {number}: a face of {size} corners has {len(words) - 1} numbers")
        corners += words[1 : size + 1]
        tints.append((number, words[size + 1 :]))
    place = text.at_lines([number for number, _ in tints], sizes)
    corner_vertex = text.whole_numbers(corners, place)
    text.require_in_range(corner_vertex, points, place)

    layers = []
    if header[3]:
        layers.append(Layer(NORMAL, "CORNER", table[corner_vertex, 3:6], "normal"))
    if header[1]:
        layers.append(Layer(UV, "CORNER", table[corner_vertex, -2:], "linear"))
    if header[2]:
        columns = table[:, 6 if header[3] else 3 : -2 if header[1] else None]
        layers.append(Layer(COLOUR, "POINT", _colours(columns), "linear"))
    widths = {len(words) for _, words in tints}
    if widths & {3, 4}:  # a face with no colour has the usual grey
        given = [index for index, (_, words) in enumerate(tints) if len(words) in (3, 4)]
        values = np.tile(GREY, (faces, 1))
        for width in widths & {3, 4}:
            own = [index for index in given if len(tints[index][1]) == width]
            values[own] = _colours(_table([tints[index] for index in own], 3))
        layers.append(Layer(FACE_COLOUR, "FACE", values))
    comments = text.comments(content)
    others = {"comments": comments, SHORT_FACES: (sizes < 3).any(), "colour numbers": 1 in widths}
    return Model(
        (Part(path.stem, polygon_mesh(table[:, :3], sizes, corner_vertex, layers)),),
        extras={"comments": comments},
        others=frozenset(name for name, there in others.items() if there),
    )


def write(model: Model, path: Path, final: Path) -> None:
    (part,) = model.parts
    mesh = part.mesh
    colour, tint = mesh.layer(COLOUR), mesh.layer(FACE_COLOUR)
    points = np.hstack([mesh.positions, *([as_bytes(colour.values)] if colour else [])])
    faces = np.hstack(
        [mesh.triangles, *([as_bytes(tint.values)[mesh.triangle_polygon]] if tint else [])]
    )
    point = " ".join(["%r"] * 3 + ["%d"] * 4 * bool(colour))
    path.write_bytes(
        text.encode(
            f"{'C' * bool(colour)}OFF\n{len(points)} {len(faces)} 0\n"
            + text.rows_of(point + "\n", points)
            + text.rows_of("3" + " %d" * faces.shape[1] + "\n", faces)
            + "".join(f"# {line}\n" for line in model.extras.get("comments", ()))
        )
    )


def _table(rows: list[text.Record], least: int) -> FloatArray:
    width = max(len(rows[0][1]) if rows else 0, least)
    for number, words in rows:
        if len(words) != width:
            raise FileError(f"line {number}: {len(words)} numbers, where a vertex has {width}")
    place = text.at_lines([number for number, _ in rows], width)
    return text.numbers([word for _, words in rows for word in words], place).reshape(-1, width)


def _colours(columns: FloatArray) -> FloatArray:
    """They are written from 0 to 1 or from 0 to 255, with or without alpha."""
    colours = np.ones((len(columns), 4))
    colours[:, : columns.shape[1]] = columns[:, :4] / (255 if columns.max(initial=0) > 1 else 1)
    return colours
