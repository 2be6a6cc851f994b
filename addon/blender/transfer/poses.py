"""Where a mesh's own vertices are shown, once shape keys and modifiers have moved them."""

import bpy
import numpy as np

from ....kernel.arrays import FloatArray
from .layers import read_all, read_attribute

_AT_REST = 1e-4  # in a bone's matrix: far above what rounding adds up to along a chain of bones
_MOVING = {
    *("ARMATURE", "CAST", "CLOTH", "CORRECTIVE_SMOOTH", "CURVE", "DISPLACE", "HOOK", "LATTICE"),
    *("LAPLACIANDEFORM", "LAPLACIANSMOOTH", "MESH_CACHE", "MESH_DEFORM", "SHRINKWRAP", "SMOOTH"),
    *("SIMPLE_DEFORM", "SOFT_BODY", "SURFACE_DEFORM", "WARP", "WAVE"),
}
# These put any vertices that they add after the mesh's own.
_KEEPING_ORDER = {
    *("COLLISION", "DATA_TRANSFER", "EDGE_SPLIT", "MIRROR", "MULTIRES", "NORMAL_EDIT", "SOLIDIFY"),
    *("PARTICLE_SYSTEM", "SUBSURF", "TRIANGULATE", "UV_PROJECT", "UV_WARP", "WEIGHTED_NORMAL"),
    *("VERTEX_WEIGHT_EDIT", "VERTEX_WEIGHT_MIX", "VERTEX_WEIGHT_PROXIMITY"),
}


def pose_of(context: bpy.types.Context, obj: bpy.types.Object, count: int) -> FloatArray | None:
    """(count, 3), or None if they are at rest or there is an `obstacle`."""
    if not _is_moved(obj) or obstacle(context, obj):
        return None
    if obj.mode == "EDIT" and not any(x.type in _MOVING for x in _shown(obj)):
        points = read_all(obj.active_shape_key.data, "co", np.float32, 3)
    else:
        shown = obj.evaluated_get(context.evaluated_depsgraph_get())
        try:
            mesh = shown.to_mesh() if obj.mode == "EDIT" else shown.data
            points = read_attribute(mesh.attributes["position"]) if mesh.vertices else np.zeros(0)
        finally:
            shown.to_mesh_clear()
    return points[:count] if len(points) >= count else None


def obstacle(context: bpy.types.Context, obj: bpy.types.Object) -> str:
    """The name of a modifier after which the vertices of a posed mesh cannot be told apart."""
    others = [x for x in _shown(obj) if x.type not in _MOVING and not _keeps_order(x)]
    if not (others and _is_moved(obj)):
        return ""
    shown = obj.evaluated_get(context.evaluated_depsgraph_get()).data
    return "" if len(shown.vertices) == len(obj.data.vertices) else str(others[0].name)


def is_posed(obj: bpy.types.Object) -> bool:
    """Whether a rig bends it out of its rest pose."""
    rigs = [x.object for x in _shown(obj) if x.type == "ARMATURE"]
    rigs += [obj.parent] * (obj.parent_type == "ARMATURE")
    moves = (
        np.array(bone.matrix) - np.array(bone.bone.matrix_local)
        for rig in rigs
        if rig and rig.pose and rig.data.pose_position == "POSE"
        for bone in rig.pose.bones
        if bone.bone.use_deform and (bone.name in obj.vertex_groups or not obj.vertex_groups)
    )
    return any(abs(move).max() > _AT_REST for move in moves)


def _shown(obj: bpy.types.Object) -> list[bpy.types.Modifier]:
    editing = obj.mode == "EDIT"
    return [x for x in obj.modifiers if x.show_viewport and (x.show_in_editmode or not editing)]


def _is_moved(obj: bpy.types.Object) -> bool:
    rigged = obj.parent_type == "ARMATURE" and obj.parent and obj.mode != "EDIT"
    return bool(obj.active_shape_key or rigged or any(x.type in _MOVING for x in _shown(obj)))


def _keeps_order(modifier: bpy.types.Modifier) -> bool:
    if modifier.type == "NODES":  # Blender's own, from Shade Auto Smooth
        return bool(modifier.node_group) and modifier.node_group.name.startswith("Smooth by Angle")
    return modifier.type in _KEEPING_ORDER and not any(getattr(modifier, "use_bisect_axis", ()))
