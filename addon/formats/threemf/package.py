"""A 3MF's zip archive, and changes to it that leave all other bytes as they are."""

import io
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from .. import text
from ..companions import plain_name
from ..errors import FileError, require_unpackable
from ..model import Texture
from .model_xml import Sheet

PACKAGES = "http://schemas.openxmlformats.org/package/2006"
SCHEMAS = "http://schemas.microsoft.com/3dmanufacturing"
ROOT, TYPES = "3D/3dmodel.model", "[Content_Types].xml"
_HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n'
_NO_LINKS = f'{_HEAD}<Relationships xmlns="{PACKAGES}/relationships"></Relationships>'


def empty(unit: str) -> dict[str, bytes]:
    entries = {
        TYPES: f'{_HEAD}<Types xmlns="{PACKAGES}/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        '<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/>'
        "</Types>",
        "_rels/.rels": _linked(_NO_LINKS, ROOT, "3dmodel"),
        ROOT: f'{_HEAD}<model unit="{unit}" xmlns="{SCHEMAS}/core/2015/02">\n'
        "<resources>\n</resources>\n<build>\n</build>\n</model>\n",
    }
    return {name: content.encode() for name, content in entries.items()}


def unpack(data: bytes) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            require_unpackable(len(data), sum(member.file_size for member in members))
            entries = {}
            for member in members:
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise FileError(
                        f"{member.filename}: it is packed in a way that 3MF does not allow"
                    )
                with archive.open(member) as stream:  # never more than it claims
                    entries[member.filename.lstrip("/")] = stream.read(member.file_size + 1)
            return entries
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        RuntimeError,
        ValueError,
        OverflowError,
        IndexError,
    ) as error:
        raise FileError(f"zip archive: it is cut off or damaged ({error})") from None


def pack(entries: dict[str, bytes], path: Path) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in entries.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)


class Edits:
    def __init__(self, entries: dict[str, bytes], sheets: Iterable[Sheet]) -> None:
        self._entries = dict(entries)
        self._last_id = max((sheet.last_id for sheet in sheets), default=0)
        self._changes: dict[Sheet, list[tuple[int, int, str]]] = defaultdict(list)
        self._prefixes: dict[tuple[Sheet, str], str] = {}

    def new_id(self) -> int:
        """Slicers expect no two sheets to use the same one."""
        self._last_id += 1
        return self._last_id

    def replace(self, sheet: Sheet, start: int, stop: int, new: str) -> None:
        """What is inserted at one place stays in its order, and before what is replaced from there."""
        self._changes[sheet].append((start, stop, new))

    def prefix(self, sheet: Sheet, namespace: str, usual: str) -> str:
        """With its colon. The namespace is declared if it is not yet."""
        if (sheet, namespace) not in self._prefixes:
            name = next((key for key, value in sheet.namespaces.items() if value == namespace), "")
            if not name:
                name = usual + "x" * sum(key.startswith(usual) for key in sheet.namespaces)
                self.replace(sheet, sheet.head, sheet.head, f' xmlns:{name}="{namespace}"')
            self._prefixes[sheet, namespace] = f"{name}:"
        return self._prefixes[sheet, namespace]

    def attach(self, sheet: Sheet, texture: Texture, kind: str) -> str:
        """Returns the picture's path in the package."""
        stem = plain_name(texture.name.rsplit(".", 1)[0]).strip(".") or "texture"
        while (
            self._entries.setdefault(path := f"3D/Textures/{stem}.{kind}", texture.data)
            != texture.data
        ):
            stem += "-2"
        folder, _, name = sheet.path.rpartition("/")
        links = f"{folder}/_rels/{name}.rels"
        content = text.decode(self._entries.get(links, _NO_LINKS.encode()))
        if f'"/{path}"' not in content:
            self._entries[links] = text.encode(_linked(content, path, "3dtexture"))
        if (
            TYPES in self._entries
            and f'extension="{kind}"' not in (types := text.decode(self._entries[TYPES])).lower()
        ):
            default = f'<Default Extension="{kind}" ContentType="image/{kind}"/>'
            self._entries[TYPES] = text.encode(types.replace("</Types>", f"{default}</Types>"))
        return path

    def entries(self) -> dict[str, bytes]:
        entries = dict(self._entries)
        for sheet, changes in self._changes.items():
            pieces, done = [], 0
            for start, stop, new in sorted(changes, key=lambda change: change[:2]):
                pieces += [sheet.data[done:start], new.encode()]
                done = stop
            entries[sheet.path] = b"".join([*pieces, sheet.data[done:]])
        return entries


def _linked(links: str, path: str, kind: str) -> str:
    number = zlib.crc32(path.encode())
    link = f'<Relationship Target="/{path}" Id="rel{number}" Type="{SCHEMAS}/2013/01/{kind}"/>'
    links = re.sub(r"(<Relationships\b[^>]*)/>", r"\1></Relationships>", links)
    return links.replace("</Relationships>", f"{link}</Relationships>")
