"""Options, defined once for the operators and for the panel, which keeps them in the scene.

Each function gives new property definitions, with the arguments `common`.
"""

import math
from collections.abc import Mapping
from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    BoolVectorProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from ...kernel import CREASE_ANGLE, LARGEST_SET
from ..data.print_sizes import FINEST_WALL, USUAL_SIZE, USUAL_WALL
from ..options import CHOICES, OPTIONS, key_of
from ..wording import GUESSES, SHOWN
from . import callbacks, print_lengths
from .transfer.objects import Refusal

CALL = {"options": {"SKIP_SAVE"}}
_LENGTH = {"min": 0.0, "subtype": "DISTANCE", "precision": 4, "step": 0.01}
# For each operator, the settings in millimetres that stand for its arguments.
_FROM_PRINT_PANEL = {
    "scale_to": {"size": "size_mm"},
    "make_printable": {"min_wall": "min_wall_mm", "gap": "gap_mm"},
    "thin_walls": {"thickness": "min_wall_mm"},
    "thicken": {"min_wall": "min_wall_mm"},
    "hollow": {"wall": "hollow_wall_mm", "drain_diameter": "drain_diameter_mm"},
    "add_base": {"base": "base_mm"},
}


def worded(option: str) -> dict[str, str]:
    return dict(zip(("name", "description"), OPTIONS[option], strict=True))


def _choice(option: str, common: Mapping[str, Any]) -> dict[str, Any]:
    items = [
        (name.upper(), name.replace("_", " ").title(), text)
        for name, text in CHOICES[option].items()
    ]
    return {option: EnumProperty(**worded(option), items=items, **common)}


def _length(option: str, common: Mapping[str, Any], default: float = 0.0) -> dict[str, Any]:
    return {option: FloatProperty(**worded(option), default=default, **_LENGTH, **common)}


def _switches(common: Mapping[str, Any], *options: str) -> dict[str, Any]:
    return {option: BoolProperty(**worded(option), **common) for option in options}


def open_piece_options(**common: Any) -> dict[str, Any]:
    return {
        **_choice("goal", common),
        **_choice("treat_as", common),
        **_switches(common, "trust_normals"),
        "use_stitch_tolerance": BoolProperty(
            name="Set Stitch Tolerance",
            description="Use this tolerance, not the automatic one",
            **common,
        ),
        **_length("stitch_tolerance", common, 0.001),
        "use_thickness": BoolProperty(
            name="Set Thickness", description="Use this thickness, not the automatic one", **common
        ),
        **_length("thickness", common, 0.002),
    }


def repair_options(**common: Any) -> dict[str, Any]:
    return {
        **open_piece_options(**common),
        **_switches(common, "remove_cavities", "stl_safe"),
        **_length("max_hole_size", common),
        **_length("min_part_size", common),
        **_length("min_feature", common),
        **_length("grid", common),
    }


def print_options(**common: Any) -> dict[str, Any]:
    """Of Repair. The scene has them under other names, since they have buttons of their own."""
    return _length("min_wall", common) | _length("base", common) | _switches(common, "plinth")


def _millimetres(option: str, **how: Any) -> Any:
    name, description = OPTIONS[option]
    how = {"soft_min": 0.0, "step": 10} | how
    return FloatProperty(name=f"{name} (mm)", description=description, **how)


def size_option(**common: Any) -> Any:
    return _millimetres("size", default=USUAL_SIZE, precision=1, step=100, **common)


def printable_options(**common: Any) -> dict[str, Any]:
    return {
        "min_wall": _millimetres("printable_min_wall", default=USUAL_WALL, **common),
        "gap": _millimetres("printable_gap", **common),
        "one_piece": BoolProperty(**worded("one_piece"), default=True, **common),
    }


def _print_panel_lengths() -> dict[str, Any]:
    def kept_as(older: str, option: str, default: float, least: float = FINEST_WALL) -> Any:
        how = print_lengths.in_place_of(older, default)
        return _millimetres(
            option, min=least, soft_min=least, options=set(), update=callbacks.redraw, **how
        )

    gap = {"get": print_lengths.read_gap, "set": print_lengths.write_gap}
    return {
        "size_mm": size_option(min=0.0, options=set()),
        "min_wall_mm": kept_as("thin_walls_thickness", "thin_walls_thickness", USUAL_WALL),
        "gap_mm": _millimetres("printable_gap", default=2.0, min=0.0, options=set(), **gap),
        "hollow_wall_mm": kept_as("hollow_wall", "hollow_wall", 2.0),
        "drain_diameter_mm": kept_as("drain_diameter", "drain_diameter", 0.0, least=0.0),
        "base_mm": kept_as("base_height", "base", 2.0),
    }


