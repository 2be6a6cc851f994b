"""Hidden parts among objects, instances and loose parts."""

import bpy
import pytest
import shapes
from assemblies import lid_and_base, walls
from scenes import cubes, members, new_object, snapshot


def assembly():
    """A lid and a base that are scaled, a screw in them and one beside them. All are selected."""
    lid, base = (
        new_object(mesh, name) for mesh, name in zip(lid_and_base(), ("Lid", "Base"), strict=True)
    )
    for obj in (lid, base):
        obj.location.x, obj.scale = 10, (3, -3, 3)
    new_object(cubes((0, 1)), "Screw").location.x = 10
    new_object(cubes((0, 1)), "Spare")
    return bpy.data.objects


def run(**options):
    assert bpy.ops.exact_repair.hidden_parts(**options) == {"FINISHED"}
    return bpy.context.scene.exact_repair.hiding_summary


def put_away():
    return [obj.name for obj in bpy.context.view_layer.objects if obj.hide_get()]


def test_hidden_objects_are_hidden_counted_and_shown_again():
    objects = assembly()
    assert run() == "1 of 4 parts hidden\n12 of 280 triangles saved"
    assert (put_away(), objects["Screw"].hide_render, len(objects)) == (["Screw"], True, 4)
    objects["Spare"].hide_set(True)
    bpy.ops.exact_repair.show_parts()
    assert (put_away(), objects["Screw"].hide_render) == (["Spare"], False)


def test_they_can_be_marked_copied_or_deleted():
    objects = assembly()
    objects["Spare"].parent = objects["Screw"]
    objects["Spare"].location.z = 20
    run(action="MARK")
    assert (bpy.context.selected_objects, objects["Screw"]["hidden_part"]) == (
        [objects["Screw"]],
        "marked",
    )
    run(scope="COLLECTION", action="DELETE")
    assert objects.keys() == ["Base", "Lid", "Spare"]
    assert objects["Spare"].matrix_world.translation[:] == (10, 0, 20)
    new_object(cubes((0, 1)), "Screw").location.x = 10
    run(scope="COLLECTION", action="LIGHT_COPY")
    copies = bpy.data.collections["Light Copy"].objects
    assert ([obj.data.name for obj in copies], put_away()) == (["Base", "Lid", "Spare"], [])


def test_it_can_be_undone():
    assembly()
    bpy.ops.ed.undo_push()
    bpy.ops.exact_repair.hidden_parts("EXEC_DEFAULT", True, action="DELETE")
    assert len(bpy.data.objects) == 3
    bpy.ops.ed.undo()
    assert len(bpy.data.objects) == 4


def test_a_cutter_that_another_object_needs_is_hidden_instead_of_deleted():
    objects = assembly()
    objects["Spare"].modifiers.new("Boolean", "BOOLEAN").object = objects["Screw"]
    run(action="DELETE")
    assert put_away() == ["Screw"]


def test_so_is_the_cutter_of_that_cutter():
    objects = assembly()
    new_object(cubes((-1, -0.5)), "Drill").location.x = 10
    objects["Spare"].modifiers.new("Boolean", "BOOLEAN").object = objects["Screw"]
    objects["Screw"].modifiers.new("Boolean", "BOOLEAN").object = objects["Drill"]
    run(action="DELETE")
    assert sorted(put_away()) == ["Drill", "Screw"]


def _glass(material):
    tree = material.node_tree
    tree.links.new(
        tree.nodes.new("ShaderNodeBsdfGlass").outputs[0], tree.nodes["Material Output"].inputs[0]
    )


def _principled(name, value):
    return lambda material: setattr(
        material.node_tree.nodes["Principled BSDF"].inputs[name], "default_value", value
    )


