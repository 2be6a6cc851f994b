"""Options, defined once for the operators and for the panel, which keeps them in the scene."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty

from ..wording import GOALS, OPTIONS


def _worded(option: str) -> dict[str, str]:
    return dict(zip(("name", "description"), OPTIONS[option], strict=True))


def repair_options(**common: Any) -> dict[str, Any]:
    """New property definitions, each with the arguments `common`."""
    length = {"min": 0.0, "subtype": "DISTANCE", "precision": 4, "step": 0.01, **common}
    return {
        "goal": EnumProperty(
            **_worded("goal"),
            items=[(goal.upper(), goal.title(), meaning) for goal, meaning in GOALS.items()],
            **common,
        ),
        "remove_cavities": BoolProperty(**_worded("remove_cavities"), **common),
        "trust_normals": BoolProperty(**_worded("trust_normals"), **common),
        "stl_safe": BoolProperty(**_worded("stl_safe"), **common),
        "use_stitch_tolerance": BoolProperty(
            name="Set Stitch Tolerance",
            description="Use this tolerance, not the automatic one",
            **common,
        ),
        "stitch_tolerance": FloatProperty(**_worded("stitch_tolerance"), default=0.001, **length),
        "use_thickness": BoolProperty(
            name="Set Thickness", description="Use this thickness, not the automatic one", **common
        ),
        "thickness": FloatProperty(**_worded("thickness"), default=0.002, **length),
        "max_hole_size": FloatProperty(**_worded("max_hole_size"), **length),
        "copy": BoolProperty(
            name="Work on a Copy",
            description="Leave the object as it is, and make a new one",
            **common,
        ),
        "with_modifiers": BoolProperty(
            name="With Modifiers",
            description="Use the mesh with its modifiers applied. This always makes a new object",
            **common,
        ),
    }


def selected_option() -> Any:
    return BoolProperty(
        name="All Selected",
        description="Work on all selected meshes, not only the active one",
        options={"SKIP_SAVE"},
    )


class ExactRepairSettings(bpy.types.PropertyGroup):
    __annotations__ = {
        **repair_options(options=set()),
        "show_overlay": BoolProperty(
            name="Overlay",
            description="Colour the defects of the selected objects in the viewport",
            default=True,
            options=set(),
        ),
    }


def fill_from_scene(operator: bpy.types.Operator, scene: bpy.types.Scene) -> None:
    """Give the options that the caller left out the panel's values."""
    given = {name for name in repair_options() if operator.properties.is_property_set(name)}
    for name in repair_options().keys() - given:
        if name.removeprefix("use_") not in given:
            setattr(operator, name, getattr(scene.exact_repair, name))


def optional_length(operator: bpy.types.Operator, name: str) -> float | None:
    """A script that gives a length means it, without the switch that the panel has beside it."""
    is_set = operator.properties.is_property_set
    wanted = getattr(operator, f"use_{name}") if is_set(f"use_{name}") else is_set(name)
    return float(getattr(operator, name)) if wanted else None
