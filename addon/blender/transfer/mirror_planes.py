"""The planes in which an object's Mirror modifiers join it to its images."""

from typing import Any

import bpy
import numpy as np

from .objects import matrix_of


def mirror_planes(obj: bpy.types.Object) -> list[list[Any]]:
    """Each as a point, a normal and the reach of its merging, in the mesh's own space."""
    planes = []
    for modifier in obj.modifiers:
        if modifier.type != "MIRROR" or not (modifier.show_viewport and modifier.use_mirror_merge):
            continue
        frame = np.eye(4)
        if modifier.mirror_object:
            frame = np.linalg.solve(matrix_of(obj), np.array(modifier.mirror_object.matrix_world))
        normals = np.linalg.pinv(frame[:3, :3])
        planes += [
            [frame[:3, 3].tolist(), normals[axis].tolist(), modifier.merge_threshold / 2]
            for axis in range(3)
            if modifier.use_axis[axis]
        ]
    return planes
