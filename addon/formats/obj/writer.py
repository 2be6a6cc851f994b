"""Writing OBJ."""

from itertools import chain
from pathlib import Path

import numpy as np

from ....kernel.arrays import FloatArray, Index, IndexArray, full, group_rows, run_heads
from ...data.polymesh import PolyMesh
from .. import text
from ..colours import as_bytes
from ..companions import same_place
from ..model import COLOUR, OBJECT, UV, Material, Model, corner_normals, used_materials
from . import mtl
from .reader import LABELS, MASK, Source

_UNSET = {"o": "unnamed", "g": "default", "usemtl": "default", "s": "off"}
_PAINTED_ON_A_LINE = 64  # as ZBrush has it


def write(model: Model, path: Path, final: Path) -> None:
    source: Source | None = model.extras.get("obj")
    pieces = [f"# {line}\n" for line in model.extras.get("comments", ())]
    pieces += [f"mtllib {name}\n" for name in _libraries(model, source, path, final)]
    counts, state = np.ones(3, Index), dict.fromkeys(LABELS, "")
    taken: set[str] = set()
    for part in model.parts:
        mesh, name = part.mesh, part.name
        uv, own = mesh.layer(UV), mesh.layer(OBJECT)
        whole = own is None or len(set(own.values)) == 1
        if whole and (own or len(model.parts) > 1):
            name = next(
                n
                for i in range(len(taken) + 1)
                if (n := f"{name}.{i:03}" if i else name) not in taken
            )
            taken.add(name)
            pieces.append(f"o {text.one_line(name)}\n")
        pieces.append(_points(mesh))
        columns, corner = [mesh.corner_vertex + counts[0]], " %d"
        counts[0] += len(mesh.positions)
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
        keys = [key for key in LABELS if key != "o" or not whole]
        pieces += _faces(mesh, np.stack(columns, axis=1), corner.rstrip("/"), keys, state)
    if source and source.strokes:
        pieces += _strokes(source.strokes, source.points, int(counts[0]))
    path.write_bytes(text.encode("".join(pieces)))


def _points(mesh: PolyMesh) -> str:
    colour, mask = mesh.layer(COLOUR), mesh.layer(MASK)
    point = "v %r %r %r"
    if not colour:
        return text.rows_of(point + "\n", mesh.positions)
    if not mask:
        rows = np.hstack([mesh.positions, colour.values[:, :3]])
        return text.rows_of(point + " %.6g" * 3 + "\n", rows)
    paint = as_bytes(np.column_stack([mask.values, colour.values[:, :3]])).astype(np.uint8)
    return text.rows_of(point + "\n", mesh.positions) + "".join(
        f"#MRGB {paint[start : start + _PAINTED_ON_A_LINE].tobytes().hex()}\n"
        for start in range(0, len(paint), _PAINTED_ON_A_LINE)
    )


def _faces(
    mesh: PolyMesh, corners: IndexArray, pattern: str, keys: list[str], state: dict[str, str]
) -> list[str]:
    blank = full(len(mesh.sizes), "", object)
    labels = {key: layer.values if (layer := mesh.layer(LABELS[key])) else blank for key in keys}
    ends, pieces = np.append(mesh.starts, len(corners)), []
    starts = np.flatnonzero(run_heads(mesh.sizes, *labels.values())).tolist()
    # An object that was named twice would be read as two, so its caps are written with its other faces.
    runs: dict[str, list[tuple[int, int]]] = {}
    for start, stop in zip(starts, [*starts[1:], len(mesh.sizes)], strict=True):
        runs.setdefault(labels.get("o", blank)[start], []).append((start, stop))
    for start, stop in chain(*runs.values()):
        for key, values in labels.items():
            if values[start] != state[key]:
                state[key] = values[start]
                pieces.append(f"{key} {text.one_line(values[start]) or _UNSET[key]}\n")
        rows = corners[ends[start] : ends[stop]].reshape(stop - start, -1)
        pieces.append(text.rows_of("f" + pattern * int(mesh.sizes[start]) + "\n", rows))
    return pieces


def _strokes(strokes: list[tuple[str, IndexArray]], points: FloatArray, first: int) -> list[str]:
    lines = [f"{key} {' '.join(map(str, (rows + first).tolist()))}\n" for key, rows in strokes]
    return [text.rows_of("v %r %r %r\n", points), *lines]


def _libraries(model: Model, source: Source | None, path: Path, final: Path) -> list[str]:
    """Unless it stays in its folder and has no new material, it gets a library of its own."""
    stays = source and (same_place(source.folder, final.parent) or not model.materials)
    if source and stays and model.materials == source.materials:
        return source.libraries
    defined = {name: x for name, x in used_materials(model).items() if x != Material()}
    materials = (source.materials if source else {}) | defined
    return [mtl.write(materials, path, final)] if materials else []
