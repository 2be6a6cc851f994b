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
_TAG = re.compile(rb"""<(?:[^>"']|"[^"]*"|'[^']*')*>""")
_GROUPS = {"basematerials", "colorgroup", "texture2dgroup", "multiproperties"}
_UNREAD = {"compositematerials": "mixed materials", "slicestack": "slices"}


@dataclass
class Reference:
    """A build item or a component."""

    path: str
    object_id: str
    matrix: FloatArray
    place: str
    printable: bool
    span: tuple[int, int]


@dataclass
class Object:
    attributes: dict[str, str]
    whole: tuple[int, int] = (0, 0)  # its bytes
    head: int = 0  # where its first tag ends
    span: list[int] = field(default_factory=list)  # from <vertices> to the end of </triangles>
    coordinates: list[str] = field(default_factory=list)
    vertex_lines: list[int] = field(default_factory=list)
    triangles: list[str] = field(default_factory=list)  # seven numbers each, -1 where left out
    triangle_lines: list[int] = field(default_factory=list)
    # Further attributes of each triangle, such as a slicer's paint.
    others: list[tuple[tuple[str, str], ...]] = field(default_factory=list)
    components: list[Reference] = field(default_factory=list)
    metadata: dict[str, str] = field(default_factory=dict)


@dataclass
class Group:
    """Materials, colours or texture coordinates, which triangles name by index."""

    tag: str
    attributes: dict[str, str] = field(default_factory=dict)
    entries: list[dict[str, str]] = field(default_factory=list)
    end: int = 0  # where its closing tag starts

    @property
    def id(self) -> str:
        return self.attributes.get("id", "")


def with_attribute(xml: str, name: str, value: str) -> str:
    """In its first tag. The value needs no escapes."""
    found = re.match(
        rf"""<[^\s>]+(?:\s+[^\s=]+\s*=\s*(?:"[^"]*"|'[^']*'))*?\s+{name}\s*=\s*("[^"]*"|'[^']*')""",
        xml,
    )
    if found:
        return f'{xml[: found.start(1)]}"{value}"{xml[found.end(1) :]}'
    return re.sub(r"\A<[^\s>]+", rf'\g<0> {name}="{value}"', xml)


class Sheet:
    def __init__(self, path: str, data: bytes) -> None:
        self.path, self.unit, self.prefix = path, "millimeter", ""
        self.objects: dict[str, Object] = {}
        self.groups: dict[str, Group] = {}
        self.textures: dict[str, str] = {}  # their paths, by id
        self.items: list[Reference] = []
        self.namespaces: dict[str, str] = {}  # by their prefixes
        self.others: set[str] = set()  # in words, what else it holds
        self.head = self.last_id = 0  # where an attribute of the model can go; the largest id
        self.ends: dict[str, int] = {}  # where the closing tags of resources and build start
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
        self._open: list[Reference] = []
        self._words: list[str] = []
        self._setting = ""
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

    def _tag_end(self, start: int) -> int:
        found = _TAG.match(self.data, start)
        return found.end() if found else start

    def _element_end(self, start: int) -> int:
        """Of the one that is being closed."""
        head = self._tag_end(start)
        if self.data[head - 2 : head] == b"/>":
            return head
        return self._tag_end(self._parser.CurrentByteIndex)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name, current = tag.rpartition(":")[2], self._object
        if name == "vertex":
            current.coordinates += [attributes.get(axis, "") for axis in "xyz"]
            current.vertex_lines.append(self._parser.CurrentLineNumber)
        elif name == "triangle":
            current.triangles += [attributes.pop(key, "-1") for key in _TRIANGLE]
            current.others.append(tuple(attributes.items()))
            current.triangle_lines.append(self._parser.CurrentLineNumber)
        elif name in {"base", "color", "tex2coord", "multi"}:
            self._group.entries.append(attributes)
        else:
            self._start_rare(tag, name, attributes)

    def _start_rare(self, tag: str, name: str, attributes: dict[str, str]) -> None:
        at, key = self._parser.CurrentByteIndex, attributes.get("id", "")
        if re.fullmatch("[0-9]{1,10}", key):
            self.last_id = max(self.last_id, int(key))
        if name == "vertices":
            self._object.span = [at]
        elif name == "object":
            self._object = self.objects[key] = Object(attributes, (at, at), self._tag_end(at))
        elif name in {"component", "item"}:
            self._open.append(self._reference(attributes))
            (self.items if name == "item" else self._object.components).append(self._open[-1])
        elif name == "model":
            self.unit, self.prefix = attributes.get("unit", self.unit), tag.removesuffix(name)
            self.head = at + 1 + len(tag.encode())
            self.namespaces = {k[6:]: v for k, v in attributes.items() if k.startswith("xmlns:")}
        elif name in _GROUPS:
            self._group = self.groups[key] = Group(name, attributes)
        elif name == "texture2d":
            self.textures[key] = attributes.get("path", "")
        elif name in {"metadata", "setting"}:  # the second is how Cura once wrote its own
            self._setting = attributes.get("name") or "cura:" + attributes.get("key", "")
            self._words = []
            self._parser.CharacterDataHandler = self._words.append
        elif name in _UNREAD:
            self.others.add(_UNREAD[name])
        elif name in {"beamlattice", "triangleset"}:
            raise FileError(
                f"{self._place()}: its {name} refers to the mesh by number, and could not be kept"
            )

    def _end(self, tag: str) -> None:
        name = tag.rpartition(":")[2]
        if name in {"vertex", "triangle"}:
            return
        at, current = self._parser.CurrentByteIndex, self._object
        if name == "triangles":
            current.span.append(self._tag_end(at))
        elif name == "object":
            current.whole = current.whole[0], self._element_end(current.whole[0])
            self._object = Object({})
        elif name in {"component", "item"}:
            reference = self._open.pop()
            reference.span = reference.span[0], self._element_end(reference.span[0])
        elif name in {"metadata", "setting"}:
            self._parser.CharacterDataHandler = None
            current.metadata[self._setting] = value = "".join(self._words).strip()
            if value and self._setting in ("Copyright", "LicenseTerms", "License", "Designer"):
                self.others.add("copyright")
            elif value and not current.attributes:
                self.others.add("metadata")
        elif name in {"resources", "build"}:
            self.ends[name] = at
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
        printable, at = (
            attributes.get("printable") not in ("0", "false"),
            self._parser.CurrentByteIndex,
        )
        key = attributes.get("objectid", "")
        return Reference(path.lstrip("/"), key, matrix, place, printable, (at, at))