def thin_walls_options(**common: Any) -> dict[str, Any]:
    return {"thickness": wall_option("thin_walls_thickness", 0.001, common)}


def hollow_options(**common: Any) -> dict[str, Any]:
    return {
        "wall": wall_option("hollow_wall", 0.002, common),
        **_length("drain_diameter", common),
        **_switches(common, "only_drained"),
    }


def wall_option(option: str, default: float, common: Mapping[str, Any]) -> Any:
    return FloatProperty(**worded(option), default=default, **_LENGTH | {"min": 1e-9}, **common)


def overhang_option(**common: Any) -> dict[str, Any]:
    angle = {"subtype": "ANGLE", "min": 0.0, "max": math.pi / 2, "default": math.pi / 4}
    return {"overhang": FloatProperty(**worded("overhang"), **angle, **common)}


def changing_options(**common: Any) -> dict[str, Any]:
    return _switches(common, "copy") | modifiers_option(**common)


def fragile_option(**common: Any) -> dict[str, Any]:
    return _switches(common, "fragile")


def modifiers_option(**common: Any) -> dict[str, Any]:
    return _switches(common, "with_modifiers")


def boolean_options(**common: Any) -> dict[str, Any]:
    choices = _choice("operation", common) | _choice("goal", common) | _choice("operands", common)
    return choices | _length("grid", common)


def cut_options(**common: Any) -> dict[str, Any]:
    return _choice("keep", common)


def normal_options(**common: Any) -> dict[str, Any]:
    angle = {"subtype": "ANGLE", "min": 0.0, "max": math.pi / 2, "default": CREASE_ANGLE}
    return {
        **_switches(common, "estimate_normals"),
        "crease_angle": FloatProperty(**worded("crease_angle"), **angle, **common),
        **_length("merge_distance", common),
    }


def levels_option(**common: Any) -> dict[str, Any]:
    return {"levels": IntProperty(**worded("levels"), default=1, min=0, soft_max=4, **common)}


def tolerance_option(tool: str, **common: Any) -> Any:
    return FloatProperty(**worded(key_of(tool, "tolerance")), **_LENGTH, **common)


def hiding_options(**common: Any) -> dict[str, Any]:
    return {
        **_choice("scope", common),
        **_choice("action", common),
        **_choice("method", common),
        **_length("gap", common),
        "set_size": IntProperty(**worded("set_size"), default=2, min=1, max=LARGEST_SET, **common),
    }


def material_option() -> dict[str, Any]:
    """An operator can hold only a name."""
    return {"cap_material": StringProperty(**worded("cap_material"), **CALL)}


def selected_option() -> Any:
    return BoolProperty(
        name="All Selected",
        description="Work on all selected meshes, not only the active one",
        **CALL,
    )


class ExactRepairSettings(bpy.types.PropertyGroup):
    __annotations__ = {
        **repair_options(options=set()),
        **changing_options(options=set()),
        **fragile_option(options=set()),
        **boolean_options(options=set()),
        **cut_options(options=set()),
        **normal_options(options=set()),
        **levels_option(options=set()),
        "subdivide_tolerance": tolerance_option("subdivide", options=set()),
        "recognize_tolerance": tolerance_option("recognize", options=set()),
        "show_surfaces": BoolProperty(
            name="Overlay",
            description="Colour the recognized surfaces of the selected objects in the viewport",
            default=True,
            options=set(),
        ),
        **hiding_options(options=set()),
        "collection": PointerProperty(**worded("collection"), type=bpy.types.Collection),
        "hiding_summary": StringProperty(
            description="What Find Hidden Parts last found, a line each"
        ),
        "cap_material": PointerProperty(**worded("cap_material"), type=bpy.types.Material),
        "plane_object": PointerProperty(**worded("plane_object"), type=bpy.types.Object),
        "thin_walls_thickness": thin_walls_options(options=set())["thickness"],
        "hollow_wall": hollow_options(options=set())["wall"],
        "drain_diameter": hollow_options(options=set())["drain_diameter"],
        "base_height": wall_option("base", 0.002, {"options": set()}),
        **_print_panel_lengths(),
        "only_drained": hollow_options(options=set())["only_drained"],
        "one_piece": printable_options(options=set())["one_piece"],
        **overhang_option(options=set()),
        "show_overhangs": BoolProperty(
            name="Overlay",
            description="Colour the overhangs of the selected objects in the viewport",
            options=set(),
        ),
        "live_check": BoolProperty(
            name="Live Check",
            description="After each edit of a checked mesh, check it again in the background",
            update=callbacks.update_scene,
            options=set(),
        ),
        "show_overlay": BoolProperty(
            name="Overlay",
            description="Colour what was found on the selected objects in the viewport",
            default=True,
            options=set(),
        ),
    }


