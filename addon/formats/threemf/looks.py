"""3MF's materials, colours and textures, to and from a mesh's layers."""

import re
from dataclasses import replace
from urllib.parse import unquote
from xml.sax.saxutils import quoteattr

import numpy as np

from ....kernel.arrays import FloatArray, Index, IndexArray, full, group_rows
from ...data.polymesh import Layer, PolyMesh
from .. import text
from ..colours import GREY, as_bytes, as_hex, corner_colours
from ..companions import picture_kind
from ..model import CORNER_COLOUR, MATERIAL, UV, Colour, Material, Texture, add_material, names_of
from ..placing import PRIVATE
from .model_xml import Group, Object, Sheet
from .package import SCHEMAS, Edits

# Of faces, the sheet and id of the group of properties that they have; of corners, the entry in it.
_GROUP, _ENTRY = "3mf pid", "3mf p"
_MATERIALS = f"{SCHEMAS}/material/2015/02"


class Looks:
    """Gathers the package's materials while its meshes are read."""

    def __init__(self, entries: dict[str, bytes]) -> None:
        self._entries = entries
        self.materials: dict[str, Material] = {}
        self.names: dict[tuple[str, str], list[str]] = {}  # of the entries of each sheet's groups

    def layers(
        self, sheet: Sheet, found: Object, given: IndexArray, place: text.Place
    ) -> list[Layer]:
        """`given` has each triangle's pid, p1, p2 and p3, with -1 for those that it leaves out."""
        defaults = [found.attributes.get(key, "-1") for key in ("pid", "pindex")]
        own_group, own_entry = text.whole_numbers(
            defaults, lambda _: f"{sheet.path}, an object's pid"
        )
        entry = np.where(given[:, 1:] < 0, given[:, 1:2], given[:, 1:])
        group = np.where(given[:, 0] < 0, own_group, given[:, 0])
        entry = np.maximum(np.where(entry < 0, own_entry, entry), 0)
        if (group < 0).all():
            return []
        count, kinds = len(group), set()
        keys, names = full(count, "", object), full(count, "", object)
        uv, colours = np.zeros((count, 3, 2)), np.tile(GREY, (count, 3, 1))
        for key in np.unique(group[group >= 0]).tolist():
            rows = np.flatnonzero(group == key)
            keys[rows] = f"{sheet.path}#{key}"
            for own, chosen in _layered(
                sheet, str(key), entry[rows], text.among(place, np.repeat(rows, 3))
            ):
                kinds.add(own.tag)
                if own.tag == "texture2dgroup":
                    words = [point.get(axis, "") for point in own.entries for axis in "uv"]
                    points = text.numbers(words, lambda _: f"{sheet.path}, a tex2coord")
                    uv[rows], colours[rows] = points.reshape(-1, 2)[chosen], 1
                    names[rows] = self._textured(sheet, own)
                else:
                    colours[rows] = np.array([_colour(x) for x in own.entries])[chosen]
                if own.tag == "basematerials":
                    names[rows] = np.array(self._based(sheet, own), object)[chosen[:, 0]]
        layers = [
            Layer(_GROUP, "FACE", keys, kind=PRIVATE),
            Layer(_ENTRY, "CORNER", entry.reshape(-1), kind=PRIVATE),
        ]
        if "texture2dgroup" in kinds:
            layers.append(Layer(UV, "CORNER", uv.reshape(-1, 2), "linear"))
        if "colorgroup" in kinds:
            layers.append(Layer(CORNER_COLOUR, "CORNER", colours.reshape(-1, 4), "linear"))
        return layers + [Layer(MATERIAL, "FACE", names)] * bool(any(names))

    def _based(self, sheet: Sheet, group: Group) -> list[str]:
        colours = [_colour(entry) for entry in group.entries]
        self.names[sheet.path, group.id] = [
            add_material(
                self.materials,
                entry.get("name") or f"colour {as_hex(x)}",
                Material(x, clear=x[3] < 1),
            )
            for entry, x in zip(group.entries, colours, strict=True)
        ]
        return self.names[sheet.path, group.id]

    def _textured(self, sheet: Sheet, group: Group) -> str:
        path = sheet.textures.get(group.attributes.get("texid", ""), "").lstrip("/")
        data = self._entries.get(path) or self._entries.get(unquote(path))
        file = unquote(path).rpartition("/")[2]
        name = (
            add_material(self.materials, file, Material(texture=Texture(file, data=data)))
            if data
            else ""
        )
        self.names[sheet.path, group.id] = [name]
        return name


def _layered(
    sheet: Sheet, key: str, entry: IndexArray, place: text.Place
) -> list[tuple[Group, IndexArray]]:
    """The group with its chosen entries; or if it lays several over each other, those from the bottom."""
    if (group := sheet.groups.get(key)) is None:
        return []
    text.require_in_range(entry.reshape(-1), len(group.entries), place, "property")
    if group.tag != "multiproperties":
        return [(group, entry)]
    found = []
    for level, name in enumerate(group.attributes.get("pids", "").split()):
        if (inner := sheet.groups.get(name)) and inner.tag != "multiproperties":
            words = [[*x.get("pindices", "").split()[level:], "0"][0] for x in group.entries]
            chosen = text.whole_numbers(words, lambda _: f"{sheet.path}, a multi")[entry]
            found += _layered(sheet, name, chosen, place)
    return found


