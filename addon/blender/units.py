"""Lengths as the artist reads them."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import bpy
from mathutils import Vector

from ...kernel.mesh import worded
from ..options import OPTIONS
from ..wording import figure

_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254}
_POWERS = ("", "\N{SUPERSCRIPT TWO}", "\N{SUPERSCRIPT THREE}")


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


def measure_writer(scene: bpy.types.Scene, scale: float) -> Callable[..., str]:
    """As a drawing would have it: "5.00 mm". A second argument of 2 or 3 is for an area or a volume."""
    units = scene.unit_settings

    def write(measure: float, power: int = 1) -> str:
        if units.system == "NONE":
            return figure(measure * scale**power)
        metric = measure * (scale * units.scale_length) ** power
        if units.system == "IMPERIAL":
            name = "in"
        elif units.length_unit in ("CENTIMETERS", "MILLIMETERS") and power == 1:
            name = "cm" if units.length_unit == "CENTIMETERS" else "mm"
        else:
            fitting = (
                x for x in ("m", "cm")[:power] if abs(metric) >= 0.9995 * _METRES[x] ** power
            )
            name = next(fitting, "mm")
        return f"{figure(metric / _METRES[name] ** power)} {name}{_POWERS[power - 1]}"

    return write


def failure_text(scene: bpy.types.Scene, obj: bpy.types.Object, details: Mapping[str, Any]) -> str:
    """The kernel's message about an object's mesh, with the scene's measures and the panel's names."""
    if "template" not in details:
        return str(details["message"])
    text = re.sub(r"\b\w+_\w+\b", lambda x: OPTIONS.get(x[0], (x[0],))[0], details["template"])
    length = length_writer(scene, max(abs(x) for x in obj.matrix_world.to_scale()))
    return worded(text, details["measures"], length, lambda x: obj.matrix_world @ Vector(x))
