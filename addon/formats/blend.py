"""Vetting a compressed .blend, which Blender would unpack to any size."""

import zlib
from pathlib import Path

from .errors import require_unpackable

_GZIP, _ZSTD = b"\x1f\x8b", b"\x28\xb5\x2f\xfd"
_PIECE = 1 << 12  # bytes, which deflate can make into 4 MiB at most
_LARGEST_BLOCK = 128 << 10  # of Zstandard, unpacked


def vet(data: bytes, path: Path) -> None:
    """What is merely damaged is left for Blender to name."""
    if data.startswith(_GZIP):
        _vet_gzip(data)
    elif data.startswith(_ZSTD) or _is_skippable(data[:4]):
        require_unpackable(len(data), _zstd_size(data))


def _vet_gzip(data: bytes) -> None:
    stream, size = zlib.decompressobj(31), 0
    for start in range(0, len(data), _PIECE):
        piece = data[start : start + _PIECE]
        while piece:
            try:
                size += len(stream.decompress(piece))
            except zlib.error:
                return
            require_unpackable(len(data), size)
            piece, stream = stream.unused_data, zlib.decompressobj(31) if stream.eof else stream


def _is_skippable(magic: bytes) -> bool:
    return int.from_bytes(magic, "little") >> 4 == 0x184D2A5


def _zstd_size(data: bytes) -> int:
    """The most that its frames unpack to, from the headers of their blocks (RFC 8878)."""
    at = size = 0
    while at + 8 <= len(data):
        if _is_skippable(data[at : at + 4]):
            at += 8 + int.from_bytes(data[at + 4 : at + 8], "little")
            continue
        if data[at : at + 4] != _ZSTD:
            break
        flags = data[at + 4]
        single = flags >> 5 & 1
        at += 5 + (not single) + (0, 1, 2, 4)[flags & 3] + (single, 2, 4, 8)[flags >> 6]
        last = False
        while not last and at + 3 <= len(data):
            header = int.from_bytes(data[at : at + 3], "little")
            last, kind, length = bool(header & 1), header >> 1 & 3, header >> 3
            size += _LARGEST_BLOCK if kind == 2 else length
            at += 3 + (1 if kind == 1 else length)
        at += flags & 4  # a checksum
    return size
