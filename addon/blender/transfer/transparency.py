"""Which faces can be seen through. In doubt, a face can."""

from collections.abc import Iterator

import bpy
import numpy as np

from ....kernel.arrays import Mask
from .layers import face_numbers

_CLEAR = {"BSDF_TRANSPARENT", "BSDF_GLASS", "BSDF_REFRACTION", "BSDF_RAY_PORTAL", "SCRIPT"}
_OPAQUE_AT = {"Alpha": 1, "Transmission Weight": 0}


def transparent_faces(obj: bpy.types.Object, mesh: bpy.types.Mesh, known: dict[int, bool]) -> Mask:
    """`known` keeps the answers for materials."""
    if is_see_through(obj):
        return np.ones(len(mesh.polygons), bool)
    slots = []
    for material in (slot.material for slot in obj.material_slots):
        if material and material.as_pointer() not in known:
            known[material.as_pointer()] = is_transparent(material.original)
        slots.append(bool(material) and known[material.as_pointer()])
    if not any(slots):
        return np.zeros(len(mesh.polygons), bool)
    return np.array(slots).take(face_numbers(mesh, "material_index", 0), mode="clip")


def is_see_through(obj: bpy.types.Object) -> bool:
    """In the viewport or in renders, whatever its materials are."""
    obj = obj.original
    return bool(obj.hide_render or not obj.visible_camera or obj.display_type in ("WIRE", "BOUNDS"))


def is_transparent(material: bpy.types.Material) -> bool:
    nodes = material.node_tree.nodes if material.node_tree else ()
    outputs = [x for x in nodes if x.type == "OUTPUT_MATERIAL"]
    return (
        material.diffuse_color[3] < 1
        or any(x.inputs["Volume"].is_linked and not x.inputs["Surface"].is_linked for x in outputs)
        or any(map(_lets_through, _feeding(outputs)))
    )


def _feeding(outputs: list[bpy.types.Node]) -> Iterator[bpy.types.Node]:
    """The nodes that lead to these, with all that are in groups."""
    waiting, seen = list(outputs), set()
    while waiting:
        node = waiting.pop()
        if node not in seen:
            seen.add(node)
            yield node
            waiting += [link.from_node for socket in node.inputs for link in socket.links]
            waiting += node.node_tree.nodes if getattr(node, "node_tree", None) else ()


def _lets_through(node: bpy.types.Node) -> bool:
    if node.type != "BSDF_PRINCIPLED":
        return node.type in _CLEAR
    return any(
        node.inputs[x].is_linked or node.inputs[x].default_value != value
        for x, value in _OPAQUE_AT.items()
    )
