"""Lengths as the artist reads them."""

from collections.abc import Callable

import bpy

from ..wording import figure


def length_writer(scene: bpy.types.Scene, scale: float) -> Callable[[float], str]:
    """Writes a length of the mesh in the scene's units."""
    units = scene.unit_settings

    def write(length: float) -> str:
        if units.system == "NONE":
            return f"{length * scale:.2g}"
        metres = length * scale * units.scale_length
        if metres < 1e-6:  # below the smallest unit, Blender would write 0
            return f"{metres * 1e6:.2g} \N{MICRO SIGN}m"
        return str(bpy.utils.units.to_string(units.system, "LENGTH", metres, precision=2))

    return write


def measure_writer(scene: bpy.types.Scene, scale: float) -> Callable[[float], str]:
    """The same as a drawing would have it, for lengths that the artist compares: "5.00 mm"."""
    units = scene.unit_settings

    def write(length: float) -> str:
        if units.system == "NONE":
            return figure(length * scale)
        metres = length * scale * units.scale_length
        if units.system == "IMPERIAL":
            return f"{figure(metres / 0.0254)} in"
        if units.length_unit == "CENTIMETERS":
            return f"{figure(metres * 100)} cm"
        if units.length_unit == "MILLIMETERS" or metres < 0.9995:
            return f"{figure(metres * 1000)} mm"
        return f"{figure(metres)} m"

    return write
