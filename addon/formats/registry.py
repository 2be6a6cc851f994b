"""The formats, and what each can hold."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from . import fbx, gltf, obj, off, ply, stl, threemf
from .errors import LARGEST_FILE, FileError
from .model import Model


@dataclass(frozen=True)
class Format:
    """One with no reader is a scene, which Blender reads and writes."""

    read: Callable[[bytes, Path], Model] | None = None
    write: Callable[[Model, Path, Path], None] | None = None  # to a path, for use at a second
    vet: Callable[[bytes, Path], bytes | None] | None = None
    one_mesh: bool = False
    by_position: bool = False  # whether it has no other way to say that faces share a vertex
    largest: float = 3  # corners of a polygon. Other programs would split larger ones otherwise


FORMATS = {
    "stl": Format(stl.read, stl.write, one_mesh=True, by_position=True),
    "obj": Format(obj.read, obj.write, largest=4),
    "ply": Format(ply.read, ply.write, one_mesh=True),
    "off": Format(off.read, off.write, one_mesh=True),
    "3mf": Format(threemf.read, threemf.write),
    "glb": Format(vet=gltf.vet, by_position=True, largest=np.inf),
    "gltf": Format(vet=gltf.vet, by_position=True, largest=np.inf),
    "fbx": Format(vet=fbx.vet, largest=4),
    "blend": Format(largest=np.inf),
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
        raise FileError("only Blender can read it")
    with np.errstate(all="ignore"):  # what does not fit is refused by value
        return read(load_bytes(path), path)
