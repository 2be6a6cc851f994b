"""STL, binary or text. It has no vertex indices, so equal positions are one vertex.

The solids of a text are one mesh, whose faces know their names: a flow solver's inlet, wall and
outlet enclose a volume only together.
"""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.arrays import FloatArray, arange, unit
from ...kernel.mesh import compact, normals, weld
from ..data.polymesh import Layer
from . import text
from .errors import FileError
from .model import OBJECT, Model, Part, names_of, triangle_mesh
from .precision import fitted

_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("extra", "<u2")])
_START = 84
_EXTRA = "stl attribute"  # some programs keep a colour there
_WORDS_AFTER = {
    "facet": 0,
    "normal": 3,
    "outer": 0,
    "loop": 0,
    "endloop": 0,
    "endfacet": 0,
    "vertex": 3,
}


def read(data: bytes, path: Path) -> Model:
    count = int.from_bytes(data[80:_START], "little")
    spare = len(data) - _START - count * _FACET.itemsize
    layers = []
    others: set[str] = set()
    extras: dict[str, object] = {}
    if not (count and 0 <= spare < _FACET.itemsize) and _is_text(data):
        corners, names = _read_text(text.decode(data))
        corners = fitted(corners, arange(len(corners)))
        named = len(set(names)) > 1
        layers = [Layer(OBJECT, "FACE", names)] * named
        extras = {"stl text": corners.dtype == np.float64, "stl solids": named}
    elif not 0 <= spare < _FACET.itemsize:
        held = max(len(data) - _START, 0) // _FACET.itemsize
        cause = "it is cut off" if spare < 0 else "the count is wrong"
        raise FileError(
            f"byte {min(80, len(data))}: it claims {count:,} triangles and holds {held:,}; {cause}"
        )
    else:
        facets = np.frombuffer(data, _FACET, count, _START)
        corners = facets["corners"].reshape(-1, 3)
        text.require_finite(corners, lambda row: f"triangle {row // 3 + 1}")
        layers, extras = [Layer(_EXTRA, "FACE", facets["extra"])], {"stl header": data[:80]}
        others = {"STL's colour bytes"} if facets["extra"].any() else others
        if b"COLOR=" in data[:80]:
            others.add("STL's colour bytes")
    used, triangles = compact(len(corners), weld(corners).reshape(-1, 3))
    part = Part(path.stem, triangle_mesh(corners[used], triangles, layers))
    return Model((part,), extras=extras, others=frozenset(others))


def write(model: Model, path: Path, final: Path) -> None:
    (part,) = model.parts
    mesh = part.mesh
    normal = unit(normals(mesh.positions.astype(np.float64), mesh.triangles))
    named = model.extras.get("stl solids")
    if named or mesh.positions.dtype == np.float64:  # only text holds these
        rows = np.hstack([normal, mesh.positions[mesh.triangles].reshape(-1, 9)])
        solids = {"mesh": rows}
        if named:
            names = names_of(mesh, OBJECT)[mesh.triangle_polygon]
            solids = {name: rows[names == name] for name in dict.fromkeys(names)}
        path.write_bytes(text.encode("".join(map(_solid, solids, solids.values()))))
        return
    facets = np.zeros(len(mesh.triangles), _FACET)
    facets["corners"] = mesh.positions[mesh.triangles]
    facets["normal"] = normal
    if extra := mesh.layer(_EXTRA):
        facets["extra"] = extra.values[mesh.triangle_polygon]
    header = model.extras.get("stl header", b"solid")
    if header.lstrip().lower().startswith(b"solid"):  # which many programs take for text
        header = b"Exact Repair".ljust(80)
    path.write_bytes(header + len(facets).to_bytes(4, "little") + facets.tobytes())


def _solid(name: str, rows: FloatArray) -> str:
    """Each row has a normal and three corners."""
    facet = "facet normal %.9g %.9g %.9g\nouter loop\n" + "vertex %r %r %r\n" * 3
    head = f"solid {text.one_line(name)}".rstrip()
    return "".join([head, "\n", text.rows_of(facet + "endloop\nendfacet\n", rows), f"end{head}\n"])


def _is_text(data: bytes) -> bool:
    if text.wide_encoding(data):
        return b"solid" in data[:4096].replace(b"\0", b"").lower() and b"\0" * 4 not in data[:200]
    return b"\0" not in data.rstrip(b"\0")[:1024] and (
        b"solid" in data[:4096].lower() or len(data) < _START
    )


def _read_text(content: str) -> tuple[FloatArray, NDArray[Any]]:
    """The corners, and the name of each triangle's solid."""
    name, names = "", []
    words_of_corners: list[str] = []
    lines: list[int] = []
    in_solid, in_facet, number = False, -1, 1  # -1 outside a facet, else its vertices so far
    for number, words in text.records(content, frozenset({"solid", "endsolid", "end", "color"})):
        key = words[0].lower()
        if key in {"solid", "endsolid", "end", "color"}:
            if in_facet >= 0:
                raise FileError(f"line {number}: the facet before this is not finished")
            in_solid = key in {"solid", "color"}
            name = text.uncommented(f" {words[1]}") if key == "solid" else name
            continue
        while words:
            key, end = words[0].lower(), 1 + _WORDS_AFTER.get(words[0].lower(), 0)
            if key not in _WORDS_AFTER or (key == "facet") != (in_facet < 0):
                raise FileError(f"line {number}: {text.quoted(words[0])} is not expected here")
            if key == "vertex":
                if len(words) < end:
                    raise FileError(
                        f"line {number}: a vertex needs three numbers; it may be cut off"
                    )
                words_of_corners += words[1:end]
                lines.append(number)
            elif key == "endfacet" and in_facet != 3:
                raise FileError(f"line {number}: the facet has {in_facet} vertices, not 3")
            elif key == "facet":
                names.append(name)
            in_facet = -1 if key == "endfacet" else in_facet + (key in {"facet", "vertex"})
            in_solid, words = True, words[end:]
    if in_solid:
        raise FileError(f"line {number}: the file is cut off before 'endsolid'")
    corners = text.numbers(words_of_corners, text.at_lines(lines, 3)).reshape(-1, 3)
    return corners, np.array(names, object)
