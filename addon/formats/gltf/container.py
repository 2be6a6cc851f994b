"""glTF's JSON and its buffers, from and to a .gltf or a .glb."""

import base64
import json
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from .. import text
from ..companions import Link, plain_name, put_beside
from ..errors import FileError

Json = dict[str, Any]


@dataclass(frozen=True)
class Container:
    document: Json
    buffers: list[bytes]
    folder: Path
    binary: bool
    chunks: tuple[tuple[bytes, bytes], ...] = ()  # of a GLB, beyond its JSON and its buffer

    def view(self, number: int) -> memoryview:
        """As much of it as its buffer has."""
        view = self.document["bufferViews"][number]
        start = view.get("byteOffset", 0)
        return memoryview(self.buffers[view["buffer"]])[start : start + view["byteLength"]]

    def link(self, entry: Json) -> Link | None:
        """Of a buffer or an image that is a file of its own."""
        return _link(entry, self.folder)

    def picture(self, image: Json) -> bytes:
        if "bufferView" in image:
            return bytes(self.view(image["bufferView"]))
        return _content(image, self.folder)


@contextmanager
def laid_out_as_gltf() -> Iterator[None]:
    """JSON can have any type in any place, so whatever goes wrong in using it is the file's fault."""
    try:
        yield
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


def unpack(data: bytes, path: Path) -> Container:
    binary = data.startswith(b"glTF")
    chunks = _chunks(data) if binary else {b"JSON": data}
    document = json.loads(text.readable(text.decode(chunks.pop(b"JSON", b""))))
    if not str(document["asset"]["version"]).startswith("2"):
        raise FileError("it is not glTF 2, and no other version is read")
    own, buffers = chunks.pop(b"BIN\0", b""), []
    for entry in document.get("buffers", ()):
        buffers.append(_content(entry, path.parent) if "uri" in entry else own)
        if "uri" in entry and not buffers[-1]:
            raise FileError(
                f"buffer {text.quoted(entry['uri'])}: it is missing, or larger than the limit"
            )
    return Container(document, buffers, path.parent, binary, tuple(chunks.items()))


def pack(document: Json, views: list[bytes], source: Container, path: Path, final: Path) -> None:
    """With the views' bytes in one buffer, which is within a .gltf only if the source's were."""
    buffer = bytearray()
    for view, content in zip(document.get("bufferViews", ()), views, strict=True):
        view |= {"buffer": 0, "byteOffset": len(buffer), "byteLength": len(content)}
        buffer += content + bytes(-len(content) % 4)
    old = document.pop("buffers", None) or [{}]
    entry = {key: value for key, value in old[0].items() if key != "uri"}
    if buffer:
        document["buffers"] = [entry]
        entry["byteLength"] = len(buffer)
    binary = final.suffix.lower() == ".glb"
    if buffer and not binary:
        if all(x.get("uri", "").startswith("data:") for x in old):
            entry["uri"] = (
                f"data:application/octet-stream;base64,{base64.b64encode(buffer).decode()}"
            )
        else:
            entry["uri"] = quote(
                put_beside(path, final, plain_name(final.name + ".bin"), bytes(buffer))
            )
    document = {key: value for key, value in document.items() if value != []}
    if not binary:
        path.write_text(json.dumps(document, indent=1), encoding="ascii")
        return
    head = json.dumps(document, separators=(",", ":")).encode()
    chunks = [(b"JSON", head + b" " * (-len(head) % 4)), (b"BIN\0", bytes(buffer)), *source.chunks]
    body = b"".join(struct.pack("<I4s", len(x), kind) + x for kind, x in chunks if x)
    path.write_bytes(struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body)


def _chunks(data: bytes) -> dict[bytes, bytes]:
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
    return chunks


def _link(entry: Json, folder: Path) -> Link | None:
    uri = entry.get("uri", "data:")
    return None if uri.startswith("data:") else Link(folder, unquote(uri, errors="surrogateescape"))


def _content(entry: Json, folder: Path) -> bytes:
    if link := _link(entry, folder):
        return link.content()
    return base64.b64decode(entry.get("uri", "").partition(",")[2])