@pytest.mark.parametrize(
    ("change", "hidden"),
    [
        (_glass, []),
        (_principled("Alpha", 0.5), []),
        (_principled("Transmission Weight", 1), []),
        (lambda material: setattr(material, "diffuse_color", (1, 1, 1, 0.5)), []),
        (lambda _: setattr(bpy.data.objects["Case"], "display_type", "WIRE"), []),
        (lambda _: setattr(bpy.data.objects["Case"], "hide_render", True), []),
        (lambda material: material.node_tree.nodes.new("ShaderNodeBsdfGlass"), ["Screw"]),
    ],
)
def test_one_window_is_enough_to_see_in(change, hidden):
    case, window = new_object(cubes((-2, 2)), "Case"), bpy.data.materials.new("Window")
    new_object(cubes((0, 1)), "Screw")
    if not window.node_tree:
        window.use_nodes = True
    for material in (None, window):
        case.data.materials.append(material)
    case.data.polygons[3].material_index = 1
    change(window)
    run()
    assert put_away() == hidden


def instancer(collection, name, x):
    obj = bpy.data.objects.new(name, None)
    obj.instance_type, obj.instance_collection, obj.location.x = "COLLECTION", collection, x
    bpy.context.scene.collection.objects.link(obj)
    obj.select_set(True)


def test_instances_hide_and_are_hidden():
    kit = bpy.data.collections.new("Kit")
    for obj in (new_object(cubes((-2, 2)), "Case"), new_object(cubes((0, 1)), "Screw")):
        kit.objects.link(obj)
        bpy.context.scene.collection.objects.unlink(obj)
    for name, x in (("Seen", 0), ("Boxed", 50)):
        instancer(kit, name, x)
    new_object(cubes((-9, 9)), "Crate").location.x = 50
    new_object(cubes((-1, -0.5)), "Nut")
    assert run().split("\n")[:2] == [
        "4 of 6 parts hidden",
        "1 must stay, for the sake of instances that are seen",
    ]
    assert sorted(put_away()) == ["Boxed", "Nut"]
    run(action="LIGHT_COPY")
    assert sorted(obj.name for obj in bpy.data.collections["Light Copy"].objects) == [
        "Case.001",
        "Crate.001",
    ]


def test_an_object_stays_if_it_is_seen_elsewhere_as_an_instance():
    objects, kit = assembly(), bpy.data.collections.new("Kit")
    kit.objects.link(objects["Screw"])
    instancer(kit, "Elsewhere", 99)
    run(action="DELETE")
    assert (len(objects), put_away()) == (5, [])


def test_modifiers_text_and_edit_mode_count_as_they_are_shown():
    case = new_object(shapes.without(shapes.box(-3, 3), [0, 1]), "Case")
    case.location.x = 3
    case.modifiers.new("Mirror", "MIRROR").mirror_object = new_object(cubes((-0.5, 0.5)), "Screw")
    bpy.ops.object.text_add(location=(1, 0, 0))
    bpy.ops.object.select_all(action="SELECT")
    bpy.context.view_layer.objects.active = case
    bpy.ops.object.mode_set(mode="EDIT")
    run()
    assert (sorted(put_away()), case.mode) == (["Screw", "Text"], "EDIT")


@pytest.mark.parametrize("action", ["MARK", "HIDE", "LIGHT_COPY", "DELETE"])
def test_loose_parts(action):
    obj = new_object(shapes.joined(shapes.soup(shapes.box(0, 0.5)), *walls()))
    obj.shape_key_add(name="Basis")
    assert run(scope="LOOSE_PARTS", action=action).startswith("1 of 7 parts")
    active = bpy.context.object
    shown = active.evaluated_get(bpy.context.evaluated_depsgraph_get())
    assert len(shown.data.polygons) == (84 if action == "MARK" else 72)
    assert len(obj.data.polygons) == (72 if action == "DELETE" else 84)
    assert active.data.shape_keys
    if action in ("MARK", "HIDE"):
        assert list(members(obj, "hidden_parts")) == list(range(36))
    bpy.ops.exact_repair.show_parts()
    assert not obj.modifiers


def test_a_collection_is_named_and_bad_calls_change_nothing():
    objects = assembly()
    before = [snapshot(obj) for obj in objects]
    inner = bpy.data.collections.new("Inner")
    inner.objects.link(objects["Lid"])
    with pytest.raises(RuntimeError, match="fewer than two meshes"):
        run(collection="Inner")
    with pytest.raises(RuntimeError, match="no collection 'Outer'"):
        run(collection="Outer")
    assert ([snapshot(obj) for obj in objects], put_away()) == (before, [])
