"""An OBJ's material libraries. They are passed on as they are, with their textures' paths mended."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from .. import text
from ..errors import FileError

_LARGEST = 16 << 20
_OPAQUE = {"d": re.compile(r"1\.?0*"), "tr": re.compile(r"0*\.?0*")}
_TEXTURES = ("map_", "bump", "disp", "decal", "refl", "norm")


def find(folder: Path, statements: list[str]) -> list[tuple[Path, list[str]]]:
    """The path and lines of each library that exists. A statement may name one file or several."""
    found = []
    for statement in statements:
        whole = statement.strip('"').replace("\\", "/")
        for name in [whole] if _is_file(folder / whole) else whole.split():
            path = folder / name
            if path.suffix.lower() == ".mtl" and _is_file(path) and path.stat().st_size < _LARGEST:
                try:
                    found.append((path, text.decode(path.read_bytes()).split("\n")))
                except (OSError, FileError):
                    continue  # the mesh is whole without it, and still names its materials
    return found


def colours(libraries: list[tuple[Path, list[str]]]) -> dict[str, tuple[float, ...]]:
    return {
        name: (*text.numbers(rest[:3], str, finite=False).tolist(), 1.0)
        for name, key, rest in _statements(libraries)
        if key == "kd" and len(rest) >= 3
    }


def see_through(libraries: list[tuple[Path, list[str]]]) -> set[str]:
    """The materials that are not plainly opaque."""
    return {
        name
        for name, key, rest in _statements(libraries)
        if key in ("map_d", "map_tr")
        or (key in _OPAQUE and not _OPAQUE[key].fullmatch("".join(rest[:1])))
    }


def _statements(libraries: list[tuple[Path, list[str]]]) -> Iterator[tuple[str, str, list[str]]]:
    """Each one's material, keyword and further words."""
    name = ""
    for _, lines in libraries:
        for line in lines:
            key, *rest = line.split() or [""]
            if key.lower() == "newmtl":
                name = " ".join(rest)
            yield name, key.lower(), rest


def passed_on(libraries: list[tuple[Path, list[str]]], folder: Path) -> str:
    """One library with all their materials, for use in `folder`."""
    result = []
    for path, lines in libraries:
        for line in lines:
            words = line.split()
            if len(words) > 1 and words[0].lower().startswith(_TEXTURES):
                for start in range(1, len(words)):  # options come first, and a name may have spaces
                    texture = path.parent / " ".join(words[start:]).replace("\\", "/")
                    if _is_file(texture):
                        line = " ".join([*words[:start], _seen_from(folder, texture)])
                        break
            result.append(line + "\n")
    return "".join(result)


def of_colours(colours: dict[str, tuple[float, ...]]) -> str:
    return "".join(
        f"newmtl {text.one_line(name)}\nKd {r:.6g} {g:.6g} {b:.6g}\nd {alpha:.6g}\n\n"
        for name, (r, g, b, alpha) in colours.items()
    )


def _seen_from(folder: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.resolve().as_posix()


def _is_file(path: Path) -> bool:
    return os.path.isfile(path)  # unlike Path.is_file, false for a name that is too long
