"""Lengths as the artist reads them."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import bpy

from ...kernel.mesh import worded
from ..data.print_sizes import is_absurd
from ..options import OPTIONS
from ..wording import POWERS, figure, millimetres, odd_size
from .print_lengths import millimetres_per_unit

_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254}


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
        return f"{figure(metric / _METRES[name] ** power)} {name}{POWERS[power - 1]}"

    return write


def print_writer(scene: bpy.types.Scene, scale: float) -> Callable[..., str]:
    """Writes a measure of the mesh as it will be printed. A second argument is its power."""
    unit = scale * millimetres_per_unit(scene)
    return lambda measure, power=1: millimetres(measure * unit**power, power)


def size_doubts(scene: bpy.types.Scene, longest: float) -> list[str]:
    """A line, if this length of the scene is absurd for a print."""
    printed = float(longest * millimetres_per_unit(scene))
    return [odd_size(printed, "Scale To")] * is_absurd(printed)


def failure_text(
    details: Mapping[str, Any], length: Callable[[float], str], place: Callable[[Any], Any]
) -> str:
    """The kernel's message, with the panel's names. `place` takes a point of the mesh to the scene."""
    if "template" not in details:
        return str(details["message"])
    text = re.sub(r"\b\w+_\w+\b", lambda x: OPTIONS.get(x[0], (x[0],))[0], details["template"])
    return worded(text, details["measures"], length, place)
