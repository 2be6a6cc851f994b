"""Blender's objects, meshes, layers and groups, to arrays and back."""
