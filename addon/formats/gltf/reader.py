"""Reading glTF: a part for each mesh, placed by the nodes of the scene that it opens with."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import quote

import numpy as np

from ....kernel.arrays import FloatArray
from ...data.polymesh import PolyMesh
from ..errors import FileError, NeedsBlender
from ..model import Model, Part
from . import materials, primitives
from .accessors import INSTANCING, require_modest
from .container import Container, Json, laid_out_as_gltf, unpack
from .nodes import Nodes, z_up

_COMPRESSIONS = {"KHR_draco_mesh_compression", "EXT_meshopt_compression", "KHR_meshopt_compression"}
# What these extensions hold is named in other words.
_NAMED = ("KHR_materials_", "KHR_texture_", "KHR_lights_", "KHR_mesh_quantization", INSTANCING)


@dataclass(frozen=True)
class Scene:
    """What is needed to write the same file with other meshes."""

    source: Container
    parts: dict[int, Part]  # as they were read, by their meshes' numbers
    skins: dict[int, int]  # of those meshes


def read(data: bytes, path: Path) -> Model:
    with laid_out_as_gltf():
        container = unpack(data, path)
        require_modest(container, len(data))
        if _COMPRESSIONS & set(container.document.get("extensionsUsed", ())):
            raise NeedsBlender("compressed meshes")
        scene = _scene(container)
        if not scene.parts:
            raise FileError("it has no mesh with faces")
        entries = (*container.document.get("buffers", ()), *container.document.get("images", ()))
        links = [link.path for entry in entries if (link := container.link(entry))]
        return Model(
            tuple(scene.parts.values()),
            materials.read(container),
            metres=1.0,
            tinted=True,
            container=scene,
            links=tuple(filter(None, links)),
            others=others(container.document),
        )


def vet(data: bytes, path: Path) -> bytes | None:
    """For Blender's importer, which drops bad data and reports success, and refuses all but plain UTF-8.

    Returns a .gltf in that form, which can be read from any folder.
    """
    with laid_out_as_gltf():
        container = unpack(data, path)
        require_modest(container, len(data))
        document = container.document
        if not _COMPRESSIONS & set(document.get("extensionsUsed", ())):
            _scene(container)
        if container.binary:
            return None
        for entry in (*document.get("buffers", ()), *document.get("images", ())):
            if (link := container.link(entry)) and (found := link.path):
                entry["uri"] = quote(found.resolve().as_posix(), safe="/:")
        return json.dumps(document).encode()


def others_in(data: bytes, path: Path) -> frozenset[str]:
    with laid_out_as_gltf():
        return others(unpack(data, path).document)


def others(document: Json) -> frozenset[str]:
    every = [x for mesh in document.get("meshes", ()) for x in mesh["primitives"]]
    attributes = {name for primitive in every for name in primitive["attributes"]}
    extensions, nodes = set(document.get("extensionsUsed", ())), document.get("nodes", ())
    tables = [document.get(key, ()) for key in ("scenes", "nodes", "meshes", "materials")]
    found = {
        "animations": document.get("animations"),
        "armatures": document.get("skins"),
        "shape keys": any(primitive.get("targets") for primitive in every),
        "cameras": document.get("cameras"),
        "lights": "KHR_lights_punctual" in extensions,
        "copyright": document["asset"].get("copyright") or document["asset"].get("extras"),
        "custom properties": document.get("extras")
        or any(
            set(x.get("extras") or ()) - {"targetNames"}
            if isinstance(x.get("extras"), dict)
            else "extras" in x
            for table in tables
            for x in table
        ),
        "further scenes": len(document.get("scenes", ())) > 1,
        "hierarchy": any(node.get("children") for node in nodes),
        "lines and points": not all(map(primitives.is_surface, every)),
        "tangents": "TANGENT" in attributes,
        "further UV maps": "TEXCOORD_1" in attributes,
        "further colour layers": "COLOR_1" in attributes,
    }
    held = {name for name, there in found.items() if there} | materials.others(document)
    held |= {f"attribute {name}" for name in attributes if name.startswith("_")}
    return frozenset(held | {f"extension {x}" for x in extensions if not x.startswith(_NAMED)})


def _scene(container: Container) -> Scene:
    nodes, scene = Nodes(container), Scene(container, {}, {})
    users: dict[int, list[int]] = {}
    for number in nodes.shown:
        if "mesh" in nodes.all[number]:
            users.setdefault(nodes.all[number]["mesh"], []).append(number)
    skins = {node["mesh"]: node["skin"] for node in nodes.all if "mesh" in node and "skin" in node}
    for number, entry in enumerate(container.document.get("meshes", ())):
        if (mesh := primitives.read(container, number, skins.get(number, 0))) is None:
            continue
        own = users.get(number, [])
        placements = [
            replace(placement, name=str(nodes.all[node].get("name", "")))
            for node in own
            for placement in nodes.placements(
                node,
                mesh.positions,
                mesh.weights,
                _offsets(mesh, number, nodes.all[node].get("weights", entry.get("weights", ()))),
            )
        ]
        names = [
            *(nodes.all[node].get("name") for node in own),
            entry.get("name"),
            f"mesh {number}",
        ]
        name = str(next(filter(None, names)))
        scene.parts[number] = Part(name, mesh, tuple(placements), home=number)
        scene.skins[number] = skins.get(number, 0)
    return scene


def _offsets(mesh: PolyMesh, number: int, weights: list[float]) -> FloatArray | None:
    moves = [
        float(weight) * z_up(layer.values)
        for index, weight in enumerate(weights)
        if weight and (layer := mesh.layer(primitives.target_layer(number, index, "POSITION")))
    ]
    return np.sum(moves, axis=0) if moves else None
