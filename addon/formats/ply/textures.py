"""A PLY's textures, which MeshLab and scanners name in comments. Here each is a material."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....kernel.arrays import Index
from ...data.polymesh import Layer
from ..companions import Link
from ..model import MATERIAL, Material, Model, Texture, names_of, used_materials
from ..obj.mtl import texture_name
from .tables import Table

NUMBER = "texnumber"  # of a face, if there are several
_COMMENT = re.compile(r"texturefile\s+(.+)", re.IGNORECASE)


def read(
    comments: list[str], path: Path, face: Table, count: int
) -> tuple[dict[str, Material], list[str], list[Layer]]:
    """The materials, the other comments, and the faces' layer."""
    files = [found[1] for comment in comments if (found := _COMMENT.fullmatch(comment))]
    if not files:
        return {}, comments, []
    names = [re.split(r"[/\\]", file)[-1] for file in files]
    names = [x if names.count(x) == 1 else f"{i} {x}" for i, x in enumerate(names)]
    materials = {
        name: Material(texture=Texture(name, Link(path.parent, file)))
        for name, file in zip(names, files, strict=True)
    }
    number = np.zeros(count, Index)
    if NUMBER in face.columns and NUMBER not in face.lengths:
        given = face.columns.pop(NUMBER)
        number = np.where((given >= 0) & (given < len(files)), given, -1).astype(Index)
    layer = Layer(MATERIAL, "FACE", np.array([*names, ""], object)[number])
    return materials, [x for x in comments if not _COMMENT.fullmatch(x)], [layer]


def paths(materials: dict[str, Material]) -> tuple[Path, ...]:
    links = [x.texture.link for x in materials.values() if x.texture and x.texture.link]
    return tuple(found for link in links if (found := link.path))


def write(model: Model, path: Path, final: Path) -> tuple[list[str], NDArray[Any] | None]:
    """The comments; and each face's number, unless all have the first."""
    own = {name: x for name, x in model.materials.items() if x.texture and not x.statements}
    files = {
        name: texture_name(material.texture, path, final)
        for name, material in (own | used_materials(model)).items()
        if material.texture
    }
    distinct = list(dict.fromkeys(files.values()))
    names, index = np.unique(names_of(model.parts[0].mesh), return_inverse=True)
    number = np.array([distinct.index(files[x]) if x in files else -1 for x in names], np.int32)
    comments = [f"TextureFile {file}" for file in distinct]
    return comments, number[index] if distinct and number.any() else None
