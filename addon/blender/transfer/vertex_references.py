"""Hooks and vertex parents, which name a mesh's vertices by number from outside it."""

import bpy
import numpy as np

from ....kernel.arrays import FloatArray, IndexArray, lengths
from .objects import users_of


class References:
    """As they are now. Writing a mesh makes Blender clear them."""

    def __init__(self, mesh: bpy.types.Mesh, positions: FloatArray) -> None:
        users, self._positions = users_of(mesh), positions
        hooks = [
            modifier for user in users for modifier in user.modifiers if modifier.type == "HOOK"
        ]
        children = [
            c for user in users for c in user.children if c.parent_type in {"VERTEX", "VERTEX_3"}
        ]
        self._hooks = [(hook, hook.vertex_indices[:]) for hook in hooks if len(hook.vertex_indices)]
        self._children = [(child, child.parent_vertices[:]) for child in children]

    def restore(self, positions: FloatArray, old_vertex: IndexArray) -> None:
        """Point them at the same vertices in a new mesh; a parent that has gone, at the nearest."""

        def parent(index: int) -> int:
            if index >= len(self._positions) or not len(positions):
                return index
            distance = lengths(positions - self._positions[index])
            return int(np.where(old_vertex == index, -1, distance).argmin())

        for hook, indices in self._hooks:
            hook.vertex_indices_set(np.flatnonzero(np.isin(old_vertex, indices)).tolist())
        for child, indices in self._children:
            child.parent_vertices = [parent(index) for index in indices]
