"""Writing 3MF. A package that was read keeps every byte but those of its meshes."""

import re
import zipfile
from collections import defaultdict
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np

from ....kernel.arrays import IndexArray, group_rows
from ...data.polymesh import PolyMesh
from .. import text
from ..model import MATERIAL, UV, Model
from .model_xml import Object, Sheet
from .reader import ENTRY, GROUP, OTHERS, UNITS, Package

_PACKAGES = "http://schemas.openxmlformats.org/package/2006"
_SCHEMAS = "http://schemas.microsoft.com/3dmanufacturing"
_HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n'
_ROOT = "3D/3dmodel.model"
_SLICER_VOLUMES = "Metadata/Slic3r_PE_model.config"  # names ranges of triangles by their numbers


def write(model: Model, path: Path, final: Path) -> None:
    package = model.extras.get("3mf")
    entries = _new_package(model) if package is None else _same_package(model, package)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in entries.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)


def _same_package(model: Model, package: Package) -> dict[str, bytes]:
    edits: dict[Sheet, list[tuple[int, int, str]]] = defaultdict(list)
    sizes: dict[tuple[Sheet, str], int] = {}
    entries = dict(package.entries)
    for part, before, (sheet, found) in zip(
        model.parts, package.meshes, package.homes, strict=True
    ):
        mesh = part.mesh
        if mesh is before:
            continue
        group, entry, others = (
            layer.values for name in (GROUP, ENTRY, OTHERS) if (layer := mesh.layer(name))
        )
        entry = entry.reshape(-1, 3).copy()
        for key, textured in sheet.groups.items():
            rows = np.flatnonzero(
                np.where(group < 0, found.attributes.get("pid", ""), group.astype(str)) == key
            )
            if textured.tag == "texture2dgroup" and len(rows) and (uv := mesh.layer(UV)):
                points = uv.values.reshape(-1, 3, 2)[rows].reshape(-1, 2)
                first, index = group_rows(*points.T)
                count = sizes.get((sheet, key), len(textured.entries))
                entry[rows], sizes[sheet, key] = count + index.reshape(-1, 3), count + len(first)
                added = text.rows_of(f'<{textured.entry_tag} u="%.8g" v="%.8g"/>\n', points[first])
                edits[sheet].append((textured.end, textured.end, added))
        extra = ["".join(f" {key}={quoteattr(value)}" for key, value in pairs) for pairs in others]
        edits[sheet].append(
            (found.span[0], found.span[1], _mesh(mesh, found.prefix, group, entry, extra))
        )
        if _SLICER_VOLUMES in entries:
            entries[_SLICER_VOLUMES] = _whole_volume(
                entries[_SLICER_VOLUMES], found, len(mesh.sizes)
            )
    for sheet, changes in edits.items():
        pieces, done = [], 0
        for start, stop, new in sorted(changes, key=lambda change: change[0]):
            pieces += [sheet.data[done:start], new.encode()]
            done = stop
        entries[sheet.path] = b"".join([*pieces, sheet.data[done:]])
    return entries


def _whole_volume(config: bytes, found: Object, count: int) -> bytes:
    """PrusaSlicer's settings, with the object's first volume spanning its new mesh, and no others."""

    def mended(match: re.Match[bytes]) -> bytes:
        first = re.search(rb"<volume\b[^>]*>(.*?</volume>)", match[0], re.DOTALL)
        if first is None:
            return match[0]
        volume = b'<volume firstid="0" lastid="%d">' % (count - 1) + first[1]
        return match[0][: first.start()] + volume + b"\n </object>"

    own = re.escape(found.attributes.get("id", "").encode())
    return re.sub(rb'<object id="' + own + rb'".*?</object>', mended, config, flags=re.DOTALL)


def _mesh(
    mesh: PolyMesh, prefix: str, group: IndexArray, entry: IndexArray, extra: list[str]
) -> str:
    lines = [f"<{prefix}vertices>\n"]
    lines.append(text.rows_of(f'<{prefix}vertex x="%.9g" y="%.9g" z="%.9g"/>\n', mesh.positions))
    lines.append(f"</{prefix}vertices>\n<{prefix}triangles>\n")
    for (a, b, c), pid, (p, q, r), more in zip(
        mesh.triangles.tolist(), group.tolist(), entry.tolist(), extra, strict=True
    ):
        looks = (
            f' pid="{pid}"' * (pid >= 0)
            + f' p1="{p}"' * (p >= 0)
            + f' p2="{q}" p3="{r}"' * (not p == q == r)
        )
        lines.append(f'<{prefix}triangle v1="{a}" v2="{b}" v3="{c}"{looks}{more}/>\n')
    return "".join([*lines, f"</{prefix}triangles>"])


def _new_package(model: Model) -> dict[str, bytes]:
    layers = [part.mesh.layer(MATERIAL) for part in model.parts]
    used = dict.fromkeys(name for layer in layers if layer for name in layer.values)
    index = {name: place for place, name in enumerate(used)}
    unit = next((name for name, metres in UNITS.items() if metres == model.metres), "millimeter")
    xml = [_HEAD, f'<model unit="{unit}" xmlns="{_SCHEMAS}/core/2015/02">\n<resources>\n']
    if index:
        xml.append('<basematerials id="1">\n')
        for name in index:
            colour = bytes(
                round(255 * min(max(x, 0), 1)) for x in model.colours.get(name, (0.8, 0.8, 0.8, 1))
            )
            xml.append(
                f'<base name={_quoted(name or "default")} displaycolor="#{colour.hex().upper()}"/>\n'
            )
        xml.append("</basematerials>\n")
    for number, (part, layer) in enumerate(zip(model.parts, layers, strict=True), 2):
        count = len(part.mesh.triangles)
        entry = np.array(
            [index[x] for x in layer.values[part.mesh.triangle_polygon]] if layer else [-1] * count
        )
        own = f' pid="1" pindex="{entry[0]}"' if layer else ""
        mesh = _mesh(
            part.mesh, "", np.where(entry < 0, -1, 1), np.tile(entry[:, None], 3), [""] * count
        )
        xml.append(
            f'<object id="{number}" name={_quoted(part.name)} '
            f'type="model"{own}>\n<mesh>\n{mesh}\n</mesh>\n</object>\n'
        )
    items = "".join(f'<item objectid="{number + 2}"/>\n' for number in range(len(model.parts)))
    xml.append(f"</resources>\n<build>\n{items}</build>\n</model>\n")
    types = (
        f'<Types xmlns="{_PACKAGES}/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        '<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/>'
        "</Types>"
    )
    links = (
        f'<Relationships xmlns="{_PACKAGES}/relationships">'
        f'<Relationship Target="/{_ROOT}" Id="rel0" Type="{_SCHEMAS}/2013/01/3dmodel"/></Relationships>'
    )
    entries = {
        "[Content_Types].xml": _HEAD + types,
        "_rels/.rels": _HEAD + links,
        _ROOT: "".join(xml),
    }
    return {name: content.encode() for name, content in entries.items()}


def _quoted(name: str) -> str:
    return quoteattr(
        "".join(letter if letter.isprintable() else " " for letter in text.readable(name))
    )
