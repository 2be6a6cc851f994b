"""One model part of a 3MF package: its objects, and where their meshes stand in its bytes."""

import re
from dataclasses import dataclass, field
from xml.parsers import expat

import numpy as np

from ....kernel.arrays import FloatArray
from .. import text
from ..errors import FileError

_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")
_TRIANGLE = ("v1", "v2", "v3", "pid", "p1", "p2", "p3")


@dataclass(frozen=True)
class Reference:
    """A build item or a component."""

    path: str
    object_id: str
    matrix: FloatArray
    place: str


@dataclass
class Object:
    attributes: dict[str, str]
    prefix: str = ""  # of its mesh's tags
    span: list[int] = field(default_factory=list)  # from <vertices> to the end of </triangles>
    coordinates: list[str] = field(default_factory=list)
    vertex_lines: list[int] = field(default_factory=list)
    triangles: list[str] = field(default_factory=list)  # seven numbers each, -1 where left out
    triangle_lines: list[int] = field(default_factory=list)
    others: list[tuple[tuple[str, str], ...]] = field(
        default_factory=list
    )  # such as a slicer's paint
    components: list[Reference] = field(default_factory=list)


@dataclass
class Group:
    """Materials, colours or texture coordinates, which triangles name by index."""

    tag: str
    entries: list[dict[str, str]] = field(default_factory=list)
    entry_tag: str = ""
    end: int = 0  # where its closing tag starts


class Sheet:
    def __init__(self, path: str, data: bytes) -> None:
        self.path, self.unit = path, "millimeter"
        self.objects: dict[str, Object] = {}
        self.groups: dict[str, Group] = {}
        self.items: list[Reference] = []
        content = text.decode(data)
        declared = re.match(r"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", content)
        if declared and not text.wide_encoding(data) and not declared[1].lower().startswith("utf"):
            try:
                content = data.decode(declared[1])
            except (LookupError, ValueError):
                raise FileError(
                    f"{path}, line 1: it is not in the encoding {declared[1]}"
                ) from None
        self.data = (
            '<?xml version="1.0" encoding="UTF-8"?>' + _DECLARATION.sub("", text.readable(content))
        ).encode()
        self._object, self._group = Object({}), Group("")
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler, self._parser.EndElementHandler = self._start, self._end
        self._parser.StartDoctypeDeclHandler = self._refuse_doctype
        try:
            self._parser.Parse(self.data, True)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            raise FileError(
                f"{path}, line {error.lineno}: the XML is cut off or damaged ({cause})"
            ) from None

    def _place(self) -> str:
        return f"{self.path}, line {self._parser.CurrentLineNumber}"

    def _refuse_doctype(self, *_: object) -> None:
        raise FileError(f"{self._place()}: 3MF allows no DOCTYPE")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        prefix, _, name = tag.rpartition(":")
        current = self._object
        if name == "vertex":
            current.coordinates += [attributes.get(axis, "") for axis in "xyz"]
            current.vertex_lines.append(self._parser.CurrentLineNumber)
        elif name == "triangle":
            current.triangles += [attributes.pop(key, "-1") for key in _TRIANGLE]
            current.others.append(tuple(attributes.items()))
            current.triangle_lines.append(self._parser.CurrentLineNumber)
        elif name == "vertices":
            current.prefix, current.span = (
                tag[: len(prefix) + bool(prefix)],
                [self._parser.CurrentByteIndex],
            )
        elif name == "object":
            self._object = self.objects[attributes.get("id", "")] = Object(attributes)
        elif name in {"component", "item"}:
            (self.items if name == "item" else current.components).append(
                self._reference(attributes)
            )
        elif name == "model":
            self.unit = attributes.get("unit", self.unit)
        elif name in {"basematerials", "colorgroup", "texture2dgroup"}:
            self._group = self.groups[attributes.get("id", "")] = Group(name)
        elif name in {"base", "color", "tex2coord"}:
            self._group.entries.append(attributes)
            self._group.entry_tag = tag
        elif name in {"beamlattice", "triangleset"}:
            raise FileError(
                f"{self._place()}: its {name} refers to the mesh by number, and could not be kept"
            )

    def _end(self, tag: str) -> None:
        name, at = tag.rpartition(":")[2], self._parser.CurrentByteIndex
        if name == "triangles":
            self._object.span.append(self.data.index(b">", at) + 1)
        elif name == self._group.tag:
            self._group.end = at

    def _reference(self, attributes: dict[str, str]) -> Reference:
        matrix, place = np.eye(4), self._place()
        if words := attributes.get("transform", "").split():
            if len(words) != 12:
                raise FileError(f"{place}: a transform has 12 numbers, not {len(words)}")
            matrix[:3] = text.numbers(words, lambda _: place).reshape(4, 3).T
        path = next(
            (value for key, value in attributes.items() if key.endswith(":path")), self.path
        )
        return Reference(path.lstrip("/"), attributes.get("objectid", ""), matrix, place)
