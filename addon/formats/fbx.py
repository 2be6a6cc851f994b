"""Vetting FBX before Blender imports it, since the importer drops bad data and reports success."""

import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import precision, text
from .errors import FileError, require_unpackable

_MAGIC = b"Kaydara FBX Binary  \0"
_ARRAYS = {b"f": "<f4", b"d": "<f8", b"i": "<i4", b"l": "<i8", b"b": "u1", b"c": "u1"}


def vet(data: bytes, path: Path) -> None:
    if not data.startswith(_MAGIC):
        raise FileError("byte 0: it is not binary FBX, and Blender reads no other kind")
    header = struct.Struct("<QQQB" if int.from_bytes(data[23:27], "little") >= 7500 else "<IIIB")
    at, unpacked, points = 27, 0, 0
    depth_ends: list[int] = []
    while True:  # nodes in file order: each one's children follow its properties
        if at + header.size > len(data):
            raise FileError(f"byte {at}: the file is cut off")
        end, count, size, name_size = header.unpack_from(data, at)
        start = at + header.size + name_size
        if not end and not depth_ends:
            return
        if end and not start + size <= end <= len(data):
            raise FileError(f"byte {at}: a node claims more than the file holds; it is cut off")
        name, place = data[at + header.size : start], f"byte {at}"
        if end and count and size >= 13 and (kind := _ARRAYS.get(data[start : start + 1])):
            length, packed, stored = struct.unpack_from("<III", data, start + 1)
            unpacked += length * np.dtype(kind).itemsize
            require_unpackable(len(data), unpacked)
            values = _array(
                data[start + 13 : start + 13 + stored], kind, length, bool(packed), place
            )
            if name == b"Vertices":
                points = len(values) // 3
                text.require_finite(values, f"{place}, coordinate {{}}".format)
                _require_float32(values[: 3 * points].reshape(-1, 3), place)
            elif name == b"PolygonVertexIndex" and values.dtype.kind == "i":
                text.require_in_range(
                    np.maximum(values, ~values), points, f"{place}, corner {{}}".format
                )
        at = start + size * bool(end)
        depth_ends += [end] if end else []
        while depth_ends and depth_ends[-1] <= at:
            depth_ends.pop()


def _require_float32(positions: NDArray[Any], place: str) -> None:
    if not precision.may_be_rounded(positions.astype(np.float64)):
        raise FileError(
            f"{place}: a mesh is so far from its origin that Blender, in float32 precision, would "
            f"move its vertices by {precision.rounding(positions):.2g}; export it as OBJ or PLY"
        )


def _array(raw: bytes, kind: str, length: int, packed: bool, place: str) -> NDArray[Any]:
    size = length * np.dtype(kind).itemsize
    try:
        raw = zlib.decompressobj().decompress(raw, size + 1) if packed else raw
    except zlib.error as error:
        raise FileError(f"{place}: an array is damaged ({error})") from None
    if len(raw) != size:
        raise FileError(f"{place}: an array's count disagrees with its data")
    return np.frombuffer(raw, kind)
