"""Lengths as the artist reads them."""

from collections.abc import Callable

import bpy


def length_writer(scene: bpy.types.Scene, scale: float, digits: int = 2) -> Callable[[float], str]:
    """Writes a length of the mesh in the scene's units."""
    units = scene.unit_settings

    def write(length: float) -> str:
        if units.system == "NONE":
            return f"{length * scale:.{digits}g}"
        metres = length * scale * units.scale_length
        if metres < 1e-6:  # below the smallest unit, Blender would write 0
            return f"{metres * 1e6:.{digits}g} \N{MICRO SIGN}m"
        return str(bpy.utils.units.to_string(units.system, "LENGTH", metres, precision=digits))

    return write