def _colour(entry: dict[str, str]) -> Colour:
    given = entry.get("displaycolor", entry.get("color", ""))
    digits = re.fullmatch(r"#((?:[0-9a-fA-F]{2}){3,4})", given)
    return tuple(x / 255 for x in bytes.fromhex(digits[1].ljust(8, "F"))) if digits else GREY


class Painter:
    """Finds or makes a property for each triangle of the meshes of one sheet."""

    def __init__(
        self,
        edits: Edits,
        sheet: Sheet,
        materials: dict[str, Material],
        names: dict[tuple[str, str], list[str]],
    ) -> None:
        self._edits, self._sheet, self._materials, self._names = edits, sheet, materials, names
        self._textures: dict[bytes, int] = {}

    def properties(self, mesh: PolyMesh, at: int) -> tuple[IndexArray, IndexArray]:
        """Each triangle's pid or -1, and its three entries. New groups go before the byte `at`."""
        face, corners = mesh.triangle_polygon, mesh.triangle_corners
        names, keys = names_of(mesh)[face], names_of(mesh, _GROUP)[face]
        layer, uv, colours = mesh.layer(_ENTRY), mesh.layer(UV), corner_colours(mesh)
        entry = layer.values[corners] if layer else np.zeros(corners.shape, Index)
        pid, based = full(len(face), -1), np.zeros(len(face), bool)
        for key in set(keys) - {""}:
            rows, (path, _, number) = np.flatnonzero(keys == key), key.rpartition("#")
            group = self._sheet.groups.get(number) if path == self._sheet.path else None
            if path == self._sheet.path and (group is None or group.tag == "multiproperties"):
                pid[rows] = int(number)
            elif group and group.tag == "basematerials" and group.end < at:
                known = np.array(self._names[path, number], object)
                pid[rows[known[entry[rows, 0]] == names[rows]]] = int(number)
            elif group and group.tag == "texture2dgroup" and group.end < at and uv:
                rows = rows[names[rows] == self._names[path, number][0]]
                self._mapped(group.attributes, uv.values[corners[rows]], rows, pid, entry, at)
            based[rows] = names[rows] != ""

        for name in set(names[pid < 0]) if uv else ():
            texture = self._materials.get(name, Material()).texture
            if uv and texture and (source := self._texture(texture, at)):
                rows = np.flatnonzero((names == name) & (pid < 0))
                self._mapped({"texid": str(source)}, uv.values[corners[rows]], rows, pid, entry, at)
        if colours is not None and len(rows := np.flatnonzero((pid < 0) & ~based)):
            values = colours[corners[rows]].reshape(-1, 4)
            first, index = group_rows(*as_bytes(values).T)
            lines = "".join(f'<{{m}}color color="#{as_hex(x)}"/>\n' for x in values[first])
            pid[rows], entry[rows] = self._group("colorgroup", {}, lines, at), index.reshape(-1, 3)
        if len(rows := np.flatnonzero(pid < 0)) and (any(names[rows]) or (pid >= 0).any()):
            used, index = np.unique(names[rows], return_inverse=True)
            pid[rows], entry[rows] = self._bases(used.tolist(), at), index[:, None]
        return pid, entry

    def _mapped(
        self,
        attributes: dict[str, str],
        uv: FloatArray,
        rows: IndexArray,
        pid: IndexArray,
        entry: IndexArray,
        at: int,
    ) -> None:
        if len(rows):
            points = uv.reshape(-1, 2)
            first, index = group_rows(*points.T)
            lines = text.rows_of('<{m}tex2coord u="%.8g" v="%.8g"/>\n', points[first])
            pid[rows] = self._group("texture2dgroup", attributes, lines, at)
            entry[rows] = index.reshape(-1, 3)

    def _group(self, tag: str, attributes: dict[str, str], lines: str, at: int) -> int:
        number, prefix = self._edits.new_id(), self._edits.prefix(self._sheet, _MATERIALS, "m")
        own = "".join(f" {k}={quoteattr(v)}" for k, v in (attributes | {"id": str(number)}).items())
        xml = f"<{prefix}{tag}{own}>\n{lines.replace('{m}', prefix)}</{prefix}{tag}>\n"
        self._edits.replace(self._sheet, at, at, xml)
        return number

    def _bases(self, names: list[str], at: int) -> int:
        number, prefix = self._edits.new_id(), self._sheet.prefix
        lines = "".join(
            f"<{prefix}base name={quoted(name or 'default')} "
            f'displaycolor="#{as_hex(self._materials.get(name, Material()).colour or GREY)}"/>\n'
            for name in names
        )
        xml = f'<{prefix}basematerials id="{number}">\n{lines}</{prefix}basematerials>\n'
        self._edits.replace(self._sheet, at, at, xml)
        return number

    def _texture(self, texture: Texture, at: int) -> int:
        """Its id; or 0 for a picture that is missing, or of a kind that 3MF does not allow."""
        content = texture.content()
        if content not in self._textures and (kind := picture_kind(content)):
            number = self._textures[content] = self._edits.new_id()
            path = self._edits.attach(self._sheet, replace(texture, data=content), kind)
            own = {"path": f"/{path}", "contenttype": f"image/{kind}", "id": str(number)}
            prefix = self._edits.prefix(self._sheet, _MATERIALS, "m")
            attributes = "".join(f" {key}={quoteattr(value)}" for key, value in own.items())
            self._edits.replace(self._sheet, at, at, f"<{prefix}texture2d{attributes}/>\n")
        return self._textures.get(content, 0)


def quoted(name: str) -> str:
    return quoteattr("".join(x if x.isprintable() else " " for x in text.readable(name)))
