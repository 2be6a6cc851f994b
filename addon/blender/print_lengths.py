"""The Print panel's lengths, which are millimetres of the print whatever the scene's units are.

Scripts and saved files have them in scene units, under other names. The one that was set last counts.
Like `callbacks.py`, this file must not import bpy.
"""

from typing import Any

from ..data.print_sizes import MILLIMETRE

_GAP_WALLS = 2.0  # as the kernel has it


def millimetres_per_unit(scene: Any) -> float:
    return float(scene.unit_settings.scale_length) / MILLIMETRE


def in_place_of(older: str, default: float) -> dict[str, Any]:
    """The arguments of a property in millimetres, for the setting in scene units with this name."""
    key = f"{older} as typed"  # the millimetres, and what the older setting was made for them

    def read(settings: Any) -> float:
        if not settings.is_property_set(older):
            return default
        typed, then = settings.get(key, (0.0, None))
        now = getattr(settings, older)
        return float(typed if then == now else now * millimetres_per_unit(settings.id_data))

    def write(settings: Any, typed: float) -> None:
        setattr(settings, older, typed / millimetres_per_unit(settings.id_data))
        settings[key] = typed, getattr(settings, older)

    return {"get": read, "set": write, "default": default}


def read_gap(settings: Any) -> float:
    """It follows the wall, until it is set."""
    return float(settings.get("gap as typed", _GAP_WALLS * settings.min_wall_mm))


def write_gap(settings: Any, typed: float) -> None:
    settings["gap as typed"] = typed
