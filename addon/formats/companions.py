"""The files that a mesh file needs: finding them, pointing at them, and writing new ones beside it."""

import itertools
import os
import re
import unicodedata
import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from . import text
from .errors import LARGEST_FILE

STAGING = ".exact-repair-"  # starts the name of a folder whose files will move up into its parent
_CODE_PAGES = ("cp1252", "cp932", "gbk", "cp1251", "cp1250", "cp949", "big5")
_PICTURES = {b"\x89PNG": "png", b"\xff\xd8\xff": "jpeg"}  # all that glTF and 3MF allow


@dataclass(frozen=True)
class Link:
    """A file's name, as it stands in a file of this folder."""

    folder: Path
    written: str

    @property
    def path(self) -> Path | None:
        """As Windows would find it: in any case, and from any code page. Or else by its last name."""
        steps = self.written.strip('"').replace("\\", "/")
        folders = [self.folder, *[self.folder.parent] * self.folder.name.startswith(STAGING)]
        for name in dict.fromkeys((steps, steps.rpartition("/")[2])):
            for folder in folders:
                if found := _search(folder, name):
                    return found
        return None

    def content(self) -> bytes:
        with suppress(OSError):
            if (path := self.path) and path.stat().st_size <= LARGEST_FILE:
                return path.read_bytes()
        return b""

    def seen_from(self, folder: Path) -> str:
        """Its own spelling stays where it can, since that is what the user's programs understand."""
        if same_place(folder, self.folder) or re.match(r"[/\\]|\w+:", self.written):
            return self.written
        name, found = self.written.strip('"').replace("\\", "/"), self.path
        way = relative(self.folder, folder)
        if found and (os.path.isfile(self.folder / name) or not way.isascii()):
            return relative(found, folder)
        return f"{way}/{name}"


def same_place(one: Path, other: Path) -> bool:
    """The disk is asked, since only it knows whether names that differ in case are one file."""
    return identity(one) == identity(other)


def identity(path: Path) -> object:
    """Equal for all names of one file or folder."""
    with suppress(OSError):
        if (status := path.stat()).st_ino:
            return status.st_dev, status.st_ino
    return os.path.normcase(os.path.realpath(path))


def relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(os.path.realpath(path), os.path.realpath(folder))).as_posix()
    except ValueError:  # on another drive
        return path.resolve().as_posix()


def picture_kind(data: bytes) -> str | None:
    return next((kind for start, kind in _PICTURES.items() if data.startswith(start)), None)


def plain_name(name: str) -> str:
    """One that any system, code page and reader takes. Different names stay different."""
    plain = re.sub(r"[^A-Za-z0-9._+-]", "_", name)
    return name if plain == name else f"{zlib.crc32(text.encode(name)):08x}-{plain[-100:]}"


def put_beside(path: Path, final: Path, name: str, content: bytes) -> str:
    """Write a companion of `path`, and return its name.

    Beside `final` it will replace no other file, since nobody can know what else needs that one.
    """
    stem, ending = os.path.splitext(name)
    names = itertools.chain([name], (f"{stem}-{number}{ending}" for number in itertools.count(2)))
    free = next(x for x in names if all(fits(y.with_name(x), content) for y in (path, final)))
    path.with_name(free).write_bytes(content)
    return free


def fits(place: Path, content: bytes) -> bool:
    """Whether the place is free, or has this content already."""
    if not os.path.lexists(place):
        return True
    with suppress(OSError):
        return place.stat().st_size == len(content) and place.read_bytes() == content
    return False


def _search(folder: Path, name: str) -> Path | None:
    with suppress(OSError, ValueError):
        if os.path.isfile(folder / name):
            return folder / name
        for step in name.split("/"):
            if step and not os.path.exists(folder / step):
                spellings = {_folded(step)} | {
                    _folded(text.encode(step).decode(page, "replace")) for page in _CODE_PAGES
                }
                step = next(
                    (x for x in sorted(os.listdir(folder)) if _folded(x) in spellings), step
                )
            folder /= step
        if os.path.isfile(folder):
            return folder
    return None


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
