"""Writing glTF: the file that was read, or an empty one, with the model's meshes in it."""

import copy
import json
from collections import Counter
from pathlib import Path

import numpy as np

from .. import text
from ..model import Model, Part, used_materials
from . import materials, primitives
from .accessors import INSTANCING, Editor
from .container import Container, Json, pack, unpack
from .nodes import node_matrix
from .primitive_writer import Writer, forget_numbers
from .reader import Scene


def write(model: Model, path: Path, final: Path) -> None:
    scene: Scene = model.container or _empty(final)
    editor = Editor(scene.source)
    materials.relink(editor, final)
    numbers = {name: index for index, name in enumerate(materials.names(editor.document))}
    for name, material in used_materials(model).items():
        if name not in numbers:
            numbers[name] = materials.add(editor, name, material)

    shown = {x.item for part in model.parts if part.home is not None for x in part.placements}
    for part in scene.parts.values():
        for node in {x.item for x in part.placements} - shown:
            _unshow(editor.document, node)
    sharing = Counter(part.home for part in model.parts)
    for part in model.parts:
        if part.home is not None and part.mesh is scene.parts[part.home].mesh:
            continue
        skin = scene.skins.get(-1 if part.home is None else part.home, 0)
        new = Writer(editor, part.mesh, part.home, skin, numbers).primitives()
        if part.home is None:
            _add(editor, part, new)
        else:
            _replace(editor, part, part.home, new, alone=sharing[part.home] == 1)
    _forget_unused_extensions(editor)
    editor.tidy()
    pack(editor.document, editor.contents, scene.source, path, final)


def rewrite(source: Path, path: Path, final: Path) -> None:
    """A GLB as `final`'s kind of glTF."""
    editor = Editor(unpack(source.read_bytes(), source))
    pack(editor.document, editor.contents, editor.source, path, final)


def _empty(final: Path) -> Scene:
    document = {
        "asset": {"version": "2.0", "generator": "Exact Repair"},
        "scene": 0,
        "scenes": [{"nodes": []}],
    }
    return Scene(Container(document, [], final.parent, binary=True), {}, {})


def _add(editor: Editor, part: Part, new: list[Json]) -> None:
    name = text.readable(part.name)
    mesh = editor.append("meshes", {"name": name, "primitives": new})
    for placement in part.placements:
        node: Json = {"name": name, "mesh": mesh}
        if not np.array_equal(placement.matrix[:, :3], np.eye(4, 3)):
            node["matrix"] = node_matrix(placement.matrix)
        elif placement.matrix[:3, 3].any():
            node["translation"] = node_matrix(placement.matrix)[12:15]
        editor.document["scenes"][0]["nodes"].append(editor.append("nodes", node))


def _replace(editor: Editor, part: Part, number: int, new: list[Json], *, alone: bool) -> None:
    """Its lines and points stay. Unless it is `alone` in using the mesh, it gets a copy."""
    mesh = copy.deepcopy(editor.source.document["meshes"][number])
    mesh["primitives"] = new + [x for x in mesh["primitives"] if not primitives.is_surface(x)]
    forget_numbers(mesh)
    if alone:
        editor.document["meshes"][number] = mesh
        return
    number = editor.append("meshes", mesh)
    for placement in part.placements:
        editor.document["nodes"][placement.item]["mesh"] = number


def _unshow(document: Json, number: int) -> None:
    """The node stays, for its children and its animation."""
    node = document["nodes"][number]
    for key in ("mesh", "skin", "weights"):
        node.pop(key, None)
    if node.get("extensions", {}).pop(INSTANCING, None) and not node["extensions"]:
        del node["extensions"]
    target = {"node": number, "path": "weights"}
    for animation in document.get("animations", ()):
        animation["channels"] = [
            x for x in animation["channels"] if not target.items() <= x["target"].items()
        ]
    document["animations"] = [x for x in document.get("animations", ()) if x["channels"]]


def _forget_unused_extensions(editor: Editor) -> None:
    before, now = json.dumps(editor.source.document), json.dumps(editor.document)
    for key in ("extensionsUsed", "extensionsRequired"):
        editor.document[key] = [
            name
            for name in editor.document.get(key, ())
            if f'"{name}":' in now or f'"{name}":' not in before
        ]
