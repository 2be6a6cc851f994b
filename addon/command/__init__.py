"""The batch command: `exact-repair`, and `blender --command exact_repair`."""
