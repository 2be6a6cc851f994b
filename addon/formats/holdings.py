"""What a file holds, in words. What an input holds and its output does not was dropped.

All readers use the same words for the same things, and so does `blender/files/scene_holdings.py`.
"""

import numpy as np

from ...kernel.arrays import FloatArray, lengths, unit
from ...kernel.mesh import weld
from ..data.polymesh import PolyMesh
from .colours import COLOURS, colour_layer
from .model import NORMAL, OBJECT, UV, Model, names_of, used_materials
from .precision import rounding

_SAME_NORMAL = 0.02  # about a degree


def holdings(model: Model) -> frozenset[str]:
    return file_holdings(model) | mesh_holdings(model)


def file_holdings(model: Model) -> frozenset[str]:
    found = {
        "objects that are not shown": not all(part.placements for part in model.parts),
        "double precision": any(rounding(part.mesh.positions) for part in model.parts),
    }
    return model.others | {name for name, there in found.items() if there}


def mesh_holdings(model: Model) -> frozenset[str]:
    """Those that go when the faces go that have them."""
    meshes, materials = [part.mesh for part in model.parts], used_materials(model).values()
    tints = [x.values for mesh in meshes for x in mesh.layers if x.name in COLOURS]
    found = {
        "object names": len(meshes) > 1 or any(len(set(names_of(x, OBJECT))) > 1 for x in meshes),
        "UVs": any(mesh.layer(UV) for mesh in meshes),
        "colours": any(map(colour_layer, meshes)) or any(x.colour for x in materials),
        "transparency": any((x[:, 3] < 1).any() for x in tints) or any(x.clear for x in materials),
        "materials": bool(materials),
        "textures": any(x.texture for x in materials),
    }
    held = {name for name, there in found.items() if there}
    for mesh in meshes:
        layer = mesh.layer(NORMAL)
        held |= shape_holdings(mesh, layer.values if layer else None)
    return frozenset(held)


def shape_holdings(mesh: PolyMesh, normals: FloatArray | None) -> set[str]:
    """Normals that are merely their faces' own are nothing to lose."""
    found = {"quads": (mesh.sizes == 4).any(), "n-gons": (mesh.sizes > 4).any()}
    if normals is not None:
        normals = unit(normals.astype(np.float64))
        found["normals"] = (lengths(normals - normals[mesh.next_corner]) > _SAME_NORMAL).any()
        point, at_point = weld(mesh.positions)[mesh.corner_vertex], np.zeros(mesh.positions.shape)
        at_point[point] = normals
        split = lengths(normals - at_point[point]) > _SAME_NORMAL
        found["sharp edges"] = found["normals"] and split.any()
    return {name for name, there in found.items() if there}
