"""Vetting glTF before Blender imports it, since the importer drops bad data and reports success."""

import base64
import json
import os
import struct
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import numpy as np
from numpy.typing import NDArray

from . import text
from .errors import LARGEST_FILE, FileError, require_unpackable

_TYPES = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT2": 4, "MAT3": 9, "MAT4": 16}


def vet(data: bytes, path: Path) -> bytes | None:
    """Returns the file as plain UTF-8 if it is text in another form, which the importer refuses."""
    source, binary = _chunks(data) if data.startswith(b"glTF") else (data, b"")
    content = text.readable(text.decode(source))
    try:
        document = json.loads(content)
        buffers = [_buffer(entry, binary, path) for entry in document.get("buffers", ())]
        _vet_data(document, buffers, len(data) + sum(map(len, buffers)))
    except json.JSONDecodeError as error:
        raise FileError(
            f"line {error.lineno}: the JSON is cut off or damaged ({error.msg})"
        ) from None
    except (
        AttributeError,
        LookupError,
        TypeError,
        ValueError,
        OverflowError,
        RecursionError,
    ) as error:
        raise FileError(
            f"JSON: it is not laid out as glTF ({type(error).__name__}: {error})"
        ) from None
    plain = not text.wide_encoding(source) and content.encode() == source.replace(b"\r", b"")
    if source is not data or plain:
        return None
    for entry in (*document.get("buffers", ()), *document.get("images", ())):
        if isinstance(entry, dict) and not str(entry.get("uri", "data:")).startswith("data:"):
            entry["uri"] = f"{quote(path.parent.resolve().as_posix(), safe='/:')}/{entry['uri']}"
    return json.dumps(document).encode()


def _chunks(data: bytes) -> tuple[bytes, bytes]:
    if (claimed := int.from_bytes(data[8:12], "little")) != len(data) or len(data) < 20:
        raise FileError(
            f"byte 8: it claims {claimed:,} bytes and has {len(data):,}; it is cut off or the count is wrong"
        )
    chunks, at = {}, 12
    while at + 8 <= len(data):
        size, kind = struct.unpack_from("<I4s", data, at)
        if at + 8 + size > len(data):
            raise FileError(f"byte {at}: a chunk claims more than the file holds")
        chunks[kind], at = data[at + 8 : at + 8 + size], at + 8 + size
    return chunks.get(b"JSON", b""), chunks.get(b"BIN\0", b"")


def _buffer(entry: dict[str, Any], binary: bytes, path: Path) -> bytes:
    if "uri" not in entry:
        return binary
    if entry["uri"].startswith("data:"):
        return base64.b64decode(entry["uri"].partition(",")[2])
    beside = path.parent / unquote(entry["uri"])
    if not os.path.isfile(beside) or beside.stat().st_size > LARGEST_FILE:
        raise FileError(
            f"buffer {text.quoted(entry['uri'])}: it is missing, or larger than the limit"
        )
    return beside.read_bytes()


def _vet_data(document: dict[str, Any], buffers: list[bytes], size: int) -> None:
    accessors = document.get("accessors", ())
    require_unpackable(size, sum(abs(int(a["count"])) * _WIDTHS[a["type"]] * 4 for a in accessors))
    values = [_values(document, buffers, number) for number in range(len(accessors))]
    for mesh in document.get("meshes", ()):
        for primitive in mesh["primitives"]:
            if (points := primitive["attributes"].get("POSITION")) is None:
                continue
            text.require_finite(values[points], f"accessor {points}, vertex {{}}".format)
            if (indices := primitive.get("indices")) is not None:
                found = values[indices].reshape(-1)
                text.require_in_range(
                    found,
                    accessors[points]["count"],
                    f"accessor {indices}, index {{}}".format,
                )


def _values(document: dict[str, Any], buffers: list[bytes], number: int) -> NDArray[Any]:
    """Nothing, if they are packed or sparse."""
    accessor = document["accessors"][number]
    kind, width, count = (
        np.dtype(_TYPES[accessor["componentType"]]),
        _WIDTHS[accessor["type"]],
        accessor["count"],
    )
    view = document["bufferViews"][accessor["bufferView"]] if "bufferView" in accessor else None
    if view is None or "extensions" in view or not count:
        return np.zeros((0, width), kind)
    buffer, start = buffers[view["buffer"]], view.get("byteOffset", 0)
    stride, offset = view.get("byteStride") or kind.itemsize * width, accessor.get("byteOffset", 0)
    if offset + stride * (count - 1) + kind.itemsize * width > min(
        view["byteLength"], len(buffer) - start
    ):
        raise FileError(
            f"accessor {number}: it claims {count:,} values, more than its buffer holds; it may be cut off"
        )
    return np.ndarray((count, width), kind, buffer, start + offset, (stride, kind.itemsize))