class ExactRepairView(bpy.types.PropertyGroup):
    """What is neither saved nor undone"""

    __annotations__ = {
        "shown": BoolVectorProperty(
            name="Show",
            description="Show this kind in the overlay, and visit it with Previous and Next",
            size=len(SHOWN),
            default=[True] * len(SHOWN),
            update=callbacks.redraw,
        ),
        "object_row": IntProperty(name="Object", get=callbacks.no_row, set=callbacks.ignore),
    }


def hidden_kinds(context: bpy.types.Context) -> set[str]:
    shown = context.window_manager.exact_repair.shown
    return {kind for kind, wanted in zip(SHOWN, shown, strict=True) if not wanted}


def fill_from_scene(operator: bpy.types.Operator, scene: bpy.types.Scene) -> None:
    """Give the options that the caller left out the panel's values."""
    tool = type(operator).bl_idname.partition(".")[2]
    keys = {name: key_of(tool, name) for name in type(operator).__annotations__}
    keys |= _FROM_PRINT_PANEL.get(tool, {})
    shared = {name for name, key in keys.items() if key in ExactRepairSettings.__annotations__}
    given = {name for name in shared if operator.properties.is_property_set(name)}
    for name in shared - given:
        value = getattr(scene.exact_repair, keys[name])
        if (
            keys[name].endswith("_mm")
            and operator.properties.bl_rna.properties[name].unit != "NONE"
        ):
            value /= print_lengths.millimetres_per_unit(scene)
        if name.removeprefix("use_") not in given and value is not None:
            setattr(operator, name, value.name if isinstance(value, bpy.types.ID) else value)


def optional_length(operator: bpy.types.Operator, name: str) -> float | None:
    """A script that gives a length means it, without the switch that the panel has beside it."""
    is_set = operator.properties.is_property_set
    wanted = getattr(operator, f"use_{name}") if is_set(f"use_{name}") else is_set(name)
    return float(getattr(operator, name)) if wanted else None


def material_named(name: str) -> bpy.types.Material | None:
    if name and name not in bpy.data.materials:
        raise Refusal(f"There is no material '{name}'")
    return bpy.data.materials.get(name)


def draw_options(operator: bpy.types.Operator, *names: str) -> None:
    """For the redo panel."""
    layout = operator.layout
    layout.use_property_split, layout.use_property_decorate = True, False
    for name in names:
        if name == "cap_material":
            layout.prop_search(operator, name, bpy.data, "materials")
        else:
            layout.prop(operator, name)


def draw_repair_options(
    layout: bpy.types.UILayout, owner: Any, guesses: Mapping[str, float]
) -> None:
    """For the sidebar and the redo panel. Each large guess is named above the option that overrules it."""

    def place_for(option: str) -> bpy.types.UILayout:
        column = layout.column(align=True)
        for name, share in guesses.items():
            if name in GUESSES and GUESSES[name].option == option:
                column.label(text=GUESSES[name].text.format(share), icon="QUESTION")
        return column

    solid, layout.use_property_split = owner.goal == "SOLID", False
    place_for("goal").row().prop(owner, "goal", expand=True)
    if solid:
        column = place_for("treat_as")
        column.label(text="Treat Open Pieces As")
        column.row().prop(owner, "treat_as", expand=True)
    for name, label in (("stitch_tolerance", "Stitch"), ("thickness", "Thickness"))[: 1 + solid]:
        row = place_for(name).row(align=True)
        row.prop(owner, f"use_{name}", text="")
        if getattr(owner, f"use_{name}"):
            row.prop(owner, name, text=label)
        else:
            row.label(text=f"Set {OPTIONS[name][0]}")
    switches = ("remove_cavities", "stl_safe") if solid else ("max_hole_size",)
    for name in (*switches, "trust_normals", "min_part_size", *["min_feature"] * solid, "grid"):
        place_for(name).prop(owner, name)
