"""The formats, and what each can hold."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from . import blend, fbx, gltf, obj, off, ply, stl, threemf
from .errors import LARGEST_FILE, FileError, NeedsBlender
from .model import COLOUR, CORNER_COLOUR, FACE_COLOUR, Model


@dataclass(frozen=True)
class Format:
    """One with no reader is read and written by Blender."""

    read: Callable[[bytes, Path], Model] | None = None
    write: Callable[[Model, Path, Path], None] | None = None  # to a path, for use at a second
    vet: Callable[[bytes, Path], bytes | None] | None = None  # before Blender reads it
    scene: bool = False  # whether it has an up axis, and is in metres
    one_mesh: bool = False
    by_position: bool = False  # whether it has no other way to say that faces share a vertex
    largest: float = 3  # corners of a polygon. Other programs would split larger ones otherwise
    # Its doubles: declared as such; written where needed; none, but a mesh can be moved; or never.
    doubles: Literal["declared", "needed", "moved", "never"] = "never"
    colours: tuple[str, ...] = (CORNER_COLOUR,)  # its kinds; a corner's can stand for all
    tinted: bool = False  # whether a material's colour multiplies those


_BOTH = COLOUR, FACE_COLOUR
_GLTF = Format(
    gltf.read, gltf.write, gltf.vet, scene=True, by_position=True, doubles="moved", tinted=True
)
FORMATS = {
    "stl": Format(stl.read, stl.write, one_mesh=True, by_position=True, colours=()),
    "obj": Format(obj.read, obj.write, largest=4, doubles="needed", colours=(COLOUR,)),
    "ply": Format(ply.read, ply.write, one_mesh=True, doubles="declared", colours=_BOTH),
    "off": Format(off.read, off.write, one_mesh=True, doubles="needed", colours=_BOTH),
    "3mf": Format(threemf.read, threemf.write, doubles="moved"),
    "glb": _GLTF,
    "gltf": _GLTF,
    "fbx": Format(vet=fbx.vet, scene=True, largest=4),
    "blend": Format(vet=blend.vet, scene=True, largest=np.inf, doubles="moved"),
}


def kind_of(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")


def format_of(path: Path) -> Format:
    if kind_of(path) not in FORMATS:
        raise FileError(f"its name must end in one of .{', .'.join(FORMATS)}")
    return FORMATS[kind_of(path)]


def load_bytes(path: Path) -> bytes:
    try:
        size = path.stat().st_size
        if size > LARGEST_FILE:
            raise FileError(f"it has {size:,} bytes, and the limit is {LARGEST_FILE >> 30} GiB")
        if not size or not path.is_file():
            raise FileError("it is empty" if path.is_file() else "it is not a file")
        return path.read_bytes()
    except OSError as error:
        raise FileError(error.strerror or str(error)) from None


def read_model(path: Path) -> Model:
    read = format_of(path).read
    if read is None:
        raise NeedsBlender("FBX and .blend")
    with np.errstate(all="ignore"):  # what does not fit is refused by value
        return read(load_bytes(path), path)
