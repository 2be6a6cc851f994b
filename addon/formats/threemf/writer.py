"""Writing 3MF. A package that was read keeps every byte but those of the meshes that have changed."""

from collections import defaultdict
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np

from ...data.polymesh import PolyMesh
from .. import text
from ..model import Model, Part, names_of
from . import package, paint
from .looks import Painter, quoted
from .model_xml import Sheet, with_attribute
from .package import Edits
from .reader import OTHERS, PLACE, UNITS, Package
from .slicers import Settings, with_turns

_PRUSA = "slic3rpe", "http://schemas.slic3r.org/3mf/2017/06"


def write(model: Model, path: Path, final: Path) -> None:
    source: Package = model.container or _empty(model)
    edits, settings = Edits(source.entries, source.sheets.values()), Settings(source.entries)
    painters = {
        sheet: Painter(edits, sheet, model.materials, source.names)
        for sheet in source.sheets.values()
    }
    meshes = {part.home: part.mesh for part in model.parts}
    volumes: dict[tuple[Sheet, str], list[int]] = defaultdict(list)
    for number, home in enumerate(source.homes):
        volumes[home].append(number)
    gone = set()
    for (sheet, key), own in volumes.items():
        if not (left := [meshes[x] for x in own if x in meshes]):
            gone.add((sheet, key))
        elif any(meshes.get(x) is not source.meshes[x] for x in own):
            found = sheet.objects[key]
            body, default = _mesh(left, edits, sheet, painters[sheet], found.whole[0])
            edits.replace(sheet, found.span[0], found.span[1], body)
            tag = sheet.data[found.whole[0] : found.head].decode()
            for name, value in default.items() if "pid" not in found.attributes else ():
                tag = with_attribute(tag, name, value)
            edits.replace(sheet, found.whole[0], found.head, tag)
            if sheet is source.root:
                settings.set_volumes(
                    key, [len(meshes[x].triangles) if x in meshes else 0 for x in own]
                )
    turns = _remove(source, gone, edits, settings) if gone else {}
    for part in model.parts:
        if part.home is None:
            _add(part, edits, source.root, painters[source.root])
    package.pack(edits.entries() | settings.changed() | turns, path)


def _empty(model: Model) -> Package:
    unit = next((name for name, metres in UNITS.items() if metres == model.metres), "millimeter")
    entries = package.empty(unit)
    sheet = Sheet(package.ROOT, entries[package.ROOT])
    return Package(entries, {sheet.path: sheet}, sheet, [], [], {})


def _add(part: Part, edits: Edits, sheet: Sheet, painter: Painter) -> None:
    at = sheet.ends["resources"]
    body, default = _mesh([part.mesh], edits, sheet, painter, at)
    number, own = edits.new_id(), "".join(f' {name}="{value}"' for name, value in default.items())
    head = f'<object id="{number}" name={quoted(part.name)} type="model"{own}>'
    edits.replace(sheet, at, at, f"{head}\n<mesh>\n{body}\n</mesh>\n</object>\n")
    for placement in part.placements:
        words = " ".join(f"{x:.17g}" for x in placement.matrix[:3].T.reshape(-1))
        moved = f' transform="{words}"' * (not np.array_equal(placement.matrix, np.eye(4)))
        at = sheet.ends["build"]
        edits.replace(sheet, at, at, f'<item objectid="{number}"{moved}/>\n')


def _remove(
    source: Package, gone: set[tuple[Sheet, str]], edits: Edits, settings: Settings
) -> dict[str, bytes]:
    """These objects, those that held nothing else, and all mention of them. Returns further entries."""
    while (
        emptied := {
            (sheet, key)
            for sheet in source.sheets.values()
            for key, found in sheet.objects.items()
            if found.components
            and all((source.target(x), x.object_id) in gone for x in found.components)
        }
        - gone
    ):
        gone |= emptied
    for sheet, key in gone:
        edits.replace(sheet, *sheet.objects[key].whole, "")
        if sheet is source.root:
            settings.remove(key)
    for sheet, parent, reference in source.references():
        if (source.target(reference), reference.object_id) in gone and (sheet, parent) not in gone:
            edits.replace(sheet, *reference.span, "")
            settings.remove_part(parent, reference.object_id)
    before = source.build_order()
    return with_turns(
        source.entries, before, [(x, x) for x in before if (source.root, x) not in gone]
    )


def _mesh(
    volumes: list[PolyMesh], edits: Edits, sheet: Sheet, painter: Painter, at: int
) -> tuple[str, dict[str, str]]:
    """Its vertices and triangles; and the property that its object must name, if any."""
    prefix, points, triangles, start = sheet.prefix, [], [], 0
    default: dict[str, str] = {}
    for mesh in volumes:
        vertex = f'<{prefix}vertex x="%r" y="%r" z="%r"/>\n'
        points.append(text.rows_of(vertex, mesh.positions))
        pid, entry = painter.properties(mesh, at)
        if pid[0] >= 0:
            default = default or {"pid": str(pid[0]), "pindex": str(entry[0, 0])}
        rows = (mesh.triangles + start).tolist(), pid.tolist(), entry.tolist(), _others(mesh)
        for (a, b, c), group, (p, q, r), more in zip(*rows, strict=True):
            looks = f' pid="{group}" p1="{p}"' + f' p2="{q}" p3="{r}"' * (not p == q == r)
            triangles.append(
                f'<{prefix}triangle v1="{a}" v2="{b}" v3="{c}"{looks * (group >= 0)}{more}/>\n'
            )
        start += len(mesh.positions)
    body = "".join(triangles)
    if f" {_PRUSA[0]}:" in body and _PRUSA[0] not in sheet.namespaces:
        edits.prefix(sheet, _PRUSA[1], _PRUSA[0])
    return (
        f"<{prefix}vertices>\n{''.join(points)}</{prefix}vertices>\n"
        f"<{prefix}triangles>\n{body}</{prefix}triangles>"
    ), default


def _others(mesh: PolyMesh) -> list[str]:
    """Each triangle's further attributes, with its paint where it was before it was cut or turned."""
    others = names_of(mesh, OTHERS)[mesh.triangle_polygon].tolist()
    if layer := mesh.layer(PLACE):
        corners = layer.values[mesh.triangle_corners].astype(np.float64)
        for row in np.flatnonzero((corners != np.eye(3)).any(axis=(1, 2))).tolist():
            others[row] = [
                (key, paint.moved(key, code, corners[row]) if paint.is_paint(key) else code)
                for key, code in others[row]
            ]
    return ["".join(f" {key}={quoteattr(value)}" for key, value in pairs) for pairs in others]
