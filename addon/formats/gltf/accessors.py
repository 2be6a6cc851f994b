"""glTF's arrays: reading them, adding new ones, and clearing out those that nothing uses any more."""

import copy
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import FileError, require_unpackable
from .container import Container, Json

_TYPES = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT2": 4, "MAT3": 9, "MAT4": 16}
_VERTICES, _INDICES = 34962, 34963
INSTANCING = "EXT_mesh_gpu_instancing"
# Extensions that name no accessor, view or mesh by its number, but where `_uses` looks.
_HARMLESS = (
    "KHR_materials_",
    "KHR_texture_",
    "EXT_texture_",
    "KHR_lights_",
    "KHR_mesh_quantization",
    "KHR_xmp",
    INSTANCING,
)


def require_modest(container: Container, size: int) -> None:
    accessors = container.document.get("accessors", ())
    claimed = sum(abs(int(x["count"])) * _WIDTHS[x["type"]] * 4 for x in accessors)
    require_unpackable(size + sum(map(len, container.buffers)), claimed)


def stored(container: Container, number: int) -> NDArray[Any]:
    """(count, width), in its own type."""
    accessor = container.document["accessors"][number]
    count, width, kind = accessor["count"], _WIDTHS[accessor["type"]], accessor["componentType"]
    if "bufferView" in accessor:
        values = _rows(container, number, accessor, kind, (count, width))
    else:
        values = np.zeros((count, width), _TYPES[kind])
    if sparse := accessor.get("sparse"):
        where, count = sparse["indices"], sparse["count"]
        rows = _rows(container, number, where, where["componentType"], (count, 1))[:, 0]
        values = values.copy()
        values[rows] = _rows(container, number, sparse["values"], kind, (count, width))
    return values


def meant(container: Container, number: int) -> NDArray[Any]:
    """With normalized integers as the fractions that they stand for."""
    values = stored(container, number)
    if not container.document["accessors"][number].get("normalized"):
        return values
    return np.maximum(values / np.iinfo(values.dtype).max, -1).astype(np.float32)


def _rows(
    container: Container, number: int, place: Json, code: int, shape: tuple[int, int]
) -> NDArray[Any]:
    kind, (count, width) = np.dtype(_TYPES[code]), shape
    data, offset = container.view(place["bufferView"]), place.get("byteOffset", 0)
    size = kind.itemsize * width
    stride = container.document["bufferViews"][place["bufferView"]].get("byteStride") or size
    if offset + stride * (count - 1) + size > len(data):
        raise FileError(
            f"accessor {number}: it claims {count:,} values, more than its buffer holds; it may be cut off"
        )
    return np.ndarray(shape, kind, data, offset, (stride, kind.itemsize))


