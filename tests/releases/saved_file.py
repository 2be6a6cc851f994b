"""A .blend with every kind of thing that the add-on stores, and all of that as plain data."""

import bpy
import numpy as np
import scenes
import shapes


def make():
    """In an empty scene."""
    ours = bpy.ops.exact_repair
    inner, _ = (scenes.new_object(shapes.box(*x), n) for n, x in (("In", (1, 2)), ("Out", (0, 3))))
    ours.hidden_parts()
    assert inner.hide_render
    scenes.new_object(shapes.joined(shapes.box(0, 3), shapes.box(1, 2)), "Loose")
    ours.hidden_parts(scope="LOOSE_PARTS", action="MARK")
    broken = shapes.joined(shapes.without(shapes.box(0, 2), [0]), shapes.box(1, 3))
    scenes.new_object(shapes.flipped(broken, [5]), "Checked")
    ours.check()
    scenes.new_object(broken, "Repaired")
    ours.repair()
    scenes.new_object(shapes.cylinder(), "Recognized").scale = (1, 1, 2)
    bpy.context.view_layer.update()
    ours.recognize()
    scenes.new_object(shapes.box(0, (2, 2, 0.1)), "Thin").data.exact_repair.drains.add().point = (
        1,
        1,
        0,
    )
    ours.thin_walls(thickness=0.5)
    scenes.new_object(shapes.without(shapes.box(), [0]), "Marked")
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    ours.mark(kind="SHEET")
    ours.mark(kind="KEEP_OPEN")
    bpy.ops.object.mode_set(mode="OBJECT")
    scenes.new_object(shapes.with_speck(shapes.box()), "Fragile")
    ours.check()
    bpy.ops.object.select_all(action="DESELECT")
    flask = [(0, 0), (10, 0), (10, 20), (0.6, 20), (0.6, 18), (8, 18), (8, 2), (0, 2)]
    scenes.new_object(shapes.moved(shapes.lathe(flask, 6, closed=False), scale=0.001), "Flask")
    ours.make_printable()
    _change_all(bpy.context.scene.exact_repair)
    # The Print panel's lengths were last set in millimetres. This one is as a script sets it.
    bpy.context.scene.exact_repair.base_height = 0.125


def _change_all(settings):
    bpy.context.scene.collection.children.link(bpy.data.collections.new("Parts"))
    blocks = {
        "Collection": bpy.data.collections["Parts"],
        "Material": bpy.data.materials.new("Red"),
        "Object": bpy.data.objects["Out"],
    }
    for prop in settings.bl_rna.properties:
        if prop.identifier in ("rna_type", "name") or prop.type == "STRING":
            continue
        if prop.type == "POINTER":
            value = blocks[prop.fixed_type.identifier]
        elif prop.type == "ENUM":
            value = prop.enum_items[-1].identifier
        elif prop.type == "BOOLEAN":
            value = not prop.default
        else:
            value = prop.default + (1 if prop.type == "INT" else 0.125)
        setattr(settings, prop.identifier, value)


def contents():
    objects = {obj.name: _object(obj) for obj in bpy.data.objects}
    return {"settings": _values(bpy.context.scene.exact_repair), "objects": objects}


def _object(obj):
    mesh = obj.data
    return {
        "results": _values(mesh.exact_repair),
        "lines": list(mesh.exact_repair.get("intersection_lines", ())),
        "ghost": list(mesh.exact_repair.get("ghost", ())),
        "faces": list(mesh.exact_repair.get("faces", ())),
        "groups": {x.name: sorted(scenes.members(obj, x.name).items()) for x in obj.vertex_groups},
        "attributes": {
            x.name: scenes.read(x.data, "value", kind=np.int32)
            for x in mesh.attributes
            if x.data_type in ("INT", "BOOLEAN") and not x.name.startswith(".")
        },
        "hidden_part": obj.get("hidden_part"),
    }


def _values(value):
    if isinstance(value, bpy.types.ID):
        return value.name
    if isinstance(value, bpy.types.PropertyGroup):
        names = (x.identifier for x in value.bl_rna.properties if x.identifier != "rna_type")
        return {name: _values(getattr(value, name)) for name in names}
    if hasattr(value, "__len__") and not isinstance(value, str):
        return [_values(item) for item in value]
    return value
