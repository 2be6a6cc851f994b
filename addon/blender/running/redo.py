"""The redo panel: an operator works again on the objects that it had, and never blocks for long."""

from typing import Any

import bpy
from bpy.props import StringProperty

from ..settings import CALL


def remembering() -> dict[str, Any]:
    """The properties of an operator that has a redo panel."""
    hidden = {"options": CALL["options"] | {"HIDDEN"}}
    return {"remembered": StringProperty(description="The objects of its first run", **hidden)}


def selection_for(operator: bpy.types.Operator, context: bpy.types.Context) -> dict[str, Any]:
    """Members of the context. An undo step may have a selection that was made while the work ran."""
    if not hasattr(operator, "remembered"):
        return {}
    if operator.options.is_repeat_last or not operator.remembered:
        objects = (context.object, *context.selected_objects)
        operator.remembered = " ".join(str(obj.session_uid if obj else 0) for obj in objects)
        return {}
    known = {str(obj.session_uid): obj for obj in bpy.data.objects}
    active, *selected = (known.get(number) for number in operator.remembered.split())
    return {"object": active, "selected_objects": [obj for obj in selected if obj]}


def invoke_soon(operator: bpy.types.Operator, context: bpy.types.Context) -> None:
    """As from its button, in place of the undo step that Blender is about to make for nothing."""
    place = {name: getattr(context, name) for name in ("window", "area", "region")}
    values = operator.as_keywords()
    values = {name: _plain(x) for name, x in values.items()}
    call = getattr(bpy.ops.exact_repair, type(operator).bl_idname.partition(".")[2])

    def invoke() -> None:
        with bpy.context.temp_override(**place):
            bpy.ops.ed.undo()
            if call.poll():
                call("INVOKE_DEFAULT", True, **values)

    bpy.app.timers.register(invoke)


def _plain(value: Any) -> Any:
    """A copy that outlives the operator."""
    if isinstance(value, bpy.types.PropertyGroup):
        names = (x.identifier for x in value.bl_rna.properties if x.identifier != "rna_type")
        return {name: _plain(getattr(value, name)) for name in names}
    return value if isinstance(value, str | int | float) else [_plain(x) for x in value]