class Editor:
    """A copy of a document, with the bytes of each of its views."""

    def __init__(self, source: Container) -> None:
        self.source, self.document = source, copy.deepcopy(source.document)
        self._views = self.document.setdefault("bufferViews", [])
        self._accessors = self.document.setdefault("accessors", [])
        self.contents = [bytes(source.view(number)) for number in range(len(self._views))]

    def append(self, key: str, entry: Json) -> int:
        self.document.setdefault(key, []).append(entry)
        return len(self.document[key]) - 1

    def add_view(self, content: bytes, **view: int) -> int:
        self.contents.append(content)
        return self.append("bufferViews", dict(view))

    def add(self, values: NDArray[Any], *, indices: bool = False, bounds: bool = False) -> int:
        values = values.reshape(len(values), -1)
        values = values.astype(
            "<f4" if values.dtype.kind == "f" else values.dtype.newbyteorder("<")
        )
        count, width = values.shape
        accessor = {
            "count": count,
            "type": next(name for name, size in _WIDTHS.items() if size == width),
            "componentType": next(code for code, x in _TYPES.items() if values.dtype == x),
        }
        if bounds:
            accessor |= {"min": values.min(axis=0).tolist(), "max": values.max(axis=0).tolist()}
        view = {"target": _INDICES if indices else _VERTICES}
        if not indices and (spare := -width * values.itemsize % 4):  # each vertex starts at a word
            values = np.pad(values, ((0, 0), (0, spare // values.itemsize)))
            view["byteStride"] = values[0].nbytes
        return self.append(
            "accessors", accessor | {"bufferView": self.add_view(values.tobytes(), **view)}
        )

    def tidy(self) -> None:
        """Leave out what only replaced or removed meshes used."""
        self._sweep("meshes", {"primitives": []})
        self._sweep("accessors", {"count": 1, "type": "SCALAR", "componentType": 5126})
        self._unshare_views()
        self._sweep("bufferViews", {})

    def _dead(self, key: str) -> set[int]:
        before, now = (
            {holder[name] for holder, name in _uses(document, key)}
            for document in (self.source.document, self.document)
        )
        return before - now

    def _sweep(self, key: str, filler: Json) -> None:
        """An unknown extension may count on the numbers, and then the dead are only emptied."""
        dead, entries = self._dead(key), self.document.get(key, [])
        if not all(name.startswith(_HARMLESS) for name in self.document.get("extensionsUsed", ())):
            for number in dead if key != "meshes" else ():
                entries[number] = dict(filler)
                if key == "bufferViews":
                    self.contents[number] = bytes(4)
            return
        kept = [number for number in range(len(entries)) if number not in dead]
        renumbered = {old: new for new, old in enumerate(kept)}
        for holder, name in _uses(self.document, key):
            holder[name] = renumbered[holder[name]]
        entries[:] = [entries[number] for number in kept]
        if key == "bufferViews":
            self.contents = [self.contents[number] for number in kept]

    def _unshare_views(self) -> None:
        """Of a view that held arrays which are gone, each that is left gets a view of its own."""

        def users(document: Json) -> dict[int, list[Json]]:
            found: dict[int, list[Json]] = {}
            for accessor in document.get("accessors", ()):
                found.setdefault(accessor.get("bufferView", -1), []).append(accessor)
            return found

        before = users(self.source.document)
        for number, left in users(self.document).items():
            view = self._views[number] if number >= 0 else None
            if view is None or len(left) >= len(before.get(number, ())):
                continue
            for accessor in left:
                size = (
                    np.dtype(_TYPES[accessor["componentType"]]).itemsize * _WIDTHS[accessor["type"]]
                )
                size += -size % 4 if "byteStride" in view else 0
                start = accessor.pop("byteOffset", 0)
                end = start + view.get("byteStride", size) * (accessor["count"] - 1) + size
                own = {key: view[key] for key in ("byteStride", "target") if key in view}
                accessor["bufferView"] = self.add_view(self.contents[number][start:end], **own)


def _uses(document: Json, key: str) -> Iterator[tuple[Json, str]]:
    """Each place that names one of the meshes, accessors or bufferViews."""
    places: list[tuple[Json, str]] = []
    if key == "meshes":
        places += [(node, "mesh") for node in document.get("nodes", ())]
    elif key == "bufferViews":
        places += [(image, "bufferView") for image in document.get("images", ())]
        for accessor in document.get("accessors", ()):
            sparse = [accessor.get("sparse", {}).get(part, {}) for part in ("indices", "values")]
            places += [(holder, "bufferView") for holder in (accessor, *sparse)]
    else:
        places += [(skin, "inverseBindMatrices") for skin in document.get("skins", ())]
        for animation in document.get("animations", ()):
            places += [(x, end) for x in animation["samplers"] for end in ("input", "output")]
        tables = [
            node.get("extensions", {}).get(INSTANCING, {}).get("attributes", {})
            for node in document.get("nodes", ())
        ]
        for primitive in (x for mesh in document.get("meshes", ()) for x in mesh["primitives"]):
            places.append((primitive, "indices"))
            tables += [primitive["attributes"], *primitive.get("targets", ())]
        places += [(table, name) for table in tables for name in table]
    return ((holder, name) for holder, name in places if name in holder)
